"""The cells of a list of patients. One that cannot be used costs its own row the estimate, and no other row."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.findings import Finding
from aftcore.reading import _cell_parsing
from aftcore.reading.cohort._levels import position, shifted_codes, unseen_levels, written_choices
from aftcore.reading.cohort._patient_list import RowNotes
from aftcore.reading.cohort._units import converted
from aftcore.reading.covariates.variables import Variable
from aftcore.reading.formats.sheet import texts
from aftcore.reading.messages import BadCells, Findings, Question, quoted
from aftcore.reading.options import Recoding
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.times import days_since_1970, is_dated, unit_of
from aftcore.trial.description import Covariate

_LARGEST = 1e100


class ReadCells(NamedTuple):
    """Values, with NaN for a blank and for each `bad` cell."""

    values: Floats
    bad: Bools


def quoting(column: Column, rows: Bools, before: str, after: str) -> NDArray[Any]:
    """A sentence for each of these rows, around its cell."""
    cells = column.cells[rows] if isinstance(column.cells, np.ndarray) else column.cells.filter(rows)
    return np.array([f"{before} '{text.strip()[:30]}'{after}" for text in texts(cells)], dtype=object)


def numbers_of(column: Column, also_blank: frozenset[str] = frozenset()) -> ReadCells:
    """A cell is bad if it is no number, or might as well be in thousands."""
    if isinstance(column.cells, np.ndarray) and column.kind == "number":
        return ReadCells(column.cells.astype(float), np.zeros(len(column.cells), dtype=bool))
    try:
        return ReadCells(column.numbers(also_blank=also_blank).copy(), np.zeros(len(column.cells), bool))
    except (BadCells, Question):
        words, parses = column.words, _cell_parsing.read_numbers(column.words.keys)
    try:
        values = column.numbers(also_blank=frozenset(words.keys.filter(~parses.readable).to_pylist()))
    except Question:
        values = np.where(parses.doubtful, np.nan, np.fmax(*parses))[words.codes]
    blank = column.blank_words | words.among(_cell_parsing.BLANKS_AMONG_NUMBERS | also_blank)
    return ReadCells(values, np.isnan(values) & ~blank[words.codes])


def covariate_values(
    covariate: Covariate, column: Column, recodings: Sequence[Recoding], rows: RowNotes, findings: Findings
) -> ReadCells:
    """A covariate's numbers, or the positions of its levels. The rows with a bad cell are refused."""
    if covariate.choices:
        return _levels(covariate, column, recodings, rows, findings)
    values, bad = numbers_of(column)
    bad |= np.abs(values) > _LARGEST
    rows.refuse(bad, quoting(column, bad, f"{covariate.label} is", ", which cannot be read as a number."))
    return ReadCells(np.where(bad, np.nan, values), bad)


def _positions(covariate: Covariate, written: Sequence[str]) -> Floats:
    """A binary covariate's value that is off by rounding becomes the model's own."""
    numbers = np.array([position(covariate, text) for text in written], dtype=float)
    for at in np.flatnonzero(np.isnan(numbers)).tolist():
        numbers[at] = position(covariate, _cell_parsing.key(written[at]))
    if covariate.kind == "binary":
        high = numbers > (covariate.low + covariate.high) / 2
        numbers[~np.isnan(numbers)] = np.where(high, covariate.high, covariate.low)[~np.isnan(numbers)]
    return numbers


def _levels(
    covariate: Covariate, column: Column, recodings: Sequence[Recoding], rows: RowNotes, findings: Findings
) -> ReadCells:
    if len(column.words.keys) <= len(covariate.choices) + 1 and not column.value_labels:
        # Cells that are just the model's levels need no reading as numbers or dates, which is slow.
        numbers = _positions(covariate, column.words.shown.to_pylist())
        if not (np.isnan(numbers) & ~column.words.among([""])).any():
            return ReadCells(numbers[column.words.codes], np.zeros(len(column.cells), dtype=bool))
    places, written = column.levels
    at = np.nan_to_num(places, nan=-1).astype(np.intp)
    numbers = np.append(_positions(covariate, written), np.nan)
    unseen = np.isnan(numbers) & [*(not _cell_parsing.says_unknown(text) for text in written), False]
    if not unseen.any():
        return ReadCells(numbers[at], unseen[at])

    known = ~np.isnan(numbers)
    stated = [text for text, meant in zip(written, known | unseen, strict=False) if meant]
    variable = Variable(name=column.name, values=places, missing=np.isnan(places), column=column)
    asked, choices = unseen_levels(covariate, variable, stated, recodings), written_choices(covariate)
    remedies = [each for each in asked.remedies if "where" not in each.keywords]
    findings.warnings.append(Finding(asked.text, "unseen_level", [column.name], remedies=remedies))
    never = f", which the model never saw. It knows {quoted(choices, 8)}."
    rows.refuse(unseen[at], quoting(column, unseen[at], f"{covariate.label} is", never))
    if shifted_codes(stated, list(choices)):
        # In 1 and 2 for 0 and 1, the 1 that the model knows is the other level.
        text = f"{covariate.label} is coded {quoted(stated)} here, and {quoted(choices)} in the model."
        rows.refuse(known[at], text)
        unseen |= known
    return ReadCells(np.where(unseen, np.nan, numbers)[at], unseen[at])


def times_of(column: Column, unit: str, origins: Floats | None, *, written_in: str = "") -> ReadCells:
    """Times in the model's `unit`. Dates count from `origins`, which are days since 1970, one for each row."""
    if is_dated(column):
        if origins is None or not unit:
            lacks = "the list has no column with each patient's date of time zero"
            raise InputError(
                f"{column} holds dates, and {lacks if unit else 'the model does not record its time unit'}. "
                f"Give {unit or 'times'} since time zero instead."
            )
        days = dates_of(column)
        times = converted(days - origins, "days", unit)
        return ReadCells(times, ~column.blank & np.isnan(times))
    values, bad = numbers_of(column, _cell_parsing.NEVER)
    own = written_in or unit_of(column)
    if unit and own and own != unit:
        column.findings.note("unit_converted", f"Converted '{column.name}' from {own} to the model's {unit}.")
        return ReadCells(converted(values, own, unit), bad)
    if unit and not own:
        text = f"Took the times in '{column.name}' to be in {unit}, like the model's."
        column.findings.note("unit_assumed", text, column.name)
    elif own and not unit:
        text = f"The model does not record its time unit. Took it to be {own}, as in '{column.name}'."
        column.findings.note("unit_assumed", text, column.name)
    return ReadCells(values, bad)


def dates_of(column: Column) -> Floats:
    """Days since 1970. A month or a year alone is no date here, and gives NaN."""
    try:
        days = days_since_1970(column)
        return days if column.partial is None else np.where(np.isnan(column.partial), days, np.nan)
    except Question as error:
        raise InputError(f"{error.text} Write the dates as 2020-12-31.") from None
