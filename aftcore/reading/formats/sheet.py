"""A table as it stands in its file, and how its body is told from what surrounds it."""

import datetime
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from aftcore.arrays import Bools, Ints
from aftcore.findings import Finding
from aftcore.reading import _cell_parsing, limits
from aftcore.reading.formats.headers import BODY_SAMPLE, units_in
from aftcore.reading.messages import NoRows, count, quoted

Cells = Any
"""A column's cells: an Arrow array of text with no nulls, or a NumPy array of numbers or dates."""

_SUMMARY = re.compile(r"(grand |sub)?totals?|sum|mean|average|median|summe|gesamt", re.IGNORECASE)
_FOOTER_WITHIN = 20


@dataclass(frozen=True, kw_only=True, eq=False)
class Sheet:
    """Named columns of cells, not yet interpreted.

    Attributes
    ----------
    source
        What messages call it: the file's name, with the sheet's if it is from a workbook.
    name
        The name of a workbook's sheet.
    rows
        The number that each row has in the file.
    labels, value_labels, orders
        A column's label, the labels of its codes and the order of its levels.
    other_names
        Under a header of two rows, a column also answers to the name that the lower row alone would give it.
    point_is_decimal
        Whether the kind of file settles that 1.234 is not over a thousand.
    day_zero
        The date from which a spreadsheet's day numbers count.
    """

    source: str
    cells: Mapping[str, Cells]
    rows: Ints
    name: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)
    value_labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    orders: Mapping[str, Sequence[str]] = field(default_factory=dict)
    other_names: Mapping[str, str] = field(default_factory=dict)
    point_is_decimal: bool = True
    day_zero: datetime.date = datetime.date(1899, 12, 30)
    notes: tuple[Finding, ...] = ()

    def only(self, rows: Bools) -> "Sheet":
        if rows.all():
            return self
        cells = {
            name: cells[rows] if isinstance(cells, np.ndarray) else cells.filter(rows)
            for name, cells in self.cells.items()
        }
        return replace(self, cells=cells, rows=self.rows[rows])

    def preview(self, rows: int, columns: int) -> pd.DataFrame:
        """The first rows and columns, as text."""
        return pd.DataFrame(
            {name: texts(cells[:rows]) for name, cells in islice(self.cells.items(), columns)}
        )


def texts(cells: Cells) -> list[str]:
    if not isinstance(cells, np.ndarray):
        return list(cells.to_pylist())
    return [cell_text(value) for value in pd.Series(cells)]


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating | Decimal):
        return _cell_parsing.number_text(float(value))
    if isinstance(value, datetime.datetime):
        return value.replace(tzinfo=None).isoformat(" ").removesuffix(" 00:00:00")
    return str(value)


def cells_of(values: Sequence[object]) -> Cells:
    """Cells from Python values of any mix of types."""
    if set(map(type, values)) <= {float, int, bool} and all(abs(v) < 2**53 for v in values):  # type: ignore[arg-type]
        return np.array(values, dtype=float)
    written = [cell_text(value) for value in values]
    # A stored number is never in doubt, so it must not look like 1.234 typed for a thousand and more.
    written = [
        f"{text}0" if isinstance(value, float) and re.fullmatch(_cell_parsing.DOUBTFUL_NUMBER, text) else text
        for value, text in zip(values, written, strict=True)
    ]
    return pa.array(written, pa.string())


def make_sheet(
    source: str,
    header: Sequence[object],
    columns: Sequence[Cells],
    rows: Ints,
    lower: Sequence[str] = (),
    *,
    in_days: Sequence[int] = (),
    **details: Any,
) -> Sheet:
    """A sheet with distinct column names, and without empty rows, units, repeated headers or a footer.

    `lower` is the lower row of a header of two. `in_days` are the positions of the columns that held durations.
    """
    limits.check_shape(source, len(rows), len(header))
    titles = [column_name(title) for title in header]
    names = _distinct(titles)
    other_names = dict(zip(names, _distinct([column_name(title) for title in lower]), strict=False))
    notes = list(details.pop("notes", ()))
    cells: dict[str, Cells] = {}
    filled = np.zeros(len(rows), dtype=np.intp)
    repeats = np.ones(len(rows), dtype=bool)
    for name, title, column in zip(names, titles, columns, strict=True):
        present = _present(column)
        if not title and not present.any():
            continue
        filled += present
        if title and repeats.any():
            repeats &= _equal_to(column, title)
        cells[name] = column
    if twice := [
        title for title in dict.fromkeys(titles) if title and f"{title} (column " in str(list(cells))
    ]:
        notes.append(
            Finding(
                f"More than one column is named {quoted(twice)}; the later ones carry their position.",
                "repeated_names",
                twice,
            )
        )
    if in_days:
        details["labels"] = labels = {names[at]: f"{names[at]} (days)" for at in in_days}
        notes.append(
            Finding(f"Read the durations in {quoted(labels, 5)} as days.", "durations_in_days", labels)
        )

    body = (filled > 0) & ~repeats
    footer = _footer(cells, filled, rows)
    for members, kind in ((repeats & (filled > 0), "that repeat the header"), (footer, "below the table")):
        if members.any():
            notes.append(Finding(f"Ignored rows {kind}: {count(members.sum(), 'row')}.", "rows_not_data"))
    if not (body & ~footer).any():
        raise NoRows(f"{source} has no rows of data.")
    sheet = Sheet(
        source=source, cells=cells, rows=rows, other_names=other_names, notes=tuple(notes), **details
    )
    return _without_units(sheet.only(body & ~footer))


def column_name(title: object) -> str:
    return " ".join(unicodedata.normalize("NFC", cell_text(title)).strip(_cell_parsing.SPACES).split())


def _distinct(titles: Sequence[str]) -> list[str]:
    names: dict[str, None] = {}
    for position, title in enumerate(titles, start=1):
        name = title or f"column {position}"
        while name in names:
            name = f"{name} (column {position})"
        names[name] = None
    return list(names)


def _without_units(sheet: Sheet) -> Sheet:
    """A row of units under the header goes into the columns' labels."""
    columns = list(sheet.cells.values())
    if len(sheet.rows) < 2 or any(_cell_parsing.is_value(texts(cells[:1])[0]) for cells in columns):
        return sheet
    sample = ([column_name(text) for text in texts(cells[: BODY_SAMPLE + 1])] for cells in columns)
    first, *below = zip(*sample, strict=True)
    if (units := units_in(first, below)) is None:
        return sheet
    labels = {name: f"{name} ({units[at]})" for at, name in enumerate(sheet.cells) if at in units}
    note = Finding("Took the row under the header as the columns' units, not as data.", "units_row", labels)
    sheet = replace(sheet, labels={**sheet.labels, **labels}, notes=(*sheet.notes, note))
    return sheet.only(np.arange(len(sheet.rows)) > 0)


def _present(cells: Cells) -> Bools:
    if isinstance(cells, np.ndarray):
        return np.asarray(pd.notna(cells))
    return np.asarray(pc.and_not(pc.not_equal(cells, ""), pc.ascii_is_space(cells)))


def _equal_to(cells: Cells, text: str) -> Bools:
    if isinstance(cells, np.ndarray) or text.encode() not in bytes(cells.buffers()[2] or b""):
        return np.zeros(len(cells), dtype=bool)
    return np.asarray(pc.equal(pc.utf8_trim(cells, _cell_parsing.SPACES), text))


def _footer(cells: Mapping[str, Cells], filled: Ints, rows: Ints) -> Bools:
    """The last rows, where they are totals or remarks."""
    footer = np.zeros(len(rows), dtype=bool)
    used = np.flatnonzero(filled)
    for at in used[: -_FOOTER_WITHIN - 1 : -1]:
        if at == used[0]:
            break
        first = next(text for column in cells.values() if (text := texts(column[at : at + 1])[0].strip()))
        remark = filled[at] == 1 and (len(first.split()) > 2 or first[0] in "#*(")
        if not (remark or _SUMMARY.fullmatch(first.rstrip(":"))):
            break
        footer[at] = True
    return footer
