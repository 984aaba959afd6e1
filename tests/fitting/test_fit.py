"""The whole fit: its maximum, smoothing, covariance, options and refusals."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import aftcore
from aftcore import FitError, InputError
from aftcore.baselines import BASELINES
from aftcore.baselines.spline import SLOPE_FLOOR
from aftcore.findings import has_code
from aftcore.fitting import _fitter as fit_module
from aftcore.fitting import alternating, newton
from aftcore.fitting.clock import Scaling
from aftcore.fitting.likelihood import AftLikelihood
from aftcore.fitting.objective import Objective
from aftcore.simulation import simulate
from aftcore.trial.description import Covariate, Description
from tests.fitting.public import public_model
from tests.fitting.trials import mixed_trial

CURVED = mixed_trial(400, sd=0.8)
PAPER = simulate(100)


def objective_of(model, trial):
    """The model's objective in the user's units, and its parameters."""
    likelihood = AftLikelihood(trial, Scaling(model.centre, np.ones(len(model.centre))))
    return Objective(likelihood, model.baseline, model.info.smoothing), np.append(
        model.coefficients, model.theta
    )


def matrices(model, trial):
    """F and Q over the parameters that are off their bounds, and which those are."""
    objective, parameters = objective_of(model, trial)
    free = np.ix_(*[parameters > objective.lower] * 2)
    return objective.at(parameters).loglik.information[free], objective.stiffness[free], free


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # SLSQP's own steps, in older SciPy.
@pytest.mark.parametrize("baseline", BASELINES)
@pytest.mark.parametrize("trial", [CURVED, PAPER], ids=["curved", "paper"])
def test_a_general_optimiser_finds_nothing_higher(baseline, trial):
    model = aftcore.fit(trial, baseline=baseline)
    objective, parameters = objective_of(model, trial)

    def minus(point):
        here = objective.penalised(objective.at(point))
        return -here.value, -here.gradient

    assert objective.at(parameters).loglik.value == pytest.approx(model.loglik, abs=1e-9)
    bounds = optimize.Bounds(objective.lower, np.inf)
    other = optimize.minimize(minus, parameters * 1.02, jac=True, bounds=bounds, method="SLSQP", tol=1e-12)
    assert minus(parameters)[0] <= other.fun + 1e-8
    assert_allclose(other.x[: objective.terms], model.coefficients, atol=1e-4)


@pytest.mark.parametrize(("baseline", "sd"), [("weibull", None), ("lognormal", 0.8), ("spline", 0.8)])
@pytest.mark.slow
def test_a_large_trial_gives_back_the_truth(baseline, sd):
    table = aftcore.fit(mixed_trial(20_000, sd=sd), baseline=baseline).summary()
    assert (table.se < 0.02).all()
    assert ((table.coef - [0.3, -0.3, 0.3, -0.3]).abs() < 3.5 * table.se).all()


@pytest.mark.parametrize("baseline", BASELINES)
@pytest.mark.parametrize(
    "shape", [{"fixed": 0, "varying": 0}, {"fixed": 0}, {"varying": 0}, {"exact": 0}], ids=str
)
def test_any_set_of_covariates_is_fitted(baseline, shape):
    trial = mixed_trial(200, **shape)
    table = aftcore.fit(trial, baseline=baseline).summary()
    assert list(table.index) == list(trial.description.terms)
    assert (np.sign(table.coef) == (-1) ** np.arange(len(table))).all()


@pytest.mark.parametrize(
    ("baseline", "trial"), [("spline", CURVED), ("gaussian", CURVED), ("gaussian", PAPER)]
)
def test_the_smoothing_is_a_fixed_point_of_its_update(baseline, trial):
    model = aftcore.fit(trial, baseline=baseline)
    information, stiffness, _ = matrices(model, trial)
    nu = np.trace(np.linalg.solve(information + stiffness, stiffness))
    rank = model.baseline.parts - 1 if baseline == "spline" else (model.theta > 0).sum()
    roughness = ((model.baseline.roughness @ model.theta) ** 2).sum()
    assert model.info.smoothing == pytest.approx((rank - nu) / (2 * roughness), rel=0.01)
    assert model.info.edf == pytest.approx(len(information) - nu)
    assert model.aic == pytest.approx(-2 * model.loglik + 2 * model.info.edf)


def test_heavy_smoothing_gives_the_weibull_model():
    spline, weibull = aftcore.fit(CURVED, smoothing=1e9), aftcore.fit(CURVED, baseline="weibull")
    assert_allclose(spline.summary(), weibull.summary(), rtol=1e-4, atol=1e-6)
    assert spline.aic == pytest.approx(weibull.aic, abs=1e-4)


def test_the_smoothing_reaches_its_cap_in_a_few_steps():
    model = public_model("Rossi")
    assert model.info.edf == pytest.approx(6, abs=1e-3)
    assert model.info.steps <= 15


@pytest.mark.parametrize("covariance", ["inverse", "sandwich"])
def test_the_covariance_leaves_out_what_is_held_at_a_bound(covariance):
    model = aftcore.fit(PAPER, baseline="gaussian", covariance=covariance)
    assert (model.theta == 0).any()
    information, stiffness, free = matrices(model, PAPER)
    inverse, wanted = np.linalg.inv(information + stiffness), np.zeros_like(model.covariance)
    wanted[free] = inverse @ information @ inverse if covariance == "sandwich" else inverse
    assert_allclose(model.covariance, wanted, rtol=1e-6, atol=1e-10)


@pytest.mark.slow
def test_both_solvers_choose_the_same_knots_and_smoothing():
    # On the way, a θ dwindles towards 0 while the objective curves upwards in it. That must not stall the sweeps.
    trial = simulate(100, truth="lognormal", seed=3)
    one, other = (aftcore.fit(trial, baseline="gaussian", solver=name) for name in ("newton", "alternating"))
    assert_allclose(other.coefficients, one.coefficients, atol=1e-4)
    assert other.info.smoothing == pytest.approx(one.info.smoothing, rel=0.01)
    assert other.info.steps > 5 * one.info.steps


def test_settings_reach_the_basis():
    assert aftcore.fit(CURVED, knots=9).baseline.parts == 9
    model = aftcore.fit(CURVED, baseline="gaussian", knots=4, spacing="even", widths=0.5, smoothing=0.01)
    assert_allclose(np.diff(model.baseline.knots, 2), 0, atol=1e-12)
    assert (model.baseline.widths, model.info.smoothing) == ((0.5,) * 4, 0.01)


@pytest.mark.parametrize("baseline", ["weibull", "lognormal"])
def test_centring_changes_no_parametric_fit(baseline):
    centred, plain = (aftcore.fit(CURVED, baseline=baseline, centre=centre) for centre in (True, False))
    assert not plain.centre.any()
    assert_allclose(plain.summary()[["coef", "se"]], centred.summary()[["coef", "se"]], atol=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"baseline": "cox"}, "Unknown baseline 'cox'"),
        ({"solver": "alternating"}, "Only the gaussian baseline"),
        ({"knots": 1}, "from 2 to 100"),
        ({"smoothing": -1}, "not negative"),
        ({"baseline": "weibull", "knots": 5}, "no knots"),
        ({"baseline": "gaussian", "knots": [1, 2], "widths": [1, 1, 1]}, "one positive width"),
        ({"baseline": "gaussian", "penalty_range": (3, 1)}, "lower to a higher"),
    ],
)
def test_unusable_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        aftcore.fit(PAPER, **options)


@pytest.mark.parametrize(("events", "message"), [(0, "No patient has had the event"), (4, "Too few events")])
def test_too_few_events_are_refused(events, message):
    right = CURVED.kinds["right"]
    trial = CURVED.take(np.append(np.flatnonzero(right), np.flatnonzero(~right)[:events]))
    with pytest.raises(FitError, match=message):
        aftcore.fit(trial)


def test_one_visit_at_one_time_is_refused():
    trial, failed, ones = mixed_trial(varying=0), np.arange(80) % 2 == 0, np.ones(80)
    trial = replace(trial, left=np.where(failed, 0.0, 1.0), right=np.where(failed, 1.0, np.inf), stop=ones)
    with pytest.raises(FitError, match="did not converge"):
        aftcore.fit(trial)


def test_a_fit_that_runs_out_of_steps_gives_no_model(monkeypatch):
    monkeypatch.setattr(newton, "_MAX_STEPS", 1)
    with pytest.raises(FitError, match="did not converge"):
        aftcore.fit(CURVED)


def test_a_gaussian_fit_that_fails_suggests_the_spline(monkeypatch):
    with pytest.raises(FitError, match="Try the spline"):
        aftcore.fit(PAPER, baseline="gaussian", knots=[900, 1000], widths=1, penalty_range=(0, 1000))
    monkeypatch.setattr(alternating, "_MAX_SWEEPS", 20)
    with pytest.raises(FitError, match=r"did not converge.*Try the spline"):
        aftcore.fit(PAPER, baseline="gaussian", solver="alternating")


def with_group(members):
    covariates = (Covariate(name="rare", kind="binary", typical=0.0), *CURVED.description.covariates)
    return replace(
        CURVED, description=Description(covariates=covariates), x=np.column_stack([members, CURVED.x])
    )


@pytest.mark.parametrize("baseline", BASELINES)
@pytest.mark.parametrize("sampled", ["all kinds", "no event", "nobody"])
def test_starting_from_a_sample_changes_no_fit(monkeypatch, baseline, sampled):
    place = np.arange(len(CURVED))
    in_sample = {"all kinds": place % 3 == 0, "no event": CURVED.kinds["right"], "nobody": False}[sampled]
    trial = with_group(np.where(place % 2, place % 3 == 0, in_sample))
    plain = aftcore.fit(trial, baseline=baseline)
    monkeypatch.setattr(fit_module, "_PILOT_FROM", 100)
    monkeypatch.setattr(fit_module, "_PILOT_STRIDE", 2)
    started = aftcore.fit(trial, baseline=baseline)
    assert_allclose(started.summary()[["coef", "se"]], plain.summary()[["coef", "se"]], atol=1e-5)
    assert not started.runaway


@pytest.mark.parametrize("baseline", BASELINES)
def test_a_group_without_events_gets_a_warning_and_no_interval(baseline):
    group = CURVED.kinds["right"] & (np.arange(len(CURVED)) % 4 == 0)
    model = aftcore.fit(with_group(group), baseline=baseline)
    table = model.summary()
    assert (model.warnings[0].code, model.warnings[0].columns) == ("separation", ("rare",))
    assert (table.lower["rare"], table.upper["rare"], table.p["rare"]) == (0, np.inf, 1)
    if baseline == "gaussian":
        return  # It has no intercept, so it feels the shift in the covariates' means.
    # In the limit the group adds nothing to the likelihood.
    without = aftcore.fit(CURVED.take(np.flatnonzero(~group)), baseline=baseline).summary()
    assert ((table.coef[1:] - without.coef).abs() < 0.05 * without.se).all()
    assert_allclose(table.se[1:], without.se, rtol=0.05)


def test_a_slope_on_its_floor_is_noted():
    model = public_model("Hemophilia")
    assert model.theta[-1] == SLOPE_FLOOR
    assert has_code(model.notes, "plateau")


def test_progress_names_each_stage():
    stages = []
    aftcore.fit(CURVED, progress=stages.append, check=False)
    assert "Weibull" in stages[0] and "smoothing" in stages[1] and "standard errors" in stages[-1]
