"""A list's rows are what each patient gets alone."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore import InputError, Scenario
from aftcore.prediction import _list_table, difference_curve
from aftcore_app.dashboard import demo
from tests import examples
from tests.fitting.deaths import scanned
from tests.prediction.lists import made_up_list, single_calls

pytestmark = pytest.mark.filterwarnings("ignore::aftcore.AftcoreWarning")


def demo_fit(**options):
    return aftcore.fit(demo.trial(), check=False, **options)


def separated():
    rows = examples.exact_table(0).assign(spared=lambda t: 1 * ((t["event"] == 0) & (t["id"] % 2 == 0)))
    return aftcore.fit(aftcore.read_trial(rows, covariates=["age", "spared"]), check=False)


MODELS = {
    "separated": separated,
    **{name: partial(examples.example, name) for name in ("gaussian", "bare", "laboratory", "awkward")},
    "strata": examples.stratified,
    "switching": examples.switching,
    "timing": partial(demo_fit, timing="since,after,begun", lag=0.1),
    "curved": partial(
        demo_fit, family="ph", nonlinear=["age"], interactions=["wbrt:age", "sex:systemic_therapy"]
    ),
    "death": partial(demo.model, demo.DEATHS),
    "death and entry": lambda: aftcore.fit(scanned(), check=False, strata="arm", baseline="weibull"),
}


def assert_difference(rows, name, expected):
    columns = [f"{name}_difference", f"{name}_difference_lower", f"{name}_difference_upper"]
    assert_allclose(rows[columns], expected[["difference", "lower", "upper"]], atol=1e-10)
    assert list(rows[f"{name}_extrapolated"]) == list(expected["extrapolated"])


@pytest.mark.parametrize("name", MODELS)
def test_each_row_is_the_single_call_with_its_contrasts(name, monkeypatch):
    monkeypatch.setattr(_list_table, "_BLOCK_ROWS", 60)
    model = MODELS[name]()
    description, end = model.description, model.support.follow_up
    patients, courses = made_up_list(model, 8 if model.death else 24, latest=0.2 * end)
    times, plan = end * np.array([0.25, 0.4, 0.7, 0.95, 1.1]), description.therapy and (0.02 * end, 0.1 * end)
    table = model.predict(patients, times, courses=courses, plan=plan, level=0.9)
    assert list(table["id"]) == list(patients["id"].repeat(len(times)))
    assert set(table["extrapolated"]) == {True, False}
    for at, (patient, keywords) in enumerate(single_calls(model, patients, courses, plan)):
        rows = table.iloc[at * len(times) : (at + 1) * len(times)].reset_index(drop=True)
        alone = model.predict(patient, times, level=0.9, **keywords)
        pd.testing.assert_frame_equal(rows[alone.columns], alone, rtol=0, atol=1e-10)
        scenario = Scenario(patient, **keywords)
        if arm := description.arm:
            choices = description[arm].choices
            sides = choices[max(choices.index(patient[arm]), 1)], choices[0]
            expected = difference_curve(
                model, *(scenario.with_value(arm, s) for s in sides), times, level=0.9
            )
            assert_difference(rows, "arm", expected)
            assert set(rows["arms"]) == {" vs ".join(map(description[arm].show, sides))}
        if therapy := description.therapy:
            now = scenario.landmark
            past = [(start, min(stop, now)) for start, stop in scenario.periods[therapy] if start < now]
            untreated = Scenario(patient, {therapy: past}, now)
            assert_difference(rows, "therapy", difference_curve(model, scenario, untreated, times, level=0.9))


def test_a_landmark_and_periods_hold_for_everyone():
    model, keywords = examples.example("laboratory"), {"landmark": 3, "periods": {"LDH": [(6, np.inf, 900)]}}
    patients = pd.DataFrame({"arm": ["control", "low dose"], "LDH": [200, 400]})
    alone = pd.concat([model.predict(each, [3, 6, 9], **keywords) for each in patients.to_dict("records")])
    table = model.predict(patients, [3, 6, 9], **keywords)
    assert_allclose(table[alone.columns].astype(float), alone.astype(float), atol=1e-12)
    assert list(table["id"]) == [1, 1, 1, 2, 2, 2]


def test_blanks_get_the_range_over_their_values_and_no_estimate():
    model, usual = demo.model(), Scenario.typical(demo.model().description).patient
    table = model.predict(pd.DataFrame([usual, usual | {"age": None, "sex": None}, {}]), [1])
    ends = [
        model.predict(usual | {"age": age, "sex": sex}, [1])["survival"][0]
        for age in (model.description["age"].low, model.description["age"].high)
        for sex in ("female", "male")
    ]
    assert_allclose(table.loc[1, ["least", "most"]].astype(float), [min(ends), max(ends)], atol=1e-12)
    assert list(table["note"][:2]) == ["", "Sex is blank. Age is blank."]
    assert list(table["survival"].isna()) == list(table["least"].notna()) == [False, True, True]
    assert table["most"][2] > table["most"][1] and table["arm_difference"][1:].isna().all()


def test_a_row_of_twenty_blanks_gets_no_range():
    model = examples.example("crowded")
    table = model.predict(pd.DataFrame([Scenario.typical(model.description).patient, {}]), [6])
    assert table["least"].isna().all() and table["note"][1].endswith("too many blanks for a range.")


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"times": [-1]}, "0 or later"),
        ({"times": []}, "one time or more"),
        ({"plan": (1, -1)}, "wait and a duration"),
        ({"landmark": -1}, "landmark"),
        ({"level": 95}, "confidence level"),
        ({"periods": {"systemic_therapy": [(0, 1, 0)]}}, "in which it is on"),
    ],
)
def test_bad_settings_name_their_cause(keywords, cause):
    model = demo.model()
    with pytest.raises(InputError, match=cause):
        model.predict(made_up_list(model, 2, latest=1)[0], **{"times": [1]} | keywords)
