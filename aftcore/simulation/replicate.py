"""What a study takes from one fit, and the true values to hold it against."""

from typing import NamedTuple

import numpy as np

from aftcore.arrays import Floats
from aftcore.errors import FitError
from aftcore.fitting.options import FitOptions
from aftcore.model.choosing import choose_terms
from aftcore.model.fit import fit_terms
from aftcore.model.model import Model
from aftcore.prediction.chance import standard_error
from aftcore.prediction.summaries import difference, measure
from aftcore.prediction.trajectory import Trajectory
from aftcore.quadrature import gauss_legendre
from aftcore.simulation.designs import DESIGNS, Design
from aftcore.simulation.population import Population
from aftcore.trial.trial import Trial

LEVEL = 0.95
PREDICTIONS = ("survival", "survival gain", "time gain")
"""The treated patient's conditional survival, and its gain and that in restricted mean over the untreated."""


class Replicate(NamedTuple):
    estimates: Floats  # (terms + predictions, 4) value, standard error, lower, upper
    curves: Floats  # (hazard or survival, value or standard error, times) for the reference patient


def true_values(population: Population) -> dict[str, float]:
    """The coefficients, then `PREDICTIONS`."""
    design = DESIGNS[population.design]
    nodes, weights = gauss_legendre(np.linspace(design.treated.landmark, design.horizon, 21))
    times = np.append(nodes, design.horizon)
    treated = population.survival(design.treated, times)
    gain = treated - population.survival(design.untreated, times)
    values = float(treated[-1]), float(gain[-1]), float(weights @ gain[:-1])
    return population.coefficients | dict(zip(PREDICTIONS, values, strict=True))


def impute_midpoints(trial: Trial) -> Trial:
    """The common shortcut: pretend that each event between two visits happened halfway between them."""
    seen = np.isfinite(trial.right)
    end = np.where(seen, (trial.left + trial.right) / 2, trial.left)
    return trial.with_bounds(end, np.where(seen, end, np.inf))


def analyse(trial: Trial, design: Design, options: FitOptions, times: Floats) -> Replicate | str:
    """Fit one trial. A fit that gives no usable estimates gives its reason instead."""
    try:
        terms, notes = choose_terms(trial, options)
        model = fit_terms(trial, terms, options, notes)
    except FitError as error:
        return str(error)
    if model.separation:
        return "The data put no limit on a coefficient."
    return Replicate(
        np.vstack([_coefficients(model), _predictions(model, design)]), _curves(model, design, times)
    )


def _coefficients(model: Model) -> Floats:
    value = model.coefficients
    se = np.sqrt(model.covariance.diagonal()[: len(value)])
    margin = model.inference.multiplier(LEVEL) * se
    return np.column_stack([value, se, value - margin, value + margin])


def _predictions(model: Model, design: Design) -> Floats:
    trajectory = Trajectory(model, design.treated)
    treated = measure(trajectory, design.horizon)
    untreated = measure(Trajectory(model, design.untreated), design.horizon)
    gain = difference(model, treated, untreated, LEVEL)
    rows = [np.ravel(trajectory.band(np.array([design.horizon]), LEVEL))]
    rows += [np.array([each.value, each.lower, each.upper]) for each in (gain.survival, gain.restricted_mean)]
    se = standard_error(model, np.vstack([treated.gradients[0], treated.gradients - untreated.gradients]))
    return np.insert(rows, 1, se, axis=1)


def _curves(model: Model, design: Design, times: Floats) -> Floats:
    trajectory = Trajectory(model, design.reference)
    log_hazard, survival = trajectory.log_hazard(times), trajectory.survival(times)
    hazard = np.exp(log_hazard.value)
    return np.array(
        [
            [hazard, standard_error(model, hazard[:, None] * log_hazard.gradient)],
            [survival.value, standard_error(model, survival.gradient)],
        ]
    )
