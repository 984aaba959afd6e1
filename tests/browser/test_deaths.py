"""The demo with deaths, on Predict and Present."""

from aftcore_app.dashboard import demo
from tests.browser.driving import curves, go_to, open_model, section, settle


def test_the_chance_can_be_switched_on_the_projector_and_holds_on_predict(page):
    open_model(page, demo.model(demo.DEATHS))
    go_to(page, "Present")
    page.get_by_label("Chance shown").select_option(label="Had the event")
    settle(page)
    assert "Had the event by 18 months" in section(page, "stage").inner_text()

    go_to(page, "Predict")
    assert {curve[6][0] for curve in curves(page).values()} == {0}
    assert list(curves(page, "fates")) == ["Alive and free", "Had the event", "Died without it"]
    groups = section(page, "icon_arrays").locator("figure").first.locator("svg > path")
    people = [each.get_attribute("d").count("M") for each in groups.all()]
    assert (len(people), sum(people)) == (3, 100)
