"""The logic of the page "Your data". tests/browser/test_upload.py has what needs a browser."""

import pytest

import aftcore
from aftcore_app.dashboard.ui.text import plain
from aftcore_app.reporting.results.prediction import Prediction
from tests.dashboard.pages import Dashboard
from tests.reading.tables import heart_patients
from tests.support import expected, shared


@pytest.fixture
def page():
    return Dashboard("upload")


def drop_table(page, table):
    page.drop("upload-files", "trial.csv", table.to_csv(index=False).encode())


def censoring(page):
    return [int(number) for (number,) in page.rows("censoring").values()]


def test_an_spss_file_gives_the_model_of_the_csv(page):
    page.upload(shared("data/heart.sav"))
    page.fit()
    assert "prediction" in page.views
    assert [line.name for line in Prediction(page.work.query).curves().plot.lines] == [
        "No transplant",
        "Transplant",
    ]
    assert page.work.model.loglik == pytest.approx(
        aftcore.fit(aftcore.read_trial(shared("data/heart.csv"))).loglik
    )


def test_answers_outlast_a_change_of_page_and_a_file_that_is_refused(page):
    page.upload(shared("data/cav.csv"))
    assert page.field("event-values").value == [] and "censoring" not in page.views
    page.set("event-values", ["2", "3"])
    page.set("exact-values", ["4"])
    page.set("covariate-sex", True)
    page.go_to("predict")
    page.go_to("upload")
    page.drop("upload-files", "letter.pdf", b"%PDF-1.7")
    (refusal,) = page.app.error
    assert plain("letter.pdf") in refusal.value and "PDF" in refusal.value
    assert page.field("covariate-sex").value
    assert censoring(page) == list(expected("cav")["censoring"].values())


def test_a_failed_fit_loses_neither_the_upload_nor_the_model(page):
    before, (patients, _) = page.work.query, heart_patients()
    drop_table(page, patients.assign(event=(patients.index < 2).astype(int)))
    page.set("outcome", "rejection")
    page.fit()
    assert [each.state for each in page.app.status] == ["error"] and page.app.status[0].error
    page.go_to("predict")
    assert page.work.model is before.model and page.work.settings == before.settings
    page.go_to("upload")
    assert page.field("outcome").value == page.draft.attempt.trial.description.outcome == "rejection"
    assert censoring(page) == [2, 0, 0, 101]


def test_fit_waits_for_the_unit_and_the_scans_and_an_answer_can_be_undone(page):
    drop_table(page, heart_patients()[0])
    page.press("Days")
    page.press("Yes, at scans")
    assert page.button("Fit the model").disabled
    page.field("gap-None").set_value(30)
    page.press("Yes, at scans")
    assert not page.button("Fit the model").disabled
    assert (page.field("scan-interval").value, censoring(page)[0]) == (30, 0)
    page.app.get_by_key("replies").button[-1].click()
    page.run()
    assert page.button("Fit the model").disabled
    assert censoring(page)[0] == 75
