"""Adopting a timing term, and undoing it."""

from tests.browser.driving import curves, go_to, set_slider, slider, unfold
from tests.browser.uploading import press

CHOSEN = "chosen after seeing the data"
LANDMARK = "Event-free so far (τ)"


def test_one_click_adopts_a_term_and_one_restores_the_model(page):
    go_to(page, "Timing")
    set_slider(page, LANDMARK, 3)
    for fold in ("as in the paper", "For the statistician"):
        unfold(page, fold)
    before = curves(page, "panels")
    press(page, "Adopt")
    assert CHOSEN in page.inner_text("body") and page.locator(".aft-stamp").is_visible()
    unfold(page, "effect of timing")
    assert curves(page, "ratio_along") and slider(page, LANDMARK).input_value() == "3"
    page.wait_for_timeout(300)  # A plot that is out of sight is drawn later.
    assert curves(page, "panels") != before
    press(page, "Undo")
    page.wait_for_timeout(300)
    assert CHOSEN not in page.inner_text("body") and curves(page, "panels") == before
