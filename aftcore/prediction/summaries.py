"""A scenario in a few numbers, and the difference between two scenarios."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.special import expit, logit

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.prediction.curves import survival_band
from aftcore.prediction.scenario import Scenario
from aftcore.prediction.trajectory import Trajectory, standard_error
from aftcore.quadrature import gauss_legendre

if TYPE_CHECKING:
    from aftcore.model.model import Model

# Shares of the time ahead. They crowd towards the landmark, where a falling hazard makes the curve steepest.
_PANELS = np.array([0, 1e-5, 1e-4, 1e-3, 0.01, 0.04, 0.12, 0.25, 0.5, 0.75, 1])
_SEARCH = np.linspace(0, 1, 65)


@dataclass(frozen=True)
class Estimate:
    """A value with its confidence limits."""

    value: float
    lower: float
    upper: float

    @property
    def includes_zero(self) -> bool:
        return self.lower <= 0 <= self.upper


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """A scenario at a horizon.

    Attributes:
        survival: The chance of being event-free at the horizon.
        restricted_mean: The mean event-free time between the landmark and the horizon.
        median: The time from the landmark until half have had the event, with the times at which the bands
            pass one half as its limits. Each is infinite if it is not reached within the trial's follow-up.
        extrapolated, median_extrapolated: Whether the curve is an extrapolation at the horizon, or the median.
    """

    survival: Estimate
    restricted_mean: Estimate
    median: Estimate
    extrapolated: bool
    median_extrapolated: bool


@dataclass(frozen=True, kw_only=True)
class Contrast:
    """One scenario less another at a horizon: the chance gained, and the event-free time gained."""

    survival: Estimate
    restricted_mean: Estimate
    extrapolated: bool


class Measures(NamedTuple):
    """Survival at the horizon and the restricted mean, in that order."""

    values: Floats  # (2,)
    gradients: Floats  # (2, parameters)
    ranges: Floats  # (2,) the most that each can be
    unknown: bool
    extrapolated: bool


def outlook(model: "Model", scenario: Scenario, horizon: float, *, level: float = 0.95) -> Outlook:
    """Summarise a scenario at `horizon`, which counts from the study's origin."""
    trajectory = Trajectory(model, scenario)
    measures = measure(trajectory, horizon)
    survival = Estimate(*(float(part[0]) for part in survival_band(trajectory, np.array([horizon]), level)))

    # The limits of the mean are set on the logit of its share of the time ahead, so they stay within that.
    mean, span = float(measures.values[1]), float(measures.ranges[1])
    share = min(max(mean / span, 1e-15), 1 - 1e-15)
    se = float(standard_error(model, measures.gradients[1])) / (span * share * (1 - share))
    margin = math.inf if measures.unknown else model.inference.multiplier(level) * se
    lower, upper = (span * expit(logit(share) + np.array([-margin, margin]))).tolist()

    median = _median(trajectory, level)
    return Outlook(
        survival=survival,
        restricted_mean=Estimate(mean, min(lower, mean), max(upper, mean)),
        median=median,
        extrapolated=measures.extrapolated,
        median_extrapolated=bool(trajectory.extrapolated(np.array([scenario.landmark + median.value]))[0]),
    )


def contrast(
    model: "Model", scenario: Scenario, other: Scenario, horizon: float, *, level: float = 0.95
) -> Contrast:
    """`scenario` less `other` at `horizon`. The interval allows for the two curves being correlated."""
    if scenario.landmark != other.landmark:
        raise InputError(
            "Scenarios with different landmarks describe different survivors, and do not compare."
        )
    first, second = (measure(Trajectory(model, each), horizon) for each in (scenario, other))
    return difference(model, first, second, level)


def measure(trajectory: Trajectory, horizon: float) -> Measures:
    end, landmark = trajectory.checked(horizon), trajectory.landmark
    if end[0] == landmark:
        raise InputError(f"The horizon must be after the landmark, {landmark:g}.")
    changes = trajectory.starts[(trajectory.starts > landmark) & (trajectory.starts < end)]
    nodes, weights = gauss_legendre(np.sort(np.concatenate([landmark + (end - landmark) * _PANELS, changes])))
    value, gradient, unknown = trajectory.survival(np.concatenate([nodes, end]))
    return Measures(
        np.array([value[-1], weights @ value[:-1]]),
        np.array([gradient[-1], weights @ gradient[:-1]]),
        np.array([1.0, end[0] - landmark]),
        bool(unknown[-1]),
        bool(trajectory.extrapolated(end)[0]),
    )


def difference(model: "Model", first: Measures, second: Measures, level: float) -> Contrast:
    values = first.values - second.values
    margins = model.inference.multiplier(level) * standard_error(model, first.gradients - second.gradients)
    if first.unknown or second.unknown:
        margins[:] = np.inf
    # What is left of two equal scenarios is rounding, and must not pass for a difference.
    values[np.abs(values) < 1e-12 * first.ranges] = 0.0
    lower, upper = np.maximum(values - margins, -first.ranges), np.minimum(values + margins, first.ranges)
    survival, mean = (Estimate(*row) for row in np.column_stack([values, lower, upper]).tolist())
    return Contrast(
        survival=survival, restricted_mean=mean, extrapolated=first.extrapolated or second.extrapolated
    )


def _median(trajectory: Trajectory, level: float) -> Estimate:
    """Where the curve and its two limits first fall to one half: bracket each, narrow it, and interpolate."""
    landmark, each = trajectory.landmark, np.arange(3)
    coarse = landmark + max(trajectory.model.support.follow_up - landmark, 0.0) * _SEARCH**3
    below = np.array(survival_band(trajectory, coarse, level)) <= 0.5
    after = np.maximum(below.argmax(axis=1), 1)

    fine = coarse[after - 1, None] + (coarse[after] - coarse[after - 1])[:, None] * _SEARCH
    curves = np.array(survival_band(trajectory, fine.ravel(), level)).reshape(3, 3, -1)[each, each]
    after = np.maximum((curves <= 0.5).argmax(axis=1), 1)
    high, low = curves[each, after - 1], curves[each, after]
    share = np.clip((high - 0.5) / np.maximum(high - low, 1e-12), 0, 1)
    times = fine[each, after - 1] + share * (fine[each, after] - fine[each, after - 1])
    return Estimate(*np.where(below.any(axis=1), times - landmark, np.inf).tolist())
