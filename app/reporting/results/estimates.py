"""Estimates with their limits, in words. Rounding never claims certainty, gives zero a sign or joins two limits."""

import math
from dataclasses import astuple

from aftcore.prediction import Estimate

from . import words
from .times import TimeScale

UNBOUNDED = "No estimate", "the data cannot make this comparison"
_LEAST, _MOST = "<1", ">99"
_BOTH = "at both ends of the interval"
_IN_WORDS = {_LEAST: "fewer than 1", _MOST: "more than 99"}


def _whole(share: float) -> str:
    return words.percent(share).removesuffix("%")


def _within(step: float) -> str:
    """What stands for two limits that round to one number."""
    return f"within {words.significant(step, 1)} either way"


def of_100(share: float) -> str:
    return _IN_WORDS.get(_whole(share), f"about {_whole(share)}")


def chance_limits(chance: Estimate, form: str = "{} to {}", *, prose: bool = False) -> str:
    """A chance's limits out of 100, set in `form`. Prose spells out < and >, and calls the limits likely."""
    lower, upper = _whole(chance.lower), _whole(chance.upper)
    if lower == upper and lower in _IN_WORDS:
        return f"even at the {'upper' if lower == _LEAST else 'lower'} limit"
    ends = [_IN_WORDS.get(end, end) if prose else end for end in (lower, upper)]
    return ("likely " if prose else "") + (_within(1) if lower == upper else form.format(*ends))


def chance(estimate: Estimate) -> str:
    return f"{words.percent(estimate.value)} ({chance_limits(estimate)})"


def _slight(difference: Estimate) -> bool:
    return not any(round(100 * each) for each in astuple(difference))


def is_small(difference: Estimate) -> bool:
    """Whether even its limits round to 1 in 100 or less."""
    return all(abs(round(100 * each)) <= 1 for each in astuple(difference))


def is_unbounded(difference: Estimate, most: float = 1.0) -> bool:
    """Whether its limits are all that is possible, ± `most`. Its value then means nothing, and is not shown large."""
    return difference.upper - difference.lower >= 2 * most * (1 - 1e-9)


def about(difference: float) -> str:
    """A difference between two chances, with no limits."""
    return f"about {_more_or_fewer(difference)}" if round(100 * difference) else "about as many"


def _more_or_fewer(difference: float) -> str:
    return f"{round(abs(100 * difference)) or 'under 1'} {'more' if difference >= 0 else 'fewer'}"


def difference(change: Estimate, *, prose: bool = False) -> tuple[str, str]:
    """A difference between two chances, and its limits: with signs, or in prose as more and fewer."""
    if _slight(change):
        return f"under 1{' more or fewer' if prose else ''} in 100", _BOTH
    value, lower, upper = map(_more_or_fewer if prose else words.points, astuple(change))
    return f"{value} in 100", _within(1) if lower == upper else f"{lower} to {upper}"


def time_parts(scale: TimeScale, estimate: Estimate, *, signed: bool = False) -> tuple[str, str]:
    """A time and its limits, in the scale's unit. An infinite one is a median that is not reached."""
    value, lower, upper = (
        scale.number(time, signed=signed) if math.isfinite(time) else "not reached"
        for time in astuple(estimate)
    )
    if math.isinf(estimate.value):
        return value, "" if math.isinf(estimate.lower) else f"at least {lower}"
    rounded = {round(scale.shown(time), scale.decimals) for time in (estimate.lower, estimate.upper)}
    return value, _within(10**-scale.decimals) if len(rounded) == 1 else f"{lower} to {upper}"


def time_interval(scale: TimeScale, estimate: Estimate, *, signed: bool = False) -> str:
    value, limits = time_parts(scale, estimate, signed=signed)
    return f"{value} ({limits})" if limits else value


def likely(limits: str) -> str:
    return limits if limits == _BOTH else f"likely {limits}"


def under_headline(limits: str, change: Estimate) -> str:
    """What stands under a difference that is shown large."""
    return likely(limits) + ", so perhaps none" * change.includes_zero


def bracketed(limits: str, change: Estimate, *, extrapolated: bool) -> str:
    """The brackets that follow a difference in a sentence."""
    doubt = ", which includes no difference" if change.includes_zero else ""
    return f"({likely(limits)}{doubt}{'; an extrapolation' if extrapolated else ''})"
