import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from aftcore.baselines import BASELINES
from aftcore.fitting import likelihood as likelihood_module
from aftcore.fitting.likelihood import AftLikelihood
from aftcore.fitting.objective import Hold, Objective
from aftcore.hazards import Scaling
from tests.fitting.trials import CASES, KNOTS, WIDTHS, away_from_the_maximum, mixed_trial

SHAPES = {
    "fixed and varying": {},
    "fixed only": {"varying": 0},
    "varying only": {"fixed": 0},
    "no covariate": {"fixed": 0, "varying": 0},
    "no exact time": {"exact": 0},
    "only exact times": {"exact": 1},
}


def assert_derivatives(function, parameters):
    here, steps = function(parameters), 1e-6 * np.eye(len(parameters))
    pairs = [(function(parameters + step), function(parameters - step)) for step in steps]
    assert np.isfinite(here.value)
    assert_allclose(
        here.gradient, [(up.value - down.value) / 2e-6 for up, down in pairs], rtol=1e-6, atol=1e-6
    )
    numeric = [(down.gradient - up.gradient) / 2e-6 for up, down in pairs]
    assert_allclose(here.information, numeric, rtol=1e-6, atol=1e-6)


def test_the_trial_has_every_kind_of_observation():
    assert min(mixed_trial().censoring.values()) >= 10


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", BASELINES)
def test_gradient_and_hessian_match_finite_differences(name, shape):
    trial, (baseline, theta) = mixed_trial(**SHAPES[shape]), CASES[name]
    likelihood = AftLikelihood(trial, Scaling.of(trial))
    assert_derivatives(lambda p: likelihood.derivatives(baseline, p), away_from_the_maximum(trial, theta))


@pytest.mark.parametrize("name", ["spline", "gaussian"])
def test_penalised_derivatives_match_finite_differences(name):
    trial, (baseline, theta) = mixed_trial(), CASES[name]
    parameters = away_from_the_maximum(trial, theta)
    hold = Hold(np.array([[0.6e-4, 0, 0.8e-4, 0]]), np.zeros(4))
    objective = Objective(AftLikelihood(trial, Scaling.of(trial)), baseline, 0.7, hold)
    assert_derivatives(lambda p: objective.penalised(objective.at(p)), parameters)


class _GaussianSum:
    def logsf(self, kappa):
        terms = stats.norm(KNOTS, WIDTHS)
        return (terms.cdf(0) - terms.cdf(kappa)) @ CASES["gaussian"][1]

    def logpdf(self, kappa):
        return np.log(stats.norm.pdf(kappa, KNOTS, WIDTHS) @ CASES["gaussian"][1]) + self.logsf(kappa)


@pytest.mark.parametrize(
    ("name", "distribution"),
    [
        ("weibull", stats.weibull_min(1.3, scale=np.exp(0.2 / 1.3))),
        ("lognormal", stats.lognorm(1 / 1.3, scale=np.exp(0.2 / 1.3))),
        ("loglogistic", stats.fisk(1.3, scale=np.exp(0.2 / 1.3))),
        ("gaussian", _GaussianSum()),
    ],
)
def test_the_value_matches_a_sum_over_patients(name, distribution):
    trial, (baseline, theta) = mixed_trial(40), CASES[name]
    parameters = away_from_the_maximum(trial, theta)
    total = 0.0
    for i, (left, right) in enumerate(zip(trial.left, trial.right, strict=True)):
        rows = slice(*trial.offsets[i : i + 2])
        speed = np.exp(-trial.x[i] @ parameters[:2] - trial.z[rows] @ parameters[2:4])
        early, late = (
            speed @ (np.clip(t, trial.start[rows], trial.stop[rows]) - trial.start[rows])
            for t in (left, right)
        )
        if left == right:
            total += distribution.logpdf(early) + np.log(speed[-1])
        else:
            total += np.log(
                np.exp(distribution.logsf(early)) - (right < np.inf) * np.exp(distribution.logsf(late))
            )
    likelihood = AftLikelihood(trial, Scaling(np.zeros(4), np.ones(4)))
    assert likelihood.derivatives(baseline, parameters).value == pytest.approx(total, abs=1e-9)


@pytest.mark.parametrize("size", [1, 7])
def test_the_size_of_a_block_changes_nothing(monkeypatch, size):
    trial, (baseline, theta) = mixed_trial(), CASES["spline"]
    parameters, whole = away_from_the_maximum(trial, theta), AftLikelihood(trial, Scaling.of(trial))
    monkeypatch.setattr(likelihood_module, "_BLOCK_PATIENTS", size)
    parted = AftLikelihood(trial, Scaling.of(trial))
    assert len(parted.blocks) > len(whole.blocks)
    for one, other in zip(
        whole.derivatives(baseline, parameters), parted.derivatives(baseline, parameters), strict=True
    ):
        assert_allclose(one, other, atol=1e-10)
    assert_allclose(whole.anchors(parameters[:4]), parted.anchors(parameters[:4]))


def test_an_anchor_is_the_last_finite_bound_or_the_middle_of_an_interval():
    trial = mixed_trial()
    anchors = AftLikelihood(trial, Scaling.of(trial)).anchors(np.zeros(4))
    assert_allclose(anchors, np.where(trial.kinds["interval"], (trial.left + trial.right) / 2, trial.end))
