"""Patients with a blank covariate, from the upload to the exports."""

import pytest

from aftcore_app.reporting.checks.running import standard_checks
from aftcore_app.reporting.results.methods import methods_section
from aftcore_app.reporting.results.repeating import commands
from tests.dashboard.pages import Dashboard
from tests.dashboard.test_upload_page import drop_table, said
from tests.fitting.blanks import blank_table
from tests.support import numbers_in

TABLE = (
    blank_table(150).drop(columns="onset").rename(columns={"left": "left_months", "right": "right_months"})
)
COMPLETE = len(TABLE.dropna(subset=["marker", "stage"]))


@pytest.fixture
def page():
    page = Dashboard("upload")
    drop_table(page, TABLE)
    page.press("Tick all of these")
    return page


def test_the_reading_keeps_them_and_one_click_leaves_them_out(page):
    assert len(page.draft.attempt.trial) == 150
    assert numbers_in(said(page.app.get_by_key("blanks"))) == [150 - COMPLETE]
    page.press("Leave them out")
    assert len(page.draft.attempt.trial) == COMPLETE and not page.draft.attempt.trial.doubts
    page.press("Keep those")
    assert len(page.draft.attempt.trial) == 150


@pytest.mark.slow
def test_the_complete_case_fit_is_a_click_away_and_every_page_works(page):
    page.fit()
    model, trial = page.work.model, page.work.trial
    assert model.info.patients == model.comparison.patients == 150
    assert all(words in methods_section(model, 0.95).message for words in ("missing at random", "Rubin"))
    assert "--impute" in commands(model, 0.95)
    verdict, *checks = standard_checks(model, trial)
    assert "first completed table" in " ".join(verdict.remarks)
    assert not any("could not be completed" in each.message for each in checks)
    for name in ("predict", "timing", "present", "export", "model"):
        page.go_to(name)
    page.press("Fit without them")
    assert (page.work.model.info.patients, page.work.model.info.imputations) == (COMPLETE, 0)
    page.press("Fit with them")
    assert page.work.model.summary().equals(model.summary())
