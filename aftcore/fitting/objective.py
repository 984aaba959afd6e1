"""The penalised log-likelihood that both solvers maximise, and a point on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aftcore.aliases import former_names
from aftcore.arrays import Bools, Floats
from aftcore.baselines import Baseline
from aftcore.baselines._stratified import each_stratum, slices
from aftcore.errors import FitError
from aftcore.fitting.likelihood import Derivatives, Likelihood


class SeparationPenalty(NamedTuple):
    """A heavy quadratic penalty that holds unbounded coefficients where they are while the rest is fitted."""

    directions: Floats  # (k, terms), orthonormal
    coefficients: Floats

    @property
    def hessian(self) -> Floats:
        return 1e8 * self.directions.T @ self.directions


class Point(NamedTuple):
    """Parameters with the unpenalised derivatives there, which hold for any smoothing value."""

    parameters: Floats
    loglik: Derivatives


@former_names(stiffness="penalty_hessian")
@dataclass(frozen=True)
class Objective:
    """loglik − smoothing · θᵀRθ, for θ at or above the baseline's lower bounds. Strata may each have a smoothing."""

    likelihood: Likelihood
    baseline: Baseline
    smoothing: float | tuple[float, ...] = 0.0
    hold: SeparationPenalty | None = None

    @cached_property
    def smoothings(self) -> Floats:
        """(strata,)"""
        return np.zeros(len(each_stratum(self.baseline))) + self.smoothing

    def with_smoothing(self, smoothings: ArrayLike) -> "Objective":
        each = np.ravel(smoothings).tolist()
        return replace(self, smoothing=each[0] if len(each) == 1 else tuple(each))

    @cached_property
    def penalties(self) -> list[slice]:
        """Each stratum's rows of `root`."""
        return slices([len(each.roughness) for each in each_stratum(self.baseline)])

    @cached_property
    def _weights(self) -> Floats:
        """√(2h) for each row of `root`."""
        return np.sqrt(2 * self.smoothings).repeat([each.stop - each.start for each in self.penalties])

    @cached_property
    def terms(self) -> int:
        """The number of coefficients, which come before θ among the parameters."""
        return len(self.likelihood.trial.terms)

    @cached_property
    def lower(self) -> Floats:
        return np.concatenate([np.full(self.terms, -np.inf), self.baseline.lower])

    @cached_property
    def root(self) -> Floats:
        """A with AᵀA = Q = 2hR, over all parameters."""
        roughness = self.baseline.roughness
        return np.hstack([np.zeros((len(roughness), self.terms)), self._weights[:, None] * roughness])

    @cached_property
    def penalty_hessian(self) -> Floats:
        """Q, the Hessian of the smoothing penalty."""
        return self.root.T @ self.root

    def rounding(self, value: float) -> float:
        """How far rounding in the sum over patients may move a value of the objective."""
        return 1e-13 * (abs(value) + len(self.likelihood.trial))

    def at(self, parameters: Floats) -> Point:
        return Point(parameters, self.likelihood.derivatives(self.baseline, parameters))

    def scores(self, parameters: Floats) -> Floats:
        """(n, parameters) Each patient's."""
        return self.likelihood.by_patient(self.baseline, parameters)[1]

    def residuals(self, parameters: Floats) -> Floats:
        """One for each row of `root`. Half the sum of their squares is the penalty."""
        # Differences come first, so that equal slopes give exactly 0 under the heaviest smoothing.
        return self.baseline.roughness @ parameters[self.terms :] * self._weights

    def penalty(self, parameters: Floats) -> Derivatives:
        """What is taken from the log-likelihood, with its gradient and Hessian."""
        rough = self.residuals(parameters)
        value, gradient, hessian = rough @ rough / 2, rough @ self.root, self.penalty_hessian
        if self.hold is not None:
            terms, held = slice(self.terms), self.hold.hessian
            moved = parameters[terms] - self.hold.coefficients
            value += moved @ held @ moved / 2
            gradient[terms] += held @ moved
            hessian = hessian.copy()
            hessian[terms, terms] += held
        return Derivatives(float(value), gradient, hessian)

    def penalised(self, point: Point) -> Derivatives:
        penalty, loglik = self.penalty(point.parameters), point.loglik
        return Derivatives(
            loglik.value - penalty.value,
            loglik.gradient - penalty.gradient,
            loglik.information + penalty.information,
        )


class Solution(NamedTuple):
    """A constrained maximum of an objective."""

    objective: Objective
    point: Point
    steps: int

    @property
    def coefficients(self) -> Floats:
        return self.point.parameters[: self.objective.terms]

    @property
    def theta(self) -> Floats:
        return self.point.parameters[self.objective.terms :]

    @property
    def free(self) -> Bools:
        """The parameters that are not held at their bound."""
        return self.point.parameters > self.objective.lower


class NotConverged(FitError):
    """A solver's failure, before its cause is known, with the scaled coefficients at which it stopped."""

    def __init__(self, message: str, coefficients: Floats | None = None) -> None:
        super().__init__(message)
        self.coefficients = coefficients


Solver = Callable[[Objective, Point], Solution]
