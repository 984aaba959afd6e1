"""Each check is conditional on entry."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import aftcore
from aftcore import InputError, diagnostics
from aftcore.diagnostics.refitting import was_fitted_to
from aftcore.findings import has_code
from aftcore.fitting.plans import plans_of
from aftcore.nonparametric._left_truncation import TruncatedIntervals, window
from aftcore.simulation import simulate
from tests.r_reference.stored import FOLDER, assert_same_fit, r_numbers, side_by_side

R = r_numbers("late_checks")


@cache
def late(name):
    return aftcore.read_trial(
        FOLDER / "trials" / f"late_{name}.csv", entry="entry", reference={"arm": "control"}
    )


@pytest.mark.parametrize(
    ("name", "start", "key"),
    [("right_censored", 0, "kaplan_meier"), ("right_censored", 5, "from_5"), ("mixed", 0, "turnbull")],
)
def test_the_curve_matches_r(name, start, key):
    trial = late(name)
    found = diagnostics.turnbull(trial.left, trial.right, entry=trial.entry, start=start)
    assert_allclose(found.survival(R["times"]), R[key], atol=1e-6)


@given(st.lists(st.tuples(st.integers(0, 8), st.sampled_from([0, 1, 2, 5, np.inf])), min_size=1, max_size=30))
def test_with_entry_at_0_the_truncated_estimate_is_the_plain_one(observations):
    left, width = np.array(observations, dtype=float).T
    intervals = TruncatedIntervals(left, left + width, np.zeros(len(left)), 0.0)
    mass, plain = intervals.maximise(intervals.counts), diagnostics.turnbull(left, left + width)
    times = np.arange(1.0, 15)
    assert_allclose(
        (intervals.right <= times[:, None]) @ mass, (plain.right <= times[:, None]) @ plain.mass, atol=1e-5
    )


def test_an_entry_after_the_lower_bound_is_refused():
    with pytest.raises(InputError, match="entry time between 0 and the lower bound"):
        diagnostics.turnbull([1, 2], [3, 4], entry=[0, 2.5])


def test_a_curve_waits_for_enough_patients_and_ends_when_they_thin_out():
    entry = np.arange(1.0, 301)
    assert window(entry, entry + 1000) == (30, 1291)
    assert window(entry[:50], entry[:50] + 1000) == (10, 1041)
    assert window(entry, entry + 5) == (0, 0)


def test_proportional_hazards_and_follow_up_match_r():
    trial = late("right_censored")
    assert_same_fit(diagnostics.fit_proportional_hazards(trial, baseline="weibull"), R["weibull"])
    ours, cox = side_by_side(diagnostics.fit_proportional_hazards(trial), R["cox"])
    assert ((ours.coef - cox.coef).abs() < 0.3 * cox.se).all()
    assert diagnostics.median_follow_up(trial) == pytest.approx(R["follow_up"])


def test_the_two_weibull_families_stay_one_model_with_intervals():
    trial = late("mixed")
    hazards = diagnostics.fit_proportional_hazards(trial, baseline="weibull")
    assert hazards.loglik == pytest.approx(aftcore.fit(trial, baseline="weibull").loglik, abs=1e-6)


def test_a_right_model_agrees_although_those_who_enter_later_differ():
    rng = np.random.default_rng(1)
    frail = rng.integers(2, size=3000)
    entry, time = rng.uniform(1, 3, 3000) + 3 * frail, 10 * rng.weibull(2, 3000) * np.exp(-0.7 * frail)
    end = entry + rng.uniform(2, 6, 3000)
    table = pd.DataFrame({"entry": entry, "time": np.minimum(time, end), "event": time < end, "frail": frail})
    trial = aftcore.read_trial(table[entry < time], entry="entry")
    model = aftcore.fit(trial, baseline="weibull")
    (curve,), (residuals,) = (
        check(model, trial) for check in (diagnostics.survival_agreement, diagnostics.residual_agreement)
    )
    assert 1 < curve.start == curve.observed["time"][0] == curve.expected["time"][0] < 1.3
    assert not curve.departs and not residuals.departs
    # At the maximum, the residuals of a Weibull model add up to the number of events.
    assert diagnostics.cox_snell_residuals(model, trial)["left"].sum() == pytest.approx(
        trial.events, rel=1e-4
    )

    ignoring = aftcore.fit(replace(trial, entry=None), baseline="weibull")
    with pytest.raises(InputError, match="not the data"):
        diagnostics.survival_agreement(ignoring, trial)
    passed_off = replace(ignoring, entered_late=model.entered_late)
    assert diagnostics.survival_agreement(passed_off, trial)[0].departs


def test_entry_at_0_changes_no_check():
    def results(trial):
        model = aftcore.fit(trial, baseline="weibull")
        checks = diagnostics.survival_agreement, diagnostics.residual_agreement
        return (
            [check(model, trial)[0].gap for check in checks],
            diagnostics.fit_proportional_hazards(trial, baseline="weibull").loglik,
            diagnostics.screen_rescue(trial),
            diagnostics.median_follow_up(trial),
            model.support.plans,
        )

    trial = simulate(80, design="demo")
    assert results(replace(trial, entry=np.zeros(len(trial)))) == results(trial)


def test_therapy_before_entry_is_not_counted_as_seen():
    trial = simulate(200, design="demo")
    whole, watched = trial, replace(trial, entry=np.where(np.isfinite(trial.right), 0, trial.left - 1e-9))
    screens = [diagnostics.screen_rescue(each) for each in (whole, watched)]
    events_only = diagnostics.screen_rescue(trial.take(np.flatnonzero(np.isfinite(trial.right))))
    assert screens[1] == events_only != screens[0]
    assert sum(plans_of(watched.encode()).start_counts) < sum(plans_of(whole.encode()).start_counts)


def test_the_bootstrap_keeps_each_patients_entry():
    trial = late("right_censored")
    model = aftcore.fit(trial, baseline="weibull")
    refits = diagnostics.bootstrap(model, trial, replicates=20, jobs=1).refits
    assert len(refits) == 20 and all(each.support.entered > 0 for each in refits)


@pytest.mark.slow
def test_the_alternating_solver_reaches_newtons_maximum():
    settings = {"baseline": "gaussian", "knots": 4, "smoothing": 1.0}
    newton, other = (
        aftcore.fit(late("mixed"), solver=each, **settings) for each in ("newton", "alternating")
    )
    assert_allclose(other.coefficients, newton.coefficients, atol=1e-3)
    assert other.loglik == pytest.approx(newton.loglik, abs=1e-3)


def test_a_model_knows_its_late_entry_whatever_its_cohort_table_says():
    trial = late("mixed")
    model = replace(aftcore.fit(trial, baseline="weibull"), cohort=pd.DataFrame({"Characteristic": []}))
    assert model.entered_late == (trial.entry > 0).sum() > 0
    assert was_fitted_to(model, trial) and not was_fitted_to(model, replace(trial, entry=None))


def test_a_spline_says_when_its_intervals_may_run_narrow():
    def noted(trial, **options):
        return has_code(aftcore.fit(trial, **options).notes, "late_intervals_narrow")

    table = pd.read_csv(FOLDER / "trials" / "late_right_censored.csv")
    everyone = aftcore.read_trial(table[table.entry > 0], entry="entry")
    assert noted(everyone)
    assert not noted(everyone, knots=2) and not noted(everyone, baseline="weibull")
    assert not noted(aftcore.read_trial(table.assign(entry=table.entry * (table.id % 2)), entry="entry"))
    assert not noted(late("mixed"))
