"""A drag with a plotly.js that has renamed one of the private parts which sketch.js reads."""

import re
from functools import cache

import pytest

from aftcore_app.dashboard import demo
from aftcore_app.reporting import markup
from aftcore_app.reporting.exports.bundle import Bundle
from aftcore_app.reporting.exports.report import report_html
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.settings import Settings
from tests.browser.answers import PAPER_PATIENT, TREATED, assert_predicts, therapy
from tests.browser.driving import curves, section, slider

# Moves a slider without letting go, and stops the timer that would take a pause for the end of the drag.
DRAG = """async (slider, value) => {
    const timer = setTimeout;
    window.setTimeout = (run, wait = 0) => wait < 300 && timer(run, wait);
    slider.value = value;
    slider.dispatchEvent(new Event("input"));
    await new Promise(requestAnimationFrame);
}"""


@cache
def bundle():
    return Bundle(Query(demo.model(), Settings.default(demo.model())))


@pytest.mark.parametrize("name", ["_fullLayout", "_offset", "l2p", "svg-container"])
def test_plotly_draws_the_drag_itself(open_report, name, tmp_path, monkeypatch):
    renamed, count = re.subn(rf"\b{name}\b", f"{name}Renamed", markup.plotly_script().read_text("utf-8"))
    assert count
    (tmp_path / "plotly.js").write_text(renamed, "utf-8")
    monkeypatch.setattr(markup, "plotly_script", lambda: tmp_path / "plotly.js")
    report = open_report(report_html(bundle()))
    section(report, "prediction").scroll_into_view_if_needed()
    slider(report, "Event-free so far (τ)").evaluate(DRAG, 9)
    report.wait_for_function(
        "document.querySelector('[data-key=prediction] .aft-chart').data.at(0).x[0] === 9"
    )
    assert_predicts(
        curves(report)[TREATED], demo.model(), PAPER_PATIENT, landmark=9, periods=therapy((9, 12))
    )

    heat = section(report, "gain")
    heat.scroll_into_view_if_needed()
    heat.locator(".g-xtitle").get_by_text("(9 months)").wait_for()
    assert report.locator(".aft-sketch").count() == 0


def test_the_bundled_plotly_needs_no_fallback(open_report):
    report = open_report(report_html(bundle()))
    section(report, "prediction").scroll_into_view_if_needed()
    slider(report, "Event-free so far (τ)").evaluate(DRAG, 9)
    section(report, "prediction").locator(".aft-sketch").wait_for()
    assert min(curves(report)[TREATED]) == 6
