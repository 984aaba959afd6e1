from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore.baselines import BASELINES, Parametric
from aftcore.diagnostics import fit_proportional_hazards
from aftcore.diagnostics.hazards_likelihood import HazardsLikelihood
from aftcore.fitting.clock import Scaling
from aftcore.fitting.estimation import estimate
from aftcore.fitting.options import FitOptions
from aftcore.simulation import simulate
from tests.diagnostics.trials import build, family_with_lower_aic, log_normal_trial, public
from tests.support import expected


@pytest.mark.parametrize("name", ["heart", "Rossi", "lung"])
def test_matches_coxph(name):
    table, cox = fit_proportional_hazards(public(name)).summary(), pd.DataFrame(expected(name)["coxph"])
    assert set(table.index) == set(cox.index)
    assert ((table["coef"] - cox["coef"]).abs() / cox["se"]).max() < 0.3
    np.testing.assert_allclose(table["se"] / cox["se"], 1, atol=0.05)


@pytest.mark.parametrize("name", ["lung", "bcdeter", "miceData", "mCRC"])
def test_is_the_aft_model_for_a_weibull_baseline_with_fixed_covariates(name):
    trial = public(name)
    model, hazards = (
        aftcore.fit(trial, baseline="weibull"),
        fit_proportional_hazards(trial, baseline="weibull"),
    )
    np.testing.assert_allclose(hazards.coefficients, -model.theta[1] * model.coefficients, atol=1e-5)
    assert hazards.loglik == pytest.approx(expected(name)["weibull"]["loglik"], abs=1e-3)
    assert hazards.aic == pytest.approx(model.aic, abs=1e-6)


def test_the_likelihood_is_the_formula_with_intervals_and_time_varying_covariates():
    trial, coefficients, shape = simulate(80, design="demo", exact=0.3), np.linspace(-0.02, 0.3, 6)[::-1], 1.3
    total = 0.0
    for patient, (left, right) in enumerate(zip(trial.left, trial.right, strict=True)):
        rows = slice(*trial.offsets[patient : patient + 2])
        risk = np.exp(trial.x[patient] @ coefficients[:5] + trial.z[rows] @ coefficients[5:])
        edges = np.append(0, trial.stop[rows])
        before, after = (np.exp(-risk @ np.diff(np.minimum(edges, t) ** shape)) for t in (left, right))
        density = before * risk[-1] * shape * left ** (shape - 1)
        total += np.log(density if left == right else before - after * np.isfinite(right))
    likelihood = HazardsLikelihood(trial, Scaling(np.zeros(6), np.ones(6)))
    found = likelihood.derivatives(Parametric(name="weibull", origin=0), np.append(coefficients, [0, shape]))
    assert found.value == pytest.approx(total, abs=1e-9)


@pytest.mark.parametrize("baseline", BASELINES)
def test_derivatives_match_finite_differences(baseline):
    trial = public("cav")
    likelihood = HazardsLikelihood(trial, Scaling.of(trial))
    solution = estimate(likelihood, FitOptions(baseline=baseline)).solution
    fitted, point = solution.objective.baseline, solution.point.parameters + 0.03
    at = likelihood.derivatives(fitted, point)
    for index, step in enumerate(1e-6 * np.eye(len(point))):
        up, down = likelihood.derivatives(fitted, point + step), likelihood.derivatives(fitted, point - step)
        assert at.gradient[index] == pytest.approx((up.value - down.value) / 2e-6, rel=1e-5, abs=1e-5)
        np.testing.assert_allclose(at.information[index], (down.gradient - up.gradient) / 2e-6, 1e-5, 1e-4)


@pytest.mark.parametrize("baseline", ["spline", "gaussian", "lognormal"])
def test_units_and_origins_make_no_difference(baseline):
    trial = public("cav")
    days = {name: getattr(trial, name) * 365.25 for name in ("left", "right", "start", "stop")}
    first, second = (
        fit_proportional_hazards(each, baseline=baseline)
        for each in (trial, replace(trial, x=trial.x + 20_000, **days))
    )
    np.testing.assert_allclose(first.coefficients, second.coefficients, atol=1e-5)
    assert first.loglik - second.loglik == pytest.approx(139 * np.log(365.25), abs=1e-3)


def test_a_trial_of_several_blocks_is_the_sum_of_its_parts():
    trial = public("heart")
    once, fifty = (
        fit_proportional_hazards(each, baseline="lognormal")
        for each in (trial, trial.take(np.arange(5150) % 103))
    )
    np.testing.assert_allclose(fifty.coefficients, once.coefficients, atol=1e-5)
    assert fifty.loglik == pytest.approx(50 * once.loglik)


@pytest.mark.parametrize("family", ["aft", "ph"])
def test_aic_picks_the_family_that_made_a_large_trial(family):
    """tests/benchmarks/families.py counts how often it does so in smaller ones."""
    trial = log_normal_trial(family, seed=0, patients=5000)
    assert [family_with_lower_aic(trial, baseline) for baseline in ("spline", "lognormal")] == [family] * 2


def test_a_level_without_events_gets_no_interval():
    times, spared = np.random.default_rng(0).exponential(size=120), np.arange(120) < 15
    trial = build(times, np.where(spared, np.inf, times), {"spared": spared, "other": np.arange(120) % 2})
    hazards = fit_proportional_hazards(trial)
    assert hazards.runaway == ("spared",)
    assert hazards.summary().loc["spared", ["lower", "upper"]].tolist() == [0, np.inf]
    assert hazards.summary().loc["other", "se"] == pytest.approx(2 / np.sqrt(105), rel=0.1)
