"""The rule of ten for plans, on trials whose courses are laid out by hand."""

import io
import json
import math
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore import Scenario
from aftcore.prediction import contrast, favours_early_start, gain_map, unseen_plan
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.prediction import Prediction
from aftcore_app.reporting.results.settings import Settings
from aftcore_app.reporting.results.timing_sections import timing_sections
from tests.support import shared

COURSES = {
    "staggered": lambda i: [(i, 1.5 * i)] if 1 <= i <= 20 else [],
    "few": lambda i: [(k, k + 1) for k in (1, 3, 5)] if i < 9 else [],
    "at once": lambda i: [(0, 2 + i / 10)] if i < 20 else [],
    "lasting": lambda i: [(i / 4, math.inf)] if i < 20 else [],
    "repeated": lambda i: [(k, k + 1) for k in range(0, 30, 2)] if i == 0 else [(2, 5)] * (i < 15),
}


@cache
def fitted(name, **options):
    """Eighty patients, of whom patient i is followed for 31 + i / 2 months."""
    rows = []
    for i in range(80):
        courses, end = COURSES[name](i), 31 + i / 2
        for a, b in pairwise(sorted({0, end, *(t for course in courses for t in course if t < end)})):
            on = any(start <= a < stop for start, stop in courses)
            rows.append((i, a, b, int(b == end and i % 3 > 0), int(on), i % 2))
    table = pd.DataFrame(rows, columns=["id", "start", "stop", "event", "drug", "arm"])
    trial = aftcore.read_trial(table, therapy="drug", arm="arm", time_unit="months")
    return aftcore.fit(trial, baseline="weibull", **options)


def plan(*courses, landmark=0.0):
    return Scenario({"arm": 0}, {"drug": list(courses)}, landmark)


def unseen_from(name, *courses):
    return min(unseen_plan(fitted(name), plan(*courses)).values(), default=None)


@pytest.mark.parametrize(
    ("name", "latest", "longest", "courses"),
    [
        ("staggered", 11, 5.5, 20),
        ("few", None, None, 27),
        ("at once", 0, 3, 20),
        ("lasting", 2.5, 33.5, 20),
        ("repeated", 2, 3, 29),
    ],
)
def test_the_cut_offs_count_patients_and_the_default_keeps_within_them(name, latest, longest, courses):
    model = aftcore.load(io.StringIO(fitted(name).to_json()))
    plans, default = model.support.plans, Settings.default(model)
    assert (plans.latest_start, plans.longest, np.sum(plans.counts)) == (latest, longest, courses)
    assert (default.duration > 0) == (latest is not None)
    assert not Prediction(Query(model, default)).planned.extrapolated


def test_the_counts_are_a_histogram_of_the_courses():
    plans, starts = fitted("staggered").support.plans, np.arange(1, 21)
    edges = np.arange(22) * plans.start_width, np.arange(12) * plans.length_width
    np.testing.assert_array_equal(plans.counts, np.histogram2d(starts, starts / 2, edges)[0])


def test_a_course_is_unseen_from_the_moment_that_it_leaves_the_data():
    assert unseen_from("staggered", (11, 16.5)) is None
    assert unseen_from("staggered", (1, 5), (6, 10)) is None
    assert unseen_from("staggered", (1, 5), (12, 13)) == 12
    assert unseen_from("staggered", (1, 5), (5, 10)) == pytest.approx(6.5)
    assert (unseen_from("few"), unseen_from("few", (1, 2))) == (None, 1)
    assert (unseen_from("at once", (0, 3)), unseen_from("at once", (0.5, 1))) == (None, 0.5)
    assert unseen_from("lasting", (1, math.inf)) == pytest.approx(34.5)
    assert unseen_from("lasting", (1, 4)) == pytest.approx(4)


def test_curves_contrasts_and_maps_carry_the_flag():
    model = fitted("staggered")
    flags = model.predict({"arm": 0}, [12, 12.1], periods={"drug": [(12, 13)]}).extrapolated
    assert flags.tolist() == [False, True]
    assert model.predict({"arm": 0, "drug": 1}, [5.5, 5.6]).extrapolated.tolist() == [False, True]
    assert contrast(model, plan((0, 9), landmark=4), plan((0, 4), landmark=4), 8).extrapolated
    cells = gain_map(model, plan(), 20, starts=[11, 12], durations=[5, 6])
    assert cells.extrapolated.tolist() == [False, True, True, True]
    without = replace(model, support=replace(model.support, plans=None))
    assert not gain_map(without, plan(), 20, starts=[12], durations=[6]).extrapolated.any()


def test_a_lag_keeps_the_real_starts_and_drops_what_the_fit_cannot_see():
    assert fitted("staggered", lag=2).support.plans == fitted("staggered").support.plans
    assert fitted("lasting", lag=2).support.plans.longest == 31.5


def test_an_interaction_leaves_an_early_start_built_in():
    model = fitted("staggered", interactions="arm:drug")
    assert favours_early_start(model, plan(), 40)
    assert (np.diff(gain_map(model, plan(), 40, starts=[0, 10, 20, 30], durations=[5]).gain.abs()) < 0).all()


@pytest.mark.parametrize(
    "damage",
    [{"longest": None}, {"latest_start": -1}, {"counts": [[1], []]}, {"counts": []}, {"start_width": 0}],
)
def test_damaged_plans_are_refused(damage):
    document = json.loads(fitted("staggered").to_json())
    document["support"]["plans"] |= damage
    with pytest.raises(aftcore.InputError, match=r"is damaged: .*plans"):
        aftcore.load(io.StringIO(json.dumps(document)))


def test_a_transplant_on_day_200_is_flagged_and_is_not_the_default():
    table = pd.read_csv(shared("data/heart.csv"))
    tenth = table.start[table.transplant == 1].nlargest(10).min()
    model = aftcore.fit(aftcore.read_trial(table), baseline="weibull")
    default = Settings.default(model)
    assert default.landmark + default.delay <= model.support.plans.latest_start == tenth
    assert not Prediction(Query(model, default)).planned.extrapolated
    assert "this late" in timing_sections(Query(model, default))[2].remarks[-1]
    assert "this late" in Prediction(Query(model, replace(default, landmark=200))).curves().cautions[0]
