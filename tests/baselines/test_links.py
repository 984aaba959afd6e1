import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from aftcore.baselines import links

ERRORS = [(links.exponential, stats.gumbel_l), (links.logistic, stats.logistic), (links.normal, stats.norm)]
ETA = np.linspace(-8, 5, 27)


@pytest.mark.parametrize(("link", "error"), ERRORS)
def test_a_link_is_the_cumulative_hazard_of_its_error_distribution(link, error):
    linked = link(ETA)
    assert_allclose(linked.value, -error.logsf(ETA), rtol=1e-10)
    assert_allclose(linked.log_rate, error.logpdf(ETA) - error.logsf(ETA), atol=1e-10)


@pytest.mark.parametrize("link", [links.exponential, links.logistic, links.normal, links.identity])
def test_derivatives_match_finite_differences(link):
    linked, up, down = link(ETA), link(ETA + 1e-5), link(ETA - 1e-5)
    pairs = {"value": "rate", "log_rate": "log_rate_slope", "log_rate_slope": "log_rate_bend"}
    for name, derivative in pairs.items():
        numeric = (getattr(up, name) - getattr(down, name)) / 2e-5
        assert_allclose(getattr(linked, derivative), numeric, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("link", [links.exponential, links.logistic, links.normal])
def test_extreme_predictors_give_finite_values_in_order(link):
    linked = link(np.array([-1e6, -800, -40, 40, 800, 1e6]))
    assert np.isfinite(linked).all()
    assert linked.value[0] == 0
    assert (np.diff(linked.value) >= 0).all()
