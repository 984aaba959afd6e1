import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import aftcore
from aftcore import InputError, Scenario
from aftcore.simulation import Population, simulate
from aftcore.simulation.designs import DESIGNS
from aftcore.simulation.tables import long_table
from aftcore.simulation.truths import TRUTHS
from tests.fitting.public import paper_rows

ARRAYS = ("left", "right", "x", "offsets", "start", "stop", "z")


@pytest.mark.parametrize("name", TRUTHS)
def test_a_truth_draws_from_its_own_survival_and_hazard(name):
    truth, kappa = TRUTHS[name], np.linspace(0.1, 2, 20)
    draws = truth.draw(np.random.default_rng(0), 20_000)
    assert stats.kstest(truth.survival(draws), "uniform").pvalue > 1e-3
    slope = np.log(truth.survival(kappa - 1e-6) / truth.survival(kappa + 1e-6)) / 2e-6
    assert_allclose(truth.hazard(kappa), slope, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("design", DESIGNS)
def test_each_patients_clock_at_the_event_follows_the_baseline(design):
    trial, recipe = simulate(20_000, design=design, exact=1), DESIGNS[design]
    speed = np.exp(-np.hstack([trial.x[trial.owner], trial.z]) @ recipe.coefficients) / recipe.scale
    kappa = np.bincount(trial.owner, speed * (trial.stop - trial.start))
    assert stats.kstest(TRUTHS[recipe.truth].survival(kappa), "uniform").pvalue > 1e-3


@pytest.mark.parametrize("design", DESIGNS)
def test_the_bounds_hold_the_event_and_the_history_ends_at_them(design):
    seen, times = simulate(2000, design=design), simulate(2000, design=design, exact=1).left
    assert ((seen.left <= times) & (times <= seen.right)).all()
    assert_array_equal(seen.end, np.where(np.isinf(seen.right), seen.left, seen.right))
    assert (seen.start < seen.stop).all()
    assert_array_equal(seen.start == 0, np.diff(seen.owner, prepend=-1) == 1)


@pytest.mark.parametrize("exact", [0.3, 0.7])
def test_the_papers_design_matches_the_authors_generator(exact):
    theirs = paper_rows(f"replicates_n100_exact{exact * 100:.0f}.csv.gz").groupby(["replicate", "id"]).last()
    ours = simulate(20_000, exact=exact)
    for name, values in {"left": ours.left, "right": ours.right, "x2": ours.x[:, 1]}.items():
        assert stats.ks_2samp(values, theirs[name].fillna(np.inf)).pvalue > 1e-3
    assert ours.z[ours.offsets[1:] - 1].mean() == pytest.approx(theirs.z.mean(), abs=0.015)


def test_the_true_curves_have_their_closed_form():
    population, scenario = (
        Population.of(),
        Scenario({"x1": 1, "x2": 0.5}, {"z": [(0.4, np.inf)]}, landmark=0.2),
    )
    speed = np.exp(-0.5)
    kappa = speed * (0.4 + 0.6 * np.exp(0.1))
    assert population.survival(scenario, [1.0]) == pytest.approx(np.exp((0.2 * speed) ** 3 - kappa**3))
    assert population.hazard(scenario, [1.0]) == pytest.approx(3 * kappa**2 * speed * np.exp(0.1))


def test_the_seed_decides_the_trial():
    assert long_table(simulate(seed=5)).equals(long_table(simulate(seed=5)))
    assert not long_table(simulate(seed=5)).equals(long_table(simulate(seed=6)))


@pytest.mark.parametrize("design", DESIGNS)
def test_the_table_reads_back_as_the_same_synthetic_trial(design):
    trial = simulate(design=design)
    again = aftcore.read_trial(long_table(trial))
    assert again.description.synthetic
    assert again.description.terms == trial.description.terms
    for name in ARRAYS:
        assert_array_equal(getattr(again, name), getattr(trial, name))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"patients": 1}, "from 2 to"),
        ({"patients": 10**9}, "from 2 to"),
        ({"patients": 50.5}, "from 2 to"),
        ({"exact": 30}, "from 0 to 1"),
        ({"exact": np.nan}, "from 0 to 1"),
        ({"design": "other"}, "paper, demo"),
        ({"truth": "flat"}, "rising"),
        ({"seed": -1}, "seed"),
    ],
)
def test_unusable_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        simulate(**settings)
