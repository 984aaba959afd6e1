"""Reads some of a column's values as others: to merge or rename levels, or to correct a cell."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from aftcore.errors import InputError
from aftcore.reading import _cell_parsing
from aftcore.reading.formats.sheet import Sheet
from aftcore.reading.messages import count, quoted
from aftcore.reading.options import Recoding
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.table import Table, no_such_column

_NOT_KNOWN = "?"
"""It is blank, and yet cannot stand for an event that never came or a course that never ended."""


def recoded(main: Table, second: Table | None, recodings: Sequence[Recoding]) -> tuple[Table, Table | None]:
    """Both tables, with each recoding applied wherever its column is."""
    tables = [main, second] if second else [main]
    for name in dict.fromkeys(each.column for each in recodings):
        if not any(table.find(name) for table in tables):
            raise no_such_column(main.source, name, [column.name for table in tables for column in table])
        values = {each.old: each.new for each in recodings if each.column == name}
        tables = [
            table.like(_with_values(column, values)) if (column := table.find(name)) else table
            for table in tables
        ]
    return tables[0], tables[1] if second else None


def _with_values(column: Column, values: dict[str, str]) -> Sheet:
    """The column's sheet, with each old value replaced by its new one. All are replaced at once."""
    sheet, name, words = column.sheet, column.name, column.words
    keys, shown = words.keys.to_pylist(), words.shown.to_pylist()
    labelled = [column.value_labels.get(key) or word for key, word in zip(keys, shown, strict=True)]
    numbers = _cell_parsing.read_numbers(words.keys).under(int(column.notation.decimal_mark == ","))
    spellings = [
        {key, _cell_parsing.key(label), _cell_parsing.number_text(number)}
        for key, label, number in zip(keys, labelled, numbers.tolist(), strict=True)
    ]
    written, changed = list(labelled), np.zeros(len(keys), dtype=bool)
    for old, new in values.items():
        found = [at for at, known in enumerate(spellings) if _cell_parsing.key(old) in known]
        if not found:
            text = f"The column '{name}' never holds {quoted([old])}."
            column.findings.note("value_absent", text, name)
        for at in found:
            written[at], changed[at] = new or _NOT_KNOWN, True
    if not changed.any():
        return sheet
    if set(written) <= {"", _NOT_KNOWN}:
        raise InputError(f"{column} would be blank throughout once it is recoded.")
    cells = count(np.count_nonzero(changed[words.codes]), "cell")
    said = "; ".join(f"'{old}' as {quoted([new]) if new else 'not known'}" for old, new in values.items())
    column.findings.note("recoded", f"In '{name}', read {said} ({cells}).", name)
    if isinstance(column.cells, np.ndarray) and column.kind == "number" and not column.value_labels:
        parsed = _cell_parsing.read_numbers(pa.array(written)).under(0)
        if np.array_equal(np.isnan(parsed), [not word for word in written]):
            return replace(sheet, cells={**sheet.cells, name: parsed[words.codes]})
    order = [values.get(level, level) for level in sheet.orders.get(name, ())]
    return replace(
        sheet,
        cells={**sheet.cells, name: pa.array(written, pa.string()).take(words.codes)},
        value_labels={other: labels for other, labels in sheet.value_labels.items() if other != name},
        orders={**sheet.orders, name: list(dict.fromkeys(order))},
    )
