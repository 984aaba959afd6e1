"""The Predict page: what it says, and what it survives."""

from dataclasses import replace

from aftcore_app.dashboard import demo
from aftcore_app.reporting.results.alerts import death_left_out
from aftcore_app.reporting.results.pins import OTHER_SURVIVORS
from aftcore_app.reporting.results.saved import scenarios_json
from tests.dashboard.pages import Dashboard
from tests.dashboard.word_counts import words_on


def test_the_page_opens_within_its_words_and_says_only_what_applies():
    page = Dashboard("predict")
    model, words = page.work.model, words_on(page)
    assert {"Age", "female", "Difference", "nobody"} <= set(words) and "association," not in words
    assert len(words) <= 200
    reading, _ = page.app.expander
    assert sum("association" in each.value for each in reading.markdown) == 1
    for outcome in ("death", "relapse or death"):
        assert not death_left_out(replace(model, description=replace(model.description, outcome=outcome)))
    page.open_model(demo.model(demo.DEATHS).to_json())
    assert len(words_on(page)) <= 250 and "nobody" not in words_on(page)


def test_saved_scenarios_beyond_the_models_range_are_drawn_as_extrapolations():
    page = Dashboard("predict")
    model, usual = page.work.model, page.work.settings
    late = replace(usual, landmark=6.0)
    pins = {"Long": replace(usual, ahead=30.0, delay=40.0), "Old": usual.with_value("age", 500.0)}
    page.drop("scenarios-file", "scenarios.json", scenarios_json(model, late, pins).encode())
    assert page.work.settings == late
    plot, text = page.views["prediction"]["plot"], page.text("prediction")
    assert plot["x_range"][1] >= 12 * pins["Long"].horizon and len(plot["lines"]) == 4
    assert "extrapolation" in text and OTHER_SURVIVORS in text
    for name in ("timing", "present", "export"):
        page.go_to(name)
