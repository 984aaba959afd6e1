"""Automatic smoothing: the fixed point of h = (r − ν) / (2θᵀRθ), which the marginal likelihood gives.

ν = tr(B⁻¹Q) is the number of degrees of freedom that the penalty takes, and r the number that it could take.
Repeating the update crawls when h is large. So each round follows it to its end on the local quadratic,
which costs no pass over the data, and refits there. Each stratum has its own h, and its own such update.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aftcore.arrays import Floats
from aftcore.fitting.newton import stopped
from aftcore.fitting.objective import Objective, Point, Solution, Solver

_MAX_ROUNDS = 60
_MAX_FACTOR = 10.0
_SETTLED = 1e-3  # a change in ν


class _Quadratic(NamedTuple):
    """The fit as a function of a factor on h, in the basis where B = I and Q is diagonal."""

    shrinkage: Floats  # the eigenvalues of B⁻¹Q that are not 0
    roughness: Floats  # θ in that basis; its squares sum to θᵀQθ
    rank: int

    @classmethod
    def around(cls, solution: Solution, rows: slice) -> "_Quadratic":
        """For the h of these rows of the penalty."""
        objective, free = solution.objective, solution.free
        information = objective.penalised(solution.point).information[np.ix_(free, free)]
        root = objective.root[rows, free]
        shrinkage, vectors = np.linalg.eigh(root @ np.linalg.solve(information, root.T))
        # For the spline, equal slopes cost nothing, so r is one less unless a slope is held on its floor.
        rank = min(len(root), int(root.any(axis=0).sum()))
        return cls(shrinkage, objective.root[rows] @ solution.point.parameters @ vectors, rank)

    def nu(self, factor: float) -> float:
        return float((factor * self.shrinkage / (1 + (factor - 1) * self.shrinkage)).sum())

    def pull(self, factors: Floats) -> Floats:
        """At each factor on h, the log of the further factor that the update asks for."""
        spread = 1 + (factors[:, None] - 1) * self.shrinkage
        spare = self.rank - factors * (self.shrinkage / spread).sum(axis=1)
        rough = factors * ((self.roughness / spread) ** 2).sum(axis=1)
        pull = np.log(np.maximum(spare, 1e-300)) - np.log(np.maximum(rough, 1e-300))
        return np.where((spread > 0).all(axis=1), pull, np.nan)

    def destination(self, limit: float) -> float:
        """The factor at which the update comes to rest on its way from 1 to `limit`."""
        steps = np.log(limit) * np.linspace(0, 1, 100) ** 2
        with np.errstate(all="ignore"):
            pull = self.pull(np.exp(steps)) * np.sign(steps[-1])
        stops = np.flatnonzero(~(pull > 0))
        if not len(stops):
            return limit
        stop = max(stops[0], 1)
        # Where the quadratic has no maximum the pull is not a number: stay short of that.
        share = 0.0 if np.isnan(pull[stop]) else pull[stop - 1] / (pull[stop - 1] - pull[stop])
        return float(np.exp(steps[stop - 1] + share * (steps[stop] - steps[stop - 1])))


@dataclass
class _Search:
    """The search for one h: its limits, and the bracket that the rounds so far have put around it."""

    least: float
    most: float
    too_small: float = 0.0
    too_large: float = np.inf

    def next(self, h: float, quadratic: _Quadratic, *, bisect: bool) -> float:
        """The h for the next round, which is the same once it has settled."""
        rising = quadratic.pull(np.ones(1))[0] > 0
        self.too_small, self.too_large = (h, self.too_large) if rising else (self.too_small, h)
        limit = (self.most if rising else self.least) / h
        factor = 1.0 if np.isclose(limit, 1) else quadratic.destination(limit)
        # ν jumps where a θ reaches its bound, so the update may have a step in place of a fixed point.
        if abs(quadratic.nu(factor) - quadratic.nu(1.0)) < _SETTLED or self.too_large < 1.01 * self.too_small:
            return h

        # Less smoothing leads away from what the quadratic knows, so h falls in steps. It rises at once.
        h *= max(factor, 1 / _MAX_FACTOR)
        if self.too_small > 0 and self.too_large < np.inf:
            share = np.log(h / self.too_small) / np.log(self.too_large / self.too_small)
            if not 0 < share < 1 or bisect:
                h = float(np.sqrt(self.too_small * self.too_large))
        return h


def choose_smoothing(
    objective: Objective,
    point: Point,
    solve: Solver,
    *,
    limits: ArrayLike,
    report: Callable[[str], None],
) -> Solution:
    """Fit with the h at which the update settles, starting from the objective's own.

    `limits` are the least and the most h: a pair for each stratum. A stratum whose h has settled keeps it.
    """
    pairs = enumerate(zip(objective.penalties, np.reshape(limits, (-1, 2)).tolist(), strict=True))
    searches, steps = {at: _Search(*pair) for at, (rows, pair) in pairs if rows.stop > rows.start}, 0
    for round_number in range(1, _MAX_ROUNDS + 1):
        report(f"Choosing the smoothing, round {round_number}")
        solution = solve(objective, point)
        point, steps, h = solution.point, steps + solution.steps, objective.smoothings.copy()
        for at, search in searches.items():
            quadratic = _Quadratic.around(solution, objective.penalties[at])
            h[at] = search.next(h[at], quadratic, bisect=round_number > 12)
        searches = {at: search for at, search in searches.items() if h[at] != objective.smoothings[at]}
        if not searches:
            return solution._replace(steps=steps)
        objective = objective.with_smoothing(h)
    raise stopped(objective, point, ": the smoothing did not settle")
