"""What must hold for every baseline, patient and history."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import aftcore
from aftcore import Scenario
from aftcore.baselines import BASELINES
from aftcore.prediction import contrast, hazard_curve, survival_curve
from aftcore.simulation import simulate
from aftcore.simulation.tables import long_table
from tests.fitting.public import READINGS, public_model

THERAPY = "systemic_therapy"
CLOCKS = {role: f"{role}_years" for role in ("start", "stop", "left", "right")}
PATIENT = {"sex": "male", "age": 55.0}
TIMES = np.array([0.6, 1.0, 1.7, 3.0])

every_baseline = pytest.mark.parametrize("baseline", BASELINES)
patients = st.fixed_dictionaries({"sex": st.sampled_from(["female", "male"]), "age": st.floats(18, 88)})
landmarks = st.just(0.0) | st.floats(0.001, 3)
courses = st.lists(st.tuples(st.floats(0, 4), st.floats(0.01, 2)), max_size=3).map(
    lambda each: {THERAPY: [(start, start + length) for start, length in each]}
)
scenarios = st.builds(Scenario, patients, courses, landmarks)


@cache
def rows():
    """All four kinds of observation, from a baseline that keeps the smoothing off its cap."""
    return long_table(simulate(250, design="demo", truth="lognormal", exact=0.2, seed=1))


def read(table, **keywords):
    return aftcore.read_trial(table, id="id", **CLOCKS, covariates=["sex", "age", THERAPY], **keywords)


@cache
def trial(unit=1.0, factor=1.0, shift=0.0, sex="female"):
    """With the times in another unit, the age on another scale, or another reference. Each is read once."""
    times = {name: rows()[name] * unit for name in CLOCKS.values()}
    return read(rows().assign(**times, age=rows().age * factor + shift), reference={"sex": sex})


@cache
def model(baseline):
    return aftcore.fit(trial(), baseline=baseline)


def assert_same_predictions(other, baseline, *, unit=1.0, patient=PATIENT):
    one = model(baseline).predict(PATIENT, TIMES, landmark=0.5, periods={THERAPY: [(0.25, 1.25)]})
    two = other.predict(
        patient, TIMES * unit, landmark=0.5 * unit, periods={THERAPY: [(0.25 * unit, 1.25 * unit)]}
    )
    pd.testing.assert_frame_equal(one.drop(columns="time"), two.drop(columns="time"), rtol=0, atol=1e-6)


@every_baseline
@pytest.mark.parametrize("unit", [365.25, 1e-3, 3.2e7])
def test_the_time_unit_changes_no_prediction(baseline, unit):
    other = aftcore.fit(trial(unit=unit), baseline=baseline)
    assert_same_predictions(other, baseline, unit=unit)
    # Only an exact time has a density, and so a unit.
    exact = other.info.censoring["exact"]
    assert other.loglik == pytest.approx(model(baseline).loglik - exact * np.log(unit), abs=1e-5)


@every_baseline
@pytest.mark.parametrize(("factor", "shift"), [(1, 20_000), (-365.25, 0), (1e-6, 0)])
def test_a_covariates_origin_and_unit_change_no_prediction(baseline, factor, shift):
    other = aftcore.fit(trial(factor=factor, shift=shift), baseline=baseline)
    assert_same_predictions(other, baseline, patient=PATIENT | {"age": PATIENT["age"] * factor + shift})


@every_baseline
def test_the_reference_level_changes_no_prediction(baseline):
    other = aftcore.fit(trial(sex="male"), baseline=baseline)
    assert other.summary().coef["sex[female]"] == pytest.approx(-model(baseline).summary().coef["sex[male]"])
    assert_same_predictions(other, baseline)


@settings(max_examples=3)
@given(seed=st.integers(0, 1000))
def test_shuffling_and_splitting_rows_change_no_prediction(seed):
    rng, start, stop = np.random.default_rng(seed), CLOCKS["start"], CLOCKS["stop"]
    split = rows().sample(frac=0.5, random_state=rng)
    cut = split[start] + rng.uniform(0.1, 0.9, len(split)) * (split[stop] - split[start])
    table = pd.concat([rows().drop(split.index), split.assign(**{stop: cut}), split.assign(**{start: cut})])
    shuffled = read(table.sample(frac=1, random_state=rng))
    for baseline in BASELINES:
        assert_same_predictions(aftcore.fit(shuffled, baseline=baseline), baseline)


def assert_sound_band(curve, name, most):
    assert np.isfinite(curve[[name, "lower", "upper"]].to_numpy()).all()
    assert (np.diff([np.zeros(len(curve)), curve.lower, curve[name], curve.upper], axis=0) >= 0).all()
    assert (curve.upper <= most).all()


@every_baseline
@given(scenario=scenarios)
@example(scenario=Scenario(PATIENT))
def test_survival_falls_continuously_from_exactly_one(baseline, scenario):
    ahead = np.concatenate([[0, 1e-12], np.linspace(1e-3, 6, 6000)])
    curve = survival_curve(model(baseline), scenario, scenario.landmark + ahead)
    assert (curve.survival[0], curve.lower[0], curve.upper[0]) == (1, 1, 1)
    assert curve.survival[1] == pytest.approx(1, abs=1e-9)
    falls = -np.diff(curve.survival)
    assert falls.min() >= -1e-15
    assert falls.max() < 0.01  # The true hazard stays below 2 a year: a fall of 0.002 a step.
    assert curve.survival.iloc[-1] < 1


@every_baseline
@given(scenario=scenarios, age=st.floats(-500, 500))
def test_bands_are_finite_and_hold_the_estimate(baseline, scenario, age):
    scenario, times = scenario.with_value("age", age), scenario.landmark + np.geomspace(1e-9, 1e6, 60)
    assert_sound_band(survival_curve(model(baseline), scenario, times), "survival", 1)
    assert_sound_band(hazard_curve(model(baseline), scenario, times), "hazard", np.inf)


@pytest.mark.parametrize("baseline", ["spline", "gaussian", "weibull"])
@pytest.mark.parametrize("key", READINGS)
def test_bands_are_sound_on_public_trials(key, baseline):
    fit = public_model(key, baseline)
    end, typical = fit.support.follow_up, Scenario.typical(fit.description)
    changed = [
        typical.with_value(c.name, c.choices[-1] if c.choices else c.high) for c in fit.description.covariates
    ]
    for patient in (each.patient for each in [typical, *changed]):
        for landmark in (0, end / 3, end):
            times = landmark + end * np.geomspace(1e-9, 100, 50)
            curve = fit.predict(patient, [landmark, *times], landmark=landmark)
            assert_sound_band(curve, "survival", 1)
            assert curve.survival[0] == 1
            assert (np.diff(curve.survival) <= 1e-15).all()
            assert_sound_band(fit.hazard(patient, times), "hazard", np.inf)


@every_baseline
@given(scenario=scenarios, ahead=st.floats(0.02, 2))
def test_the_hazard_is_the_derivative_of_the_cumulative_hazard(baseline, scenario, ahead):
    time, step = scenario.landmark + ahead, 1e-7
    if any(time - 2 * step < edge < time for period in scenario.periods[THERAPY] for edge in period):
        time -= (
            3 * step
        )  # The hazard jumps where therapy starts or stops; at that time it has its earlier value.
    before, at = -np.log(survival_curve(model(baseline), scenario, [time - step, time]).survival)
    hazard = hazard_curve(model(baseline), scenario, [time]).hazard[0]
    assert hazard == pytest.approx((at - before) / step, rel=1e-4, abs=1e-7)


@every_baseline
@given(
    patient=patients, landmark=landmarks, length=st.floats(0.01, 1), waits=st.tuples(*[st.floats(0, 1)] * 2)
)
def test_a_whole_course_gives_the_same_survival_whenever_it_began(baseline, patient, landmark, length, waits):
    first, second = (
        Scenario(patient, landmark=landmark).with_course(THERAPY, landmark + w, length) for w in waits
    )
    horizon = landmark + 1 + length
    one, other = (survival_curve(model(baseline), each, [horizon]) for each in (first, second))
    assert_allclose(one[["survival", "lower", "upper"]], other[["survival", "lower", "upper"]], rtol=1e-6)
    assert contrast(model(baseline), first, second, horizon).survival.includes_zero


@every_baseline
@given(scenario=scenarios)
def test_survival_from_a_landmark_is_a_ratio_of_survivals_from_the_start(baseline, scenario):
    times = scenario.landmark + np.append(0, TIMES)
    plain = model(baseline).predict(scenario.patient, times, periods=scenario.periods).survival
    assert_allclose(survival_curve(model(baseline), scenario, times).survival, plain / plain[0], rtol=1e-9)
