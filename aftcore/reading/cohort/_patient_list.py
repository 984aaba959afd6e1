"""Patients to predict for: their values, their landmarks and their courses of therapy, with no outcome."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aftcore.arrays import Bools, Floats, Ints
from aftcore.findings import Finding
from aftcore.trial.description import Covariate, Value


class ListedCourses(NamedTuple):
    """Periods (start, stop] on the timed therapy, in any order. They may overlap, and `stop` may be infinite."""

    owner: Ints
    start: Floats
    stop: Floats

    @classmethod
    def none(cls) -> "ListedCourses":
        return cls(np.empty(0, np.intp), np.empty(0), np.empty(0))

    def only(self, rows: Bools | Ints) -> "ListedCourses":
        return ListedCourses(self.owner[rows], self.start[rows], self.stop[rows])

    def plus(self, owner: Ints, start: Floats | float, stop: Floats | float) -> "ListedCourses":
        more = np.broadcast_arrays(owner, start, stop)
        return ListedCourses(*(np.append(own, added) for own, added in zip(self, more, strict=True)))

    def of(self, patients: Ints) -> "ListedCourses":
        """Those of these patients, who may repeat. Each is then owned by its patient's place among them."""
        owner, rows = matching(patients, self.owner)
        return self.only(rows)._replace(owner=owner)


def matching(wanted: Ints, held: Ints) -> tuple[Ints, Ints]:
    """Each pair of places at which the two have the same number, in the order of `wanted`."""
    counts = np.bincount(held, minlength=wanted.max(initial=0) + 1)
    places = np.repeat(np.arange(len(wanted)), counts[wanted])
    rows = np.arange(len(places)) + (np.cumsum(counts)[wanted] - np.cumsum(counts[wanted]))[places]
    return places, np.argsort(held, kind="stable")[rows]


class RowNotes:
    """The sentences about each of n patients, and who can get no estimate."""

    def __init__(self, count: int) -> None:
        self.texts = np.full(count, "", dtype=object)
        self.refused = np.zeros(count, dtype=bool)

    def add(self, rows: Bools | Ints | slice, text: str | NDArray[Any]) -> None:
        """`text` is one for all these rows, or one for each."""
        before = self.texts[rows]
        self.texts[rows] = np.where(before == "", before, before + " ") + text

    def refuse(self, rows: Bools | Ints, text: str | NDArray[Any]) -> None:
        self.add(rows, text)
        self.refused[rows] = True


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PatientList:
    """n patients in a model's covariates and unit of time.

    Attributes
    ----------
    ids : (n,)
        As they were written; or 1 to n if the list has none.
    values : mapping of str to (n,)
        Each covariate's, as `as_number` gives them. NaN where it is blank or cannot be used.
    landmarks : (n,) or None
        None if the list gives none. NaN where one cannot be used.
    courses : ListedCourses
    remarks : (n,) of str
        What is to be said of each patient; mostly nothing.
    refused : (n,)
        Those who get neither an estimate nor a range. Their remark says why.
    columns : tuple of str
        The list's own.
    lacking : tuple of str
        The covariates for which it has no column.
    notes, warnings : tuple of Finding
        About the whole list. They may quote an id.
    """

    ids: NDArray[Any]
    values: Mapping[str, Floats]
    landmarks: Floats | None
    courses: ListedCourses
    remarks: NDArray[Any]
    refused: Bools
    columns: tuple[str, ...] = ()
    lacking: tuple[str, ...] = ()
    notes: tuple[Finding, ...] = ()
    warnings: tuple[Finding, ...] = ()

    def __len__(self) -> int:
        return len(self.ids)


def as_number(covariate: Covariate, value: Value) -> float:
    """A number as it is, and a level as its position."""
    return float(covariate.levels.index(value)) if isinstance(value, str) else value


def as_value(covariate: Covariate, number: float) -> Value:
    return covariate.levels[int(number)] if covariate.levels else float(number)
