"""The logic of the page "Your data". tests/browser/test_upload.py has what needs a browser."""

from dataclasses import replace

import numpy as np
import pytest

import aftcore
from aftcore.reading.messages import Findings
from aftcore_app.dashboard.ui.text import plain
from aftcore_app.dashboard.upload.draft import Attempt
from aftcore_app.reporting.results.prediction import Prediction
from tests.dashboard.pages import Dashboard
from tests.reading.tables import assert_same, heart_patients, read, scanned
from tests.support import expected, shared


@pytest.fixture
def page():
    return Dashboard("upload")


def drop_table(page, table, name="trial.csv"):
    page.drop("upload-files", name, table.to_csv(index=False).encode())


def said(part):
    """The words in a part of the page, without Markdown's escapes."""
    texts = (each.value for each in (*part.markdown, *part.caption, *part.warning, *part.info, *part.text))
    return " ".join(texts).replace("\\", "").replace("\u2060", "")


def censoring(page):
    return [int(number) for (number,) in page.rows("censoring").values()]


def test_an_spss_file_gives_the_model_of_the_csv(page):
    page.upload(shared("data/heart.sav"))
    page.fit()
    assert "trial_arms" in page.views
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


def test_fit_ends_the_reading_which_lists_all_who_are_left_out(page):
    table = scanned()
    drop_table(page, table.assign(age=table.age.where(table.index >= 9)))
    page.set("covariate-age", True)
    page.press("Leave them out")
    reading = page.app.get_by_key("reading")
    assert [each.label for each in reading.button][-1] == "Fit the model"
    assert said(reading).count("In the file, left: ") == 3 and "arm (control: control), age" in said(reading)
    assert ", ".join(table.id[:9]) in said(reading)


def test_a_doubt_shows_its_patients_and_the_reading_taken_first(page):
    drop_table(page, scanned())
    page.answer_all()
    findings, attempt = Findings(), page.draft.attempt
    ids, others = ("P2", "P4", "P6", "P8", "P10"), {"Leave them": {"where": "age<70"}}
    findings.doubt("odd", "Odd ages.", "age", others=others, taken="Keep them", about=("odd", ids))
    trial = replace(attempt.trial, warnings=tuple(findings.warnings), to_check=findings.to_check)
    page.draft._attempt = Attempt(attempt.reader, trial)
    page.run()
    question = page.app.get_by_key("question")
    assert [each.label for each in question.button] == ["Keep them", "Leave them", "None of these"]
    assert f"P2 — age: {scanned().age[1]}" in said(question) and ", ".join(ids) in said(question)
    assert "Question 2." in said(question)


def test_where_no_answer_fits_the_columns_can_be_picked(page):
    patients = heart_patients()[0]
    table = patients.rename(columns={"time": "a"}).assign(months=patients.age + 50, days=patients.age + 90)
    drop_table(page, table)
    assert not page.button("Fit the model")
    page.press("None of these")
    assert not page.button("None of these") and page.app.info
    page.set("time", "a")
    assert_same(page.draft.attempt.trial, read(patients, covariates=[]))


def test_groups_are_merged_renamed_and_ordered_and_the_control_arm_chosen(page):
    table = scanned()
    arms = np.array(["Obs", "Observation", "WBRT", "WBRT*", "Surgery"])[table.index % 5]
    drop_table(page, table.assign(arm=arms))
    page.set("reference-arm", "WBRT*")
    page.set("order-arm", ["WBRT*", "Surgery", "Obs"])
    page.set("level-arm[WBRT*]", "WBRT")
    page.set("level-arm[Obs]", "Observation")
    trial = page.draft.attempt.trial
    assert trial.description["arm"].levels[0] == "WBRT"
    assert trial.description["arm"].shown_choices == ("WBRT", "Surgery", "Observation")
    page.set("level-arm[Observation]", "Surgery")
    page.set("level-arm[Surgery]", "No WBRT")
    groups = page.draft.attempt.trial.groups("arm")
    assert {name: members.sum() for name, members in groups.items()} == {"WBRT": 48, "No WBRT": 72}
    page.app.get_by_key("upload-unmerge-arm").click()
    page.run()
    assert len(page.draft.attempt.trial.groups("arm")) == 5


@pytest.mark.parametrize(
    ("answer", "patients", "covariates"),
    [
        ("A corrected copy", 70, ["arm", "age"]),
        ("Another site", 120, ["arm", "age"]),
        ("Another trial", 70, ["arm"]),
        ("Leave it out", 50, ["arm", "age"]),
    ],
)
def test_the_page_asks_what_a_file_with_the_same_columns_is(page, answer, patients, covariates):
    drop_table(page, scanned()[:50], "north.csv")
    page.answer_all()
    page.set("covariate-age", True)
    drop_table(page, scanned()[50:], "south.csv")
    assert page.button("Fit the model").disabled
    page.press(answer)
    assert (len(page.draft.attempt.trial), page.draft.covariates) == (patients, covariates)
    assert set(page.draft._uploads) == set(page.draft.files)
