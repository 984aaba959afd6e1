"""The words of Present, and the steps that it offers."""

from aftcore_app.dashboard import demo
from tests.dashboard.pages import Dashboard
from tests.dashboard.word_counts import words_on
from tests.examples import example


def opened(model):
    page = Dashboard("predict")
    page.open_model(model.to_json())
    page.go_to("present")
    return page


def test_it_opens_within_its_words():
    assert len(words_on(Dashboard("present"))) <= 110
    assert len(words_on(opened(demo.model(demo.DEATHS)))) <= 160


def test_a_step_that_does_not_apply_is_absent():
    assert Dashboard("present").app.get_by_key("step").options == ["Trial", "Patient", "Timing"]
    assert opened(example("bare")).app.get_by_key("step").options == ["Patient"]
