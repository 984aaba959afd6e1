"""The Trial page: what it says, asks and keeps."""

from dataclasses import replace

from aftcore import InputError
from aftcore_app.dashboard import comparing, demo
from tests.dashboard.pages import Dashboard
from tests.dashboard.word_counts import words_on
from tests.support import ROOT, numbers_in

TRIAL = ROOT / "tests" / "r_reference" / "trials" / "right_censored.csv"


def test_the_page_opens_within_its_words_and_each_outcome_has_its_comparison():
    page = Dashboard("trial")
    assert {"WBRT", "Subgroups:", "Was", "Yes", "curves"} <= set(words_on(page))
    assert len(words_on(page)) <= 180
    page.open_model(demo.model(demo.DEATHS).to_json())
    assert len(words_on(page)) <= 230
    for outcome in ("alive", "event"):
        page.app.radio("trial-outcome").set_value(outcome)
        page.run()
        counts = [numbers_in(" ".join(row[:2])) for row in page.rows("trial_arms").values()]
        assert counts == [
            [arm.patients, arm.events] for arm in page.work.model.comparison.outcomes[outcome].arms
        ]


def test_the_answer_on_randomising_changes_the_words_and_outlasts_a_refit(monkeypatch):
    page = Dashboard("trial")
    assert "went with" not in page.text("trial_arms")
    page.app.get_by_key("randomised").set_value(False)
    page.run()
    assert "went with" in page.text("trial_arms")
    assert all("went with" in stop["head"] for stop in page.views["trial_arms"]["horizons"]["stops"])
    monkeypatch.delattr(comparing, "trial_result")
    page.go_to("model")
    page.set("refit-lag", 2)
    page.press("Fit again")
    model = page.work.model
    assert model.options.lag and model.description.randomised is False
    assert model.comparison is demo.model().comparison


def test_a_new_fit_lands_here_and_a_file_without_the_result_gets_it_from_its_data():
    page = Dashboard("upload")
    page.upload(TRIAL)
    page.fit()
    assert "trial_arms" in page.views
    fitted = page.work.model

    page = Dashboard("trial")
    page.open_model(replace(fitted, comparison=None).to_json())
    assert "trial_arms" not in page.views and "cohort" in page.views and page.app.info
    page.go_to("upload")
    page.upload(TRIAL)
    if page.button("Read them as the model did"):
        page.press("Read them as the model did")
    page.go_to("trial")
    assert page.work.model.comparison == fitted.comparison and "trial_arms" in page.views


def test_a_fit_succeeds_even_if_comparing_fails(monkeypatch):
    def refuse(*_, **__):
        raise InputError("Never followed together.")

    monkeypatch.setattr(comparing, "trial_result", refuse)
    page = Dashboard("upload")
    page.upload(TRIAL)
    page.fit()
    assert page.work.model.info.patients == 120 and page.work.model.comparison is None
    assert any("Never followed together" in each.value for each in page.app.warning)
