"""The Check page."""

import pytest

import aftcore
from aftcore.trial.description import SYNTHETIC_LABEL
from tests.browser.driving import curves, download, go_to, open_model, section, settle
from tests.browser.uploading import answer_all, choose, drop_cohort, field, fit, press, upload, upload_and_fit
from tests.examples import exact_table
from tests.r_reference.stored import FOLDER
from tests.support import expected, shared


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
    assert "114 events for 6 terms" in section(page, "check_verdict").inner_text()
    assert page.get_by_text(SYNTHETIC_LABEL).first.is_visible()
    assert section(page, "check_residuals").count() == 0

    press(page, "Run the checks")
    assert set(curves(page, "check_survival")) == {"Data (Turnbull)", "Model’s average"}
    assert list(rows(page, "check_residuals")) == ["WBRT: no", "WBRT: yes"]
    page.get_by_test_id("stRadio").get_by_text("Sex").click()
    settle(page)
    assert [cells[0] for cells in rows(page, "check_survival").values()] == ["69", "138"]
    open_tab(page, "Stability")
    assert "The fit is stable" in section(page, "check_stability").inner_text()

    open_tab(page, "Baselines")
    assert len(curves(page, "check_baselines")) == 5
    press(page, "Log-normal")
    assert "log-normal baseline" in section(page, "banner").inner_text()
    assert section(page, "check_baselines").get_by_text("Log-normal (in use)").is_visible()
    assert section(page, "check_hazards").count() == 0, "a check of the earlier model is still shown"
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
    assert "200 resamples of the patients, and 0 of those" in section(page, "check_bootstrap").inner_text()

    go_to(page, "Export")
    report = download(page, page.get_by_role("button", name="report").first).decode()
    assert "Baselines side by side" in report and "200 resamples" in report
    assert "Cox–Snell residual" not in report


def choose_resamples(page, count):
    page.locator(".st-key-check-replicates input").click()
    page.get_by_role("option", name=count, exact=True).click()
    settle(page)


def test_intervals_with_a_time_varying_covariate(page):
    upload_and_fit(page, shared("data/cav_long.csv"))
    go_to(page, "Check")
    press(page, "Run the checks")
    residuals, survival = (section(page, key) for key in ("check_residuals", "check_survival"))
    assert residuals.bounding_box()["y"] < survival.bounding_box()["y"]
    assert "assumes no change in cumrej" in survival.inner_text()
    assert set(curves(page, "check_residuals")) == {"Residuals", "A right model"}
    open_tab(page, "Baselines")
    loglik = float(rows(page, "check_baselines")["Weibull"][0])
    assert loglik == pytest.approx(expected("cav")["weibull"]["loglik"], abs=0.06)
    open_tab(page, "Proportional hazards")
    assert "Hazard ratio (95% interval)" in section(page, "check_hazards").inner_text()
    assert len(rows(page, "check_hazards")) == 3


def test_a_model_file_says_what_it_needs_and_takes_its_data(page):
    data = shared("data/bcos2.csv")
    saved = aftcore.fit(aftcore.read_trial(data)).to_json().encode()
    go_to(page, "Check")
    press(page, "Model file")
    file = {"name": "model.json", "mimeType": "application/json", "buffer": saved}
    page.get_by_test_id("stPopoverBody").locator("input[type=file]").set_input_files(file)
    page.get_by_text("need the patients’ data").wait_for()
    page.keyboard.press("Escape")
    settle(page)
    assert "converged" in section(page, "check_verdict").inner_text()
    assert page.get_by_role("button", name="Run the checks").count() == 0

    upload(page, data)
    go_to(page, "Check")
    press(page, "Run the checks")
    assert sum(int(cells[0]) for cells in rows(page, "check_survival").values()) == 94


@pytest.mark.slow
def test_deaths_bring_their_own_checks(page):
    upload(page, FOLDER / "trials" / "late_deaths.csv")
    if not field(page, "death").is_visible():
        page.get_by_text("Deaths and late entry").click()
    for role, column in (("death", "died"), ("death_time", "last"), ("entry", "entry")):
        choose(page, role, column)
    answer_all(page)
    fit(page)
    go_to(page, "Check")
    open_tab(page, "Proportional hazards")
    assert page.get_by_text("This check does not apply").is_visible()
    open_tab(page, "Model against data")
    press(page, "Run the checks")
    assert set(curves(page, "check_overall")) == {"Data (Kaplan–Meier)", "Model’s average"}
    assert set(curves(page, "check_incidence")) == {"Data (Aalen–Johansen)", "Model’s average"}
    open_tab(page, "Event or death")
    assert "does not apply" in section(page, "check_split").inner_text()


def test_a_model_without_its_data_is_scored_on_a_cohort_with_other_names(page, tmp_path):
    path = tmp_path / "other.csv"
    exact_table(2).rename(columns={"age": "alter"}).to_csv(path, index=False)
    go_to(page, "Check")
    open_model(page, aftcore.fit(aftcore.read_trial(exact_table(1), time_unit="years"), baseline="weibull"))
    drop_cohort(page, path)
    page.get_by_text("which these files lack").wait_for()
    choose(page, "cohort-match-age", "alter")
    press(page, "Score these patients")
    assert list(rows(page, "validation_scores"))[:2] == ["AUC", "Brier score"]
    assert set(curves(page, "validation_calibration")) == {"These patients", "Perfect calibration"}
    go_to(page, "Export")
    assert b"in a separate cohort of 300 patients" in download(
        page, page.get_by_role("button", name="Report")
    )

    go_to(page, "Check")
    field(page, "cohort-horizon").locator("input").fill("900")
    press(page, "Score these patients")
    page.get_by_text("is past these patients").wait_for()
    assert section(page, "validation_scores").count() == 0

    press(page, "Model file")
    press(page, "Show the demo")
    assert page.get_by_text("Remove other.csv").count() == 0
