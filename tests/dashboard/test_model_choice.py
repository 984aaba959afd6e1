"""The page lets the data choose the model, says why, and goes back and forth."""

import numpy as np
import pandas as pd

import aftcore
from aftcore.findings import has_code
from aftcore_app.dashboard import demo
from aftcore_app.dashboard.ui.text import plain
from aftcore_app.reporting.checks.choice import departure
from aftcore_app.reporting.checks.rows import MARKS, TOPICS
from tests.dashboard.pages import Dashboard
from tests.fitting.shapes import NO_TIME_RATIO
from tests.support import numbers_in


def uploaded():
    """Crossing curves, with three patients at one rare site."""
    trial = NO_TIME_RATIO["crossing curves"].trial(400, np.random.default_rng(0), scans=False)
    table = pd.DataFrame(
        {"time": trial.left, "event": np.isfinite(trial.right) * 1, "arm": trial.fixed["arm"]}
    )
    table["age"] = np.random.default_rng(1).normal(60, 8, 400).round()
    table["site"] = np.where(np.arange(400) < 3, "rare", "usual")
    page = Dashboard("upload")
    page.drop("upload-files", "trial.csv", table.to_csv(index=False).encode())
    for name in ("age", "site"):
        page.set(f"covariate-{name}", True)
    return page


def fitted():
    page = uploaded()
    page.fit()
    return page


def misfits(page):
    return has_code(page.work.model.warnings, "misfit")


def result(page, check):
    return page.rows("check_verdict")[TOPICS[check]][0]


def test_the_page_says_why_it_left_the_papers_model_shows_both_and_goes_back_and_forth():
    page = fitted()
    page.go_to("predict")
    chosen = page.work.model
    assert chosen.strata == "arm" and not misfits(page)
    assert plain(departure(chosen)) in page.app.caption.values and "both_models" not in page.views
    page.app.toggle(key="choice-both").set_value(True)
    page.run()
    own, _, papers = numbers_in(page.work.parts["both-models-0.95"].message)
    assert own < papers and "both_models" in page.views

    page.press("Use the paper’s model")
    assert (page.work.model.family, page.work.model.strata) == ("aft", None) and misfits(page)
    assert "both_models" not in page.views and not page.button("Use the paper’s model")
    page.press("Let the data choose")
    np.testing.assert_allclose(page.work.model.coefficients, chosen.coefficients)

    page.go_to("check")
    page.press("Use the paper’s model")
    assert result(page, "arms") == MARKS["failed"]
    page.press("Let the data choose")
    assert result(page, "arms") == result(page, "agreement") == MARKS["passed"]


def test_refits_are_checked_and_keep_the_choice_between_the_data_and_a_fixed_model():
    page = fitted()
    page.go_to("check")
    page.press("Weibull")
    model = page.work.model
    assert (model.baseline.name, model.strata) == ("weibull", "arm") and departure(model) and model.checks

    page.press("Use the paper’s model")
    page.press("Spline")
    assert page.work.model.baseline.name == "spline" and misfits(page)
    page.go_to("model")
    page.field("refit-nonlinear").select("age")
    page.press("Fit again")
    assert page.work.model.options.nonlinear == ("age",) and misfits(page)


def test_the_family_and_strata_can_be_set_and_a_bad_stratum_changes_nothing():
    page = uploaded()
    page.set("model-family", "ph")
    page.fit()
    before = page.work.model
    assert (before.family, before.strata) == ("ph", None) and misfits(page)

    page.go_to("model")
    assert page.field("refit-family").value == "ph"
    page.set("refit-strata", "site")
    page.press("Fit this model")
    assert "rare" in page.app.status[0].error[0].value and page.work.model is before
    page.set("refit-strata", "arm")
    page.press("Fit this model")
    assert (page.work.model.family, page.work.model.strata) == ("ph", "arm") and not misfits(page)


def test_a_model_file_gives_its_reason_and_offers_no_fit():
    page, model = Dashboard("predict"), fitted().work.model
    page.open_model(model.to_json())
    assert plain(departure(model)) in page.app.caption.values and not page.button("Use the paper’s model")


def test_the_demo_is_the_papers_model_and_only_the_check_page_checks_it():
    page = Dashboard("predict")
    assert (
        page.work.checks is None
        and not page.button("Use the paper’s model")
        and departure(page.work.model) is None
    )
    assert aftcore.fit(demo.trial(), family="auto").terms == page.work.model.terms
    page.go_to("check")
    checks = page.work.checks.checks
    assert checks.finished == checks.applicable and not page.button("Run the slower")
    assert "gaussian" not in checks.comparison.models
    page.open_model(demo.model("gaussian").to_json())
    assert "gaussian" in page.work.checks.checks.comparison.models


def test_slow_checks_wait_to_be_asked(monkeypatch):
    monkeypatch.setattr("aftcore.diagnostics._quick._PATIENTS_WITH_INTERVALS", 100)
    page = Dashboard("check")
    assert result(page, "agreement") == MARKS["not_run"] and "check_survival" not in page.views
    page.press("Run the slower checks")
    assert result(page, "agreement") == MARKS["passed"] and "check_survival" in page.views
