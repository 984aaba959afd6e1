"""Adding terms on the Model page, and opening a model file."""

import pytest

from aftcore_app.dashboard import demo
from tests.dashboard.pages import Dashboard
from tests.support import numbers_in


def test_a_bad_lag_is_refused_in_sight_and_a_good_one_is_fitted_with_an_interaction():
    page = Dashboard("model")
    before = page.rows("effects")
    page.field("refit-interactions").select("WBRT × Sex")
    page.set("refit-lag", 100)
    page.press("Fit again")
    (status,) = page.app.status
    assert status.proto.expanded and 100 in numbers_in(status.error[0].value)
    assert page.rows("effects") == before
    page.set("refit-lag", 2)
    page.press("Fit again")
    assert any("2 months" in label for label in page.rows("effects"))
    assert any("male" in label for label in page.rows("subgroups_1"))
    options = page.work.model.options
    assert (options.lag, options.interactions) == (pytest.approx(2 / 12), (("wbrt", "sex"),))


def test_a_damaged_model_file_changes_nothing():
    page = Dashboard("predict")
    before = page.views
    page.open_model(demo.model("gaussian").to_json()[:2000])
    assert "cut off" in page.app.error[0].value
    assert page.work.model is demo.model() and page.views == before
