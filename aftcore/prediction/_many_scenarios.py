"""A scenario for each of many patients, as arrays, and those scenarios as histories."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from aftcore.arrays import Floats, Ints
from aftcore.reading.cohort._patient_list import ListedCourses, as_number
from aftcore.terms import Histories, RawValues
from aftcore.trial.description import Covariate, Description, Value

_categories = lru_cache(pd.CategoricalDtype)


def _raw(covariate: Covariate, numbers: Floats) -> RawValues:
    """`Covariate.raw`, without the cost of checking the levels anew."""
    if not covariate.levels:
        return numbers
    return pd.Categorical.from_codes(
        numbers.astype(np.intp), dtype=_categories(covariate.levels), validate=False
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenarios:
    """What `Scenario` is for one patient.

    Attributes
    ----------
    values : mapping of str to (n,)
        As in a `PatientList`. For a time-varying covariate, its value outside its periods.
    landmarks : (n,)
    courses : ListedCourses
    periods
        The (start, stop, value) that all share, for each time-varying covariate but the timed therapy.
    """

    description: Description
    values: Mapping[str, Floats]
    landmarks: Floats
    courses: ListedCourses
    periods: Mapping[str, Sequence[tuple[float, float, Value]]]

    def take(self, patients: Ints) -> "Scenarios":
        values = {name: each[patients] for name, each in self.values.items()}
        return replace(
            self, values=values, landmarks=self.landmarks[patients], courses=self.courses.of(patients)
        )

    def with_values(self, values: Mapping[str, Floats]) -> "Scenarios":
        return replace(self, values={**self.values, **values})

    def all_courses(self) -> ListedCourses:
        """Those of some length, with an endless one for whoever is on the therapy outside their periods."""
        if (name := self.description.therapy) is None:
            return self.courses
        on = as_number(self.description[name], self.description[name].choices[1])
        courses = self.courses.plus(np.flatnonzero(self.values[name] == on), 0.0, np.inf)
        return courses.only(courses.start < courses.stop)

    def untreated(self) -> "Scenarios":
        """With only the therapy that was given before the landmark."""
        therapy, courses = self.description[self.description.therapy or ""], self.all_courses()
        cut = courses._replace(stop=np.minimum(courses.stop, self.landmarks[courses.owner]))
        off = np.full(len(self.landmarks), as_number(therapy, therapy.choices[0]))
        return replace(self.with_values({therapy.name: off}), courses=cut)

    def treated_from(self) -> Floats:
        """(n,) The first time on therapy after the landmark, rounding error apart; infinite if there is none."""
        owner, start, stop = self.all_courses()
        start, first = (
            np.maximum(start, self.landmarks[owner]) * (1 + 1e-9),
            np.full(len(self.landmarks), np.inf),
        )
        np.minimum.at(first, owner[stop > start], start[stop > start])
        return first

    def histories(self, like: Histories | None = None) -> Histories:
        """Rows that are cut at the ends of every period, as `history` cuts one scenario's.

        Those of scenarios that differ only in fixed values may be given as `like`, and are then not cut again.
        """
        fixed = {c.name: _raw(c, self.values[c.name]) for c in self.description.fixed}
        if like is not None:
            return replace(like, fixed=fixed)
        count, courses = len(self.landmarks), self.all_courses()
        shared = np.unique(
            [0.0, *(time for given in self.periods.values() for each in given for time in each[:2])]
        )
        owner = np.concatenate([np.repeat(np.arange(count), len(shared)), courses.owner, courses.owner])
        start = np.concatenate([np.tile(shared, count), courses.start, courses.stop])
        change = np.repeat([0, 1, -1], [count * len(shared), len(courses.owner), len(courses.owner)])
        if len(courses.owner):
            # Complex numbers sort by one part and then the other, and several times quicker than `np.lexsort` does.
            keys = np.empty(len(owner), complex)
            keys.real, keys.imag = owner, start
            order = np.argsort(keys, kind="stable")
            owner, start, change = owner[order], start[order], change[order]
        last = np.append((owner[1:] != owner[:-1]) | (start[1:] != start[:-1]), True) & (start < np.inf)
        owner, start, on = owner[last], start[last], np.cumsum(change)[last] > 0
        offsets = np.append(0, np.cumsum(np.bincount(owner, minlength=count)))
        stop = np.roll(start, -1)
        stop[offsets[1:] - 1] = np.inf

        varying = {}
        for covariate in self.description.varying:
            numbers = self.values[covariate.name][owner]
            if covariate.name == self.description.therapy:
                numbers[on] = as_number(covariate, covariate.choices[1])
            for begin, end, value in self.periods.get(covariate.name, ()):
                numbers[(begin <= start) & (start < end)] = as_number(covariate, value)
            varying[covariate.name] = _raw(covariate, numbers)
        return Histories(offsets=offsets, start=start, stop=stop, fixed=fixed, varying=varying)
