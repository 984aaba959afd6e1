"""A patient with a past and a planned history, and that history as steps in the model's terms."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.terms import Histories, Term, encode
from aftcore.trial.description import Covariate, Description, Value

Period = tuple[float, float] | tuple[float, float, Value]
Periods = Mapping[str, Sequence[Period]]


@dataclass(frozen=True)
class Scenario:
    """A patient who is event-free at the landmark.

    Attributes
    ----------
    patient
        A value for each fixed covariate. For a time-varying one, its value outside its periods; this may be left
        out if it has levels (the reference is taken) or periods (0 is taken).
    periods
        For a time-varying covariate, the times (start, stop] in which it is on, or (start, stop, value) in which it
        has that value. `stop` may be infinite.
    landmark
        Like every time, it counts from the study's origin.
    """

    patient: Mapping[str, Value] = field(default_factory=dict)
    periods: Periods = field(default_factory=dict)
    landmark: float = 0.0

    def __post_init__(self) -> None:
        try:
            object.__setattr__(self, "landmark", float(self.landmark))
        except (TypeError, ValueError):
            raise InputError(f"The landmark must be a number, not {self.landmark!r}.") from None
        if not 0 <= self.landmark < math.inf:
            raise InputError(f"The landmark must be a time of 0 or later, not {self.landmark}.")

    @classmethod
    def typical(cls, description: Description) -> "Scenario":
        """The default patient: each covariate at its typical value, and off the timed therapy.

        Parameters
        ----------
        description : Description
            A model's or a trial's.

        Returns
        -------
        Scenario
        """
        values = {c.name: c.typical for c in description.covariates if c.name != description.therapy}
        return cls(values)

    @classmethod
    def reference(cls, description: Description) -> "Scenario":
        """The patient of the baseline plots: each category at its reference level, each number typical.

        Parameters
        ----------
        description : Description
            A model's or a trial's.

        Returns
        -------
        Scenario
        """
        return cls({c.name: c.choices[0] if c.choices else c.typical for c in description.covariates})

    def with_value(self, name: str, value: Value) -> "Scenario":
        """This scenario with another value of one covariate.

        Parameters
        ----------
        name : str
        value : float or str

        Returns
        -------
        Scenario
        """
        return replace(self, patient={**self.patient, name: value})

    def with_course(self, name: str, start: float, duration: float) -> "Scenario":
        """This scenario with one more course of an on/off therapy.

        Parameters
        ----------
        name : str
            The therapy.
        start, duration : float
            It is on in (start, start + duration], counted from the study's origin.

        Returns
        -------
        Scenario
        """
        course = (start, start + duration)
        return replace(self, periods={**self.periods, name: [*self.periods.get(name, ()), course]})


class Steps(NamedTuple):
    """A scenario as rows (start, next start], the last of which never ends."""

    starts: Floats  # (rows,)
    terms: Floats  # (rows, terms)
    outside: dict[str, float]  # when each covariate first leaves the range of the data, by label


def steps(description: Description, scenario: Scenario, terms: Sequence[Term] | None = None) -> Steps:
    """Check a scenario against the model's covariates, and put it in its `terms`: by default, the plain ones."""
    return history_steps(description, history(description, scenario), terms)


def history_steps(description: Description, histories: Histories, terms: Sequence[Term] | None) -> Steps:
    """`steps`, for a scenario's `history`."""
    matrix = encode(description.plain_terms if terms is None else terms, histories)
    return Steps(matrix.start, matrix.by_row(), outside_range(description, histories))


def outside_range(description: Description, histories: Histories) -> dict[str, float]:
    """When each covariate of a scenario's `history` first leaves the range of the data, by label."""
    outside: dict[str, float] = {}
    for covariate in description.covariates:
        if covariate.kind != "categorical":
            values = (histories.varying if covariate.time_varying else histories.fixed)[covariate.name]
            for time, value in zip(histories.start.tolist(), values.tolist(), strict=False):
                if not covariate.low <= value <= covariate.high:
                    outside.setdefault(covariate.label, time)
    return outside


def history(description: Description, scenario: Scenario) -> Histories:
    """A scenario as the raw values of one patient, whose last row never ends."""
    for name in scenario.patient:
        description[name]
    periods = {name: checked_periods(description[name], given) for name, given in scenario.periods.items()}
    missing = [
        c.name
        for c in description.covariates
        if c.name not in scenario.patient and c.name not in periods and not (c.time_varying and c.choices)
    ]
    if missing:
        raise InputError(f"The prediction needs a value for: {', '.join(missing)}.")

    edges = {time for given in periods.values() for period in given for time in period[:2]}
    starts = sorted((edges | {0.0}) - {math.inf})
    fixed, varying = {}, {}
    for covariate in description.covariates:
        name = covariate.name
        usual = covariate.parse(
            scenario.patient.get(name, covariate.choices[0] if covariate.choices else 0.0)
        )
        if covariate.time_varying:
            given = periods.get(name, ())
            values = [next((v for start, stop, v in given if start <= time < stop), usual) for time in starts]
            varying[name] = np.array(values, dtype=object)
        else:
            fixed[name] = np.array([usual], dtype=object)
    return Histories(
        fixed=fixed,
        varying=varying,
        offsets=np.array([0, len(starts)]),
        start=np.array(starts),
        stop=np.array([*starts[1:], math.inf]),
    )


def checked_periods(covariate: Covariate, periods: Any) -> list[tuple[float, float, Value]]:
    """Periods in order, with their values. Those that overlap must agree."""
    name = covariate.name
    if not covariate.time_varying:
        raise InputError(
            f"'{name}' does not change over time in this model, so it takes a value, not periods."
        )
    try:
        given = [(float(start), float(stop), rest) for start, stop, *rest in periods]
    except (TypeError, ValueError):
        raise InputError(
            f"The periods of '{name}' must be a list of (start, stop) or (start, stop, value)."
        ) from None

    checked = []
    for start, stop, rest in given:
        if not 0 <= start <= stop:
            raise InputError(
                f"A period of '{name}' runs from {start:g} to {stop:g}. It needs 0 ≤ start ≤ stop."
            )
        if not rest and not covariate.is_switch:
            raise InputError(f"'{name}' is not just on or off, so each of its periods needs a value.")
        if start < stop:
            checked.append((start, stop, covariate.parse(rest[0] if rest else covariate.choices[1])))
    checked.sort()
    reach = 0.0
    for earlier, later in pairwise(checked):
        reach = max(reach, earlier[1])
        if later[0] < reach and later[2] != earlier[2]:
            raise InputError(f"Two periods of '{name}' overlap at time {later[0]:g} with different values.")
    return checked
