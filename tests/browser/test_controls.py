"""The live controls, and the numbers that follow them."""

import math

from aftcore_app.dashboard import demo
from tests.browser.answers import PAPER_PATIENT, TREATED, UNTREATED, assert_predicts, therapy
from tests.browser.driving import (
    curves,
    go_to,
    open_model,
    open_page,
    point_on,
    section,
    set_slider,
    settle,
    slider,
    traces,
    unfold,
)
from tests.examples import example
from tests.support import numbers_in

TAU, DURATION = "Event-free so far (τ)", "Systemic therapy: duration"


def value(page, label):
    return float(slider(page, label).input_value())


def test_curves_follow_a_drag_before_release_and_the_last_value_wins(page):
    chart = section(page, "prediction").locator(".js-plotly-plot")
    frame = "chart => [chart.layout.xaxis.range, chart.layout.yaxis.range]"
    still, element = chart.evaluate(frame), chart.element_handle()
    for label in (TAU, DURATION, "Age"):
        before = curves(page)
        page.mouse.move(*point_on(slider(page, label), 0.1))
        page.mouse.down()
        page.mouse.move(*point_on(slider(page, label), 0.4), steps=5)
        settle(page)
        assert curves(page)[TREATED] != before[TREATED]
        page.mouse.move(*point_on(slider(page, label), 0.2), steps=15)
        page.mouse.up()
        settle(page)
    tau, duration, age = (value(page, label) for label in (TAU, DURATION, "Age"))
    assert (tau, duration, age) == (10, 11.5, 31)
    course = therapy((tau, tau + duration))
    assert_predicts(
        curves(page)[TREATED], demo.model(), PAPER_PATIENT | {"age": age}, landmark=tau, periods=course
    )
    assert element.evaluate("chart => chart.isConnected")
    assert chart.evaluate(frame) == still


def test_the_zoom_holds_and_the_keyboard_works(page):
    chart = section(page, "prediction").locator(".js-plotly-plot")
    page.mouse.move(*point_on(chart, 0.3))
    page.mouse.down()
    page.mouse.move(*point_on(chart, 0.6), steps=3)
    page.mouse.up()
    zoomed = chart.evaluate("chart => chart._fullLayout.xaxis.range")
    assert zoomed[0] > 0
    slider(page, TAU).focus()
    for _ in range(4):
        page.keyboard.press("ArrowRight")
    settle(page)
    assert min(curves(page)[TREATED]) == 8
    assert slider(page, TAU).get_attribute("aria-valuetext") == "8 months"
    assert chart.evaluate("chart => chart._fullLayout.xaxis.range") == zoomed

    page.locator("[data-headline=therapy]").press("Enter")
    settle(page)
    assert list(curves(page)) == [UNTREATED, TREATED]
    assert page.locator("[aria-pressed=true]:focus").get_attribute("data-headline") == "therapy"
    box = page.get_by_label(f"Type a value: {TAU}")
    for typed, taken in (("7.3", 7.3), ("", 7.3), ("-2", 0)):
        box.fill(typed)
        box.press("Enter")
        settle(page)
        assert min(curves(page)[TREATED]) == float(box.input_value()) == taken

    chart.evaluate("chart => chart.parentElement.style.color = 'rgb(250, 250, 250)'")
    page.wait_for_function(
        "chart => chart.layout?.font.color === 'rgb(250, 250, 250)'", arg=chart.element_handle()
    )


def test_a_finger_moves_a_slider_on_a_tablet(browser, server):
    page = open_page(
        browser, server.url, viewport={"width": 820, "height": 1180}, has_touch=True, is_mobile=True
    )
    touch = page.context.new_cdp_session(page)
    for kind, share in (("touchStart", 6 / 51), ("touchMove", 0.2), ("touchMove", 0.35), ("touchMove", 0.5)):
        x, y = point_on(slider(page, TAU), share)
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    settle(page)
    assert min(curves(page)[TREATED]) == value(page, TAU) > 20
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
    page.context.close()


def test_the_first_screen_holds_the_controls_and_the_plot(page):
    for element in (
        slider(page, TAU),
        slider(page, "Age"),
        section(page, "prediction").locator(".aft-chart"),
    ):
        box = element.bounding_box()
        assert box["y"] + box["height"] <= 768


def test_the_numbers_are_the_models_and_survive_a_change_of_page(page):
    page.get_by_role("radiogroup", name="WBRT").get_by_role("radio", name="yes").check()
    page.get_by_role("radio", name="male", exact=True).check()
    set_slider(page, "Look ahead by", 9)
    set_slider(page, "Systemic therapy: wait first", 2)
    page.get_by_text("Other courses").click()
    page.get_by_role("button", name="Add a course").click()
    page.get_by_label("Course 1 starts").fill("1")
    page.keyboard.press("Tab")
    settle(page)
    go_to(page, "Model")
    unfold(page, "For the statistician")
    page.get_by_text("90%", exact=True).click()
    settle(page)
    go_to(page, "Predict")

    patient = PAPER_PATIENT | {"wbrt": "yes", "sex": "male"}
    question = {"landmark": 0.5, "periods": therapy((1 / 12, 3 / 12), (8 / 12, 11 / 12)), "level": 0.9}
    row = demo.model().predict(patient, [15 / 12], **question).iloc[0]
    chance, lower, upper = (round(100 * row[name]) for name in ("survival", "lower", "upper"))
    sentence = section(page, "prediction").locator("[data-headline=chance]").inner_text()
    page.get_by_text("For the statistician").click()
    section(page, "outlook").locator("table").wait_for()
    assert {chance, lower, upper, 15} <= set(numbers_in(sentence))
    assert (
        f"\nWBRT, with systemic therapy\t{chance}% ({lower} to {upper})"
        in section(page, "outlook").inner_text()
    )
    captions = section(page, "icon_arrays").locator("figcaption").all_inner_texts()
    assert [chance, lower, upper] in [numbers_in(caption)[-3:] for caption in captions]
    page.get_by_role("radio", name="All", exact=True).check()
    settle(page)
    widths = {trace["name"]: trace["line"]["width"] for trace in traces(page) if trace.get("showlegend")}
    assert widths["WBRT, with systemic therapy"] > widths[TREATED]
    go_to(page, "Present")
    headlines = section(page, "stage").locator("[data-headline]").all_inner_texts()
    assert [chance, lower, upper] in [numbers_in(headline)[-3:] for headline in headlines]


def test_a_number_that_changes_later(page):
    open_model(page, example("laboratory"))
    page.get_by_role("radiogroup", name="arm").get_by_role("radio", name="low dose").check()
    set_slider(page, "LDH", 200)
    page.get_by_role("radio", name="changes").check()
    set_slider(page, "LDH: changes after", 4)
    set_slider(page, "LDH: changes to", 400)
    curve, patient = curves(page)["Low dose"], {"arm": "low dose", "LDH": 200}
    change = {"LDH": [(4, math.inf, 400)]}
    assert_predicts(curve, example("laboratory"), patient, landmark=0, periods=change, per_month=1)
