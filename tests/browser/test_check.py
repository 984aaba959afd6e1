"""The Check page: its plots, its progress and its downloads. tests/dashboard/test_check_page.py has its logic."""

import pytest

import aftcore
from aftcore.trial.description import SYNTHETIC_LABEL
from tests.browser.driving import curves, download, go_to, open_model, section, settle
from tests.browser.uploading import drop_cohort, press
from tests.examples import exact_table
from tests.support import numbers_in


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    settle(page)


def rows(page, key):
    """A section's table, by its first column."""
    cells = [
        row.locator("th, td").all_text_contents() for row in section(page, key).locator("tbody tr").all()
    ]
    return {first: rest for first, *rest in cells}


@pytest.mark.slow
def test_the_demo_from_the_verdict_to_another_baseline_its_bootstrap_and_the_report(page):
    before = curves(page)
    go_to(page, "Check")
    assert numbers_in(rows(page, "check_verdict")["Enough events"][1])[:2] == [114, 6]
    assert page.get_by_text(SYNTHETIC_LABEL).first.is_visible()
    assert set(curves(page, "check_survival")) == {"Data (Turnbull)", "Model’s average"}
    assert set(curves(page, "check_residuals")) == {"Residuals", "A right model"}
    assert list(rows(page, "check_residuals")) == ["WBRT: no", "WBRT: yes"]
    page.get_by_test_id("stRadio").get_by_text("Sex").click()
    settle(page)
    assert [cells[0] for cells in rows(page, "check_survival").values()] == ["69", "138"]
    open_tab(page, "Stability")
    stability = section(page, "check_stability")
    assert stability.locator(".aft-message").is_visible() and not stability.locator(".aft-caution").count()

    open_tab(page, "Baselines")
    assert len(curves(page, "check_baselines")) == 4
    press(page, "Log-normal")
    assert section(page, "check_baselines").get_by_text("Log-normal (in use)").is_visible()
    assert section(page, "check_stability").count() == 0, "a check of the earlier model is still shown"
    go_to(page, "Predict")
    after = curves(page)
    assert after.keys() == before.keys() and after != before

    go_to(page, "Check")
    open_tab(page, "Bootstrap")
    choose_resamples(page, "2000")
    page.get_by_role("button", name="Run the bootstrap").click()
    page.get_by_text("of 2000 refits").wait_for()
    page.get_by_role("tabpanel").get_by_role("button", name="Stop").click()
    settle(page)
    assert section(page, "check_bootstrap").count() == page.get_by_text("of 2000 refits").count() == 0

    choose_resamples(page, "200")
    page.get_by_role("button", name="Run the bootstrap").click()
    assert len(curves(page, "check_bootstrap_prediction")) == 3
    resamples, failed = numbers_in(section(page, "check_bootstrap").locator(".aft-message").inner_text())
    assert (resamples, failed) == (200, 0)

    go_to(page, "Export")
    report = download(page, page.get_by_role("button", name="Calculator").first).decode()
    assert 'data-key="check_baselines"' in report and 'data-key="check_bootstrap"' in report
    assert 'data-key="check_stability"' not in report


def choose_resamples(page, count):
    page.locator(".st-key-check-replicates input").click()
    page.get_by_role("option", name=count, exact=True).click()
    settle(page)


def test_the_scores_on_a_cohort_are_drawn_and_reach_the_report(page, tmp_path):
    exact_table(2).to_csv(path := tmp_path / "other.csv", index=False)
    go_to(page, "Check")
    open_model(page, aftcore.fit(aftcore.read_trial(exact_table(1), time_unit="years"), baseline="weibull"))
    drop_cohort(page, path)
    press(page, "Score these patients")
    assert set(curves(page, "validation_calibration")) == {"These patients", "Perfect calibration"}
    go_to(page, "Export")
    report = download(page, page.get_by_role("button", name="Calculator"))
    assert b'data-key="validation_scores"' in report and b"300 patients" in report
