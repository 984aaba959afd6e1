"""The unit in which people see a model's times, and the round times at which axes are marked and patients counted."""

import math
from typing import NamedTuple

from aftcore.fitting.aft import AftFit
from aftcore.fitting.records import Support
from aftcore.trial.description import YEARS_PER_UNIT, with_unit

_SHOWN_UNITS = (("days", 0.2), ("weeks", 0.6), ("months", 10), ("years", math.inf))
"""Each unit, with the follow-up in years below which it is used."""

_ROUND = {
    "days": (1, 2, 4, 7, 14),
    "weeks": (2, 4),
    "months": (1, 2, 3, 6, 12),
    "years": (2, 4, 5, 10, 20, 50),
}


class RoundTimes(NamedTuple):
    """Multiples of `stride`, about a sixth of follow-up. The model's times, multiplied by `factor`, are in `unit`.

    `entered` is when ten patients had entered, or 0 if they did so only at the `end` of follow-up.
    """

    unit: str
    factor: float
    stride: float
    entered: float
    end: float

    @classmethod
    def of(cls, time_unit: str, support: Support) -> "RoundTimes":
        return cls.spanning(time_unit, support.entered, support.follow_up)

    @classmethod
    def spanning(cls, time_unit: str, entered: float, follow_up: float) -> "RoundTimes":
        unit, factor = "time units", 1.0
        if years := YEARS_PER_UNIT.get(time_unit):
            unit = next(name for name, below in _SHOWN_UNITS if follow_up * years < below)
            factor = years / YEARS_PER_UNIT[unit]
        end = follow_up * factor
        entered = entered * factor if entered < follow_up else 0.0
        return cls(unit, factor, round_below((end - entered) / 5, _ROUND.get(unit, ())), entered, end)

    @property
    def multiples(self) -> range:
        """From the last that is not after `entered` to the last within follow-up."""
        first, last = (math.floor(time / self.stride + 1e-9) for time in (self.entered, self.end))
        return range(first, last + 1)


def as_shown(model: AftFit, time: float) -> str:
    """One of a model's times in the unit that people see, such as "18 months" for 1.5 years."""
    grid = RoundTimes.of(model.description.time_unit, model.support)
    shown = time * grid.factor
    return with_unit(shown, grid.unit, digits=3 if shown >= 10 else 2)


def in_both_units(model: AftFit, time: float) -> str:
    """Such as "18 months (1.5 years)", for a time that a page takes in one unit and a command in the other."""
    grid, own = RoundTimes.of(model.description.time_unit, model.support), model.description.length(time)
    return own if grid.factor == 1 else f"{with_unit(time * grid.factor, grid.unit)} ({own})"


def round_below(limit: float, choices: tuple[float, ...] = ()) -> float:
    """The largest of `choices` up to `limit`; if none is near it, the largest 1, 2 or 5 times a power of ten."""
    limit *= 1 + 1e-9
    power = math.floor(math.log10(limit))
    decimal = [float(f"{digit}e{power}") for digit in (1, 2, 5)]
    return max([c for c in choices if c <= limit < 4 * max(choices)] or [c for c in decimal if c <= limit])
