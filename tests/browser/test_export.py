"""The report in a browser with no network, pictures of plots, and the Export page."""

import base64
import re
import struct
from xml.etree import ElementTree

import pytest

from aftcore.trial.description import SYNTHETIC_LABEL
from aftcore_app.dashboard import demo
from tests.browser.answers import PAPER_PATIENT, TREATED, assert_predicts, therapy
from tests.browser.driving import curves, download, go_to, in_menu, section, set_slider, settle, slider
from tests.examples import FORMULA, LINK, TAG
from tests.reporting.exports.bundles import END_OF_SCRIPT, WARNING, exported
from tests.reporting.exports.reading import slide_table, slides, tables
from tests.support import numbers_in

TAU = "Event-free so far (τ)"
A4 = pytest.approx((595, 842), abs=1.5)


def picture(page, where, kind):
    where.locator(".js-plotly-plot").hover()
    return download(page, where.locator(f"[data-title='Save as {kind}']"))


def svg_text(content):
    return " ".join(ElementTree.fromstring(content).itertext())


def assert_saves_labelled_pictures(page, where, title):
    text = svg_text(svg := picture(page, where, "SVG"))
    assert SYNTHETIC_LABEL in text and title in text
    png, root = picture(page, where, "PNG"), ElementTree.fromstring(svg)
    assert png.startswith(b"\x89PNG")
    assert struct.unpack(">II", png[16:24]) == (2 * int(root.get("width")), 2 * int(root.get("height")))
    # The label is alone in the bottom right corner.
    inked = page.evaluate(
        """async (text) => {
            const image = await createImageBitmap(new Blob([Uint8Array.from(atob(text), c => c.charCodeAt(0))]));
            const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d");
            canvas.drawImage(image, 0, 0);
            const corner = canvas.getImageData(image.width - 600, image.height - 36, 600, 36);
            return corner.data.filter(value => value < 200).length;
        }""",
        base64.b64encode(png).decode(),
    )
    assert inked > 1000


def test_the_export_page_gives_the_present_settings_and_the_reports_controls_work(page, open_report):
    set_slider(page, "Age", 45)
    in_menu(page, "Pin and compare").get_by_role("button", name="Pin", exact=True).click()
    settle(page)
    page.keyboard.press("Escape")
    set_slider(page, "Age", 70)
    go_to(page, "Export")
    assert "Age: 70 years" in page.get_by_test_id("stMain").inner_text()
    page.get_by_text("Add an appendix").click()
    settle(page)
    report, deck, workbook, files = (
        download(page, page.get_by_role("button", name=name))
        for name in ("Calculator", "Slides", "Excel", "CSV")
    )
    assert ["Age", "70 years"] in slide_table(slides(deck, "The patient’s settings")[0])
    for content in (workbook, files):
        assert set(tables(content)["pinned"]["curve"]) == {"Scenario 1"}

    report, patient = open_report(report), PAPER_PATIENT | {"age": 70}
    assert_predicts(curves(report)[TREATED], demo.model(), patient, landmark=6, periods=therapy((6, 9)))
    for _ in range(8):
        slider(report, TAU).press("ArrowRight")
    assert_predicts(curves(report)[TREATED], demo.model(), patient, landmark=10, periods=therapy((10, 13)))
    assert {10, 22} <= set(numbers_in(section(report, "prediction").locator(".aft-message").inner_text()))
    # What is out of sight follows a moment later.
    section(report, "outlook").get_by_role("columnheader", name="22 months").first.wait_for()
    pinned, young = curves(report)["Scenario 1"], PAPER_PATIENT | {"age": 45}
    assert_predicts(pinned, demo.model(), young, landmark=6, periods=therapy((6, 9)))


def test_pictures_from_the_dashboard(page):
    assert_saves_labelled_pictures(page, section(page, "prediction"), "Chance of staying free")


def test_the_report_forbids_requests_saves_pictures_and_prints_on_a4(open_report):
    report = open_report(exported("demo", ".html"))
    policy = report.locator("meta[http-equiv=Content-Security-Policy]").get_attribute("content")
    assert policy.startswith("default-src 'none'")
    sources = {source for rule in policy.split(";") for source in rule.split()[1:] if "sha256" not in source}
    assert sources == {"'none'", "'unsafe-inline'", "data:", "blob:"}

    assert_saves_labelled_pictures(report, section(report, "gain"), "Event-free time gained")

    assert not report.locator("#unscripted").is_visible()
    assert b'<p id="unscripted" class="aft-caution">' in exported("demo", ".html")
    assert report.locator(".on-every-page").text_content() == SYNTHETIC_LABEL
    boxes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", report.pdf(prefer_css_page_size=True))
    assert len(boxes) > 3 and all(tuple(map(float, box)) == A4 for box in boxes)


def test_a_report_with_checks_keeps_names_as_text_and_fits_the_paper(open_report):
    report = open_report(exported("awkward", ".html"))
    slider(report, TAU).press("End")
    assert report.title() == report.locator("h1").inner_text() == f"{FORMULA} {END_OF_SCRIPT}"
    assert not report.locator("main a, header i, article i, b:text-is('x')").count()
    assert WARNING in report.locator("header").inner_text()
    saved = svg_text(picture(report, section(report, "prediction"), "SVG"))
    for text in (section(report, "prediction").locator(".js-plotly-plot").text_content(), saved):
        assert all(name in text for name in (FORMULA, TAG, LINK))
    assert WARNING in saved

    report.emulate_media(media="print")
    report.evaluate("document.body.style.width = '180mm'; dispatchEvent(new Event('beforeprint'))")
    edges = report.locator("table, .main-svg").evaluate_all(
        "all => all.map(e => e.getBoundingClientRect().right)"
    )
    assert max(edges) <= report.locator("body").bounding_box()["width"] + 0.5
    assert not slider(report, TAU).is_visible()
    assert "Point at" not in report.locator("main").inner_text()
