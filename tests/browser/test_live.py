"""The scripts that follow the controls give what Python does: first with no server, and then in the dashboard."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from aftcore_app.dashboard import demo
from aftcore_app.reporting import markup
from aftcore_app.reporting.figures.browser import plot_data
from aftcore_app.reporting.results.brief import brief
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.controls import apply_changes, control_groups
from aftcore_app.reporting.results.gain import gain_plot
from aftcore_app.reporting.results.live import live_facts, live_settings
from aftcore_app.reporting.results.pins import pinned_lines, pins_section
from aftcore_app.reporting.results.prediction import Prediction
from aftcore_app.reporting.results.settings import Settings
from aftcore_app.reporting.results.state_probabilities import states
from tests.browser.driving import go_to, new_page, point_on, section, settle, slider, unfold
from tests.examples import example, stratified
from tests.reporting.figures import figures

TAU = "Event-free so far (τ)"

# Each section is given once, as Python first drew it, and then follows the changes alone.
FOLLOW = """(given) => {
    const [facts, sections, pins, changes] = JSON.parse(given);
    const { View, Query, applyChange, controlGroups, figureOf, load } = Object.assign({}, ...Object.values(modules));
    const views = sections.map(() => new View(document.createElement("div")));
    views.forEach((view, at) => view.show(sections[at]));
    let [model, settings] = [load(facts.tables), facts.default];
    return JSON.stringify(changes.map(([id, value]) => {
        settings = applyChange(facts, settings, id, value);
        for (const view of views) view.follow(new Query(model, facts, settings, pins), false);
        const controls = controlGroups(facts, settings).flatMap((group) => group.controls);
        const headlines = [...views[0].head.querySelectorAll("[data-headline] > *")].map((each) => each.textContent);
        return { settings, controls, headlines, figures: views.map((view) => figureOf(view.plot)) };
    }));
}"""

# The sketched curves, from pixels back to the axes' units.
SKETCHED = """(chart) => {
    const { xaxis, yaxis } = chart._fullLayout;
    return Object.fromEntries([...chart.querySelectorAll(".aft-sketch [data-uid]")].map((path) => [
        path.dataset.uid,
        [...path.getAttribute("d").matchAll(/([\\d.-]+),([\\d.-]+)/g)].map(
            ([, x, y]) => [xaxis.p2l(x - xaxis._offset), yaxis.p2l(y - yaxis._offset)]),
    ]));
}"""

# Keeps back what the page sends, and lets it go a message at a time.
HOLD = """() => {
    const { send } = WebSocket.prototype;
    window.held = [];
    WebSocket.prototype.send = function (message) { held.push(() => send.call(this, message)); };
    window.letGo = () => { WebSocket.prototype.send = send; held.at(-1)?.(); };
}"""

# Stops the longer timers, so that a hand which holds a slider is still moving however slow the machine.
NEVER_REST = """() => {
    window.timer = setTimeout;
    window.setTimeout = (run, wait = 0) => wait < 300 && timer(run, wait);
}"""


@pytest.fixture(scope="module")
def scripts(browser):
    page = new_page(browser)
    page.add_script_tag(content=markup.script("sections.js", "query.js", "predict.js"))
    yield page
    page.context.close()


def sections(model, settings, pins):
    query = Query(model, settings)
    prediction = Prediction(query)
    curves = prediction.curves(pinned_lines(query, pins), view=settings.view)
    return [curves, *([prediction.stack()] if states(model) else []), pins_section(query, pins)]


def specs(model, settings):
    return [control.spec for group in control_groups(model, settings) for control in group.controls]


def random_value(spec, rng):
    if spec["kind"] == "choice":
        return (spec["value"] + int(rng.integers(1, len(spec["options"])))) % len(spec["options"])
    if spec["kind"] == "periods":
        return [spec["fresh"]]
    steps = round((spec["high"] - spec["low"]) / spec["step"])
    return spec["low"] + spec["step"] * int(rng.integers(steps // 2 + 1))


def assert_same(ours, theirs, where=""):
    if isinstance(theirs, dict):
        assert ours.keys() == theirs.keys(), where
        for key, value in theirs.items():
            assert_same(ours[key], value, f"{where}/{theirs.get('uid', '')}{key}")
    elif isinstance(theirs, list | tuple):
        assert len(ours) == len(theirs), where
        for one, other in zip(ours, theirs, strict=True):
            assert_same(one, other, where)
    elif isinstance(theirs, float):
        assert abs(ours - theirs) < 1e-4, where
    else:
        assert ours == theirs, where


@pytest.mark.parametrize(
    ("name", "first_view"),
    [
        ("spline", "pair"),
        (demo.DEATHS, "pair"),
        ("laboratory", "all"),
        ("awkward", "difference"),
        ("bare", "pair"),
        ("stratified", "pair"),
    ],
)
def test_every_control_gives_pythons_settings_figures_and_headlines(scripts, name, first_view):
    others = {demo.DEATHS: lambda: demo.model(name), "stratified": stratified}
    model = others[name]() if name in others else example(name)
    rng, settings = np.random.default_rng(15), Settings.default(model)
    pins = {
        "<b>A pin</b> for a low-dose course, whose name_needs_several_lines_of_a_label and more": replace(
            settings, duration=0.0
        )
    }
    first = [
        {"key": each.key, "head": markup.parts().head(each), "plot": plot_data(each.plot)}
        for each in sections(model, replace(settings, view=first_view), pins)
    ]
    changes, reached = [], []

    def change(spec, value):
        changes.append((spec["id"], value))
        reached.append(apply_changes(model, (reached or [settings])[-1], dict(changes[-1:])))

    # Each control in turn, those that others bring out included; then each plot, with no course and with one.
    done = {f"value:{each}" for each in settings.patient} if model.death else set()  # Slow, and no different.
    while left := [s for s in specs(model, (reached or [settings])[-1]) if s["id"] not in done]:
        change(left[0], random_value(left[0], rng))
        done.add(left[0]["id"])
    for spec in specs(model, reached[-1]):
        if spec["id"] in ("view", "chance", "compared", "against"):
            for position in range(len(spec["options"])):
                change(spec, position)
        elif spec["id"] == "duration":
            change({"id": "courses"}, [])
            change(spec, 0)
            change({"id": "view"}, 0)
            change(spec, spec["step"])

    pinned = [(label, live_settings(each)) for label, each in pins.items()]
    answers = json.loads(scripts.evaluate(FOLLOW, json.dumps([live_facts(model), first, pinned, changes])))
    assert not scripts.errors
    for answer, now, made in zip(answers, reached, changes, strict=True):
        expected = sections(model, now, pins)
        assert_same(answer["settings"], live_settings(now), made)
        assert_same(answer["controls"], specs(model, now), made)
        assert answer["headlines"] == [text for each in expected[0].headlines for text in each[:3]]
        for figure, drawn in zip(answer["figures"], figures(*(each.plot for each in expected)), strict=True):
            figure["layout"].pop("meta", None)
            assert_same(figure, drawn, made)


def test_a_drag_needs_no_server_and_an_older_answer_changes_nothing(page):
    model, shown = demo.model(), section(page, "prediction")
    chart, message = shown.locator(".js-plotly-plot"), shown.locator(".aft-message")

    def expected():
        changes = {"landmark": float(slider(page, TAU).input_value())}
        settings = apply_changes(model, Settings.default(model), changes)
        return brief(Prediction(Query(model, settings)), {}).sections[0]

    def assert_live_and_the_prose_stale():
        headlines = shown.locator("[data-headline] > *").all_text_contents()
        assert headlines == [text for each in expected().headlines for text in each[:3]]
        assert message.inner_text() == first
        for stale in (message, section(page, "icon_arrays").locator(".aft-icon-arrays")):
            assert stale.evaluate("each => [each.ariaBusy, getComputedStyle(each).opacity]") == [
                "true",
                "0.3",
            ]
        assert shown.locator(".aft-headlines[aria-busy], .aft-chart[aria-busy]").count() == 0

    settle(page)
    first = message.inner_text()
    page.evaluate(HOLD)
    page.evaluate(NEVER_REST)
    page.mouse.move(*point_on(slider(page, TAU), 0.12))
    page.mouse.down()
    page.mouse.move(*point_on(slider(page, TAU), 0.3), steps=4)
    page.evaluate("new Promise(requestAnimationFrame)")
    sketched = chart.evaluate(SKETCHED)
    traces = [each for each in figures(expected().plot)[0]["data"] if re.match("line|band", each["uid"])]
    assert sketched.keys() == {each["uid"] for each in traces}
    for trace in traces:
        points = [point for point in zip(trace["x"], trace["y"], strict=True) if None not in point]
        np.testing.assert_allclose(sketched[trace["uid"]], points, atol=1e-3)
    assert_live_and_the_prose_stale()
    assert page.evaluate("held.length") == 0

    page.mouse.up()
    page.wait_for_function("held.length === 1")
    slider(page, TAU).fill("12")
    page.evaluate("held.shift()()")
    page.wait_for_function("held.length === 1")  # The first edit has been answered, and the second is held.
    page.wait_for_function("document.querySelector('[data-test-script-state=notRunning]')")
    assert_live_and_the_prose_stale()
    drawn = chart.evaluate("chart => chart.data.map(trace => trace.y)")
    assert_same(drawn, [trace["y"] for trace in figures(expected().plot)[0]["data"]])

    page.evaluate("window.setTimeout = timer, letGo()")
    settle(page)
    assert message.inner_text() == expected().message
    assert page.locator(".aft-section [aria-busy], .aft-sketch").count() == 0


def test_the_map_follows_a_drag_over_the_one_that_python_drew(page):
    go_to(page, "Timing")
    unfold(page, "on a map")
    unfold(page, "as in the paper")
    chart = section(page, "gain").locator(".js-plotly-plot")
    chart.scroll_into_view_if_needed()
    settle(page)
    drawn = chart.evaluate("chart => chart.data[0].z")
    page.evaluate(NEVER_REST)
    slider(page, TAU).focus()
    for _ in range(4):
        page.keyboard.down("ArrowRight")
    chart.locator(".aft-sketch").get_by_text("(8 months)").wait_for()

    model = demo.model()
    query = Query(model, apply_changes(model, Settings.default(model), {"landmark": 8}))
    plot = gain_plot(query, chart.evaluate("chart => chart.data[0].zmax"))
    texts, cells = chart.locator(".aft-sketch text").all_text_contents(), np.ravel(plot.cell_texts())
    assert "|".join([plot.x_title, *cells]) in "|".join(texts)
    assert chart.evaluate("chart => chart.data[0].z") == drawn
    assert chart.locator(".heatmaplayer, .xtick, .g-xtitle").filter(visible=True).count() == 0

    curves = section(page, "ahead")
    curves.scroll_into_view_if_needed()
    curves.locator(".aft-sketch").wait_for()
    assert curves.locator(".xtick").first.is_visible(), "only the map draws its own ticks"
    page.keyboard.up("ArrowRight")


def test_a_held_key_is_a_drag_and_sends_one_edit(page):
    settle(page)
    slider(page, TAU).focus()
    page.evaluate(HOLD)
    page.evaluate(NEVER_REST)
    for _ in range(4):
        page.keyboard.down("ArrowRight")
    section(page, "prediction").get_by_text("Event-free at 20 months").wait_for()
    assert (page.locator(".aft-sketch").count(), page.evaluate("held.length")) == (1, 0)
    page.keyboard.up("ArrowRight")
    page.wait_for_function("held.length === 1")
    assert page.locator(".aft-sketch").count() == 0
