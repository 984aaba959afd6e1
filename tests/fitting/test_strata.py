"""Proportional hazards and strata: derivatives, identities, invariances and bad input."""

import io
import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore import InputError, Scenario
from aftcore.baselines import BASELINES
from aftcore.diagnostics import bootstrap, check_stability
from aftcore.model._refittable import Refittable
from aftcore.prediction import chance_of, chances, favours_early_start, time_ratio
from aftcore.simulation import simulate
from tests.fitting.deaths import scanned, scanned_rows
from tests.fitting.shapes import NO_TIME_RATIO
from tests.r_reference.stored import r_trial

KINDS = pytest.mark.parametrize(("family", "strata"), [("ph", None), ("aft", "arm"), ("ph", "arm")])
PATIENT, TIMES = {"arm": "high", "age": 55.0}, np.array([3.5, 6, 12, 20])


def fit(trial, **options):
    return aftcore.fit(trial, check=False, **options)


def numerically(function, parameters):
    steps = 1e-6 * np.eye(len(parameters))
    return np.array([(function(parameters + step) - function(parameters - step)) / 2e-6 for step in steps])


@KINDS
@pytest.mark.parametrize("deaths", [False, True])
def test_the_objectives_derivatives_are_the_numerical_ones(family, strata, deaths):
    trial = scanned() if deaths else scanned().without_death()
    options = replace(fit(trial).options, family=family, strata=strata, knots=3)
    objective, point, _ = Refittable.of(trial, trial.terms, options).fitter.solution
    away = point.parameters + 0.05
    here = objective.penalised(objective.at(away))
    both = numerically(lambda p: np.append(*objective.penalised(objective.at(p))[:2]), away)
    assert_allclose(here.gradient, both[:, 0], rtol=1e-5, atol=1e-4)
    assert_allclose(here.information, -both[:, 1:], rtol=1e-5, atol=1e-3)
    assert_allclose(objective.scores(away).sum(axis=0), objective.at(away).loglik.gradient, atol=1e-8)


@KINDS
def test_each_chances_gradient_is_the_numerical_one(family, strata):
    model = fit(scanned(), family=family, strata=strata, timing="after")
    scenario = Scenario(PATIENT, {"therapy": [(1, 2), (5, 9)]}, landmark=3)

    def values(parameters):
        moved = model
        for name, own in model.places.items():
            coefficients, theta = np.split(parameters[own], [len(model.transitions[name].terms)])
            moved = moved.with_transition(name, coefficients=coefficients, theta=theta)
        return np.concatenate([chance_of(name)(moved, scenario).at(TIMES).value for name in chances(model)])

    gradients = np.concatenate(
        [chance_of(name)(model, scenario).at(TIMES).gradient for name in chances(model)]
    )
    parameters = np.concatenate([each.parameters for each in model.transitions.values()])
    assert_allclose(gradients.T, numerically(values, parameters), atol=1e-6)


@pytest.mark.parametrize("family", ["aft", "ph"])
@pytest.mark.parametrize("baseline", BASELINES)
def test_strata_with_no_other_covariate_are_separate_fits(family, baseline):
    trial = NO_TIME_RATIO["crossing curves"].trial(240, np.random.default_rng(0), scans=True)
    model, apart = fit(trial, family=family, strata="arm", baseline=baseline), []
    for level, members in trial.groups("arm").items():
        alone = replace(trial.take(np.flatnonzero(members)), fixed={})
        apart.append(
            fit(
                replace(alone, description=replace(trial.description, covariates=(), arm=None)),
                baseline=baseline,
            )
        )
        assert_allclose(
            model.predict({"arm": level}, TIMES).survival, apart[-1].predict({}, TIMES).survival, atol=1e-5
        )
    assert model.aic == pytest.approx(sum(each.aic for each in apart), abs=1e-3)
    assert model.summary().empty


def test_weibull_time_ratios_and_hazard_ratios_are_one_model_with_death_too():
    trial = scanned(("arm", "age"))
    one, other = (fit(trial, baseline="weibull", family=each, death_prior=np.inf) for each in ("aft", "ph"))
    assert one.loglik == pytest.approx(other.loglik, abs=1e-6)
    assert_allclose(other.coefficients, -one.coefficients * one.theta[1], atol=1e-5)
    pd.testing.assert_frame_equal(
        *(each.predict(PATIENT, TIMES).iloc[:, :4] for each in (one, other)), atol=1e-5
    )
    assert "hazard_ratio" in other.summary() and "time_ratio" not in other.summary()


@cache
def changed(how):
    """The trial in another form, and what that does to a time and to an age."""
    rows, clocks = scanned_rows(), ["start", "stop", "left", "right", "entry", "last"]
    if how == "unit":
        return scanned(rows=rows.assign(**{name: rows[name] * 30 for name in clocks})), 30, 0
    if how == "origin":
        return scanned(rows=rows.assign(age=rows.age + 20_000)), 1, 20_000
    if how == "reference":
        return scanned(reference={"arm": "low"}), 1, 0
    if how == "rows":
        middle = (rows.start + rows.stop) / 2
        rows = pd.concat([rows.assign(stop=middle), rows.assign(start=middle)]).sample(frac=1, random_state=0)
    return scanned(rows=rows), 1, 0


@KINDS
@pytest.mark.parametrize(
    ("baseline", "deaths"), [("spline", True), ("gaussian", False), ("loglogistic", False)]
)
def test_the_unit_origin_reference_and_rows_change_no_prediction(family, strata, baseline, deaths):
    def predicted(how):
        trial, unit, shift = changed(how)
        options = {"family": family, "strata": strata, "baseline": baseline, "interactions": "arm:age"}
        model = fit(trial if deaths else trial.without_death(), **options)
        patient, course = PATIENT | {"age": 55 + shift}, {"therapy": [(2 * unit, 7 * unit)]}
        return model.predict(patient, TIMES * unit, landmark=3 * unit, periods=course).drop(columns="time")

    plain = predicted("")
    for how in ("unit", "origin", "reference", "rows"):
        pd.testing.assert_frame_equal(predicted(how), plain, rtol=0, atol=1e-5, obj=how)


def test_a_death_with_too_few_in_a_level_keeps_one_baseline_and_the_categorys_terms():
    model, trial = fit(scanned(), strata="arm"), scanned()
    fewest = {
        "death": min(trial.died_without_event[each].sum() for each in trial.groups("arm").values()),
        "death_after_event": min(
            (trial.dead & ~trial.died_without_event)[each].sum() for each in trial.groups("arm").values()
        ),
    }
    assert fewest["death_after_event"] < 20 <= fewest["death"]
    assert [list(each.summary().index) for each in model.transition_fits.values()] == [
        ["age", "therapy"],
        ["age", "therapy"],
        ["arm[high]", "arm[low]", "age"],
    ]
    assert [each.facts["transition"] for each in model.notes if each.code == "death_not_stratified"] == [
        "death_after_event"
    ]


def with_events_in_an_arm(count):
    trial = r_trial("right_censored")
    hidden = np.flatnonzero(trial.groups("arm")["high"] & np.isfinite(trial.right))[count:]
    right = trial.right.copy()
    right[hidden] = np.inf
    return replace(trial, right=right)


@pytest.mark.parametrize(("events", "baseline"), [(5, "weibull"), (19, "weibull"), (20, "spline")])
def test_a_level_with_under_twenty_events_takes_the_weibull(events, baseline):
    model = fit(with_events_in_an_arm(events), strata="arm")
    assert [each.name for each in model.baseline.baselines] == ["spline", baseline, "spline"]
    assert ("small_stratum" in [each.code for each in model.notes]) == (baseline == "weibull")
    assert check_stability(model, with_events_in_an_arm(events)).warning is None


def eleven_sites():
    table = pd.DataFrame({"time": np.arange(1.0, 221), "event": 1, "site": [*"abcdefghijk"] * 20})
    return aftcore.read_trial(table, covariates="site")


@pytest.mark.parametrize(
    ("trial", "options", "named"),
    [
        (scanned, {"strata": "therapy"}, "'therapy' changes over time"),
        (scanned, {"strata": "age"}, "'age' is a number"),
        (scanned, {"strata": "site"}, "no covariate 'site'"),
        (scanned, {"strata": ["arm"]}, "one category"),
        (eleven_sites, {"strata": "site"}, "11 levels"),
        (lambda: with_events_in_an_arm(4), {"strata": "arm"}, "high has 4"),
        (scanned, {"family": "cox"}, "aft, ph, auto"),
        (scanned, {"family": "ph", "baseline": "gaussian", "solver": "alternating"}, "alternating"),
    ],
)
def test_bad_input_is_refused_by_name(trial, options, named):
    with pytest.raises(InputError, match=named):
        aftcore.fit(trial(), **options)


def test_no_ratio_compares_two_strata_and_a_value_between_two_has_no_baseline():
    model, patient = (
        fit(r_trial("right_censored"), strata="male"),
        Scenario({"arm": "low", "age": 60, "male": 0}),
    )
    assert time_ratio(model, patient.with_value("age", 61), patient, [1]).time_ratio[0] == pytest.approx(
        model.summary().time_ratio["age"]
    )
    with pytest.raises(InputError, match="own baseline"):
        time_ratio(model, patient.with_value("male", 1), patient, [1])
    with pytest.raises(InputError, match="must be 0 or 1"):
        model.predict(patient.with_value("male", 0.5).patient, [1])


def test_under_proportional_hazards_a_course_gains_most_where_the_hazard_is_highest():
    model = fit(simulate(400, design="demo", truth="rising"), family="ph", baseline="weibull")
    patient, therapy = Scenario.typical(model.description), model.description.therapy
    assert model.theta[1] > 1 and model.summary().hazard_ratio[therapy] < 1
    early, late = (model.predict(patient.patient, [2], periods={therapy: [(at, at + 0.5)]}) for at in (0, 1))
    assert late.survival[0] > early.survival[0]
    assert not favours_early_start(model, patient, 2)


@pytest.mark.parametrize(("family", "strata"), [("ph", None), ("aft", "male"), ("ph", "male")])
def test_a_level_with_no_events_leaves_the_other_patients_predictions_known(family, strata):
    model = fit(with_events_in_an_arm(0), family=family, strata=strata)
    assert model.unbounded == ("arm[high]",)
    for male in (0, 1):
        known, unknown = (
            model.predict({"arm": arm, "age": 60, "male": male}, [6]).iloc[0] for arm in ("low", "high")
        )
        assert 0 < known.lower < known.upper < 1 and not known.extrapolated
        assert (unknown.lower, unknown.upper, unknown.extrapolated) == (0, 1, True)


@KINDS
def test_the_file_keeps_the_whole_model(family, strata):
    model = aftcore.fit(scanned(), family=family, strata=strata, timing="after")
    again = aftcore.load(io.StringIO(model.to_json()))
    assert (again.family, again.strata, again.checks, again.to_json()) == (
        family,
        strata,
        model.checks,
        model.to_json(),
    )
    pd.testing.assert_frame_equal(again.predict(PATIENT, TIMES), model.predict(PATIENT, TIMES))
    pd.testing.assert_frame_equal(again.tests(), model.tests())


@pytest.fixture(scope="module")
def stored():
    return fit(scanned(), strata="arm").to_json()


@pytest.mark.parametrize(
    "damage",
    [
        lambda file: file["options"].update(strata=None),
        lambda file: file["options"].update(strata="age"),
        lambda file: file["by_stratum"].pop(),
        lambda file: file["baseline"].pop(),
        lambda file: file.update(baseline=file["baseline"][0]),
        lambda file: file["by_stratum"][1].update(centre=[]),
        lambda file: file["death"]["transitions"]["death"].update(by_stratum=[]),
        lambda file: file.update(likelihood_ratios={"age": 3}),
    ],
)
def test_a_file_whose_strata_disagree_is_refused(damage, stored):
    file = json.loads(stored)
    damage(file)
    with pytest.raises(InputError, match="is damaged"):
        aftcore.load(io.StringIO(json.dumps(file)))


def test_a_resample_with_too_few_events_in_a_stratum_is_a_failed_refit():
    trial = with_events_in_an_arm(7)
    resampled = bootstrap(
        fit(trial, family="ph", strata="arm", baseline="weibull"), trial, replicates=60, jobs=1
    )
    assert 0 < resampled.failed < 30
    assert {(each.family, each.strata, bool(each.checks)) for each in resampled.refits} == {
        ("ph", "arm", False)
    }
    assert list(resampled.summary(level=0.9)) == ["coef", "se", "hazard_ratio", "lower", "upper"]
