"""The Model page's words, its choice of baseline and added terms, and opening a model file."""

import pytest

from aftcore_app.dashboard import demo
from tests.dashboard.pages import Dashboard
from tests.dashboard.word_counts import words_on
from tests.support import numbers_in


def test_a_bad_lag_is_refused_in_sight_and_a_good_one_is_fitted_with_an_interaction():
    page = Dashboard("model")
    before = page.rows("effects_table")
    page.field("refit-interactions").select("WBRT × Sex")
    page.set("refit-lag", 100)
    page.press("Fit again")
    (status,) = page.app.status
    assert status.proto.expanded and 100 in numbers_in(status.error[0].value)
    assert page.rows("effects_table") == before
    page.set("refit-lag", 2)
    page.press("Fit again")
    assert any("2 months" in label for label in page.rows("effects_table"))
    assert any("male" in label for label in page.rows("subgroups_1_table"))
    options = page.work.model.options
    assert (options.lag, options.interactions) == (pytest.approx(2 / 12), (("wbrt", "sex"),))


def test_the_page_opens_in_few_words_with_its_three_plots():
    page = Dashboard("model")
    assert len(words_on(page)) <= 150
    assert [key for key, view in page.views.items() if view.get("plot")] == [
        "effects",
        "baseline_survival",
        "baseline_hazard",
    ]
    page.app.toggle("demo-deaths").set_value(True)
    page.run()
    assert page.work.model.death and len(words_on(page)) <= 200


def test_the_papers_basis_is_shipped_for_the_demo_and_fitted_for_any_other_model():
    page = Dashboard("model")
    page.app.get_by_key("shape").set_value("gaussian")
    page.run()
    assert page.work.model is demo.model("gaussian")
    page.set("refit-lag", 2)
    page.press("Fit again")
    page.app.get_by_key("shape").set_value("spline")
    page.run()
    assert page.work.model.baseline.name == "spline" and page.work.model.options.lag == pytest.approx(2 / 12)


def test_a_damaged_model_file_changes_nothing():
    page = Dashboard("predict")
    before = page.views
    page.open_model(demo.model("gaussian").to_json()[:2000])
    assert "cut off" in page.app.error[0].value
    assert page.work.model is demo.model() and page.views == before
