"""A model as plain numbers, from which web/predict.js predicts in a browser.

A baseline Λ₀ = G(Σ θⱼ Bⱼ(log κ)) becomes two tables, of its basis B and of log G, each with two derivatives. The
script joins the points by quintics and goes on straight beyond the ends, so it knows no baseline.
"""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from aftcore import quadrature
from aftcore.arrays import Floats
from aftcore.baselines import Gaussian, Spline, links
from aftcore.fitting._transitions import TransitionFit
from aftcore.fitting.aft import AftFit
from aftcore.prediction import _patients, states, summaries

SCRIPT = Path(__file__).with_name("web") / "predict.js"

_PRECISION = 1e-8  # of an interpolated value, as a share of the rise between its two points
_LINK_GRIDS: dict[links.Link, Floats] = {
    links.exponential: np.array([0.0, 200.0]),
    links.logistic: np.array([-40.0, -5, 0, 5, 50, 1e4]),
    links.normal: np.array([-37.0, -5, 0, 5, 50, 1e4]),
}
"""Where to begin tabulating each link. η is held at the last point, as the links themselves hold it."""


def browser_tables(model: AftFit, *, level: float = 0.95) -> dict[str, Any]:
    """All that `load` of the script `SCRIPT` needs to repeat this package's predictions.

    Parameters
    ----------
    model : Model
    level : float
        The confidence level of the limits.

    Returns
    -------
    dict
        Ready for JSON. Like the model file, it holds no patient's row. Use it with the script of the same version.
    """
    covariates = [
        {"name": c.name, "varies": c.time_varying, "choices": list(c.choices)}
        | {"range": None if c.kind == "categorical" else [c.low, c.high]}
        for c in model.description.covariates
    ]
    therapy, plans = model.description.therapy, model.support.plans
    return {
        "covariates": covariates,
        "therapy": therapy,
        "terms": [asdict(term) for term in model.all_terms],
        "family": model.family,
        "strata": model.strata,
        "follow_up": model.support.follow_up,
        "combinations": [asdict(each) for each in model.support.combinations],
        "transitions": {name: _transition(model, name) for name in model.transitions},
        "chances": list(states.chances(model)),
        "covariance": model.joint_covariance.tolist(),
        "multiplier": model.joint_inference.multiplier(level),
        "plans": plans and {"latest_start": plans.latest_start, "longest": plans.longest},
        "therapy_stops": model.support.therapy_stops,
        "grids": {
            "state_rule": [_patients.NODES.tolist(), _patients.WEIGHTS.tolist()],
            "state_panels": _patients.PANELS.tolist(),
            "mean_rule": [quadrature.NODES.tolist(), quadrature.WEIGHTS.tolist()],
            "mean_panels": summaries.PANELS.tolist(),
        },
    }


def _transition(model: AftFit, name: str) -> list[dict[str, Any]]:
    """One for each of its strata, with the places of its `columns`, its `first` coefficient and its first θ."""
    whole, first, found = model.transitions[name], model.places[name].start, []
    columns = [model.all_terms.index(term) for term in whole.terms]
    for stratum in range(len(whole.by_stratum) or 1):
        fit, places = whole.within(stratum)
        theta = first + places[len(columns) :]
        own = {"columns": columns, "first": first, "first_theta": int(theta[0])}
        found.append(own | _stratum(fit, np.sqrt(model.joint_covariance.diagonal()[theta])))
    return found


def _stratum(fit: TransitionFit, theta_errors: Floats) -> dict[str, Any]:
    baseline, support = fit.baseline, fit.support
    if isinstance(baseline, Spline):
        grid = np.linspace(baseline.low, baseline.high, baseline.parts + 1)
    elif isinstance(baseline, Gaussian):
        reach = np.array(baseline.knots) + np.outer([-4, 0, 4, 40], baseline.widths)
        grid = np.log(np.unique(np.append(reach[reach > 0], 1e-12 * min(baseline.widths))))
    else:
        grid = np.array([0.0, 1.0])
    sizes = np.abs(fit.theta) + theta_errors
    link = _LINK_GRIDS.get(baseline.link)
    return {
        "coefficients": fit.coefficients.tolist(),
        "centre": fit.centre.tolist(),
        "theta": fit.theta.tolist(),
        "basis": _table(lambda u: baseline.basis(u, 2), grid, sizes),
        "link": None if link is None else _table(lambda eta: _log_link(baseline.link, eta), link, np.ones(1)),
        "separation": [{"direction": list(each.direction), "level": each.level} for each in fit.separation],
        "clock_limit": min(support.clock, support.last_knot or np.inf),
        "follow_up": support.follow_up,
        "entered": support.entered,
    }


def _log_link(link: links.Link, eta: Floats) -> Floats:
    linked = link(eta)
    slope = linked.rate / linked.value
    return np.array([np.log(linked.value), slope, slope * (linked.log_rate_slope - slope)])[:, None]


def _table(function: Callable[[Floats], Floats], grid: Floats, sizes: Floats) -> dict[str, Any]:
    """Halve each step of the grid until the quintic is right amid it. `function` gives (3, len(sizes), points)."""
    for _ in range(12):
        value, slope, bend = function(grid)
        width, middles = np.diff(grid), (grid[:-1] + grid[1:]) / 2
        guess = (value[:, :-1] + value[:, 1:]) / 2 - np.diff(slope) * width * 5 / 32
        guess += (bend[:, :-1] + bend[:, 1:]) * width**2 / 64
        allowed = sizes @ (_PRECISION * np.abs(np.diff(value)) + 1e-15 * (1 + np.abs(guess)))
        coarse = sizes @ np.abs(guess - function(middles)[0]) > allowed
        if not coarse.any():
            break
        grid = np.union1d(grid, middles[coarse])
    return {
        "grid": grid.tolist(),
        "values": function(grid).transpose(2, 1, 0).reshape(len(grid), -1).tolist(),
    }
