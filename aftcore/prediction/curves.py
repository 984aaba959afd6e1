"""Survival and hazard curves with pointwise confidence bands."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.fitting.aft import AftFit
from aftcore.prediction.chance import (
    WIDEST_MARGIN,
    Band,
    CurveMaker,
    check_comparable,
    difference_band,
    standard_error,
)
from aftcore.prediction.scenario import Scenario
from aftcore.prediction.states import event_free
from aftcore.prediction.trajectory import Trajectory


def survival_curve(
    model: AftFit,
    scenario: Scenario,
    times: ArrayLike,
    *,
    level: float = 0.95,
    curve: CurveMaker = event_free,
) -> pd.DataFrame:
    """A scenario's chance of being event-free, P(T > t | T > s) = exp(−(H(t) − H(s))), for the landmark s.

    Parameters
    ----------
    model : Model
    scenario : Scenario
    times : array of float
        From the study's origin, and none before the landmark.
    level : float
        The confidence level. The limits come from the delta method on log(H(t) − H(s)) in all parameters.
    curve : callable
        Makes another `Curve` from the model and the scenario, to tabulate in place of this one.

    Returns
    -------
    DataFrame
        A row for each time: time, survival, lower, upper and extrapolated.
    """
    chance = curve(model, scenario)
    times = chance.checked(times)
    return _table(times, "survival", chance.band(times, level), chance.extrapolated(times))


def difference_curve(
    model: AftFit,
    scenario: Scenario,
    other: Scenario,
    times: ArrayLike,
    *,
    level: float = 0.95,
    curve: CurveMaker = event_free,
) -> pd.DataFrame:
    """One scenario's chance less another's, at each time: the curve of `contrast`.

    Parameters
    ----------
    model : Model
    scenario, other : Scenario
        They must have the same landmark.
    times : array of float
        From the study's origin, and none before the landmark.
    level : float
        The confidence level. The limits use the gradient of the difference, since the curves are correlated.
    curve : callable
        Makes the `Curve`; by default, that of being event-free, and alive. See `chance_of`.

    Returns
    -------
    DataFrame
        A row for each time: time, difference, lower, upper and extrapolated.
    """
    check_comparable(scenario, other)
    first, second = curve(model, scenario), curve(model, other)
    times = first.checked(times)
    band = difference_band(first, first.at(times), second.at(times), 1.0, level)
    return _table(times, "difference", band, first.extrapolated(times) | second.extrapolated(times))


def hazard_curve(model: AftFit, scenario: Scenario, times: ArrayLike, *, level: float = 0.95) -> pd.DataFrame:
    """A scenario's rate of events among the event-free, λ(t) = λ₀(κ(t)) exp(−xβ − z(t)γ).

    Parameters
    ----------
    model : Model
    scenario : Scenario
    times : array of float
        From the study's origin: after 0, and none before the landmark.
    level : float
        The confidence level. The limits come from the delta method on log λ(t).

    Returns
    -------
    DataFrame
        A row for each time: time, hazard (per unit of time), lower, upper and extrapolated.
    """
    trajectory = Trajectory(model, scenario)
    times = trajectory.checked(times)
    if (times == 0).any():
        raise InputError("The hazard has no finite value at time 0 in general. Ask for times after 0.")
    value, gradient, unknown = trajectory.log_hazard(times)
    margin = np.minimum(model.inference.multiplier(level) * standard_error(model, gradient), WIDEST_MARGIN)
    margin[unknown] = WIDEST_MARGIN
    hazard, lower, upper = np.exp(np.minimum([value, value - margin, value + margin], 700))
    # Unlike a chance, a rate does not rest on the times before it.
    until = min((trajectory.unseen() | trajectory.reach()).values())
    return _table(times, "hazard", (hazard, lower, upper), (times > until) | (times < model.support.entered))


def supported_until(model: AftFit, scenario: Scenario, *, curve: CurveMaker = event_free) -> float:
    """How far the data support a scenario's curves.

    Parameters
    ----------
    model : Model
    scenario : Scenario
    curve : callable
        Makes the `Curve`; by default, that of being event-free, and alive. See `chance_of`.

    Returns
    -------
    float
        The first time at which one of `extrapolation_reasons` begins to hold; 0 if one does from the start.
    """
    return max(min(curve(model, scenario).limits().values(), default=np.inf), 0.0)


def extrapolation_reasons(
    model: AftFit, scenario: Scenario, time: float, *, curve: CurveMaker = event_free
) -> list[str]:
    """Why a scenario's curves are extrapolations at some time.

    They are where fewer than ten patients were followed beyond κ(t), past follow-up or the last Gaussian knot,
    where a covariate or a course of therapy (`unseen_plan`) is outside the data, where they rest on a
    coefficient that the data do not bound, and throughout if fewer than ten had entered by the landmark.

    Parameters
    ----------
    model : Model
    scenario : Scenario
    time : float
        From the study's origin.
    curve : callable
        Makes the `Curve`; by default, that of being event-free, and alive. See `chance_of`.

    Returns
    -------
    list of str
        Each reason in plain words; none if the data support the curve there.
    """
    return [reason for reason, limit in curve(model, scenario).limits().items() if time > limit]


def _table(times: Floats, name: str, band: Band, flags: Bools) -> pd.DataFrame:
    value, lower, upper = band
    return pd.DataFrame(
        {"time": times, name: value, "lower": lower, "upper": upper, "extrapolated": flags}, copy=False
    )
