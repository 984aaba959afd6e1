"""A curve of the data beside the one that a model expects: their largest gap, and how large chance can make it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from aftcore.arrays import Floats, Ints
from aftcore.fitting.inference import check_level
from aftcore.nonparametric._aalen_johansen import RiskSets
from aftcore.nonparametric._left_truncation import Window, window
from aftcore.nonparametric._turnbull import Turnbull, by_run, innermost
from aftcore.trial._sample import Sample
from aftcore.trial.follow_up import FollowUp

_MOST_CORNERS = 400

Expect = Callable[[Floats], Floats]
"""Gives a model's curve on a grid of times, for patients who are at risk at the first of them."""


class OutcomeTimes(NamedTuple):
    """When some patients entered, and the bounds of an outcome."""

    entry: Floats
    left: Floats
    right: Floats

    @property
    def end(self) -> Floats:
        return np.where(np.isinf(self.right), self.left, self.right)


@dataclass(frozen=True, kw_only=True, eq=False)
class Agreement:
    """One group's curve from the data alone, beside the curve that the model expects of it.

    Attributes
    ----------
    observed
        The corners of the data's curve: time, survival (or whichever chance was asked for), and a pointwise
        band, lower and upper.
    expected
        The model's curve: time and survival.
    supported_until
        The time past which fewer than ten of the group were followed; 0 in a smaller group.
    gap, gap_time
        The largest difference in survival up to then, observed less expected, and its time. NaN if the data fix the
        curve nowhere in that range.
    chance_gap
        How large a gap chance alone can give, from reweighting the patients at random. It ignores that the model
        was fitted to these patients, so it is generous: a smaller gap proves nothing.
    start
        Both curves are for patients who are at risk at this time. It is 0 unless few had entered by then.
    hopeful
        Where events can have gone unseen before a death or the last news, the curve if none did; otherwise None.
        `observed` then errs low and this one high, so the gap is how far the model lies outside the two.
    """

    group: str
    patients: int
    events: int
    observed: pd.DataFrame
    expected: pd.DataFrame
    supported_until: float
    gap: float
    gap_time: float
    chance_gap: float
    start: float = 0.0
    hopeful: pd.DataFrame | None = None

    @property
    def departs(self) -> bool:
        """Whether the curves are further apart than chance explains."""
        return abs(self.gap) > self.chance_gap


class _Estimate(NamedTuple):
    """A curve of the data: where it can change, and its value at each edge; also with its `size` weights drawn anew."""

    steps: Turnbull
    values: Floats
    size: int
    redrawn: Callable[[np.random.Generator], Floats]
    sample: Sample | None


def compare_survival(
    name: str,
    bounds: OutcomeTimes,
    expect: Expect,
    level: float,
    groups: int,
    hopeful: OutcomeTimes | None = None,
    sample: Sample | None = None,
) -> Agreement:
    """Set a Turnbull curve beside the model's. With `hopeful` bounds there are two, and any curve between will do."""
    span = window(bounds.entry, bounds.end)
    expected = _expected(bounds, span, expect)

    def against(each: OutcomeTimes, side: int) -> Agreement:
        return _compare(name, each, _turnbull(each, span.start, sample), expected, span, level, groups, side)

    if hopeful is None or all(map(np.array_equal, bounds, hopeful)):
        return against(bounds, 0)
    low, high = against(bounds, 1), against(hopeful, -1)
    worse = high if abs(high.gap) * low.chance_gap > abs(low.gap) * high.chance_gap else low
    return replace(
        worse, patients=high.patients, events=high.events, observed=low.observed, hopeful=high.observed
    )


def compare_incidence(
    name: str, group: FollowUp, chance: str, expect: Expect, level: float, groups: int
) -> Agreement:
    """Set the Aalen–Johansen curve of `event` or `death` beside the model's."""
    had = np.isfinite(group.right) if chance == "event" else group.died_without_event
    bounds = OutcomeTimes(group.entered, group.end, np.where(had, group.end, np.inf))
    span = window(bounds.entry, bounds.end)
    sets, sample = RiskSets(group, span.start), Sample.of(group.patient_weights, group.clusters)

    def curve(weights: Floats) -> Floats:
        values = sets.chances(weights)[chance]
        return np.append(values, values[-1])

    values = curve(sample.weights)
    steps = Turnbull(np.append(sets.times, group.end.max()), np.append(sets.times, np.inf), np.diff(values))
    estimate = _Estimate(steps, values, len(group), lambda rng: curve(sample.redrawn(rng)), group.sample)
    return _compare(name, bounds, estimate, _expected(bounds, span, expect), span, level, groups, 0)


def _turnbull(bounds: OutcomeTimes, start: float, sample: Sample | None) -> _Estimate:
    intervals = innermost(bounds.left, bounds.right, bounds.entry, start)
    mass = intervals.maximise(by_run(intervals, sample.weights) if sample else intervals.counts)

    def survival(masses: Floats) -> Floats:
        return np.append(np.cumsum(masses[::-1])[::-1], 0.0)

    def redrawn(rng: np.random.Generator) -> Floats:
        weights = by_run(intervals, sample.redrawn(rng)) if sample else rng.gamma(intervals.counts)
        return survival(intervals.maximise(weights, mass, 1e-3))

    steps = Turnbull(intervals.left, intervals.right, mass)
    return _Estimate(steps, survival(mass), len(intervals.counts), redrawn, sample)


def _expected(bounds: OutcomeTimes, span: Window, expect: Expect) -> pd.DataFrame:
    start, ends = span.start, bounds.end
    spread = start + (ends.max() - start) * np.linspace(0, 1, 61) ** 1.5
    grid = np.union1d(spread, np.maximum(np.quantile(ends, np.linspace(0, 1, 41)), start))
    return pd.DataFrame({"time": grid, "survival": expect(grid)})


def _compare(
    name: str,
    bounds: OutcomeTimes,
    estimate: _Estimate,
    expected: pd.DataFrame,
    span: Window,
    level: float,
    groups: int,
    side: int,
) -> Agreement:
    """A `side` of 1 or −1 counts only the gaps of that sign."""
    check_level(level)
    corners, corner_edges = _corners(estimate.steps, span.start, bounds.end.max())
    places, before, after = _fixed_places(estimate.steps, span)
    curves = _reweighted(estimate, np.concatenate([corner_edges, before, after]))
    at_corners, at_before, at_after = np.split(curves, np.cumsum([len(corners), len(places)]), axis=1)
    lower, upper = np.quantile(at_corners[1:], [(1 - level) / 2, (1 + level) / 2], axis=0)

    gap = gap_time = chance_gap = np.nan
    if len(places):
        at_places = (at_before + at_after) / 2
        gaps = at_places[0] - np.interp(places, expected["time"], expected["survival"])
        largest = (side * gaps if side else np.abs(gaps)).argmax()
        gap, gap_time = gaps[largest] if side * gaps[largest] >= 0 else 0.0, places[largest]
        # Each group gets its share of the false alarms. Nor can n patients show a gap of under 3 / n.
        chance = np.quantile(np.abs(at_places[1:] - at_places[0]).max(axis=1), 1 - (1 - level) / groups)
        chance_gap = max(chance, 3 / len(bounds.left))
    survival = at_corners[0]
    band = {"lower": np.minimum(lower, survival), "upper": np.maximum(upper, survival)}
    return Agreement(
        group=name,
        patients=len(bounds.left),
        events=int(np.isfinite(bounds.right).sum()),
        observed=pd.DataFrame({"time": corners, "survival": survival, **band}),
        expected=expected,
        supported_until=span.until,
        gap=float(gap),
        gap_time=float(gap_time),
        chance_gap=float(chance_gap),
        start=span.start,
    )


# Edge j lies before innermost interval j and after interval j − 1: survival there is the mass from j on.


def _corners(estimate: Turnbull, start: float, last: float) -> tuple[Floats, Ints]:
    """The times and edges at which to draw the curve, from the start to as far as it is known."""
    drops = np.flatnonzero((estimate.mass > 1e-9) & np.isfinite(estimate.right))
    if len(drops) > _MOST_CORNERS // 2:
        drops = drops[np.linspace(0, len(drops) - 1, _MOST_CORNERS // 2).round().astype(int)]
    times = np.append(start, np.column_stack([estimate.left[drops], estimate.right[drops]]))
    edges = np.append(0, np.column_stack([drops, drops + 1]))
    if np.isinf(estimate.right[-1]):
        times, edges = (
            np.append(times, min(estimate.left[-1], last)),
            np.append(edges, len(estimate.mass) - 1),
        )
    return times, edges


def _fixed_places(intervals: Turnbull, span: Window) -> tuple[Floats, Ints, Ints]:
    """The times within the span at which the data fix the curve, each with two edges to average.

    Those are the ends of the intervals, and the middle of the step at an exact time: tied times are rounded
    ones, and a smooth curve can do no better than cross their step. The end of the span counts too if the curve is
    level there, since a model can go on falling long after the last event.
    """
    index, exact = np.arange(len(intervals.left)), intervals.left == intervals.right
    times = np.concatenate([intervals.left, intervals.right[~exact]])
    before = np.concatenate([index, index[~exact] + 1])
    after = np.concatenate([index + exact, index[~exact] + 1])
    coming = int(np.searchsorted(intervals.right, span.until))
    if coming < len(index) and intervals.left[coming] > span.until:
        times, before, after = (
            np.append(times, span.until),
            np.append(before, coming),
            np.append(after, coming),
        )
    kept = (times > span.start) & (times <= span.until)
    return times[kept], before[kept], after[kept]


def _reweighted(estimate: _Estimate, edges: Ints) -> Floats:
    """(1 + draws, edges) The curve by the estimate, then under random weights on the patients or clusters."""
    rng, own, sample = np.random.default_rng(0), estimate.values[edges], estimate.sample
    draws = int(np.clip(1_000_000 // estimate.size, 40, 200))
    others = np.array([estimate.redrawn(rng)[edges] for _ in range(draws)])
    if sample is not None:
        others = own + (others - own) * sample.widening
    return np.array([own, *others]).clip(0, 1)
