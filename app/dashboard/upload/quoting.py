"""What the files themselves say of a patient, to be set beside what was made of it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from aftcore.arrays import Bools, Ints
from aftcore.reading import _cell_parsing
from aftcore.reading.formats.sheet import texts
from aftcore.reading.messages import Findings
from aftcore.reading.reader import Reader
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.conditions import meets
from aftcore.reading.tables.sources import choose_tables
from aftcore.reading.tables.table import Table

_TOLD = ("origin", "entry", "start", "stop", "visit", "left", "right", "time", "event", "death", "death_time")
_TOLD_OF_SECOND = ("history_start", "history_stop", "history_visit")
_MOST_ROWS = 4


class Quotes:
    """The cells of a reading that gave a trial, as they were before any recoding."""

    def __init__(self, reader: Reader) -> None:
        self._options = options = reader.options
        self._read = self._written = reader.main, reader.second
        if options.recode:
            self._written = choose_tables(reader.files, replace(options), Findings())

    def of(self, patient: str, columns: Sequence[str] = ()) -> str:
        """One patient's cells in these columns, or else in those of the outcome and the therapy's times."""
        options, (main, _) = self._options, self._read
        assert main is not None
        onsets = [name for pair in (options.onset or {}).values() for name in pair]
        own = columns or [*filter(None, map(options.column_of, _TOLD)), *onsets]
        periods = () if columns else filter(None, map(options.column_of, _TOLD_OF_SECOND))
        others = [*periods, *(name for name in own if not main.find(name))]
        quotes = (
            self._quotes(0, options.id, patient, own),
            self._quotes(1, options.history_id, patient, others),
        )
        return "; in the second table, ".join(filter(None, quotes))

    def _quotes(self, position: int, identity: str | None, patient: str, names: Iterable[str]) -> str:
        table, written = self._read[position], self._written[position]
        if not (table and written):
            return ""
        rows = np.flatnonzero(
            np.isin(written.sheet.rows, table.sheet.rows[self._own(table, identity, patient)])
        )
        if not len(rows):
            return ""
        shown = _telling(rows, written.find(self._options.column_of("event") or ""))
        columns = dict.fromkeys(filter(None, map(written.find, names)))
        return " · ".join(f"{column.name}: {_cells(column, rows, shown)}" for column in columns)

    def _own(self, table: Table, identity: str | None, patient: str) -> Bools:
        if identity:
            words = table[identity].words
            own = np.asarray(pc.equal(words.keys, _cell_parsing.key(patient)))[words.codes]
        else:
            rows = table.sheet.rows
            own = rows == rows.dtype.type(patient)
        for condition in self._options.where:
            if table.find(condition.column):
                own = own & meets(table, condition)
        return own


def _telling(rows: Ints, flag: Column | None) -> list[int]:
    """Positions among a patient's rows: all of a few, or else the ends and the first change of the flag."""
    if len(rows) <= _MOST_ROWS:
        return list(range(len(rows)))
    changes = np.flatnonzero(np.diff(flag.words.codes[rows])) if flag else rows[:0]
    before = int(changes[0]) if len(changes) else len(rows) - 2
    return sorted({0, before, before + 1, len(rows) - 1})


def _cells(column: Column, rows: Ints, shown: list[int]) -> str:
    cells = [_cell(column, text) for text in texts(column.cells.take(rows))]
    if len(set(cells)) == 1:
        return cells[0]
    return ", ".join(cells[at] if at - 1 in shown or not at else f"…, {cells[at]}" for at in shown)


def _cell(column: Column, text: str) -> str:
    label = column.value_labels.get(_cell_parsing.key(text))
    text = re.sub(r"(\.\d{3})\d{2,}$", r"\1…", text.strip())[:40] or "blank"
    return f"{text} ({label})" if label else text
