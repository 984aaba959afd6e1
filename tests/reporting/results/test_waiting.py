"""Start now or wait, and the trial's own courses on the map and under the sliders."""

from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

from aftcore.prediction import contrast
from aftcore_app.reporting.figures.browser import plot_data
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.gain import gain_section
from aftcore_app.reporting.results.plans import slider_counts
from aftcore_app.reporting.results.settings import Settings
from aftcore_app.reporting.results.timing_sections import TimingSections, timing_answer, timing_sections
from aftcore_app.reporting.results.waiting import waiting_section, with_a_wait
from tests.prediction.test_plans import fitted, plan
from tests.reporting.figures import figures
from tests.support import numbers_in


def query(model, **changes):
    return Query(model, replace(Settings.default(model), patient={"arm": 0}, **changes))


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({}, "assumption, built into"),
        ({"interactions": "arm:drug"}, "assumption, built into"),
        ({"lag": 2}, "still an assumption"),
        ({"timing": "after"}, "still an assumption"),
        ({"timing": "begun"}, "by observation only"),
    ],
)
def test_the_answer_and_the_map_follow_the_model(options, said):
    model = fitted("staggered", **options)
    asked = query(model, landmark=2.0, ahead=36.0, delay=6.0, duration=6.0)
    answer, gain = timing_answer(asked), gain_section(asked)
    now, later = gain.plot.value[0, :2]
    if options.get("timing") == "begun":
        change = contrast(model, plan((2, 8), landmark=2), plan((8, 14), landmark=2), 38)
        assert answer.key == "waiting" and now - later == pytest.approx(
            change.restricted_mean.value, abs=1e-6
        )
    else:
        change = contrast(model, plan((8, 14), landmark=2), plan(landmark=2), 38)
        drawn = np.interp(6, answer.plot.lines[0].x, answer.plot.lines[0].y)
        assert answer.key == "course" and [later, drawn] == pytest.approx(
            [change.restricted_mean.value] * 2, abs=1e-6
        )
    for row, estimate in zip(
        answer.numbers.itertuples(), (change.survival, change.restricted_mean), strict=True
    ):
        assert (row.value, row.lower, row.upper) == pytest.approx(
            (estimate.value, estimate.lower, estimate.upper)
        )
    assert answer.headlines[0].value.endswith("more" if change.restricted_mean.value > 0 else "less")
    assert said in gain.cautions[0]


@pytest.mark.parametrize("options", [{}, {"timing": "begun"}])
def test_no_course_or_wait_stands_in_for_one_that_is_not_set(options):
    model = fitted("staggered", **options)
    nothing = timing_answer(query(model, duration=0.0, delay=3.0))
    assert (
        not any(numbers_in(each.value) for each in nothing.headlines) and not nothing.numbers["value"].any()
    )
    asked = query(model, landmark=2.0, ahead=12.0, duration=4.0)
    change = contrast(model, plan((2, 6), landmark=2), plan(landmark=2), 14)
    assert timing_answer(asked).numbers["value"].iloc[1] == pytest.approx(change.restricted_mean.value)


def test_a_slides_wait_keeps_within_the_starts_seen_or_is_flagged():
    def waiting(name, **changes):
        return waiting_section(with_a_wait(query(fitted(name), **changes)))

    near = waiting("staggered", landmark=9.8)
    assert near.plot.lines[1].name == "Wait 1 month"
    assert not near.numbers["extrapolated"].any()
    assert "this late" in waiting("at once").cautions[1]
    assert "had the therapy" in waiting("few").cautions[1]


def test_the_map_counts_the_courses_and_greys_those_beyond_the_cut_offs():
    plot = gain_section(query(fitted("staggered"), landmark=6.0, ahead=12.0)).plot
    late_or_long = {(x, y) for x in plot.x for y in plot.y if 6 + x > 11 or y > 5.5}
    assert plot.greyed == late_or_long
    assert plot.x_bins[0] == (0, 1, 1)
    assert plot.notes[2, 4] == "Courses begun 8 to 9 months into the study and seen for 4 to 5 months: 1"
    assert [trace.type for trace in go.Figure(*figures(plot)).data] == ["heatmap", "heatmap", "bar", "bar"]


def test_the_counts_of_starts_move_with_the_landmark():
    asked = query(fitted("staggered"), landmark=6.0)
    seen = slider_counts(asked.model, asked.scale, asked.settings)
    assert (seen["delay"]["limit"], seen["duration"]["limit"]) == (5, 5.5)
    for low, high, count in seen["delay"]["bins"]:
        assert count == sum(low <= start - 6 < high for start in range(1, 21))


def test_a_model_without_plans_shows_no_counts():
    model = fitted("staggered")
    asked = query(replace(model, support=replace(model.support, plans=None)))
    assert slider_counts(asked.model, asked.scale, asked.settings) == {}
    assert len(figures(timing_sections(asked)[1].plot)[0]["data"]) == 1


def test_the_map_is_kept_while_only_the_planned_course_changes():
    kept, model = TimingSections(), fitted("staggered")
    first = kept.of(query(model))[1]
    second = kept.of(query(model, delay=30.0))[1]
    assert second.plot is first.plot and second.message != first.message
    moved = query(model, landmark=1.0)
    assert plot_data(kept.of(moved)[1].plot) == plot_data(gain_section(moved).plot)
