"""Rows that are copies of others, in a table with no id: pasted twice, or stacked once for each imputation."""

import numpy as np
import pandas as pd

from aftcore.arrays import Bools, Ints
from aftcore.reading.messages import Keywords, count
from aftcore.reading.options import Options
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.table import Table

_FEWEST_DISTINCT = 20
"""Fewer different rows may repeat alike by chance."""


def without_copies(table: Table, options: Options) -> Table:
    """The table, less its copies if the user says to drop them. If they have not said, a doubt."""
    if options.id or options.count or options.drop_copies is False:
        return table
    outcome = [
        table[name] for role in ("time", "event", "left", "right") if (name := options.column_of(role))
    ]
    if not outcome or not _copies(outcomes := _kinds(outcome)).any():
        return table
    copies = _copies(_kinds(list(table)))
    if not copies.any() and (times := _times_each(outcomes)) > 1:
        if counter := next((column for column in table if _numbers_copies(column, outcomes, times)), None):
            first = counter.levels[1][0]
            _doubt(
                table,
                outcome,
                len(table) - len(table) // times,
                {f"Use only those with '{counter.name}' {first}": {"where": [{counter.name: [first]}]}},
                counter,
            )
            return table
        copies = _copies(outcomes)
    if copies.any() and options.drop_copies:
        table.findings.tally("repeated_rows", copies, "row", "Dropped {} as copies of earlier ones.")
        return table.only(~copies)
    if copies.any():
        _doubt(
            table,
            outcome,
            int(copies.sum()),
            {"They are copies: count each patient once": {"drop_copies": True}},
        )
    return table


def _doubt(
    table: Table, outcome: list[Column], copies: int, others: dict[str, Keywords], *counter: Column
) -> None:
    table.findings.doubt(
        "repeated_rows",
        f"Took each of {count(len(table), 'row')} as a patient, but {copies:,} repeat the outcomes of others beyond "
        "chance. If they are copies, the intervals are too narrow.",
        *(column.name for column in (*counter, *outcome)),
        others=others,
        taken="They are different patients",
        confirm={"drop_copies": False},
    )


def _kinds(columns: list[Column]) -> Ints:
    """A number for each distinct row of these columns, in order of first appearance."""
    kinds = np.zeros(len(columns[0].cells), dtype=np.intp)
    for column in columns:
        cells = column.cells
        codes = (
            pd.factorize(cells)[0] + 1
            if isinstance(cells, np.ndarray)
            else np.asarray(cells.dictionary_encode().indices)
        )
        kinds = pd.factorize(kinds * (int(codes.max()) + 1) + codes)[0]
    return kinds


def _times_each(kinds: Ints) -> int:
    """How many times over the table stands. Two patients with one outcome make a multiple of that."""
    sizes = np.bincount(kinds)
    return int(np.gcd.reduce(sizes)) if len(sizes) >= _FEWEST_DISTINCT else 1


def _copies(kinds: Ints) -> Bools:
    """The rows after the first of each set of copies, or those in a long block that repeats an earlier one."""
    if (times := _times_each(kinds)) > 1:
        return np.asarray(pd.Series(kinds).groupby(kinds).cumcount() >= np.bincount(kinds)[kinds] // times)
    found = np.zeros(len(kinds), dtype=bool)
    first = np.full(kinds.max() + 1, len(kinds))
    first[kinds[::-1]] = np.arange(len(kinds))[::-1]
    lags = np.arange(len(kinds)) - first[kinds]
    sizes = np.bincount(lags)
    for lag in np.argsort(-sizes[1:])[:3] + 1:
        same = np.concatenate([[False], kinds[lag:] == kinds[:-lag], [False]])
        begins, ends = np.flatnonzero(np.diff(same)).reshape(-1, 2).T
        for begin, end in zip(
            *(each[ends - begins >= _FEWEST_DISTINCT] for each in (begins, ends)), strict=True
        ):
            found[lag + begin : lag + end] |= len(np.unique(kinds[begin:end])) >= _FEWEST_DISTINCT
    return found


def _numbers_copies(column: Column, outcomes: Ints, times: int) -> bool:
    """Whether each of its values goes with one whole copy of the outcomes."""
    if not column.has_few_values(times) or len(column.levels[1]) != times or column.blank.any():
        return False
    sizes = np.bincount(
        outcomes * times + column.levels[0].astype(np.intp), minlength=(outcomes.max() + 1) * times
    )
    return bool((np.ptp(sizes.reshape(-1, times), axis=1) == 0).all())
