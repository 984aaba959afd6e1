"""The checks at every fit, and the choice that `auto` makes. Their error rates are in the benchmarks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import aftcore
from aftcore import Scenario
from aftcore.diagnostics import adopt_timing, fit_all_timing, timing_evidence, turnbull
from aftcore.diagnostics.refitting import refit
from aftcore.model import _family_check
from aftcore.model.wald import wald_tests
from aftcore.prediction import difference_curve, extrapolation_reasons, supported_until
from aftcore.simulation import simulate
from aftcore_app.dashboard import demo
from tests.fitting.deaths import scanned
from tests.fitting.public import public_trial
from tests.fitting.shapes import NO_TIME_RATIO, TIME_RATIO, switch_after_progression
from tests.fitting.trials import mixed_trial
from tests.support import shared

CROSSING, PLATEAUS = NO_TIME_RATIO["crossing curves"], NO_TIME_RATIO["plateaus of 40% and 60%"]


def drawn(shape, patients=1500, scans=False):
    return shape.trial(patients, np.random.default_rng(0), scans=scans)


def found(findings, code):
    return next((each for each in findings if each.code == code), None)


@pytest.mark.parametrize("scans", [False, True])
@pytest.mark.parametrize("name", NO_TIME_RATIO)
def test_the_papers_model_is_warned_of_and_auto_finds_the_true_difference(name, scans):
    shape = NO_TIME_RATIO[name]
    trial, times = drawn(shape, scans=scans), np.array([30.0, 48.0])
    plain, auto = aftcore.fit(trial), aftcore.fit(trial, family="auto")
    assert (plain.family, plain.strata) == ("aft", None)
    assert [each.keywords for each in found(plain.warnings, "misfit").remedies] == [{"family": "auto"}]
    assert found(auto.notes, "family_chosen").facts["changed"] and not found(auto.warnings, "misfit")
    band = difference_curve(auto, *shape.scenarios, times, level=0.999)
    assert ((band.lower < shape.difference(times)) & (shape.difference(times) < band.upper)).all()


@pytest.mark.parametrize("name", TIME_RATIO)
def test_a_true_time_ratio_is_kept_as_it_was_fitted(name):
    trial = drawn(TIME_RATIO[name], 4000)
    auto, unchecked = aftcore.fit(trial, family="auto"), aftcore.fit(trial, check=False)
    assert (auto.checks, unchecked.checks) == (dict.fromkeys(["arms", "family", "one_patient"], True), {})
    assert not auto.warnings and not found(auto.notes, "family_chosen").facts["changed"]
    pd.testing.assert_frame_equal(auto.summary(), unchecked.summary())


def test_the_warning_gives_the_observed_and_the_fitted_difference():
    trial = drawn(PLATEAUS)
    model = aftcore.fit(trial)
    facts, arms = found(model.warnings, "misfit").facts, trial.groups("arm")
    control, drug = (
        turnbull(trial.left[each], trial.right[each]).survival([facts["time"]])[0] for each in arms.values()
    )
    assert facts["observed"] == pytest.approx(drug - control, abs=1e-3)
    assert facts["fitted"] == pytest.approx(
        difference_curve(model, *PLATEAUS.scenarios, [facts["time"]]).difference[0]
    )


def test_crossing_curves_fail_under_both_families_and_strata_that_were_asked_for_stay():
    trial = drawn(CROSSING)
    assert aftcore.fit(trial, family="ph").checks["arms"] is False
    assert aftcore.fit(trial, family="auto").strata == "arm"
    asked = aftcore.fit(trial, family="auto", strata="arm")
    assert (asked.family, asked.strata, asked.warnings) == ("aft", "arm", ())


def test_with_no_arm_the_category_with_the_smallest_p_is_compared():
    table = pd.read_csv(shared("inputs/plateau.csv")).rename(columns={"arm": "mutation"})
    table = table.assign(side=np.resize(["east", "west", "west"], len(table)))
    trial = aftcore.read_trial(table, covariates="side,mutation")
    trial = replace(trial, description=replace(trial.description, arm=None))
    assert found(aftcore.fit(trial).warnings, "misfit").columns == ("mutation",)


def test_a_level_with_few_events_is_left_out_of_the_check_and_bars_strata():
    trial = drawn(CROSSING)
    table = pd.DataFrame({"left": trial.left, "right": trial.right, "arm": np.asarray(trial.fixed["arm"])})
    table.loc[np.flatnonzero(np.isfinite(trial.right))[:3], "arm"] = "compassionate use"
    auto = aftcore.fit(aftcore.read_trial(table, covariates="arm"), family="auto")
    warning = found(auto.warnings, "misfit")
    assert (auto.strata, auto.checks["arms"], warning.facts["reason"], warning.remedies) == (
        None,
        False,
        "arms",
        (),
    )


def test_a_large_trial_is_checked_on_a_sample_and_fitted_whole(monkeypatch):
    monkeypatch.setattr(_family_check, "MOST_CHECKED", 600)
    trial = drawn(CROSSING)
    auto = aftcore.fit(trial, family="auto")
    assert auto.loglik == aftcore.fit(trial, family=auto.family, strata="arm", check=False).loglik


def test_a_refit_skips_the_check_unless_asked_and_keeps_the_choice():
    trial = drawn(PLATEAUS, 600)
    auto = aftcore.fit(trial, family="auto")
    quick, papers = refit(auto, trial), refit(auto, trial, check=True, family="aft", strata=None)
    assert (quick.family, quick.strata, quick.checks) == (auto.family, auto.strata, {})
    assert found(quick.notes, "family_chosen") and not found(papers.notes, "family_chosen")
    assert found(papers.warnings, "misfit")


def test_the_first_demo_stays_the_papers_model():
    auto = aftcore.fit(demo.trial(), family="auto")
    assert (auto.family, auto.strata, auto.warnings) == ("aft", None, ())


@pytest.mark.parametrize(
    ("file", "reading", "arms", "time", "observed"),
    [
        ("inputs/plateau.csv", {}, ("drug", "control"), 24, 0.23),
        (
            "data/colon.csv",
            {"time": "rtime", "event": "recur", "covariates": "rx"},
            ("Lev+5FU", "Obs"),
            1826,
            0.165,
        ),
    ],
)
def test_auto_gives_the_difference_that_the_trial_showed(file, reading, arms, time, observed):
    trial = aftcore.read_trial(shared(file), **reading)
    scenarios = [Scenario({trial.description.arm: each}) for each in arms]
    assert found(aftcore.fit(trial).warnings, "misfit")
    difference = difference_curve(aftcore.fit(trial, family="auto"), *scenarios, [time]).difference[0]
    assert difference == pytest.approx(observed, abs=0.03)


def test_few_events_a_term_are_warned_of_and_keep_the_spline_smooth():
    trial = mixed_trial(60, fixed=8, varying=0, sd=0.8)
    model, weibull = aftcore.fit(trial, stabilise=False), aftcore.fit(trial, baseline="weibull")
    assert found(model.warnings, "few_events").facts == {"events": trial.events, "terms": 8}
    assert model.info.smoothing >= 100 * 8 / trial.events / weibull.theta[1] ** 2 * (1 - 1e-9)
    assert not found(aftcore.fit(mixed_trial(200, fixed=8, varying=0)).warnings, "few_events")


@pytest.mark.parametrize("options", [{}, {"family": "ph"}, {"strata": "x1"}])
def test_a_mistyped_value_is_found_and_its_shift_is_that_of_leaving_the_patient_out(options):
    clean = simulate(300)
    patient = int(np.flatnonzero(np.isinf(clean.right))[0])
    spoilt = replace(
        clean, fixed={**clean.fixed, "x2": np.where(np.arange(300) == patient, 60.0, clean.fixed["x2"])}
    )
    model = aftcore.fit(spoilt, baseline="weibull", **options)
    without = aftcore.fit(clean.take(np.delete(np.arange(300), patient)), baseline="weibull", **options)
    shift = abs(model.summary().coef["x2"] - without.summary().coef["x2"]) / model.summary().se["x2"]
    precision = (
        0.05 * without.summary().se["x2"] / model.summary().se["x2"]
    )  # The refit stops that near its maximum.
    assert found(model.warnings, "one_patient").facts == {
        "term": "x2",
        "shift": pytest.approx(shift, abs=precision),
    }
    assert without.checks["one_patient"]


def test_one_patient_is_found_with_death_too():
    trial = scanned()
    ages = np.where(
        np.arange(len(trial)) == np.flatnonzero(np.isinf(trial.right))[0], 5500, trial.fixed["age"]
    )
    assert aftcore.fit(trial).checks["one_patient"]
    assert found(
        aftcore.fit(replace(trial, fixed={**trial.fixed, "age": ages})).warnings, "one_patient"
    ).columns == ("age",)


def with_a_marker(drift, patients=600):
    """A marker, measured yearly, that drifts and multiplies a constant hazard."""
    random, years = np.random.default_rng(0), np.arange(10.0)
    marker = random.normal(size=(patients, 1)) + drift * years + random.normal(0, 0.01, (patients, 10))
    waits = random.exponential(25 * np.exp(-marker))
    followed = np.cumsum(np.pad(waits < 1, ((0, 0), (1, 0)))[:, :-1], axis=1) == 0
    columns = {"id": np.arange(patients)[:, None], "start": years, "stop": years + waits.clip(0, 1)}
    columns |= {"event": waits < 1, "marker": marker}
    table = pd.DataFrame(
        {name: np.broadcast_to(each, waits.shape)[followed] for name, each in columns.items()}
    )
    return aftcore.read_trial(table, covariates="marker")


def test_curves_that_hold_a_drifting_measurement_are_found_too_hopeful():
    steady, drifting = (aftcore.fit(with_a_marker(each), family="ph") for each in (0.0, 0.3))
    warning = found(drifting.warnings, "held_values")
    assert steady.checks["held_values"] and warning.columns == ("marker",)
    assert warning.facts["fitted"] > warning.facts["observed"] + 0.05
    assert "held_values" not in aftcore.fit(simulate(200)).checks


def test_a_combination_that_under_ten_patients_were_then_in_is_an_extrapolation():
    model, never = aftcore.fit(switch_after_progression()), np.inf

    def until(**periods):
        return supported_until(
            model, Scenario({}, {name: [(at, never)] for name, at in periods.items()}, landmark=1)
        )

    assert until(switched=4) == 4  # Nobody switched before progression,
    assert 7 < until() < 8.5  # and everybody had progressed by 8 months.
    assert until(progressed=5, switched=6) > 15
    assert len(extrapolation_reasons(model, Scenario({}, {"switched": [(4, never)]}), 5)) == 1


@pytest.mark.parametrize("family", ["aft", "ph"])
def test_timing_terms_are_tested_by_the_ratio_of_two_whole_fits(family):
    trial = simulate(300, design="demo", truth="lognormal")
    fits = {
        each: aftcore.fit(trial, family=family, timing=each, check=False)
        for each in ("after,begun", "after", "")
    }
    tests = fits["after,begun"].tests().set_index("name")
    for name, without, df in (("timing", "", 2), ("systemic_therapy:begun", "after", 1)):
        rougher = max(fits["after,begun"].info.edf - fits[without].info.edf - df, 0)
        ratio = max(2 * (fits["after,begun"].loglik - fits[without].loglik) - 4 * rougher, 0)
        assert tuple(tests.loc[name]) == pytest.approx((df, ratio, stats.chi2.sf(ratio, df)), abs=1e-6)
    assert not refit(fits["after"], trial).likelihood_ratios
    assert adopt_timing(fits["after"], trial, "begun").likelihood_ratios.keys() == set(tests.index[:3])


def test_with_death_the_ratio_tests_the_events_terms_alone():
    """With Weibull baselines there is no smoothing to choose, so the two tests agree in a large trial."""
    model = aftcore.fit(demo.trial(deaths=True), baseline="weibull", timing="begun", check=False)
    assert model.tests().statistic[0] == pytest.approx(wald_tests(model).statistic[0], rel=0.2)


def test_an_answers_interval_is_widened_where_wald_overstates():
    trial = public_trial("heart")
    model = fit_all_timing(aftcore.fit(trial), trial)
    since, row = timing_evidence(model).answers[0], model.summary().loc["transplant:since"]
    widening = abs(row.statistic) / np.sqrt(model.likelihood_ratios["transplant:since"])
    assert widening > 1 and timing_evidence(model).p > wald_tests(model).p[0]
    assert np.log(since.upper / since.lower) == pytest.approx(widening * np.log(row.upper / row.lower))
