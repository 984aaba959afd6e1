"""A possible covariate: its values for each patient, or for each moment of a history."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.reading import _cell_parsing, limits, names
from aftcore.reading.covariates.objections import MOST_LEVELS, Objection
from aftcore.reading.followup.rows import Rows
from aftcore.reading.followup.timeline import Timeline, firsts
from aftcore.reading.messages import BadCells, Findings, Keywords, Question, quoted
from aftcore.reading.options import Options
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.times import is_dated

_LARGEST = 1e100


@dataclass(kw_only=True, eq=False)
class Variable:
    """Numbers, or positions in `levels`, with NaN where they are not known.

    Attributes
    ----------
    values
        One for each patient, or for each moment of `timeline` if there is one.
    findings
        What to tell the user if the variable is used.
    ever
        For a therapy given by its timing, the patients who have a record of it.
    """

    name: str
    values: Floats
    levels: tuple[str, ...] = ()
    timeline: Timeline | None = None
    column: Column | None = None
    missing: Bools
    findings: Findings = field(default_factory=Findings)
    ever: Bools | None = None

    def can_be_imputed(self, options: Options) -> bool:
        """Not a history or the arm; nor, while there is no arm, what would be taken for it."""
        if self.timeline is not None or options.arm or "arm" in options.given:
            return self.timeline is None and self.name != options.arm
        named = names.rank(self.name, "arm") is not None and len(np.unique(self.values)) <= MOST_LEVELS
        return not (named or any(map(names.is_control, self.levels)))

    @property
    def varies(self) -> bool:
        """Whether it changes within any patient."""
        if self.timeline is None:
            return False
        return bool((np.abs(np.diff(self.values))[~firsts(self.timeline.owner)[1:]] > 0).any())


@dataclass(frozen=True, kw_only=True, eq=False)
class Candidate:
    """A variable that is read only if it is wanted.

    Attributes
    ----------
    objection
        Why it is not taken unless the user names it; None if there is no such reason.
    timed
        Whether it is a therapy made from its timing, which outranks a column of the same name.
    """

    name: str
    read: Callable[[], Variable]
    column: Column | None = None
    objection: Objection | None = None
    timed: bool = False


def coded(column: Column, options: Options) -> tuple[Floats, tuple[str, ...]]:
    """A column's numbers, or its positions in its levels."""
    name = column.name.casefold()
    told = name in {other.casefold() for other in (*options.categorical, *options.reference)}
    if is_dated(column) and not told:
        raise InputError(
            f"{column} holds dates, which cannot be a covariate. Use an age or a number of days."
        )
    if not (told or column.kind == "text" or _is_labelled_category(column)):
        values = _numbers(column)
        column.refuse(np.abs(values) > _LARGEST, "is too large for a covariate", "Correct the cell.")
        return values, ()
    if not column.has_few_values(limits.TERMS + 1):
        limits.check_terms({column.name: len(column.words.keys) - 1})
    return column.levels


def _numbers(column: Column) -> Floats:
    """A few numbers beside a word, as in 1, 2, 3 and >3, may be the levels of a category."""
    try:
        return column.numbers()
    except BadCells as error:
        if not column.has_few_values(MOST_LEVELS):
            raise
        words = [level for level in column.levels[1] if not _cell_parsing.is_value(level)]
        answers: dict[str, Keywords] = {
            f"Treat {quoted(words, 3)} as not known": {
                "recode": [f"{column.name}[{word}]=" for word in words]
            }
        }
        if len(column.levels[1]) <= 8:
            answers[f"Read '{column.name}' as categories"] = {"categorical": [column.name]}
        raise Question(error.text, others=answers) from error


def _is_labelled_category(column: Column) -> bool:
    labels = set(column.value_labels.values())
    return (
        bool(labels)
        and column.has_few_values(len(labels))
        and len(column.levels[1]) > 2
        and set(column.levels[1]) <= labels
    )


def fixed_variable(rows: Rows, column: Column, options: Options) -> Variable:
    values, levels = coded(column, options)
    values = rows.single(column, values)
    return Variable(name=column.name, values=values, levels=levels, column=column, missing=np.isnan(values))
