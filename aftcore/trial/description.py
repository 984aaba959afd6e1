"""What a trial's covariates, times and outcome mean. A model carries this, and front ends build on it."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.terms import (
    After,
    Begun,
    Interaction,
    Lagged,
    Level,
    Nonlinear,
    Number,
    RawValues,
    Since,
    Term,
    TimedTherapy,
)
from aftcore.trial._level_order import in_natural_order

Value = float | str
"""A covariate's value: a number, or the name of a level."""

SYNTHETIC_LABEL = "Synthetic data, not for clinical decisions"
"""Shown with every synthetic result. A table with this text in a column is read as synthetic."""

YEARS_PER_UNIT = {"days": 1 / 365.25, "weeks": 7 / 365.25, "months": 1 / 12, "years": 1.0}

_ON_OFF_WORDS = {"no": 0, "false": 0, "off": 0, "yes": 1, "true": 1, "on": 1}
_NOT_YES_OR_NO = ("sex", "gender", "arm", "group")


def with_unit(time: float, unit: str, *, digits: int = 4) -> str:
    """A length of time to so many significant digits, such as "1 year" or "0.25 years"."""
    number = float(f"{time:.{digits}g}")
    return f"{number:g} {unit.removesuffix('s') if number == 1 else unit}".strip()


@dataclass(frozen=True, kw_only=True)
class Covariate:
    """One covariate, and how its values become model terms.

    Attributes
    ----------
    name
        The column's name.
    kind
        `numeric` and `binary` (a numeric column with just the two values `low` and `high`) give one term, `name`.
        `categorical`, yes/no text included, gives `name[level]` for each level but the first.
    label
        The name that people see; the column's name if empty.
    levels
        For a category, its levels with the reference first.
    choice_labels
        What people see for each of `choices`; derived from the values if empty.
    order
        The levels as the user would have them shown; empty if they did not say. See `shown_choices`.
    low, high
        The range of a numeric or binary covariate in the data.
    whole
        Whether a numeric covariate took only whole numbers.
    typical
        The value for a default patient: the median or the commonest level, at time zero.
    """

    name: str
    kind: Literal["numeric", "binary", "categorical"]
    typical: Value
    label: str = ""
    unit: str = ""
    time_varying: bool = False
    levels: tuple[str, ...] = ()
    choice_labels: tuple[str, ...] = ()
    order: tuple[str, ...] = ()
    low: float = 0.0
    high: float = 1.0
    whole: bool = False

    def __post_init__(self) -> None:
        if not self.label:
            object.__setattr__(self, "label", self.name)
        if self.kind == "categorical" and not 2 <= len(set(self.levels)) == len(self.levels):
            raise InputError(f"The category '{self.name}' needs two or more distinct levels.")
        if not self.low < self.high:
            raise InputError(f"The range of '{self.name}' is empty.")
        if self.choice_labels and len(self.choice_labels) != len(self.choices):
            raise InputError(f"'{self.name}' needs one label for each of its values.")
        self.parse(self.typical)

    @cached_property
    def plain_terms(self) -> tuple[Number | Level, ...]:
        if self.kind == "categorical":
            return tuple(Level(covariate=self.name, level=level) for level in self.levels[1:])
        return (Number(covariate=self.name),)

    @property
    def terms(self) -> tuple[str, ...]:
        """The names of `plain_terms`."""
        return tuple(term.name for term in self.plain_terms)

    @property
    def choices(self) -> tuple[Value, ...]:
        """The values to choose from, reference first; none for a numeric covariate."""
        if self.kind == "binary":
            return (self.low, self.high)
        return self.levels

    @cached_property
    def shown_choices(self) -> tuple[Value, ...]:
        """`choices` as they are listed to people: in the user's `order`, or else by size, stage or grade."""
        if self.kind != "categorical":
            return self.choices
        ordered = dict.fromkeys([*self.order, *in_natural_order(self.levels)])
        return tuple(level for level in ordered if level in self.levels)

    @property
    def is_switch(self) -> bool:
        """Whether it has just two values, so that it can be off (the first) or on (the second)."""
        return len(self.choices) == 2

    def as_answer(self, value: Value) -> bool | None:
        """True for a value that people see as "yes", False for "no", and None for any other."""
        position = _ON_OFF_WORDS.get(self.show(value).casefold())
        return None if position is None else bool(position)

    @property
    def compares_values(self) -> bool:
        """Whether a coefficient compares one of its `choices` with the first, and is not per unit."""
        return self.kind == "categorical" or (self.kind == "binary" and self.high - self.low == 1)

    @property
    def term_labels(self) -> tuple[str, ...]:
        """Each term in plain words, such as "Sex: male vs female" or "Age (per year)"."""
        if self.compares_values:
            reference, *others = map(self.show, self.choices)
            return tuple(f"{self.label}: {other} vs {reference}" for other in others)
        unit = self.unit.removesuffix("s") if self.unit in YEARS_PER_UNIT else self.unit
        return (f"{self.label} (per {unit or 'unit'})",)

    def parse(self, value: object) -> Value:
        """Check a value given by a user, and return it as a level or a finite number."""
        word = str(value).strip().casefold()
        if self.kind == "categorical":
            return self._parse_level(value, word)
        if self.kind == "binary":
            named = {self.show(choice).casefold(): choice for choice in self.choices}
            if word in _ON_OFF_WORDS:
                named.setdefault(word, self.choices[_ON_OFF_WORDS[word]])
            if word in named and not math.isfinite(_number(value)):
                return named[word]
        if not math.isfinite(number := _number(value)):
            raise InputError(f"'{self.name}' needs a finite number, not '{value}'.")
        return number

    def _parse_level(self, value: object, word: str) -> str:
        if isinstance(value, str) and value in self.levels:
            return value
        for level in self.levels:
            if word == level.casefold() or _number(value) == _number(level):
                return level
        flag = _ON_OFF_WORDS.get(word, _number(value))
        for level in self.levels:
            same_flag = self.is_switch and _ON_OFF_WORDS.get(level.casefold()) == flag
            if same_flag or word == self.show(level).casefold():
                return level
        raise InputError(f"'{self.name}' has no level '{value}'. Its levels are: {', '.join(self.levels)}.")

    def encode(self, value: object) -> list[float]:
        """The value of each of `terms`."""
        values = np.array([self.parse(value)], dtype=object)
        return [float(term.column(lambda _: values)[0]) for term in self.plain_terms]

    def raw(self, numbers: Floats) -> RawValues:
        """Raw values from numbers, which for a category are positions in `levels`. NaN stays blank."""
        if self.kind == "categorical":
            return pd.Categorical.from_codes(np.nan_to_num(numbers, nan=-1).astype(np.intp), self.levels)
        return numbers

    def parse_all(self, values: RawValues) -> RawValues:
        """`parse` for another cohort's values, which may spell the levels in another way."""
        if self.kind != "categorical" and not isinstance(values, pd.Categorical):
            return values
        codes, distinct = pd.factorize(values)
        parsed = [self.parse(value) for value in distinct]
        numbers = [self.levels.index(each) if isinstance(each, str) else each for each in parsed]
        return self.raw(np.array([*numbers, np.nan], dtype=float)[codes])

    def show(self, value: Value) -> str:
        """A value in the words that people see.

        Unlabelled, 0 and 1 are "no" and "yes" only for what switches over time. In a fixed covariate they may as
        well be two arms or two sexes, so they stay as they are.
        """
        if self.choice_labels and value in self.choices:
            return self.choice_labels[self.choices.index(value)]
        if isinstance(value, str):
            return value
        switches = self.time_varying and self.name.casefold() not in _NOT_YES_OR_NO
        if switches and self.choices == (0, 1) and value in self.choices:
            return "yes" if value else "no"
        return f"{value:.6g} {self.unit}".strip()


def _number(value: object) -> float:
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan


@dataclass(frozen=True, kw_only=True)
class Description:
    """The meaning of a trial's data.

    Attributes
    ----------
    covariates
        Kept with the fixed ones first, which is the order of the model's terms.
    time_unit
        A key of `YEARS_PER_UNIT`, or empty where it is not known.
    outcome
        The event's name as it reads inside a sentence ("free of ...").
    arm
        The name of a fixed covariate with `choices`: the trial's arms.
    therapy
        The name of a time-varying on/off covariate: the therapy whose timing is explored.
    synthetic
        Whether the data were simulated; every display of the results then says so.
    randomised
        Whether the arm was randomised; None if nobody has said. It changes words only, and so is not compared.
    weights, cluster, confounders
        What people see for the columns that give a weight, a cluster and what prompted therapy; empty if there are
        none. They too change only words.
    """

    covariates: tuple[Covariate, ...] = ()
    time_unit: str = ""
    outcome: str = "the event"
    arm: str | None = None
    therapy: str | None = None
    title: str = ""
    synthetic: bool = False
    randomised: bool | None = field(default=None, compare=False)
    weights: str = field(default="", compare=False)
    cluster: str = field(default="", compare=False)
    confounders: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "covariates", tuple(sorted(self.covariates, key=lambda c: c.time_varying)))
        for names in (self.terms, [c.name for c in self.covariates]):
            if twice := [name for name, count in Counter(names).items() if count > 1]:
                raise InputError(f"Two covariates are both named '{twice[0]}'. Rename one.")
        if self.time_unit and self.time_unit not in YEARS_PER_UNIT:
            raise InputError(
                f"Unknown time unit '{self.time_unit}'. Use one of: {', '.join(YEARS_PER_UNIT)}."
            )
        if self.arm is not None and (self[self.arm].time_varying or not self[self.arm].choices):
            raise InputError(
                f"The arm, '{self.arm}', must be a category or have two values, and never change."
            )
        if self.therapy is not None and not (
            self[self.therapy].time_varying and self[self.therapy].is_switch
        ):
            raise InputError(f"The therapy, '{self.therapy}', must switch between off and on over time.")

    def __getitem__(self, name: str) -> Covariate:
        for covariate in self.covariates:
            if covariate.name == name:
                return covariate
        known = ", ".join(c.name for c in self.covariates) or "none"
        raise InputError(f"There is no covariate '{name}'. The covariates are: {known}.")

    @property
    def fixed(self) -> tuple[Covariate, ...]:
        return tuple(c for c in self.covariates if not c.time_varying)

    @property
    def varying(self) -> tuple[Covariate, ...]:
        return tuple(c for c in self.covariates if c.time_varying)

    @property
    def measurements(self) -> tuple[Covariate, ...]:
        """Those that vary, but for the timed therapy. Nobody plans them, so a curve that holds them is a what-if."""
        return tuple(c for c in self.varying if c.name != self.therapy)

    @property
    def plain_terms(self) -> tuple[Term, ...]:
        """A term for each number, and for each level but the reference."""
        return tuple(term for c in self.covariates for term in c.plain_terms)

    @property
    def terms(self) -> tuple[str, ...]:
        """The names of `plain_terms`."""
        return tuple(term.name for term in self.plain_terms)

    @property
    def term_labels(self) -> dict[str, str]:
        return {term.name: self.label_of(term) for term in self.plain_terms}

    def timed_therapy(self, lag: float = 0.0) -> TimedTherapy:
        """The timed therapy as its terms record it, or an `InputError` if there is none."""
        if self.therapy is None:
            raise InputError(
                "Timing terms and a lag need a therapy that is switched on and off over time, and these data have "
                "none. If one of the covariates is such a therapy, name it as the therapy."
            )
        off, on = self[self.therapy].choices
        return TimedTherapy(covariate=self.therapy, off=off, on=on, lag=lag)

    def length(self, time: float) -> str:
        """A length of time with its unit, such as "0.25 years"."""
        return with_unit(time, self.time_unit or "time units")

    def label_of(self, term: Term, say: Callable[[float], str] | None = None) -> str:
        """A term in plain words, taken alone. `say` words a length of time, by default as `length` does."""
        say = say or self.length
        covariate, unit = self[term.covariates[0]], self.time_unit or "time units"
        match term:
            case Interaction():
                return f"{self.label_of(term.first, say)} × {self.label_of(term.second, say)}"
            case Nonlinear():
                return f"{covariate.label}: curvature"
            case Lagged():
                return f"{self.label_of(term.plain)}, lagged by {say(term.therapy.lag)}"
            case Since():
                spent = "of its effect" if term.therapy.lag else "on it"
                return f"{covariate.label}: change after {say(term.lasted)} {spent}"
            case After():
                return f"{covariate.label}: after a course vs none yet"
            case Begun():
                return f"{covariate.label}: change per {unit.removesuffix('s')} later that it began"
        return covariate.term_labels[covariate.plain_terms.index(term)]

    def step_of(self, term: Term) -> float:
        """The gap between the two values of a term's column; 0 if it takes more than two."""
        if isinstance(term, Since | After):
            return 1.0
        covariates = [self[name] for name in term.covariates]
        if isinstance(term, Begun) or not all(covariate.choices for covariate in covariates):
            return 0.0
        return math.prod(covariate.high - covariate.low for covariate in covariates)

    def reach_of(self, term: Term, follow_up: float) -> float:
        """A bound on the size of a term's column in the data."""
        if isinstance(term, Since | After | Begun):
            return follow_up if isinstance(term, Begun) else 1.0
        sizes = [max(abs(self[name].low), abs(self[name].high)) for name in term.covariates]
        return math.prod(sizes) * (6 if isinstance(term, Nonlinear) else 1)
