import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate

import aftcore
from aftcore import FitError, InputError
from aftcore.prediction import contrast, survival_curve
from aftcore.simulation import Population, simulate, study
from aftcore.simulation.designs import DESIGNS
from aftcore.simulation.monte_carlo import performance
from aftcore.simulation.replicate import Replicate, impute_midpoints, true_values
from aftcore_app.reporting.figures.study import curve_plot, failure_notes


@pytest.fixture(scope="module")
def large():
    """Two trials so large that each shows the bias. `aftcore study` measures it over many: see docs/validation.md."""
    return study(Population.of(10_000), replicates=2, jobs=1)


def test_the_figures_of_a_table_follow_their_definitions():
    rows = [[0.0, 0.1, -0.2, 0.2], [1.0, 0.2, 0.6, 1.4], [5.0, 0.6, 0.9, 9.0]]
    result = performance([*(Replicate(np.array([row]), np.empty(0)) for row in rows), "no", "no"], {"b": 1.0})
    assert_allclose(result.table.loc["b"], [1, 1, np.sqrt(7), 0.3, 2 / 3, 1])
    assert (result.failures, result.failed) == ({"no": 2}, 2)


def test_a_study_judges_the_intervals_that_a_user_is_shown():
    population, design, found = Population.of(), DESIGNS["paper"], []
    for seed in np.random.SeedSequence(7).spawn(20):
        model = aftcore.fit(population.draw(seed))
        gain = contrast(model, design.treated, design.untreated, design.horizon)
        found.append(
            [
                *np.log(model.summary()[["time_ratio", "lower", "upper"]].to_numpy()),
                survival_curve(model, design.treated, [design.horizon]).iloc[0, 1:4].to_numpy(float),
                *([each.value, each.lower, each.upper] for each in (gain.survival, gain.restricted_mean)),
            ]
        )
    value, lower, upper = np.moveaxis(found, 2, 0)
    table = study(population, replicates=20, seed=7, midpoint=False, jobs=1).model.table
    truth = table.truth.to_numpy()
    assert_allclose(table.bias, value.mean(axis=0) - truth, atol=1e-12)
    assert_array_equal(table.coverage, ((lower <= truth) & (truth <= upper)).mean(axis=0))


def test_the_true_predictions_have_their_closed_form():
    def survival(time, gamma):
        return np.exp(np.exp(1.5) * (0.2**3 - (0.2 + (time - 0.2) * np.exp(-gamma)) ** 3))

    def gain(time):
        return survival(time, -0.1) - survival(time, 0)

    wanted = [1, -1, -0.1, survival(0.5, -0.1), gain(0.5), integrate.quad(gain, 0.2, 0.5)[0]]
    assert_allclose(list(true_values(Population.of()).values()), wanted)


def test_the_model_is_unbiased_where_midpoint_imputation_is_not(large):
    model, midpoint = large.model.table, large.midpoint.table
    assert (model.bias.abs() < 4 * model.mean_se / np.sqrt(2)).all()
    assert midpoint.bias["x1"] < -0.2 and midpoint.bias["x2"] > 0.2  # The paper has -0.401 and 0.386.
    assert large.censoring == pytest.approx(
        {"exact": 0.3, "left": 0.38, "interval": 0.17, "right": 0.15}, abs=0.02
    )


@pytest.mark.parametrize(
    ("kind", "truth"), [("hazard", lambda t: 3 * t**2), ("survival", lambda t: np.exp(-(t**3)))]
)
def test_the_mean_curves_are_drawn_against_the_truth(large, kind, truth):
    true, mean = curve_plot(large, kind).lines
    assert_allclose(true.y, truth(true.x))
    assert ((mean.lower <= true.y) & (true.y <= mean.upper)).all()


def test_midpoint_imputation_moves_events_and_cuts_histories():
    trial = simulate(300, design="demo")
    imputed, seen = impute_midpoints(trial), np.isfinite(trial.right)
    assert_array_equal(imputed.kinds["exact"], seen)
    assert_allclose(imputed.end, np.where(seen, (trial.left + trial.right) / 2, trial.left))
    assert_allclose(np.bincount(imputed.owner, imputed.stop - imputed.start), imputed.left)


@pytest.mark.slow
def test_the_number_of_processes_changes_nothing():
    done = []
    one = study(Population.of(), replicates=6, jobs=1, progress=done.append)
    pd.testing.assert_frame_equal(one.model.table, study(Population.of(), replicates=6, jobs=2).model.table)
    assert done == [1, 2, 3, 4, 5, 6]


def test_failed_fits_are_counted_with_their_reasons():
    result = study(Population.of(12), replicates=20, baseline="weibull", midpoint=False, jobs=1)
    assert 0 < result.model.failed < 20
    counts, *reasons = failure_notes(result)
    assert counts.endswith(f"model {result.model.failed}.")
    assert len(reasons) == len(result.model.failures)


def test_a_study_in_which_every_fit_fails_says_why():
    with pytest.raises(FitError, match=r"3 of 3 fits failed\. Too few events"):
        study(Population.of(4), replicates=3, jobs=1)


@pytest.mark.parametrize(
    "setting", [{"replicates": 1}, {"seed": -1}, {"jobs": 0}, {"baseline": "cox"}], ids=str
)
def test_unusable_settings_are_refused(setting):
    with pytest.raises(InputError):
        study(Population.of(), **setting)
