"""Turnbull's estimate of survival from interval-censored times. Without intervals it is Kaplan–Meier's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from aftcore.arrays import Floats, Ints
from aftcore.errors import FitError, InputError
from aftcore.nonparametric._left_truncation import TruncatedIntervals

_MAX_ROUNDS = 20_000


@dataclass(frozen=True, eq=False)
class Turnbull:
    """The chance `mass` that the event lies in each of the disjoint intervals (left, right], in order.

    An interval with equal ends is an exact time. The data do not say where within an interval its mass lies.
    """

    left: Floats
    right: Floats
    mass: Floats

    def survival(self, times: ArrayLike) -> Floats:
        """P(T > time). It falls in a straight line across an interval, and is NaN within an endless one.

        Parameters
        ----------
        times : array of float

        Returns
        -------
        ndarray
            The chance at each time.
        """
        times = np.asarray(times, dtype=float)
        passed = np.searchsorted(self.right, times, side="right")
        beyond = np.append(np.cumsum(self.mass[::-1])[::-1], 0.0)[passed]
        current = np.minimum(passed, len(self.mass) - 1)
        left, right = self.left[current], self.right[current]
        inside = (left < times) & (times < right)
        with np.errstate(all="ignore"):
            share = np.where(np.isinf(right), np.nan, (times - left) / (right - left))
        return np.clip(beyond - self.mass[current] * np.where(inside, share, 0.0), 0, 1)


def turnbull(
    left: ArrayLike, right: ArrayLike, *, entry: ArrayLike | None = None, start: float = 0.0
) -> Turnbull:
    """The nonparametric estimate of survival: the S that maximises Π (S(left) − S(right)) over the patients.

    Parameters
    ----------
    left, right : array of float
        Each event lies in (left, right]. They are equal for an exact time; `left` is 0 for left censoring and
        `right` is infinite for right censoring.
    entry : array of float, optional
        When each patient came under observation, at or before `left`. Each factor is then divided by S(entry).
    start : float
        The curve is that of a patient who is event-free at this time. With late entry, choose one by which enough
        have entered: an event among the first few moves the whole curve.

    Returns
    -------
    Turnbull

    Examples
    --------
    >>> turnbull([0, 1, 2], [1, 3, math.inf]).survival([1, 2])
    """
    left, right = np.asarray(left, dtype=float), np.asarray(right, dtype=float)
    entry = np.zeros(left.shape) if entry is None else np.asarray(entry, dtype=float)
    intervals = innermost(left, right, entry, start)
    return Turnbull(intervals.left, intervals.right, intervals.maximise(intervals.counts))


def innermost(left: Floats, right: Floats, entry: Floats, start: float) -> "Intervals | TruncatedIntervals":
    """The intervals that can hold mass, with the means to find it."""
    if left.ndim != 1 or left.shape != right.shape or not len(left):
        raise InputError("The Turnbull estimate needs a lower and an upper bound for each patient.")
    if not ((left >= 0) & (left <= right) & np.isfinite(left)).all():
        raise InputError("Each patient's bounds must satisfy 0 ≤ left ≤ right, with a finite left.")
    if entry.shape != left.shape or not ((entry >= 0) & (entry <= left)).all():
        raise InputError("Each patient needs an entry time between 0 and the lower bound.")
    if not 0 <= start < np.inf:
        raise InputError(f"The curve must start at a time of 0 or later, not {start}.")
    return TruncatedIntervals(left, right, entry, start) if start or entry.any() else Intervals(left, right)


def by_run(intervals: "Intervals | TruncatedIntervals", weights: Floats) -> Floats:
    """The patients' weights, summed as `maximise` takes them."""
    return np.bincount(intervals.run_of, weights, len(intervals.counts)).astype(float)


class Intervals:
    """The innermost intervals, which alone can hold mass, and each distinct observation as a run of them.

    `run_of` gives each patient's place among the runs, and `counts` how many patients each run has.
    """

    def __init__(self, left: Floats, right: Floats) -> None:
        # On a scale where time k is 2k and "just after it" is 2k + 1, every observation is a closed interval.
        times, ranks = np.unique(np.concatenate([left, right]), return_inverse=True)
        opens, closes = 2 * ranks[: len(left)] + (left < right), 2 * ranks[len(left) :]
        starts, ends = np.unique(opens), np.unique(closes)
        latest, first = np.unique(np.searchsorted(starts, ends, side="right") - 1, return_index=True)
        starts, ends = starts[latest], ends[first]
        self.left, self.right = times[starts // 2], times[ends // 2]

        self._edges = len(ends) + 1
        runs = np.searchsorted(starts, opens) * self._edges + np.searchsorted(ends, closes, side="right")
        runs, self.run_of, counts = np.unique(runs, return_inverse=True, return_counts=True)
        self._from, self._to = np.divmod(runs, self._edges)
        self.counts = counts.astype(float)

    def maximise(self, weights: Floats, start: Floats | None = None, tolerance: float = 1e-8) -> Floats:
        """The masses that maximise Σ weight · log P(observation).

        Self-consistency steps alone crawl, so each is followed by a convex minorant step on the distribution
        function (Wellner and Zhan's hybrid). The slope towards each interval is at most 1 at the maximum, and
        its excess bounds what the mean log-likelihood can still gain.
        """
        weights = weights / weights.sum()
        mass = np.full(self._edges - 1, 1 / (self._edges - 1)) if start is None else start
        # Running sums over many small masses keep fewer digits.
        tolerance = max(tolerance, 1e-14 * len(mass) ** 1.5)
        for _ in range(_MAX_ROUNDS):
            pull = weights / self._chances(np.append(0.0, np.cumsum(mass)))
            slope = np.cumsum(self._gather(self._from, pull) - self._gather(self._to, pull))[:-1]
            if slope.max() < 1 + tolerance:
                return mass / mass.sum()
            mass = self._minorant_step(weights, mass * np.maximum(slope, 0))
        raise FitError("The Turnbull estimate did not converge.")

    def _chances(self, cumulative: Floats) -> Floats:
        return cumulative[self._to] - cumulative[self._from]

    def _gather(self, edges: Ints, values: Floats) -> Floats:
        return np.bincount(edges, values, self._edges).astype(float, copy=False)

    def _minorant_step(self, weights: Floats, mass: Floats) -> Floats:
        """A Newton step with the Hessian's diagonal, kept monotone, and halved until it does no harm."""
        from scipy.optimize import isotonic_regression

        cumulative = np.append(0.0, np.cumsum(mass / mass.sum()))
        chances = self._chances(cumulative)
        pull = weights / chances
        gradient = (self._gather(self._to, pull) - self._gather(self._from, pull))[1:-1]
        bend = (self._gather(self._to, pull / chances) + self._gather(self._from, pull / chances))[1:-1]
        change = np.zeros(self._edges)
        target = isotonic_regression(cumulative[1:-1] + gradient / bend, weights=bend).x
        change[1:-1] = np.clip(target, 0, 1) - cumulative[1:-1]
        growth = self._chances(change) / chances
        for size in 0.5 ** np.arange(12):
            if size * growth.min() > -0.99 and weights @ np.log1p(size * growth) >= 0:
                return np.maximum(np.diff(cumulative + size * change), 0)
        return np.diff(cumulative)
