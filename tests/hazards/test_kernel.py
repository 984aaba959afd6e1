"""H and log h at many points, under each family."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from aftcore.baselines import BASELINES, Parametric
from aftcore.hazards import Clock, RelativeRisks, Scaling
from tests.fitting.trials import CASES, away_from_the_maximum, mixed_trial

FAMILIES = pytest.mark.parametrize("family", [Clock, RelativeRisks])


def points_of(family, trial, scaling=None):
    """Two points in each patient's history."""
    patients = np.tile(np.arange(len(trial)), 2)
    times = trial.end[patients] * np.repeat([0.37, 1.0], len(trial))
    return family(trial, scaling or Scaling.of(trial), patients, times), patients, times


def numerically(function, parameters):
    steps = 1e-6 * np.eye(len(parameters))
    return np.array([(function(parameters + step) - function(parameters - step)) / 2e-6 for step in steps])


@FAMILIES
def test_an_exponential_baseline_gives_the_closed_form(family):
    """With a constant baseline hazard the two families are one model, with opposite signs."""
    trial, coefficients = mixed_trial().encode(), np.array([0.3, -0.2, 0.5, 0.1])
    points, patients, times = points_of(family, trial, Scaling(np.zeros(4), np.ones(4)))
    parameters = np.append(family.sign * coefficients, [np.log(0.7), 1.0])
    hazards = points.hazards(Parametric(name="weibull", origin=0.0), parameters)
    rates = 0.7 * np.exp(trial.by_row() @ coefficients)
    for point, (patient, time) in enumerate(zip(patients, times, strict=True)):
        rows = np.flatnonzero((trial.owner == patient) & (trial.start < time))
        spent = np.minimum(trial.stop[rows], time) - trial.start[rows]
        assert hazards.cumulative[point] == pytest.approx(rates[rows] @ spent)
        assert hazards.log_hazard[point] == pytest.approx(np.log(rates[rows[-1]]))


@FAMILIES
@pytest.mark.parametrize("varying", [0, 2])
@pytest.mark.parametrize("name", BASELINES)
def test_each_points_gradients_and_their_weighted_sums_are_the_numerical_ones(family, name, varying):
    trial, (baseline, theta) = mixed_trial(varying=varying), CASES[name]
    points, parameters = points_of(family, trial)[0], away_from_the_maximum(trial, theta)
    here = points.hazards(baseline, parameters)
    for value, gradient in (("cumulative", here.d_cumulative), ("log_hazard", here.d_log_hazard)):
        numeric = numerically(lambda p, v=value: getattr(points.hazards(baseline, p, 0), v), parameters)
        assert_allclose(gradient, numeric, rtol=1e-5, atol=1e-6)

    weights = np.random.default_rng(0).normal(size=(2, len(here.cumulative)))
    gradient, hessian = here.summed(*weights)
    assert_allclose(gradient, here.d_cumulative @ weights[0] + here.d_log_hazard @ weights[1], atol=1e-9)
    numeric = numerically(lambda p: points.hazards(baseline, p).summed(*weights)[0], parameters)
    assert_allclose(hessian, numeric, rtol=1e-5, atol=1e-5)
