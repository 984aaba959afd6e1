"""What the Timing page opens on, and how much it says."""

from dataclasses import replace

from aftcore.findings import Finding
from aftcore_app.dashboard import demo
from aftcore_app.reporting.results.course import NOT_BEGUN
from tests.dashboard.pages import Dashboard
from tests.dashboard.word_counts import words_on


def test_the_page_opens_in_few_words_on_what_a_course_gains():
    page = Dashboard("timing")
    assert len(words_on(page)) <= 300
    assert next(key for key, view in page.views.items() if view.get("plot")) == "course"
    assert "waiting" not in page.views
    page.app.toggle("demo-deaths").set_value(True)
    page.run()
    assert page.work.model.death and len(words_on(page)) <= 350


def test_only_a_model_that_compares_starts_is_asked_whether_to_wait():
    page = Dashboard("timing")
    page.app.button("adopt-begun").click()
    page.run()
    assert "waiting" in page.views and "course" not in page.views
    assert page.work.settings.delay == 0.25 and "waiting 3 months" in page.text("waiting")
    page.go_to("predict")
    assert page.work.settings.delay == 0
    page.go_to("timing")
    page.press("Undo")
    assert "course" in page.views and page.work.settings.delay == 0


def test_a_misfit_and_the_caution_on_association_are_each_said_once():
    page, misfit = Dashboard("timing"), Finding("The model does not fit these data.", "misfit")
    page.open_model(demo.model().with_warning(misfit).to_json())
    said = " ".join(
        [*map(page.text, page.views), *(each.value for each in (*page.app.markdown, *page.app.warning))]
    )
    assert misfit in page.text("course")
    assert said.count("does not fit") == said.count("an association") == 1


def test_a_course_that_begins_after_the_horizon_gets_no_number():
    page = Dashboard("timing")
    page.work.settings = replace(page.work.settings, delay=page.work.settings.ahead)
    page.run()
    assert NOT_BEGUN[0] in page.text("course")
