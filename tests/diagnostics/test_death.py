"""The checks of an illness-death model."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import aftcore
from aftcore import InputError, Scenario, diagnostics
from aftcore.diagnostics.expected import expected_curve
from aftcore.diagnostics.refitting import was_fitted_to
from aftcore.prediction import chance_of, chances
from aftcore.simulation import simulate
from aftcore_app.cli.check import command
from aftcore_app.reporting.checks.running import standard_checks
from aftcore_app.reporting.checks.split import split_section
from tests.r_reference.stored import FOLDER, r_numbers
from tests.support import shared

R, FILE = r_numbers("death_checks"), FOLDER / "trials" / "late_deaths.csv"


@pytest.fixture(scope="module")
def exact():
    trial = aftcore.read_trial(FILE, entry="entry", death="died", death_time="last")
    return aftcore.fit(trial, baseline="weibull"), trial


@pytest.fixture(scope="module")
def scanned():
    """Yearly scans that stop early for many, and death that comes soon after the event."""
    rng, n = np.random.default_rng(3), 1000
    arm = rng.integers(2, size=n)
    event, death = 3 * rng.weibull(1.3, n) * np.exp(0.5 * arm), rng.exponential(8, n)
    death = np.where(event < death, event + rng.exponential(1.5, n), death)
    last = np.minimum(death, 6.5)
    final_scan = np.minimum(np.floor(last), rng.integers(1, 7, n))
    seen = event < final_scan
    bounds = {
        "left": np.where(seen, np.floor(event), final_scan),
        "right": np.where(seen, np.ceil(event), np.nan),
    }
    table = pd.DataFrame(bounds | {"last": last, "died": death < 6.5, "arm": arm})
    trial = aftcore.read_trial(table, death="died", death_time="last")
    return aftcore.fit(trial, baseline="weibull"), trial, np.minimum(event, death)


@pytest.fixture(scope="module")
def treated():
    """A timed therapy, and a spline. A third of the patients die some time after their last scan."""
    trial, rng = simulate(200, design="demo"), np.random.default_rng(0)
    death_time = trial.end + rng.exponential(0.2, len(trial))
    stop, unseen = trial.stop.copy(), np.isinf(trial.right)
    stop[trial.offsets[1:][unseen] - 1] = death_time[unseen]
    trial = replace(trial, stop=stop, death_time=death_time, died=rng.random(len(trial)) < 1 / 3)
    return aftcore.fit(trial), trial


def at_times(table):
    return table.iloc[np.searchsorted(table["time"], R["times"], side="right") - 1]


def test_aalen_johansen_matches_r(exact):
    found = at_times(diagnostics.aalen_johansen(exact[1]))
    for name in ("survival", "event", "death"):
        assert_allclose(found[name], R[name], atol=1e-8)


@pytest.mark.parametrize("chance", ["survival", "event", "death", "alive"])
def test_each_comparison_draws_rs_curve_and_passes_the_right_model(exact, chance):
    (found,) = diagnostics.survival_agreement(*exact, chance=chance)
    assert_allclose(at_times(found.observed)["survival"], R[chance], atol=1e-8)
    assert found.hopeful is None and not found.departs


@pytest.mark.parametrize("chance", ["survival", "death", "alive"])
def test_too_slow_a_death_rate_shows(exact, chance):
    model, trial = exact
    slow = {name: replace(fit, theta=fit.theta - [2, 0]) for name, fit in model.death.transitions.items()}
    wrong = replace(model, death=replace(model.death, transitions=slow))
    assert diagnostics.survival_agreement(wrong, trial, chance=chance)[0].departs


def test_the_expected_curve_is_the_mean_of_the_predictions(scanned):
    model, trial, _ = scanned
    grid, share = 6 * np.linspace(0, 1, 61) ** 1.5, trial.values("arm").mean()
    for chance in chances(model):
        off, on = (chance_of(chance)(model, Scenario({"arm": arm})).at(grid).value for arm in (0, 1))
        assert_allclose(expected_curve(model, trial, grid, chance), off + share * (on - off), atol=5e-4)


def test_the_hidden_truth_lies_between_the_datas_two_curves(scanned):
    model, trial, first = scanned
    (found,) = diagnostics.survival_agreement(model, trial)
    times = np.arange(2.0, 6)
    low, high = (np.interp(times, each["time"], each["survival"]) for each in (found.observed, found.hopeful))
    truth = (first > times[:, None]).mean(axis=1)
    assert (low < truth).all() and (truth < high).all()
    assert not found.departs and not diagnostics.residual_agreement(model, trial)[0].departs


def test_checks_that_do_not_apply_say_so(scanned, exact):
    model, trial, _ = scanned
    with pytest.raises(InputError, match="exact time"):
        diagnostics.survival_agreement(model, trial, chance="event")
    with pytest.raises(InputError, match="also records deaths"):
        diagnostics.fit_proportional_hazards(trial)
    section = split_section(exact[0])
    assert section.message and (section.numbers, section.cautions, exact[0].death.hidden) == (None, (), 0)


def test_a_model_and_a_trial_must_agree_on_death(exact):
    model, trial = exact
    censored = trial.without_death()
    one_event = aftcore.fit(censored, baseline="weibull")
    assert not was_fitted_to(model, censored) and not was_fitted_to(one_event, trial)
    with pytest.raises(InputError, match="does not give the chance 'alive'"):
        diagnostics.survival_agreement(one_event, censored, chance="alive")


def test_recorded_deaths_that_never_came_change_no_check():
    plain = simulate(80)
    trial = replace(plain, death_time=plain.end, died=np.zeros(len(plain), dtype=bool))
    model = aftcore.fit(trial, baseline="weibull")
    for check in (diagnostics.survival_agreement, diagnostics.residual_agreement):
        assert check(model, trial)[0].gap == check(model, plain)[0].gap
    assert diagnostics.fit_proportional_hazards(trial).aic == diagnostics.fit_proportional_hazards(plain).aic


def test_the_split_is_cautioned_when_the_model_warns_of_it(scanned):
    model = scanned[0]
    section = split_section(model)
    assert "split_assumed" in [warning.code for warning in model.warnings] and section.cautions
    assert_allclose(section.numbers[["fitted", "none_unseen"]].sum(), 1)
    assert section.numbers.set_index("chance")["change"]["death"] > 0.1


@pytest.mark.slow
def test_the_bootstrap_covers_each_transition_and_chance(exact):
    model, trial = exact
    resampled = diagnostics.bootstrap(model, trial, replicates=40, jobs=1)
    for name, fit in model.death.transitions.items():
        drawn, analytic = resampled.summary(transition=name), fit.summary()
        assert_allclose(drawn["coef"], analytic["coef"])
        assert (drawn["se"] / analytic["se"]).between(0.5, 2).all()
    for chance in chances(model):
        found = resampled.predict(Scenario.typical(model.description), [12], curve=chance_of(chance)).iloc[0]
        assert found["lower"] < found["survival"] < found["upper"]


@pytest.mark.slow
def test_every_refit_allows_for_death(treated):
    model, trial = treated
    stability = diagnostics.check_stability(model, trial)
    knots = stability.coefficients.columns[0]
    assert_allclose(stability.coefficients[knots], aftcore.fit(trial, knots=int(knots)).coefficients)

    timed = diagnostics.fit_all_timing(model, trial)
    assert timed.death is not None and diagnostics.timing_evidence(timed).df == 3
    lagged = aftcore.fit(trial, lag=0.25).summary()["time_ratio"].iloc[-1]
    assert diagnostics.compare_lag(model, trial, 0.25)["time_ratio"][1] == pytest.approx(lagged)
    assert diagnostics.screen_rescue(trial) == diagnostics.screen_rescue(simulate(200, design="demo"))


@pytest.mark.slow
def test_the_sections_with_scans_and_a_therapy(treated):
    sections = {section.key: section for section in standard_checks(*treated)}
    assert [line.name for line in next(iter(sections["check_survival"].plot.panels.values())).lines] == [
        "Data, cautious",
        "Data, hopeful (thin)",
        "Model’s average",
    ]
    section = sections["check_incidence"]
    assert section.message and (section.plot, section.numbers, section.cautions) == (None, None, ())
    assert set(sections["check_hazards"].numbers["family"]) == {"aft", "ph"}
    assert sections["check_overall"].numbers["events"].sum() == treated[1].died.sum()


@pytest.mark.slow
def test_the_command_gives_each_transition(exact):
    flags = (
        "--entry entry --death died --death-time last --baseline weibull --bootstrap 20 --level 0.9 --json"
    )
    result = CliRunner().invoke(command, [str(FILE), *flags.split()])
    assert result.exit_code == 0, result.output
    found = json.loads(result.stdout)
    assert [fit["family"] for fit in found["models"]] == ["aft"] * 5 + ["ph"]
    assert found["models"][0]["aic"] == pytest.approx(exact[0].aic)
    assert set(found["bootstrap"]["transitions"]) == {"death", "death_after_event"}
    checks = {check["check"]: check for check in found["checks"]}
    assert len(checks["bootstrap_prediction"]["table"]) == 4 and checks["incidence"]["table"]


@pytest.mark.slow
def test_a_cohort_that_enters_in_old_age_and_is_often_never_seen_again():
    columns = {
        "left": "l",
        "right": "r",
        "event": "dementia",
        "entry": "e",
        "death": "death",
        "death_time": "t",
    }
    trial = aftcore.read_trial(shared("data/Paq1000.csv"), **columns, covariates="certif,gender")
    (found,) = diagnostics.survival_agreement(aftcore.fit(trial, baseline="weibull"), trial, chance="alive")
    assert (found.patients, found.events) == (1000, trial.died.sum())
    assert 65 < found.start < 70 and not found.departs
