"""One arm's curve from the data alone, with the standard errors of its chance and of the area under it."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aftcore.arrays import Bools, Floats, Ints
from aftcore.model._arm_records import ArmCurve, GridCurve, Median, PairedErrors, as_numbers, chance_band
from aftcore.nonparametric._incidence import Incidence
from aftcore.nonparametric._turnbull import by_run, innermost
from aftcore.trial._sample import Sample

RESAMPLES = 200
_FINE = 400
"""The bootstrap's band is followed through so many times, to find where it crosses a half."""
_ROUNDING = 1e-9


class Observations(NamedTuple):
    """The outcome lies in (left, right]. Those marked `competing` had another at `left`."""

    entry: Floats
    left: Floats
    right: Floats
    competing: Bools
    sample: Sample | None = None

    @property
    def weights(self) -> Floats:
        return np.ones(len(self.left)) if self.sample is None else self.sample.weights

    @property
    def end(self) -> Floats:
        return np.where(np.isinf(self.right), self.left, self.right)

    @property
    def exact(self) -> bool:
        return bool((self.left == self.end).all())

    def take(self, members: Bools | Ints) -> "Observations":
        sample = self.sample and self.sample.take(members)
        return Observations(
            self.entry[members], self.left[members], self.right[members], self.competing[members], sample
        )


class _Path(NamedTuple):
    """The share who have had the outcome, as straight lines between corners. It jumps where a time repeats."""

    times: Floats
    values: Floats

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """Its value just after each time, and the area under it until then."""
        corner = np.searchsorted(self.times, times * (1 + _ROUNDING), "right") - 1
        following = np.minimum(corner + 1, len(self.times) - 1)
        past, width = np.maximum(times - self.times[corner], 0), self.times[following] - self.times[corner]
        share = np.divide(past, width, out=np.zeros(len(times)), where=width > 0)
        value = self.values[corner] + share * (self.values[following] - self.values[corner])
        areas = np.append(0.0, np.cumsum(np.diff(self.times) * (self.values[1:] + self.values[:-1]) / 2))
        return value, areas[corner] + past * (self.values[corner] + value) / 2


def _path(start: float, left: Floats, right: Floats, risen: Floats) -> _Path:
    """From the stretches in which it rises, and its value at the start and after each."""
    return _Path(np.append(start, np.column_stack([left, right])), np.repeat(risen, 2)[:-1])


class _Estimate(NamedTuple):
    """A path, the (2, times) standard errors of its value and area, and its value and error at `fine` times."""

    path: _Path
    errors: Floats
    fine: Floats
    fine_values: Floats
    fine_se: Floats
    df: float | None = None
    draws: Floats | None = None  # (RESAMPLES, 2, times), of a bootstrap


def arm_curves(
    data: Observations,
    groups: list[Bools],
    times: Floats,
    levels: Collection[float],
    seed: int,
    *,
    rising: bool,
) -> list[ArmCurve]:
    """Each group's chance of being free of the outcome or, if `rising`, of having had it. The reference is first."""
    # So that the order of the rows does not decide who gets which of the bootstrap's weights.
    order = np.lexsort([data.weights, *data[:4]])
    data, groups = data.take(order), [members[order] for members in groups]
    data = data._replace(sample=data.sample and data.sample.renumbered())
    arms = [data.take(members) for members in groups]
    plain = data.exact and data.sample is None
    found = [_greenwood(each, times) if plain else _bootstrap(each, times, seed) for each in arms]
    curves = [_arm_curve(*each, times, levels, rising=rising) for each in zip(arms, found, strict=True)]
    if data.sample is not None:
        # The arms of one centre rise and fall together, so a difference needs a spread of its own.
        for at in range(1, len(groups)):
            chance, area = map(as_numbers, _spread(np.asarray(found[at].draws) - np.asarray(found[0].draws)))
            df = min(data.sample.take(groups[0] | groups[at]).df, (found[0].df or 0) + (found[at].df or 0))
            curves[at] = replace(curves[at], paired=PairedErrors(chance, area, df))
    return curves


def _spread(draws: Floats) -> Floats:
    spread = np.std(draws, axis=0, ddof=1)
    return np.where(spread < 1e-12, 0.0, spread)


def _bootstrap(data: Observations, times: Floats, seed: int) -> _Estimate:
    start, random, count = float(times[0]), np.random.default_rng(seed), len(data.left)
    estimate, sample = _reweighted(data, start), data.sample or Sample.of(data.weights, None)
    path = estimate(sample.weights)
    fine = np.union1d(times, np.linspace(start, max(data.end.max(), start), _FINE))
    draws = np.array([estimate(sample.redrawn(random)).at(fine) for _ in range(RESAMPLES)])
    draws *= 1.0 if data.sample is None else sample.widening
    spread, at = _spread(draws), np.searchsorted(fine, times)
    df = float(max(count - 1, 1)) if data.sample is None else sample.df
    return _Estimate(path, spread[:, at], fine, path.at(fine)[0], spread[0], df, draws[:, :, at])


def _arm_curve(
    data: Observations, estimate: _Estimate, times: Floats, levels: Collection[float], *, rising: bool
) -> ArmCurve:
    (path, errors, fine, fine_values, fine_se, df, _), start = estimate, float(times[0])
    risen, area = path.at(times)
    ended = path.values[-1] > 1 - _ROUNDING
    known = np.where(ended | (times <= data.end.max() * (1 + _ROUNDING)), 1.0, np.nan)
    chance, area = (risen, area) if rising else (1 - risen, times - start - area)
    band = fine_values if rising else 1 - fine_values
    median, medians = _crossing(*path), []
    for level in levels:
        lower, upper = chance_band(band, fine_se, level, df)
        early, late = (upper, lower) if rising else (1 - lower, 1 - upper)
        ends = [_first_past_half(fine, each, data.end.max()) for each in (early, late)]
        medians.append(
            Median(level, *as_numbers(np.array([median, min(ends[0], median), max(ends[1], median)])))
        )
    return ArmCurve(
        **counts(data, times),
        chance=GridCurve.of(np.clip(chance, 0, 1).round(12) * known, errors[0]),
        area=GridCurve.of(area * known, errors[1]),
        df=df,
        medians=tuple(medians),
    )


def plain_curve(data: Observations, times: Floats) -> Floats:
    """The chance of being free of the outcome, with no standard error."""
    return np.clip(1 - _reweighted(data, float(times[0]))(data.weights).at(times)[0], 0, 1)


def counts(data: Observations, times: Floats) -> dict:
    """The fields of an `ArmCurve` that are counts. With scans, those at risk are the patients known to be so."""
    reached = times * (1 - _ROUNDING)
    entered = np.sort(np.where(data.entry == 0, -1.0, data.entry))
    # At a curve's own start, those who enter just then count.
    joined = np.searchsorted(entered, np.append(times[0] * (1 + _ROUNDING), reached[1:]))
    gone = np.searchsorted(np.sort(np.maximum(data.left, data.entry)), reached)
    last_seen = np.searchsorted(
        np.sort(data.left[np.isinf(data.right) & ~data.competing]), times * (1 + _ROUNDING), "right"
    )
    return {
        "patients": len(data.left),
        "events": int(np.isfinite(data.right).sum()),
        "at_risk": tuple(np.maximum(joined - gone, 0).tolist()),
        "censored": (0, *np.diff(last_seen).tolist()),
    }


def _greenwood(data: Observations, times: Floats) -> _Estimate:
    incidence = Incidence(data.entry, data.end, np.isfinite(data.right), data.competing, times[0])
    risen, se = incidence.chances(np.ones(len(data.left)))[0], np.sqrt(incidence.chance_variance())
    se[risen > 1 - _ROUNDING] = 0.0
    errors = se[np.searchsorted(incidence.times, times * (1 + _ROUNDING), "right")]
    areas = np.sqrt([incidence.area_variance(time) for time in times])
    path = _path(times[0], incidence.times, incidence.times, risen)
    return _Estimate(path, np.array([errors, areas]), incidence.times, risen[1:], se[1:])


def _reweighted(data: Observations, start: float) -> Callable[[Floats], _Path]:
    """What gives the path under any weights on the patients."""
    if data.exact:
        incidence = Incidence(data.entry, data.end, np.isfinite(data.right), data.competing, start)
        return lambda weights: _path(start, incidence.times, incidence.times, incidence.chances(weights)[0])
    intervals = innermost(data.left, data.right, data.entry, start)
    closed = np.isfinite(intervals.right)
    first: list[Floats] = []

    def path(weights: Floats) -> _Path:
        summed = by_run(intervals, weights)
        mass = intervals.maximise(summed, first[0], 1e-4) if first else intervals.maximise(summed)
        first[:] = first or [mass]
        return _path(
            start, intervals.left[closed], intervals.right[closed], np.append(0.0, np.cumsum(mass[closed]))
        )

    return path


def _crossing(times: Floats, values: Floats) -> float:
    """When a path reaches a half; the middle of a stretch on which it is just that. Infinite if it never does."""
    reached, passed = (np.flatnonzero(values >= 0.5 + slack) for slack in (-1e-8, 1e-8))

    def when(corner: int) -> float:
        share = np.clip((0.5 - values[corner - 1]) / (values[corner] - values[corner - 1]), 0, 1)
        return float(times[corner - 1] + share * (times[corner] - times[corner - 1]))

    return (
        float(np.mean([when(each[0]) for each in (reached, passed) if len(each)])) if len(reached) else np.inf
    )


def _first_past_half(times: Floats, values: Floats, last: float) -> float:
    return float(np.min(times[(values >= 0.5) & (times <= last)], initial=np.inf))
