"""Pinning scenarios, and coming back to them."""

from aftcore_app.dashboard import demo
from tests.browser.answers import PAPER_PATIENT, assert_predicts, therapy
from tests.browser.driving import (
    curves,
    download,
    end_labels,
    in_menu,
    open_file,
    section,
    set_slider,
    settle,
    slider,
)
from tests.examples import FORMULA, LINK, TAG

MENU = "Pin and compare"


def press(page, name):
    in_menu(page, MENU).get_by_role("button", name=name, exact=True).first.click()
    settle(page)


def test_pins_are_overlaid_saved_and_opened_again(page):
    ages = {FORMULA: 30, TAG: 40, LINK: 50, "Scenario 1": 70}
    for name, age in ages.items():
        set_slider(page, "Age", age)
        in_menu(page, MENU).get_by_label("Name this scenario").fill(name.removeprefix("Scenario 1"))
        press(page, "Pin")
    assert in_menu(page, MENU).get_by_role("button", name="Pin", exact=True).is_disabled()
    assert end_labels(page)[2:] == list(ages)
    for shown in (in_menu(page, MENU), section(page, "pinned")):
        assert all(name in shown.inner_text() for name in ages)
    pinned = curves(page)
    assert_predicts(
        pinned[LINK], demo.model(), PAPER_PATIENT | {"age": 50}, landmark=6, periods=therapy((6, 9))
    )

    file = download(page, in_menu(page, MENU).get_by_role("button", name="Save scenarios to a file"))
    press(page, "Go back to it")
    assert slider(page, "Age").input_value() == "30"
    in_menu(page, MENU).get_by_role("button", name="Remove", exact=True).first.dblclick(delay=150)
    settle(page)
    assert end_labels(page)[2:] == list(ages)[1:]
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Reset", exact=True).click()
    settle(page)
    assert slider(page, "Age").input_value() == "63"

    open_file(page, MENU, file.decode())
    assert slider(page, "Age").input_value() == "70"
    assert curves(page) == pinned
