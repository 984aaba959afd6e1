"""The stability check: whether a spline fit's coefficients stay put with fewer and more knots."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aftcore.arrays import Floats
from aftcore.baselines import Baseline, Spline
from aftcore.baselines._stratified import each_stratum, joined, theta_places
from aftcore.errors import FitError
from aftcore.fitting.covariance import uncertainty
from aftcore.fitting.objective import Objective, Point, Solution
from aftcore.fitting.options import MAX_KNOTS

LARGEST_STABLE_SHIFT = 1.0


class KnotRefits(NamedTuple):
    """A spline fit beside its refits, in scaled terms."""

    coefficients: dict[int, Floats]  # by the `first_spline`'s number of knots, the fit's own included
    shifts: Floats  # (terms,) the largest move, in standard errors from B⁻¹; 0 for an unbounded term
    failed: tuple[int, ...]

    @property
    def stable(self) -> bool:
        return not self.failed and bool((self.shifts <= LARGEST_STABLE_SHIFT).all())


def other_knots(own: Spline) -> list[int]:
    """The numbers of knots to try: a quarter fewer and more, and at least two."""
    step = max(2, own.parts // 4)
    return sorted({max(own.parts - step, 2), min(own.parts + step, MAX_KNOTS)} - {own.parts})


def first_spline(baseline: Baseline) -> Spline:
    """The baseline, or that of the first stratum that has a spline."""
    return next(each for each in each_stratum(baseline) if isinstance(each, Spline))


def vary_knots(solution: Solution, solve: Callable[[Objective, Point], Solution]) -> KnotRefits:
    """Refit with each of `other_knots`, starting from the fit. All strata get fewer together, and then more."""
    objective, own = solution.objective, first_spline(solution.objective.baseline)
    found, failed = {own.parts: solution.coefficients}, []
    for parts in other_knots(own):
        baselines, thetas = [], []
        for each, at in zip(each_stratum(objective.baseline), theta_places(objective.baseline), strict=True):
            theta = solution.theta[at]
            if isinstance(each, Spline):
                other = replace(each, parts=(max if parts > own.parts else min)(other_knots(each)))
                each, theta = other, _carry_over(theta, each, other)
            baselines.append(each)
            thetas.append(theta)
        changed = replace(objective, baseline=joined(baselines))
        start = np.concatenate([solution.coefficients, *thetas])
        try:
            found[parts] = solve(changed, changed.at(start)).coefficients
        except (FitError, np.linalg.LinAlgError):
            failed.append(parts)

    spread = uncertainty(solution)
    se = np.where(spread.unbounded, np.inf, np.sqrt(spread.covariance.diagonal()[: objective.terms]))
    moves = np.abs(np.array(list(found.values())) - solution.coefficients).max(axis=0)
    return KnotRefits(dict(sorted(found.items())), moves / se, tuple(failed))


def _carry_over(theta: Floats, own: Spline, other: Spline) -> Floats:
    """θ with which another spline on the same range follows this one: its slope amid each part, and its level."""
    middles = own.low + (np.arange(other.parts) + 0.5) * (own.high - own.low) / other.parts
    eta, slopes = theta @ own.basis(middles, 1)
    carried = np.maximum(np.append(0.0, slopes), other.lower)
    carried[0] = np.mean(eta - carried @ other.basis(middles, 0)[0])
    return carried
