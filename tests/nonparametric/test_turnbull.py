import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import isotonic_regression

from aftcore import InputError
from aftcore.diagnostics import turnbull
from tests.diagnostics.trials import public
from tests.support import expected


@pytest.mark.parametrize("name", ["bcdeter", "IR_diabetes"])
def test_matches_the_converged_reference(name):
    trial, reference = public(name), expected(name)["turnbull_pooled"]
    found = turnbull(trial.left, trial.right).survival(reference["time"])
    np.testing.assert_allclose(found, reference["survival"], atol=1e-5)


@pytest.mark.parametrize("name", ["lung", "heart", "Rossi"])
def test_is_kaplan_meier_for_right_censored_times(name):
    trial = public(name)
    curve = stats.ecdf(stats.CensoredData.right_censored(trial.left, np.isinf(trial.right))).sf
    found = turnbull(trial.left, trial.right).survival(curve.quantiles)
    np.testing.assert_allclose(found, curve.probabilities, atol=1e-6)


def test_is_the_isotonic_regression_for_one_visit_a_patient():
    rng = np.random.default_rng(1)
    visits = np.sort(rng.uniform(0, 2, 2000))
    seen = rng.exponential(size=2000) < visits
    estimate = turnbull(np.where(seen, 0, visits), np.where(seen, visits, np.inf))
    np.testing.assert_allclose(estimate.survival(visits), 1 - isotonic_regression(seen * 1.0).x, atol=1e-6)


@given(
    st.lists(st.tuples(st.integers(0, 8), st.sampled_from([0, 0, 1, 2, 5, np.inf])), min_size=1, max_size=30)
)
def test_no_mass_anywhere_else_would_raise_the_likelihood(observations):
    left, width = np.array(observations, dtype=float).T
    right = left + width

    def holds(times):
        return (left[:, None] < times) & (times <= right[:, None]) | (times == right[:, None])

    estimate = turnbull(left, right)
    chances = holds(np.minimum(estimate.right, 99)) @ estimate.mass
    assert estimate.mass.sum() == pytest.approx(1)
    assert ((1 / chances) @ holds(np.arange(0, 15, 0.5))).max() <= len(left) * (1 + 1e-6)


def test_falls_evenly_across_an_interval_and_is_unknown_past_follow_up():
    found = turnbull([1, 5], [3, np.inf]).survival([0, 1, 2, 3, 5, 6])
    np.testing.assert_allclose(found, [1, 1, 0.75, 0.5, 0.5, np.nan])


@pytest.mark.parametrize(
    ("left", "right"),
    [([], []), ([1, 2], [3]), ([2], [1]), ([-1], [1]), ([1], [np.nan]), ([np.inf], [np.inf])],
)
def test_refuses_bounds_that_are_not_bounds(left, right):
    with pytest.raises(InputError, match="bound"):
        turnbull(left, right)
