"""The logic of the Check page. tests/browser/test_check.py has what needs a browser."""

import pytest

import aftcore
from aftcore_app.reporting.checks.rows import MARKS, TOPICS
from aftcore_app.reporting.figures.panels import PanelPlot
from tests.dashboard.pages import Dashboard
from tests.examples import exact_table
from tests.r_reference.stored import FOLDER
from tests.support import expected, shared


def shown(page, key):
    """The Section of a check that is on the page."""
    assert key in page.views
    return next(each for each in page.work.checks.sections(page.work.query, None) if each.key == key)


def curve_names(page, key):
    plot = shown(page, key).plot
    panels = plot.panels.values() if isinstance(plot, PanelPlot) else [plot]
    return {line.name for panel in panels for line in panel.lines}


def test_intervals_with_a_time_varying_covariate():
    page = Dashboard("upload")
    page.upload(shared("data/cav_long.csv"))
    page.press("Tick all of these")
    page.set("model-family", "aft")
    page.fit()
    page.go_to("check")
    order = list(page.views)
    assert order.index("check_residuals") < order.index("check_survival")
    assert "cumrej" in shown(page, "check_survival").message
    assert curve_names(page, "check_residuals") == {"Residuals", "A right model"}
    loglik = float(page.rows("check_baselines")["Weibull"][0])
    assert loglik == pytest.approx(expected("cav")["weibull"]["loglik"], abs=0.06)
    assert shown(page, "check_hazards").numbers["family"].tolist() == ["aft"] * 3 + ["ph"] * 3
    assert len(page.rows("check_hazards")) == 3 and "Hazard ratio" in page.text("check_hazards")


def test_a_model_file_says_what_it_needs_and_takes_its_data():
    data, page = shared("data/bcos2.csv"), Dashboard("check")
    page.open_model(aftcore.fit(aftcore.read_trial(data)).to_json())
    assert page.work.trial is None and page.app.info
    assert [link.proto.page for link in page.app.get("page_link")] == ["upload"]
    results = {topic: cells[0] for topic, cells in page.rows("check_verdict").items()}
    assert (results[TOPICS["one_patient"]], results[TOPICS["agreement"]]) == (
        MARKS["passed"],
        MARKS["not_run"],
    )
    assert not page.button("Run")

    page.go_to("upload")
    page.upload(data)
    page.go_to("check")
    assert sum(int(cells[0]) for cells in page.rows("check_survival").values()) == 94


def test_deaths_bring_their_own_checks():
    page = Dashboard("upload")
    page.upload(FOLDER / "trials" / "late_deaths.csv")
    for role, column in (("death", "died"), ("death_time", "last"), ("entry", "entry")):
        page.set(role, column)
    page.answer_all()
    page.press("Fit the model")
    page.go_to("check")
    assert set(shown(page, "check_hazards").numbers["family"]) == {"aft", "ph"}
    assert curve_names(page, "check_overall") == {"Data (Kaplan–Meier)", "Model’s average"}
    assert curve_names(page, "check_incidence") == {"Data (Aalen–Johansen)", "Model’s average"}
    split = shown(page, "check_split")
    assert split.message and (split.numbers, split.cautions, page.work.model.death.hidden) == (None, (), 0)


def test_a_model_without_its_data_is_scored_on_a_cohort_with_other_names():
    page = Dashboard("check")
    model = aftcore.fit(aftcore.read_trial(exact_table(1), time_unit="years"), baseline="weibull")
    page.open_model(model.to_json())
    cohort = exact_table(2).rename(columns={"age": "alter"})
    page.drop("cohort-files", "other.csv", cohort.to_csv(index=False).encode())
    assert list(page.work.validation.reading.to_match) == ["age"]
    assert not page.field("cohort-match-age").value and not page.button("Score these patients")
    page.set("cohort-match-age", "alter")
    page.press("Score these patients")
    assert list(page.rows("validation_scores"))[:2] == ["AUC", "Brier score"]
    assert page.work.validation.result.patients == 300

    page.set("cohort-horizon", 900)
    page.press("Score these patients")
    assert "900" in page.app.error[0].value
    assert "validation_scores" not in page.views

    assert page.button("Remove other.csv")
    page.press("Show the demo")
    assert not page.button("Remove other.csv")


def test_a_cohorts_levels_and_unit_are_matched_with_buttons():
    table = exact_table(1).assign(sex=["female", "male"] * 150)
    page = Dashboard("check")
    page.open_model(aftcore.fit(aftcore.read_trial(table, time_unit="years"), baseline="weibull").to_json())
    other = table.assign(sex=table.sex.str[0].str.upper(), time=table.time * 12)
    page.drop("cohort-files", "other.csv", other.to_csv(index=False).encode())
    for answer in ("'F' is 'female'", "'M' is 'male'", "They are in months"):
        first = next(each for each in page.app.button if (each.key or "").startswith("cohort-answer-0"))
        assert first.label.replace("\\", "") == answer
        page.press(answer)
    cohort = page.work.validation.reading.cohort
    assert list(cohort.fixed["sex"]) == list(table.sex) and cohort.left == pytest.approx(
        table.time.to_numpy()
    )
    assert not page.button("Score these patients").disabled
