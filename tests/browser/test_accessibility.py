"""axe-core on every page and on the report, at a tablet's widths and in both themes."""

import pytest

from aftcore_app.dashboard.ui.pages import TITLES
from tests.browser.driving import download, go_to, new_page
from tests.browser.uploading import answer_all, choose, fit, tick_all, upload
from tests.examples import bare_table
from tests.support import ROOT, unavailable

AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"
STREAMLITS = {
    "presentation-role-conflict": "[data-testid=stFileUploaderDropzone]",
    "color-contrast": "[data-testid=stWidgetLabel][disabled] *",
}
"""For each rule, the elements that break it and are not ours to mend. docs/testing.md lists them."""

AUDIT = """async (allowed) => {
    const { violations } = await axe.run({ resultTypes: ["violations"], elementRef: true, preload: false });
    const faults = violations.flatMap(({ id, nodes }) => nodes
        .filter(({ element }) => !(id in allowed && element.matches(allowed[id])))
        .map(({ html, failureSummary }) => `${id}: ${html.slice(0, 200)} ${failureSummary}`));
    const main = document.querySelector("[data-testid=stMain]") ?? document.documentElement;
    if (main.scrollWidth > main.clientWidth) faults.push("The page scrolls sideways.");
    if (document.querySelector(".js-plotly-plot:not([aria-label])")) faults.push("A chart has no name.");
    if (document.querySelectorAll("h1").length !== 1) faults.push("The page needs one first-level heading.");
    return faults;
}"""


@pytest.mark.slow
def test_axe_finds_no_fault_of_ours(browser, server, tmp_path):
    if not AXE.exists():
        unavailable("needs axe-core: run npm ci")
    page, faults = new_page(browser, viewport={"width": 1024, "height": 768}), []

    def audit(name):
        if page.evaluate("!window.axe"):
            page.evaluate(AXE.read_text("utf-8"))
        faults.extend(f"{name}: {fault}" for fault in page.evaluate(AUDIT, STREAMLITS))

    def audit_pages(data):
        for title in TITLES.values():
            go_to(page, title)
            audit(f"{title}, with {data}")

    page.goto(server.url)
    audit_pages("the demo")
    (report := tmp_path / "report.html").write_bytes(
        download(page, page.get_by_role("button", name="Calculator"))
    )

    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 768, "height": 1024})
    bare_table().to_csv(table := tmp_path / "trial.csv", index=False)
    upload(page, table)
    assert page.get_by_test_id("stApp").evaluate("app => getComputedStyle(app).colorScheme") == "dark"
    tick_all(page)
    answer_all(page)
    choose(page, "baseline", "Weibull")
    fit(page)
    audit_pages("an upload")

    page.goto(report.as_uri())
    page.locator(".js-plotly-plot").last.wait_for()
    audit("The report")
    page.context.close()
    assert not faults, "\n".join(faults)
