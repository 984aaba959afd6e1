"""The one encoder: terms and raw histories in, a design matrix out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.terms.courses import CourseState, follow_courses
from aftcore.terms.histories import Histories, HistoryRows
from aftcore.terms.records import Lookup, Since, Term, TimedTerm


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DesignMatrix(HistoryRows):
    """The columns of some terms.

    Attributes
    ----------
    terms : tuple of Term
        The p fixed terms, then the q that vary in time.
    x : (n, p)
        The fixed terms' columns.
    z : (rows, q)
        The time-varying terms' columns.
    """

    terms: tuple[Term, ...]
    x: Floats
    z: Floats

    def by_row(self) -> Floats:
        """(rows, p + q) All the columns, for each row."""
        return np.concatenate([self.x[self.owner], self.z], axis=1)

    def with_terms(self, terms: Sequence[Term]) -> Self:
        """The same rows with only some of the columns.

        Parameters
        ----------
        terms : sequence of Term
            Some of `terms`, with the fixed ones first.

        Returns
        -------
        Self
        """
        if tuple(terms) == self.terms:
            return self
        places, fixed = np.array([self.terms.index(term) for term in terms], dtype=np.intp), self.x.shape[1]
        x, z = (
            self.x.take(places[places < fixed], axis=1),
            self.z.take(places[places >= fixed] - fixed, axis=1),
        )
        return replace(self, terms=tuple(terms), x=x, z=z)


def encode(terms: Sequence[Term], histories: Histories) -> DesignMatrix:
    """Make each term's column. Nothing is learnt from the histories, so a column means the same for any patient.

    Parameters
    ----------
    terms : sequence of Term
        With the fixed ones first, as in a model. A term varies in time if one of its covariates does.
    histories : Histories
        The raw values of every covariate that the terms use.

    Returns
    -------
    DesignMatrix
        Its rows are those of the histories, cut wherever a timing term or a lagged therapy changes.
    """
    varies = [any(name in histories.varying for name in term.covariates) for term in terms]
    if varies != sorted(varies):
        raise InputError("The fixed terms must come before those that vary in time.")
    for name in dict.fromkeys(name for term in terms for name in term.covariates):
        if name in histories.fixed and pd.isna(histories.fixed[name]).any():
            raise InputError(
                f"'{name}' has blanks, and only a fit imputes them. Read these patients without imputing."
            )
    fixed, course = varies.count(False), None
    if therapy := next((term.therapy for term in terms if isinstance(term, TimedTerm)), None):
        marks = [term.lasted for term in terms if isinstance(term, Since)]
        histories, course = follow_courses(histories, therapy, marks)
    return DesignMatrix(
        terms=tuple(terms),
        x=_columns(terms[:fixed], histories.fixed.__getitem__, len(histories)),
        z=_columns(terms[fixed:], histories.by_row, len(histories.start), course),
        offsets=histories.offsets,
        start=histories.start,
        stop=histories.stop,
    )


def _columns(terms: Sequence[Term], values: Lookup, length: int, course: CourseState | None = None) -> Floats:
    columns = np.empty((length, len(terms)))
    for position, term in enumerate(terms):
        columns[:, position] = term.column(values, course)
    return columns
