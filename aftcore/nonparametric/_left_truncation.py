"""Turnbull's estimate where patients enter late, and the stretch of time in which enough are at risk for it."""

from typing import NamedTuple

import numpy as np

from aftcore.arrays import Floats, Ints
from aftcore.errors import FitError

SUPPORTING_PATIENTS = 10
"""A curve or a prediction that rests on fewer patients than this is an extrapolation."""

_MAX_ROUNDS = 20_000
_SHARE_OF_PEAK = 0.1
"""One event in a thin first risk set moves the whole curve, so a curve waits for this share of the largest."""


class Window(NamedTuple):
    """When a curve of the data begins, and until when ten patients are at risk. Both are 0 if ten never are."""

    start: float
    until: float


def window(entry: Floats, end: Floats) -> Window:
    """The unbroken stretch around the largest risk set in which ten or more are at risk, less a thin beginning."""
    times = np.union1d(entry, end)
    at_risk = np.searchsorted(np.sort(entry), times, "right") - np.searchsorted(np.sort(end), times, "right")
    peak = int(at_risk.argmax())
    if at_risk[peak] < SUPPORTING_PATIENTS:
        return Window(0.0, 0.0)
    thin = np.flatnonzero(at_risk < SUPPORTING_PATIENTS)
    first = thin[thin < peak].max(initial=-1) + 1
    first += int(np.argmax(at_risk[first:] >= _SHARE_OF_PEAK * at_risk[peak]))
    return Window(float(times[first]), float(times[thin[thin > peak][0]]))


class TruncatedIntervals:
    """`Intervals` for patients who enter late. The masses are those of a patient who is event-free at `start`.

    An entry closes an innermost interval, as an upper bound does. The unknowns are the rises λ of the cumulative
    hazard in these intervals, in which the log-likelihood is concave:

        Σ over events of log(1 − exp(−Σ λ within the bounds)) − Σ λ · (the patients seen to survive its interval)
    """

    def __init__(self, left: Floats, right: Floats, entry: Floats, start: float) -> None:
        # Time k is 2k and "just after it" is 2k + 1, as in `Intervals`.
        times, ranks = np.unique(np.concatenate([left, right, entry]), return_inverse=True)
        opens, closes, joins = 2 * ranks.reshape(3, -1)
        opens, seen = opens + (left < right), np.isfinite(right)
        joins = np.where(entry > 0, np.minimum(joins + 1, opens), 0)
        starts, ends = np.unique(opens), np.union1d(closes[seen], joins - 1)
        ends = ends[ends >= starts[0]]
        latest, first = np.unique(np.searchsorted(starts, ends, side="right") - 1, return_index=True)
        starts, ends = starts[latest], ends[first]

        def runs() -> tuple[Ints, Ints]:
            return np.searchsorted(starts, opens[seen]), np.searchsorted(ends, closes[seen], side="right")

        held = _over_runs(*runs(), np.ones(seen.sum()), len(ends)) > 0
        starts, ends = starts[held], ends[held]
        self.run_of, self.counts = np.arange(len(left)), np.ones(len(left))

        # Where nobody is seen to survive, λ is infinite. An event that may lie there says nothing of the rest.
        survived = np.searchsorted(starts, joins), np.searchsorted(starts, opens)
        self._finite = _over_runs(*survived, self.counts, len(ends)) > 0
        edge, (begin, end) = np.append(0, np.cumsum(self._finite)), runs()
        telling = edge[end] - edge[begin] == end - begin
        self._events, self._size = np.flatnonzero(seen)[telling], int(edge[-1])
        self._from, self._to = edge[begin[telling]], edge[end[telling]]
        self._survived = edge[survived[0]], edge[survived[1]]
        self._first_rises: Floats | None = None

        lefts, rights = times[starts // 2], times[(ends + 1) // 2]
        self._shown = np.flatnonzero((rights > start) | (start == 0))
        last = np.flatnonzero(~self._finite[self._shown])[:1]
        self._shown = self._shown[: last[0] + 1] if len(last) else self._shown
        self.left, self.right = np.maximum(lefts[self._shown], start), rights[self._shown]
        if not len(last):
            self.left = np.append(self.left, max(left.max(), start))
            self.right = np.append(self.right, np.inf)

    def maximise(self, weights: Floats, start: Floats | None = None, tolerance: float = 1e-8) -> Floats:
        """The masses that maximise the weighted likelihood. Given a `start`, it sets out from the first result."""
        rises = np.full(len(self._finite), np.inf)
        rises[self._finite] = self._rises(weights, None if start is None else self._first_rises, tolerance)
        if start is None:
            self._first_rises = rises[self._finite]
        survival = np.exp(-np.append(0.0, np.cumsum(rises[self._shown])))
        return -np.diff(np.append(survival, 0.0))[: len(self.left)]

    def _spread(self, values: Floats) -> Floats:
        return _over_runs(self._from, self._to, values, self._size)

    def _gaps(self, rises: Floats) -> Floats:
        cumulative = np.append(0.0, np.cumsum(rises))
        return cumulative[self._to] - cumulative[self._from]

    def _rises(self, weights: Floats, rises: Floats | None, tolerance: float) -> Floats:
        """Expectation-maximisation steps, each followed by a convex minorant step on the cumulative hazard."""
        survivors, events = _over_runs(*self._survived, weights, self._size), weights[self._events]
        lengths = self._to - self._from
        product_limit = np.log1p(np.maximum(self._spread(events / lengths), 0) / survivors)
        if (lengths == 1).all():
            return product_limit
        rises = product_limit if rises is None else rises
        tolerance, within = max(tolerance, 1e-13 * self._size**1.5), np.maximum(self._spread(events), 0)
        for _ in range(_MAX_ROUNDS):
            pull = np.maximum(self._spread(events / np.expm1(self._gaps(rises))), 0)
            rising = (pull / survivors).max() > 1 + tolerance
            if not rising and rises @ np.abs(pull - survivors) <= tolerance * (rises @ survivors):
                return rises
            rises = self._minorant_step(events, survivors, rises * (pull + within) / (survivors + within))
        raise FitError("The Turnbull estimate did not converge.")

    def _minorant_step(self, events: Floats, survivors: Floats, rises: Floats) -> Floats:
        from scipy.optimize import isotonic_regression

        gaps = self._gaps(rises)
        odds = 1 / np.expm1(gaps)
        gradient = -np.diff(np.append(self._spread(events * odds) - survivors, 0.0))
        bends = np.tile(events * odds * (1 + odds), 2)
        bend = np.bincount(np.append(self._from, self._to), bends, self._size + 1)[1:]
        # An edge that only an entry makes has no curvature, and follows its neighbour.
        bend = np.maximum(bend, 1e-6 * events.mean())
        target = isotonic_regression(np.cumsum(rises) + gradient / bend, weights=bend).x
        change = np.diff(np.maximum(target, 0), prepend=0.0) - rises
        moved = self._gaps(change)
        for size in 0.5 ** np.arange(12):
            growth = -odds * np.expm1(np.minimum(-size * moved, gaps))
            if growth.min() > -0.99 and events @ np.log1p(growth) >= size * (survivors @ change):
                return np.maximum(rises + size * change, 0)
        return rises


def _over_runs(first: Ints, past: Ints, values: Floats, size: int) -> Floats:
    """(size,) At each place, the sum of the values whose run [first, past) holds it."""
    steps = np.bincount(first, values, size + 1) - np.bincount(past, values, size + 1)
    return np.cumsum(steps, dtype=float)[:-1]
