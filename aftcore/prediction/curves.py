"""Survival and hazard curves with pointwise confidence bands."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.prediction.scenario import Scenario
from aftcore.prediction.trajectory import Trajectory, standard_error

if TYPE_CHECKING:
    from aftcore.model.model import Model

_WIDEST = 200.0
"""A margin on the log scale that leaves a band as wide as can be, yet finite."""


def survival_curve(
    model: "Model", scenario: Scenario, times: ArrayLike, *, level: float = 0.95
) -> pd.DataFrame:
    """P(T > t | T > landmark), as a table of time, survival, lower, upper and extrapolated."""
    trajectory = Trajectory(model, scenario)
    times = trajectory.checked(times)
    return _table(trajectory, times, "survival", survival_band(trajectory, times, level))


def survival_band(trajectory: Trajectory, times: Floats, level: float) -> tuple[Floats, Floats, Floats]:
    """Survival, lower and upper, by the delta method on log(H(t) − H(landmark)) in all parameters."""
    model = trajectory.model
    cumulative, gradient, unknown = trajectory.cumulative_hazard(times)
    se = standard_error(model, gradient / np.where(cumulative > 0, cumulative, np.inf)[:, None])
    factor = np.exp(np.minimum(model.inference.multiplier(level) * se, _WIDEST))
    lower, upper = np.exp(-cumulative * factor), np.exp(-cumulative / factor)
    lower[unknown], upper[unknown] = 0.0, 1.0
    return np.exp(-cumulative), lower, upper


def hazard_curve(
    model: "Model", scenario: Scenario, times: ArrayLike, *, level: float = 0.95
) -> pd.DataFrame:
    """The hazard with bands on the log scale, as a table of time, hazard, lower, upper and extrapolated."""
    trajectory = Trajectory(model, scenario)
    times = trajectory.checked(times)
    if (times == 0).any():
        raise InputError("The hazard has no finite value at time 0 in general. Ask for times after 0.")
    value, gradient, unknown = trajectory.log_hazard(times)
    margin = np.minimum(model.inference.multiplier(level) * standard_error(model, gradient), _WIDEST)
    margin[unknown] = _WIDEST
    hazard, lower, upper = np.exp(np.minimum([value, value - margin, value + margin], 700))
    return _table(trajectory, times, "hazard", (hazard, lower, upper))


def supported_until(model: "Model", scenario: Scenario) -> float:
    """The time after which the scenario's curves are extrapolations; 0 if they are from the start."""
    return max(min(Trajectory(model, scenario).limits().values()), 0.0)


def extrapolation_reasons(model: "Model", scenario: Scenario, time: float) -> list[str]:
    """Why the scenario's curves are extrapolations at `time`, in plain words; empty if they are not."""
    return [reason for reason, limit in Trajectory(model, scenario).limits().items() if time > limit]


def _table(
    trajectory: Trajectory, times: Floats, name: str, band: tuple[Floats, Floats, Floats]
) -> pd.DataFrame:
    value, lower, upper = band
    flags = trajectory.extrapolated(times)
    return pd.DataFrame(
        {"time": times, name: value, "lower": lower, "upper": upper, "extrapolated": flags}, copy=False
    )
