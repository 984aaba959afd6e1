"""What the prediction's plot draws, and where its words go."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aftcore
from aftcore_app.dashboard import demo
from aftcore_app.reporting.figures.labels import spread
from aftcore_app.reporting.results.cases import Query, merged_times
from aftcore_app.reporting.results.controls import apply_changes, control_groups
from aftcore_app.reporting.results.numbers_at_risk import BORROWED
from aftcore_app.reporting.results.pins import pinned_lines
from aftcore_app.reporting.results.prediction import Prediction
from aftcore_app.reporting.results.saved import scenarios_json
from aftcore_app.reporting.results.settings import Settings
from tests.examples import example
from tests.reporting.figures import call_each, figures
from tests.support import numbers_in


def predicted(name="spline", **changes):
    model = demo.model(name)
    return Prediction(Query(model, replace(Settings.default(model), **changes)))


def keys(plot):
    return [line.key for line in plot.lines]


def test_the_comparator_is_the_other_arm_or_if_chosen_untreated_in_the_same_arm():
    assert keys(predicted().curves().plot) == ["reference-treated", "other-treated"]
    plot = predicted(compared="therapy").curves().plot
    assert keys(plot) == ["reference-untreated", "reference-treated"]
    assert plot.numbers()["curve"].nunique() == len(predicted().curves(view="all").plot.lines) == 4
    assert keys(predicted(duration=0.0).curves().plot) == ["reference-untreated", "other-untreated"]


@pytest.mark.parametrize(
    "changes", [{}, {"compared": "therapy"}, {"duration": 0.0}, {"name": demo.DEATHS, "chance": "event"}]
)
def test_the_values_at_the_horizon_and_the_difference_are_those_of_the_headlines(changes):
    prediction = predicted(**changes)
    pair, section = prediction.curves().plot, prediction.curves(view="difference")
    (line,), horizon = section.plot.lines, pair.marks[0].x
    assert section.headlines[0].value in [each.value for each in pair.lines]
    (drawn,) = (at for at, each in enumerate(section.headlines[1:]) if each.drawn is not False)
    assert (line.name, line.value) == section.headlines[1 + drawn][:2]
    assert abs(numbers_in(line.value)[0]) == numbers_in(prediction.answer())[0]
    assert ("fewer" in prediction.answer()) == (line.at(horizon) < 0)
    assert line.at(horizon) == pytest.approx(pair.lines[1].at(horizon) - pair.lines[0].at(horizon))
    change = prediction.differences[drawn].contrast.survival
    limits = [np.interp(horizon, line.x, each) for each in (line.lower, line.upper)]
    assert limits == pytest.approx([change.lower, change.upper])
    assert section.plot.y_range[0] <= line.lower.min() <= line.upper.max() <= section.plot.y_range[1]
    assert go.Figure(*figures(section.plot)).data


@pytest.mark.parametrize("view", ["pair", "all", "difference"])
def test_traces_and_labels_keep_their_names_when_the_curves_move(view):
    def names(**changes):
        (figure,) = figures(predicted(**changes).curves(view=view).plot)
        layout = figure["layout"]
        return [each["uid"] for each in figure["data"]], [each["name"] for each in layout["annotations"]]

    assert names() == names(landmark=3.5, ahead=0.5)
    assert all(len(set(each)) == len(each) for each in names())


def test_the_axis_ends_near_the_data_and_holds_every_horizon():
    plot = predicted().curves().plot
    assert all(line.is_solid_at(plot.x_range[1] - plot.x_step) for line in plot.lines)
    far, near = predicted(landmark=40 / 12, ahead=4.0), predicted()
    assert all(line.value for line in far.curves().plot.lines)
    pinned = near.curves(pinned_lines(near.query, {"Far": far.settings})).plot
    assert pinned.x_range[1] >= 88
    assert [line.x[-1] for line in pinned.lines] == pytest.approx([pinned.x_range[1]] * 3)


def test_a_small_difference_is_called_small():
    prediction = predicted(demo.DEATHS, compared="therapy", duration=0.4 / 12)
    assert round(100 * prediction.differences[-1].contrast.survival.value) == 1
    assert "small" in prediction.answer() and "small" in prediction.difference_sentences()
    assert "small" not in predicted().answer()


@pytest.fixture(scope="module")
def three_arms():
    """Only arm c differs, b is the commonest, and the marker is skewed."""
    arm, times = np.repeat(["a", "b", "c"], [40, 50, 40]), np.random.default_rng(0).weibull(2, 130)
    marker = np.random.default_rng(1).lognormal(3.5, 1.6, 130).round() + 3
    table = pd.DataFrame(
        {"time": 20 * times * np.where(arm == "c", 2, 1), "event": 1, "arm": arm, "pgr": marker}
    )
    return aftcore.fit(aftcore.read_trial(table, time_unit="months", arm="arm"), baseline="weibull")


def test_among_three_arms_the_one_that_differs_is_drawn_and_any_other_can_be(three_arms):
    def drawn(**changes):
        settings = apply_changes(three_arms, Settings.default(three_arms), changes)
        return [case.scenario.patient["arm"] for case in Query(three_arms, settings).pair]

    assert drawn() == drawn(against=1) == ["b", "c"]
    assert drawn(against=0) == ["a", "b"]
    assert drawn(**{"value:arm": 0}) == drawn(**{"value:arm": 2}) == ["a", "c"]


def test_a_skewed_number_has_its_typical_value_near_the_middle_of_its_slider(three_arms):
    def spec(model, name):
        groups = control_groups(model, Settings.default(model))
        return next(each.spec for group in groups for each in group.controls if each.spec["id"] == name)

    stops, marker = np.array(spec(three_arms, "value:pgr")["stops"]), three_arms.description["pgr"]
    assert marker.low == stops[0] and stops[-1] <= marker.high and (np.diff(stops) >= 1).all()
    assert 0.25 < np.mean(stops < marker.typical) < 0.6
    assert "stops" not in spec(example("spline"), "value:age")


def test_times_that_differ_only_by_rounding_are_one_point():
    times = [[0, 0.1 + 0.2, 1], [0, 0.3, 1 + 1e-9]]
    in_browser = call_each("query.js", "mergedTimes", [times])[0]
    assert merged_times(*times).tolist() == in_browser == [0, 0.3, 1, 1 + 1e-9]


def test_every_curve_can_be_told_from_the_others_without_colour():
    prediction = predicted()
    pins = pinned_lines(prediction.query, dict.fromkeys("abcd", prediction.settings))
    assert len({line.symbol for line in prediction.curves(pins, view="all").plot.lines}) == 8


@given(st.lists(st.tuples(st.floats(0, 1), st.sampled_from([0.075, 0.15, 0.225])), min_size=1, max_size=4))
def test_labels_keep_their_order_and_clear_each_other_and_the_edges(labels):
    wanted, heights = zip(*labels, strict=True)
    places = spread(wanted, heights, 0, 1)
    order = np.argsort(wanted, kind="stable")
    edges = [places[at] + side * heights[at] / 2 for at in order for side in (-1, 1)]
    assert all(low <= high + 1e-9 for low, high in pairwise([0, *edges, 1]))


def test_eight_long_names_fit_the_height_of_the_plot_and_stay_whole():
    name = "Older, with several metastases, no WBRT"
    (names,) = call_each("labels.js", "labelRows", [[[{"name": name}] * 8]])
    assert sum(map(len, names)) <= 13, "a line takes 0.075 of the height"
    assert {" ".join(rows) for rows in names} == {name}


def test_the_view_is_no_part_of_a_stored_scenario():
    model = demo.model()
    usual = Settings.default(model)
    viewed = apply_changes(model, usual, {"view": 2})
    assert viewed.view == "difference"
    assert scenarios_json(model, viewed, {"a": viewed}) == scenarios_json(model, usual, {"a": usual})
    assert "view" not in json.loads(scenarios_json(model, viewed, {}))["current"]


def test_numbers_at_risk_suit_the_chance_and_are_absent_from_a_model_without_them():
    stored = demo.model(demo.DEATHS).at_risk
    for chance, counts, who in (
        ("event", stored.free, "last clear visit"),
        ("alive", stored.alive, "be alive"),
    ):
        section = predicted(demo.DEATHS, chance=chance).curves()
        shown = sum(12 * time <= section.plot.x_range[1] for time in stored.times)
        assert section.plot.at_risk.rows == (("No WBRT", counts[0][:shown]), ("WBRT", counts[1][:shown]))
        assert who in section.remarks[0]
    query = predicted().query
    section = Prediction(replace(query, model=replace(query.model, at_risk=None))).curves()
    assert section.plot.at_risk is None
    assert "at risk" not in section.remarks[0]


def test_a_solid_curve_over_few_patients_is_owned_up_to_and_a_horizon_there_is_a_caution():
    query = predicted().query
    stored, horizon = query.model.at_risk, query.settings.horizon

    def with_each_arm(count):
        row = tuple(count if time >= horizon else 50 for time in stored.times)
        model = replace(query.model, at_risk=replace(stored, free=(row, row)))
        section = Prediction(replace(query, model=model)).curves()
        return BORROWED in section.remarks[0], section.cautions

    assert with_each_arm(10) == (False, ())
    assert with_each_arm(5) == (True, ())
    borrowed, (caution,) = with_each_arm(1)
    assert borrowed
    assert caution.startswith("Only 2 patients were known to be at risk at 18 months.")
