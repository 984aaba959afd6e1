"""Any chance over time that comes with its gradient. Summaries, contrasts and timing need no more than this."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.fitting.inference import Inference
from aftcore.prediction.scenario import Scenario

Band = tuple[Floats, Floats, Floats]
"""Values, with their lower and upper limits."""

WIDEST_MARGIN = 200.0
"""A margin on the log scale that leaves a band as wide as can be, yet finite."""


class Quantity(NamedTuple):
    """Values with their gradients in a model's parameters, for the delta method."""

    value: Floats  # (times,)
    gradient: Floats  # (times, parameters)
    unknown: Bools  # (times,) where the data say nothing, so that the band is as wide as can be


class Estimated(Protocol):
    """What turns a gradient into confidence limits: a model, or one of its curves."""

    @property
    def covariance(self) -> Floats: ...

    @property
    def inference(self) -> Inference: ...


def standard_error(model: Estimated, gradient: Floats) -> Floats:
    """√(gᵀVg) for each row g of `gradient`."""
    with np.errstate(all="ignore"):
        rows = gradient.reshape(-1, gradient.shape[-1])  # One product is far quicker than a stack of them.
        variance = np.einsum("ij,ij->i", rows @ model.covariance, rows).reshape(gradient.shape[:-1])
    return np.sqrt(np.where(np.isnan(variance), np.inf, np.maximum(variance, 0)))


def survival_of(cumulative: Quantity) -> Quantity:
    """exp(−H), for a cumulative hazard H."""
    value = np.exp(-cumulative.value)
    return Quantity(value, -value[..., None] * cumulative.gradient, cumulative.unknown)


def survival_band(model: Estimated, hazard: Quantity, level: float) -> Band:
    """exp(−H), with limits by the delta method on log H, so that the band closes at the landmark."""
    cumulative, gradient, unknown = hazard
    se = standard_error(model, gradient / np.where(cumulative > 0, cumulative, np.inf)[..., None])
    factor = np.exp(np.minimum(model.inference.multiplier(level) * se, WIDEST_MARGIN))
    lower, upper = np.exp(-cumulative * factor), np.exp(-cumulative / factor)
    lower[unknown], upper[unknown] = 0.0, 1.0
    return np.exp(-cumulative), lower, upper


def logit_band(model: Estimated, share: Quantity, level: float) -> Band:
    """Limits for shares of 1, by the delta method on their logit, so that they stay within 0 and 1."""
    inside = np.clip(share.value, 1e-15, 1 - 1e-15)
    margin = (
        model.inference.multiplier(level) * standard_error(model, share.gradient) / (inside * (1 - inside))
    )
    margin[share.unknown] = np.inf
    lower, upper = expit(logit(inside) - margin), expit(logit(inside) + margin)
    return share.value, np.minimum(lower, share.value), np.maximum(upper, share.value)


def difference_band(
    model: Estimated, one: Quantity, other: Quantity, most: Floats | float, level: float
) -> Band:
    """One quantity less another, each from 0 to `most`, with limits from the gradient of the difference."""
    margins = model.inference.multiplier(level) * standard_error(model, one.gradient - other.gradient)
    margins[one.unknown | other.unknown] = np.inf
    # What is left of two equal scenarios is rounding, and must not pass for a difference.
    values = np.where(np.abs(one.value - other.value) < 1e-12 * most, 0.0, one.value - other.value)
    return values, np.maximum(values - margins, -most), np.minimum(values + margins, most)


def check_comparable(scenario: Scenario, other: Scenario) -> None:
    if scenario.landmark != other.landmark:
        raise InputError(
            "Scenarios with different landmarks describe different survivors, and do not compare."
        )


class Curve(ABC):
    """One scenario's chance of something, at each time from the landmark on.

    Attributes
    ----------
    landmark : float
        Where the curve begins.
    starts : (rows,)
        The times at which it may have a corner.
    follow_up : float
        The last time at which any patient was seen.
    covariance, inference
        Of the parameters in which `at` gives the gradient.
    rising : bool
        Whether it rises from 0, as the chance of having had an event does. If not, it falls from 1.
    """

    landmark: float
    starts: Floats
    follow_up: float
    covariance: Floats
    inference: Inference
    rising = False

    @abstractmethod
    def at(self, times: Floats) -> Quantity:
        """The chance at these times, with its gradient.

        Parameters
        ----------
        times : array of float

        Returns
        -------
        Quantity
        """

    @abstractmethod
    def limits(self) -> dict[str, float]:
        """Each reason for which the curve becomes an extrapolation, with the time after which it holds.

        Returns
        -------
        dict of str to float
        """

    def band(self, times: Floats, level: float) -> Band:
        """The chance with its pointwise confidence limits.

        Parameters
        ----------
        times : array of float
        level : float
            The confidence level. The limits come from the delta method on the logit.

        Returns
        -------
        value, lower, upper : ndarray
        """
        return logit_band(self, self.at(times), level)

    def extrapolated(self, times: Floats) -> Bools:
        """Where the curve is past any of its `limits`.

        Parameters
        ----------
        times : array of float

        Returns
        -------
        array of bool
        """
        return times > min(self.limits().values(), default=np.inf)

    def checked(self, times: ArrayLike) -> Floats:
        """A user's times, or an `InputError` if one is not finite or is before the landmark.

        Parameters
        ----------
        times : float or array of float

        Returns
        -------
        ndarray
        """
        try:
            checked = np.array(times, dtype=float).reshape(-1)
        except (TypeError, ValueError):
            raise InputError("The times must be numbers.") from None
        if not np.isfinite(checked).all():
            raise InputError("The times must be finite numbers.")
        if (checked < self.landmark).any():
            raise InputError(
                f"The time {checked.min():g} is before the landmark, {self.landmark:g}. "
                "Times count from the start of the study, not from the landmark."
            )
        return checked


CurveMaker = Callable[[Any, Scenario], Curve]
"""Gives a model's curve of one kind for a scenario. A subclass of `Curve` is one."""
