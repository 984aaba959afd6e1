"""Deaths and late entry: the chosen chance on every page, and axes that suit the cohort."""

import io
import json
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aftcore.findings import Finding
from aftcore.prediction import chance_of, survival_curve
from aftcore_app.reporting.figures.style import STATE_COLOURS
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.controls import control_groups
from aftcore_app.reporting.results.gain import gain_section
from aftcore_app.reporting.results.pins import pins_section
from aftcore_app.reporting.results.prediction import Prediction
from aftcore_app.reporting.results.saved import load_scenarios, scenarios_json
from aftcore_app.reporting.results.settings import Settings
from aftcore_app.reporting.results.state_probabilities import out_of_100
from aftcore_app.reporting.results.timing_sections import TimingSections, timing_sections
from aftcore_app.reporting.results.waiting import waiting_section
from tests.examples import example
from tests.reporting.results.mortal import with_death
from tests.support import numbers_in


def asked(name, **changes):
    return Query(with_death(name), replace(Settings.default(with_death(name)), **changes))


def controls(query):
    groups = control_groups(query.model, query.settings)
    return {control.spec["id"]: control.spec for group in groups for control in group.controls}


@given(
    st.lists(st.sampled_from([0, 0.005, 1]) | st.floats(0, 1), min_size=3, max_size=3).filter(sum),
    st.integers(0, 2),
)
def test_the_counts_sum_to_100_and_invent_nobody(weights, kept):
    shares = [each / sum(weights) for each in weights]
    counts = out_of_100(shares, kept)
    assert (sum(counts), counts[kept]) == (100, round(100 * shares[kept]))
    assert counts == pytest.approx([100 * each for each in shares], abs=1)
    assert all(share > 0 for share, count in zip(shares, counts, strict=True) if count)


def test_the_three_colours_differ_in_greyscale():
    channels = np.array([list(bytes.fromhex(each[1:])) for each in STATE_COLOURS]) / 255
    luminance = ((channels + 0.055) / 1.055) ** 2.4 @ [0.2126, 0.7152, 0.0722]
    assert all((light + 0.05) / (dark + 0.05) > 1.9 for dark, light in pairwise(sorted(luminance)))


def test_timing_follows_the_chance_and_above_0_is_always_better():
    kept, maps = TimingSections(), {}
    for name, better in {"survival": 1, "event": -1, "death": -1}.items():
        query = asked("toxic", chance=name, landmark=6.0, ahead=12.0, delay=4.0, duration=6.0)
        course, gain, ahead, panels = kept.of(query)
        times, untreated = np.linspace(6, 18, 601), query.untreated.scenario
        none, now, later = (
            survival_curve(query.model, each, times, curve=chance_of(name)).survival.to_numpy()
            for each in (untreated, untreated.with_course("drug", 6, 6), untreated.with_course("drug", 10, 6))
        )
        said = float(re.search(r"goes with (\S+)", gain.message)[1].replace("−", "-"))
        assert said == pytest.approx(better * np.trapezoid(later - none, times), abs=0.051)
        assert ("saved from" in gain.message) == (better < 0)
        for section, difference in ((waiting_section(query), now - later), (course, later - none)):
            time, gained = section.headlines[0], better * np.trapezoid(difference, times)
            assert (numbers_in(time.value) or [0]) == pytest.approx([abs(gained)], abs=0.051)
            assert time.value.endswith(("the same", "more" if gained > 0 else "less"))
            assert ("saved from" in time.name) == (better < 0)
        plot = maps[name] = gain.plot
        assert plot.value[list(plot.y).index(6), 0] == pytest.approx(
            better * np.trapezoid(now - none, times), abs=1e-3
        )
        assert (plot.lower <= plot.value).all() and (plot.value <= plot.upper).all()
        assert np.interp(6, ahead.plot.lines[0].x, ahead.plot.lines[0].y) == pytest.approx(
            none[300], abs=0.01
        )
        assert list(panels.plot.panels.values())[1].lines[0].y[0] == (better > 0)
    assert (maps["event"].value > 0).all() and (maps["death"].value < 0).all()
    assert maps["event"].value + maps["death"].value == pytest.approx(maps["survival"].value)


@pytest.mark.parametrize(
    ("model", "chance", "built_in"),
    [("helpful", "survival", True), ("helpful", "event", False), ("toxic", "survival", False)],
)
def test_an_early_start_is_called_built_in_only_where_it_is(model, chance, built_in):
    section = gain_section(asked(model, chance=chance))
    assert ("built into" in section.cautions[0]) == built_in
    assert "set to change" not in section.cautions[0]
    if built_in:
        assert (np.diff(section.plot.value, axis=1) <= 1e-9).all()


@pytest.mark.parametrize("chance", ["survival", "event", "death", "alive"])
def test_the_split_warning_stands_beside_the_event_and_death(chance):
    query = asked("aged", chance=chance)
    warning = Finding("The split between the event and death is in doubt.", "split_assumed")
    for warnings in ((warning,), ()):
        query = replace(query, model=replace(query.model, warnings=warnings))
        prediction = Prediction(query)
        own = [prediction.curves(), prediction.table(), pins_section(query, {"a": query.settings})]
        for section in (*own, *timing_sections(query), prediction.stack(), prediction.icon_arrays()):
            splits = chance in ("event", "death") or section.key in ("fates", "icon_arrays")
            assert ("The split" in " ".join(section.cautions)) == (splits and bool(warnings))


def test_a_pin_shows_the_chance_that_is_chosen_now():
    query = asked("aged", chance="death")
    pinned = pins_section(query, {"pin": replace(query.settings, chance="alive")})
    assert pinned.plot.y_title == "Died without dementia"
    assert pinned.plot.lines[0].y == pytest.approx(Prediction(query).curves().plot.lines[0].y)


def test_only_the_chances_that_a_model_has_are_offered_or_shown():
    assert len(controls(asked("aged"))["chance"]["options"]) == 4
    assert "Alive" not in controls(asked("toxic"))["chance"]["options"]
    plain = asked("aged without deaths", chance="death")
    assert "chance" not in controls(plain)
    assert Prediction(plain).curves().plot.y_title == "Free of dementia"
    assert [each.key for each in Prediction(plain).under_curves()] == ["outlook", "icon_arrays"]


def test_the_chance_is_stored_only_if_it_is_not_the_usual_one():
    query = asked("aged", chance="event")
    pins = {"usual": Settings.default(query.model)}
    text = scenarios_json(query.model, query.settings, pins)
    assert load_scenarios(io.StringIO(text), query.model) == (query.settings, pins)
    assert "chance" not in json.loads(text)["pins"]["usual"]


@pytest.mark.parametrize("name", ["aged", "aged without deaths"])
def test_an_age_scale_opens_past_entry_and_spans_the_ages_seen(name):
    query = asked(name)
    curves, sliders = Prediction(query).curves(), controls(query)
    ahead, panels = timing_sections(query)
    assert 65 < query.model.support.entered <= query.settings.landmark <= 70
    assert query.plot([]).x_range == (65, 100)
    assert curves.plot.x_range[0] == 65 < query.settings.horizon < curves.plot.x_range[1] <= 100
    assert (sliders["landmark"]["low"], sliders["landmark"]["high"], sliders["ahead"]["high"]) == (65, 95, 35)
    assert "start of the study" not in curves.plot.x_title
    for plot in (curves.plot, ahead.plot, *panels.plot.panels.values()):
        assert not plot.lines[0].extrapolated[0]
    assert "an extrapolation" in Prediction(asked(name, landmark=65.0)).sentence()


def test_without_death_each_page_says_once_that_it_is_left_out():
    query = Query(example("spline"), Settings.default(example("spline")))
    for page in ([Prediction(query).curves(), Prediction(query).table()], timing_sections(query)):
        assert " ".join(text for section in page for text in section.remarks).count("as if nobody died") == 1
