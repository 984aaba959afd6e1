"""Timing terms, a lag, interactions and nonlinear covariates each equal the fit of their columns built by hand."""

import io
import json
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.interpolate import CubicSpline

import aftcore
from aftcore import InputError, Scenario, diagnostics
from aftcore.prediction import contrast, favours_early_start, time_ratio
from aftcore.simulation import simulate
from aftcore.simulation.tables import long_table
from tests.examples import bare_table, laboratory_table

T = "systemic_therapy"
TRIAL = simulate(300, design="demo", exact=0.3, seed=3)
ROWS = long_table(TRIAL).drop(columns="source")
PATIENT = dict(Scenario.typical(TRIAL.description).patient)
ALL = {
    "timing": "since=0.2,after,begun",
    "lag": 0.1,
    "interactions": [f"wbrt:{T}", "sex:age"],
    "nonlinear": "age",
}


def by_hand(courses, end, lag, lasted=0.2):
    """One patient's rows, with each column worked out from its definition amid the row."""
    cuts = {0, end, *(t for a, b in courses for t in (a + lag, a + lag + lasted, b + lag) if t < end)}
    for start, stop in pairwise(sorted(cuts)):
        now = min(start + 1, (start + stop) / 2) - lag
        began = next((a for a, b in courses if a < now <= b), None)
        on = began is not None
        after = not on and any(b < now for _, b in courses)
        columns = {
            "on": on,
            "since": on and now - began > lasted,
            "after": after,
            "begun": began if on else 0,
        }
        yield {"start": start, "stop": stop} | {name: float(value) for name, value in columns.items()}


@cache
def hand_table(lag):
    rows = []
    for _, own in ROWS.groupby("id"):
        courses = own.loc[own[T] == 1, ["start_years", "stop_years"]].to_numpy().tolist()
        fixed = own.iloc[0].drop(["start_years", "stop_years", T]).to_dict()
        rows += [fixed | row for row in by_hand(courses, own.stop_years.max(), lag)]
    table = pd.DataFrame(rows)
    knots = np.quantile(TRIAL.values("age"), [0.1, 0.5, 0.9])
    return table.assign(
        arm_on=(table.wbrt == "yes") * table.on,
        sex_age=(table.sex == "male") * table.age,
        bend=natural_spline(knots, table.age),
    )


def natural_spline(knots, x):
    """Any natural spline that is no straight line spans the same model."""
    curve, inside = CubicSpline(knots, [0, 1, 0], bc_type="natural"), np.clip(x, knots[0], knots[-1])
    return curve(inside) + curve(inside, 1) * (x - inside)


def hand_fit(lag, columns, baseline):
    names = ["wbrt", "sex", "metastases", "extracranial_disease", "age", "on", *columns]
    roles = {"id": "id", "start": "start", "stop": "stop", "left": "left_years", "right": "right_years"}
    return aftcore.fit(aftcore.read_trial(hand_table(lag), **roles, covariates=names), baseline=baseline)


@cache
def whole(baseline="weibull"):
    return aftcore.fit(TRIAL, baseline=baseline, **ALL)


@pytest.mark.parametrize("baseline", ["lognormal", "spline"])
@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"timing": "since=0.2"}, {"since": f"{T}:since"}),
        ({"timing": ["after", "begun"]}, {"after": f"{T}:after", "begun": f"{T}:begun"}),
        ({"lag": 0.1}, {}),
        ({"interactions": [("wbrt", T)]}, {"arm_on": f"wbrt[yes]:{T}"}),
        ({"interactions": "sex:age"}, {"sex_age": "sex[male]:age"}),
        (
            {"timing": "since=0.2,after,begun", "lag": 0.1, "interactions": f"wbrt:{T}"},
            {"since": f"{T}:since", "after": f"{T}:after", "begun": f"{T}:begun", "arm_on": f"wbrt[yes]:{T}"},
        ),
    ],
)
def test_a_term_equals_its_column_built_by_hand(options, names, baseline):
    model, wanted = (
        aftcore.fit(TRIAL, baseline=baseline, **options),
        hand_fit(options.get("lag", 0), names, baseline),
    )
    table = wanted.summary().rename(index={"on": T, **names})
    assert set(table.index) == set(model.summary().index)
    assert_allclose(
        model.summary().loc[table.index, ["coef", "se"]], table[["coef", "se"]], rtol=1e-3, atol=1e-5
    )
    assert model.loglik == pytest.approx(wanted.loglik, abs=1e-3)


def test_a_prediction_from_real_courses_equals_that_from_the_columns_built_by_hand():
    wanted = hand_fit(0.1, ["since", "after", "begun", "arm_on", "sex_age", "bend"], "weibull")
    assert whole().loglik == pytest.approx(wanted.loglik, abs=1e-6)
    courses, patient = [(0.1, 0.25), (0.6, 1.1)], PATIENT | {"wbrt": "yes", "sex": "male", "age": 84}
    rows = [row | {"arm_on": row["on"]} for row in by_hand(courses, np.inf, 0.1)]
    periods = {name: [(r["start"], r["stop"], r[name]) for r in rows] for name in list(rows[0])[2:]}
    bend = natural_spline(np.quantile(TRIAL.values("age"), [0.1, 0.5, 0.9]), 84)
    asked, columns = {"times": [0.5, 0.8, 1, 1.5], "landmark": 0.3}, ["survival", "lower", "upper"]
    assert_allclose(
        whole().predict(patient, periods={T: courses}, **asked)[columns],
        wanted.predict(patient | {"sex_age": 84, "bend": bend}, periods=periods, **asked)[columns],
        rtol=1e-4,
    )


def test_courses_that_touch_are_one_course():
    tables = [whole().predict(PATIENT, [1.5], periods={T: c}) for c in ([(0.5, 1)], [(0.5, 0.6), (0.6, 1)])]
    pd.testing.assert_frame_equal(*tables)


def test_a_covariate_far_from_zero_interacts_like_any_other():
    shifted = aftcore.read_trial(ROWS.assign(age=ROWS.age + 20_000))
    model = aftcore.fit(shifted, baseline="weibull", **ALL)
    assert not model.separation
    asked = {"times": [1.0], "periods": {T: [(0.2, 0.7)]}}
    assert_allclose(
        model.predict(PATIENT | {"age": 20_063, "sex": "male"}, **asked).iloc[0, 1:4].astype(float),
        whole().predict(PATIENT | {"sex": "male"}, **asked).iloc[0, 1:4].astype(float),
        rtol=1e-4,
    )


def test_tests_have_as_many_degrees_of_freedom_as_columns():
    model = whole()
    tests, table = model.tests().set_index("name"), model.summary()
    assert tests.index[0] == "timing"
    assert tests.df[["timing", f"{T}:begun", f"wbrt:{T}", "age", "age:nonlinear", "sex"]].tolist() == [
        3,
        1,
        1,
        2,
        1,
        1,
    ]
    # A file from before the likelihood ratios keeps Wald's tests.
    tests = replace(model, likelihood_ratios={}).tests().set_index("name")
    assert tests.p[f"{T}:begun"] == pytest.approx(table.p[f"{T}:begun"])
    places = table.index.get_indexer([f"{T}:since", f"{T}:after", f"{T}:begun"])
    b, v = model.coefficients[places], model.covariance[np.ix_(places, places)]
    assert tests.statistic["timing"] == pytest.approx(b @ np.linalg.solve(v, b))
    assert stats.chi2.sf(tests.statistic["timing"], 3) < tests.p["timing"] < 1  # Allows for few events.


def test_a_category_interacts_with_a_number_that_varies():
    model = aftcore.fit(aftcore.read_trial(laboratory_table()), interactions="arm:LDH", nonlinear="LDH")
    assert model.tests().set_index("name").df.to_dict() == {
        "arm": 2,
        "LDH": 2,
        "LDH:nonlinear": 1,
        "arm:LDH": 2,
    }


def test_the_time_ratio_follows_a_course():
    b, untreated = whole().summary().coef, Scenario(PATIENT)
    ratios = time_ratio(whole(), untreated.with_course(T, 0.5, 0.4), untreated, [0.55, 0.7, 0.9, 1.2])
    on = b[T] + 0.5 * b[f"{T}:begun"]
    assert_allclose(np.log(ratios.time_ratio), [0, on, on + b[f"{T}:since"], b[f"{T}:after"]], atol=1e-12)
    assert ratios.upper[3] == pytest.approx(whole().summary().upper[f"{T}:after"])


def test_with_a_timing_term_the_start_matters():
    model, untreated = aftcore.fit(TRIAL, timing="begun"), Scenario(PATIENT)
    now, later = (untreated.with_course(T, start, 0.25) for start in (0, 0.5))
    assert contrast(model, now, later, 1.0).survival.value * model.coefficients[-1] < 0
    assert not favours_early_start(model, untreated, 1.0)


def test_a_term_that_the_data_cannot_inform_is_left_out_with_a_note():
    model = aftcore.fit(simulate(200), timing="since=50,after,begun")
    assert list(model.summary().index) == ["x1", "x2", "z", "z:begun"]
    assert [note.split("'")[1] for note in model.notes if note.code == "term_left_out"] == [
        "z:since",
        "z:after",
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"timing": "soon"}, "Unknown timing term 'soon'"),
        ({"timing": "since=-1"}, "positive length"),
        ({"timing": "after=2"}, "Unknown timing term"),
        ({"lag": -1}, "0 or more"),
        ({"lag": 50}, "no patient is followed on therapy"),
        ({"interactions": "wbrt:weight"}, "no covariate 'weight'"),
        ({"interactions": "wbrt"}, "as A:B"),
        ({"interactions": "age:age"}, "with itself"),
        ({"nonlinear": "sex"}, "cannot be nonlinear"),
        ({"nonlinear": 3}, "a text or a list"),
    ],
)
def test_a_wrong_option_is_explained(options, cause):
    with pytest.raises(InputError, match=cause):
        aftcore.fit(TRIAL, **options)


@pytest.mark.parametrize("options", [{"timing": "after"}, {"lag": 1}])
def test_timing_needs_a_therapy(options):
    with pytest.raises(InputError, match="switched on and off"):
        aftcore.fit(aftcore.read_trial(bare_table()), **options)


def test_the_file_keeps_the_terms():
    loaded = aftcore.load(io.StringIO(whole().to_json()))
    assert (loaded.terms, loaded.options) == (whole().terms, whole().options)


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("since", {"lasted": 0}),
        ("nonlinear", {"knots": [70, 60, 80]}),
        ("after", {"therapy": {"covariate": T, "off": 0, "on": 1, "lag": 0}}),
        ("interaction", {"first": {"kind": "number", "covariate": "absent"}}),
    ],
)
def test_a_damaged_term_is_refused(kind, change):
    document = json.loads(whole().to_json())
    next(term for term in document["terms"] if term["kind"] == kind).update(change)
    with pytest.raises(InputError, match="is damaged"):
        aftcore.load(io.StringIO(json.dumps(document)))


def test_every_check_keeps_the_terms():
    model = whole("spline")
    assert {each.terms for each in diagnostics.compare_baselines(model, TRIAL).models.values()} == {
        model.terms
    }
    resampled = diagnostics.bootstrap(whole(), TRIAL, replicates=20, jobs=1)
    assert {each.terms for each in resampled.refits} == {model.terms}
    stability = diagnostics.check_stability(model, TRIAL)
    assert_allclose(stability.coefficients[model.baseline.parts], model.coefficients, atol=1e-9)
    assert not any(group.departs for group in diagnostics.residual_agreement(model, TRIAL, by="wbrt"))


def test_weibull_hazards_with_fixed_added_terms_are_the_same_model():
    trial = aftcore.read_trial(ROWS, covariates="sex,age")
    model = aftcore.fit(trial, baseline="weibull", interactions="sex:age", nonlinear="age")
    hazards = diagnostics.fit_proportional_hazards(trial, baseline="weibull", terms=model.terms)
    assert_allclose(hazards.coefficients, -model.theta[1] * model.coefficients, rtol=1e-3)
    assert list(hazards.summary().index) == list(model.summary().index)
