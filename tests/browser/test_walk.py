"""Every page, for models of every shape."""

from urllib.parse import urlsplit

import pytest

from aftcore.trial.description import SYNTHETIC_LABEL
from aftcore_app.dashboard.ui.pages import TITLES
from aftcore_app.reporting.results.model import effects_section
from tests.browser.driving import curves, end_labels, go_to, new_page, open_model, settle, unfold
from tests.browser.uploading import upload_and_fit
from tests.examples import FORMULA, LINK, TAG, example
from tests.support import shared

PLOTS = {
    "Predict": ["prediction"],
    "Timing": ["ahead", "panels"],
    "Model": ["baseline_survival", "baseline_hazard"],
    "Present": ["stage"],
}


def walk(page):
    """Visit each page and check its plots. Returns each page's text."""
    texts = {}
    for title in TITLES.values():
        go_to(page, title)
        if title == "Timing":
            unfold(page, "as in the paper")
        for key in PLOTS.get(title, ()):
            points = [point for curve in curves(page, key).values() for point in curve.values()]
            assert points
            assert all(0 <= lower <= value <= upper for value, lower, upper in points)
        main = page.get_by_test_id("stMain")
        assert main.evaluate("main => main.scrollWidth <= main.clientWidth")
        assert not main.locator("a[href$=b], b:text-is('x'), strong:text-is('x')").count()
        texts[title] = main.inner_text()
    return texts


def test_the_demo_is_labelled_everywhere_and_asks_only_its_own_server(browser, server):
    page, asked, refused = new_page(browser), [], []
    page.context.on("request", lambda request: asked.append(request.url))
    page.on("websocket", lambda socket: asked.append(socket.url))
    page.on(
        "console", lambda message: "Content Security Policy" in message.text and refused.append(message.text)
    )
    page.goto(server.url)
    curves(page)
    assert all(SYNTHETIC_LABEL in text for text in walk(page).values())
    page.context.close()
    hosts = {urlsplit(url).netloc for url in asked if not url.startswith(("data:", "blob:"))}
    assert hosts == {urlsplit(server.url).netloc}
    assert not refused


@pytest.mark.parametrize(("name", "patients"), [("heart", 103), ("cav_long", 622), ("bcdeter", 95)])
def test_a_public_trial(page, name, patients):
    upload_and_fit(page, shared(f"data/{name}.csv"))
    assert all(f"{patients} patients" in text for title, text in walk(page).items() if title != "Present")


def test_a_model_with_no_covariate(page):
    open_model(page, example("bare"))
    assert effects_section(example("bare"), 0.95).message in walk(page)["Model"]


def test_names_that_look_like_markup_stay_text(page):
    open_model(page, example("awkward"))
    assert f"{TAG}: {LINK}, with {LINK}" in end_labels(page)
    texts = walk(page)
    for title in ("Predict", "Timing", "Model", "Present"):
        assert all(name in texts[title] for name in (FORMULA, TAG, LINK))


def test_the_baseline_follows_the_current_patient(page):
    go_to(page, "Model")
    reference = curves(page, "baseline_hazard")["Reference patient"]
    page.get_by_text("the current patient").click()
    settle(page)
    # The default patient has more metastases than the reference, and so a higher hazard.
    assert curves(page, "baseline_hazard")["Current patient"][18][0] > 1.5 * max(
        y for y, *_ in reference.values()
    )
