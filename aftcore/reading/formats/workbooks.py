"""Excel and OpenDocument workbooks."""

import datetime
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aftcore.errors import InputError
from aftcore.findings import Finding
from aftcore.reading.formats._binary_scan import scan_xls
from aftcore.reading.formats._workbook_scan import NO_RESULT, SheetScan
from aftcore.reading.formats.headers import HEADER_WITHIN, check_header, find_header
from aftcore.reading.formats.sheet import Sheet, cell_text, cells_of, make_sheet, texts
from aftcore.reading.formats.workbook_xml import scan_zipped
from aftcore.reading.messages import count, quoted

Grid = list[list[Any]]

_DAY = datetime.timedelta(days=1)
_ISO_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T(\d+)H(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?")
"""As an OpenDocument sheet stores a duration. The reader leaves one of a day or more as this text."""


def read_workbook(name: str, data: bytes) -> list[Sheet]:
    """Each visible sheet that holds a table."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    scan = scan_zipped(name, data) if data.startswith(b"PK") else scan_xls(data)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets, problems, notes = [], [], []
    for about in workbook.sheets_metadata:
        if about.visible != SheetVisibleEnum.Visible:
            notes.append(Finding(f"Did not read the hidden sheet '{about.name}'.", "hidden_sheet"))
        elif about.typ == SheetTypeEnum.WorkSheet:
            own = scan.sheets.get(about.name, SheetScan(name))
            try:
                sheet = _sheet(f"{name} (sheet '{about.name}')", workbook.get_sheet_by_name(about.name), own)
            except InputError as problem:
                problems.append(problem)
                notes.append(
                    Finding(
                        f"Did not read the sheet '{about.name}', which has no header or no rows.",
                        "empty_sheet",
                    )
                )
            else:
                sheets += [_noting_hidden(sheet, own.hidden)] if sheet else []
    if not sheets:
        raise problems[0] if problems else InputError(f"{name} holds no table with a row of column names.")
    day_zero = np.datetime64(scan.day_zero or Sheet.day_zero, "D").item()
    return [replace(sheet, notes=(*sheet.notes, *notes), day_zero=day_zero) for sheet in sheets]


def _sheet(source: str, found: Any, scan: SheetScan) -> Sheet | None:
    grid, (top, left) = found.to_python(), found.start or (0, 0)
    if grid and scan.failed:
        _write_failures(grid, scan, top, left)
    first_rows = [[cell_text(cell) for cell in row] for row in grid[: 3 * HEADER_WITHIN]]
    header = find_header(first_rows)
    if header is None or header.at + 1 == len(grid):
        return None
    check_header(source, header.names)
    body, top = grid[header.at + 1 :], top + header.at + 1
    merged = _fill_merged(body, found.merged_cell_ranges or (), top, left)
    filled = f"Gave each row of a merged cell its value, in {count(merged, 'cell')}."
    notes = [Finding(filled, "merged_cells")] if merged else []
    columns, durations = [], []
    for column in zip(*body, strict=True):
        days = _in_days(column)
        columns.append(cells_of(days or column))
        durations += [len(columns) - 1] if days else []
    rows = np.arange(len(body)) + top + 1
    sheet = make_sheet(
        source, header.names, columns, rows, header.lower, name=found.name, notes=notes, in_days=durations
    )
    return _noting_uncalculated(sheet) if scan.failed else sheet


def _write_failures(grid: Grid, scan: SheetScan, top: int, left: int) -> None:
    """The reader ends a sheet at its last value, and rows below it may hold nothing but failed formulas.

    Those count if they fill half of a row. Fewer are a formula that was copied down past the last patient.
    """
    width, end = len(grid[0]), top + len(grid) + 1
    below = Counter(
        row
        for rows, columns, _ in scan.failed
        for row in range(max(rows.start, end), rows.stop)
        for _ in columns
    )
    last = max((row for row, cells in below.items() if 2 * cells >= width), default=end - 1)
    grid += [[""] * width for _ in range(last + 1 - end)]
    for rows, columns, text in scan.failed:
        for row in range(max(rows.start - 1 - top, 0), min(rows.stop - 1 - top, len(grid))):
            for column in range(max(columns.start - 1 - left, 0), min(columns.stop - 1 - left, width)):
                grid[row][column] = text


def _in_days(column: Sequence[Any]) -> list[Any] | None:
    """The column with each duration as its number of days; None if it has none."""
    kinds = set(map(type, column))
    written = str in kinds and any(
        type(cell) is str and cell[:1] in "-P" and _ISO_DURATION.fullmatch(cell) for cell in column
    )
    if not (written or datetime.timedelta in kinds):
        return None

    def days(cell: Any) -> Any:
        if isinstance(cell, datetime.time):
            return (datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min) / _DAY
        if isinstance(cell, str) and (found := _ISO_DURATION.fullmatch(cell)):
            whole, hours, minutes, seconds = (float(found[1] + part) for part in found.groups("0")[1:])
            return whole + (3600 * hours + 60 * minutes + seconds) / 86_400
        return cell / _DAY if isinstance(cell, datetime.timedelta) else cell

    return list(map(days, column))


def _noting_uncalculated(sheet: Sheet) -> Sheet:
    names = [
        name
        for name, cells in sheet.cells.items()
        if not isinstance(cells, np.ndarray) and NO_RESULT in texts(cells.unique())
    ]
    if not names:
        return sheet
    text = (
        f"The formulas in {quoted(names, 5)} were never calculated. To use them, open the workbook in a "
        "spreadsheet program, let it calculate, and save it."
    )
    return replace(sheet, notes=(*sheet.notes, Finding(text, "formulas_uncalculated", names)))


def _noting_hidden(sheet: Sheet, hidden: Iterable[range]) -> Sheet:
    ends = np.searchsorted(sheet.rows, [(run.start, run.stop) for run in hidden])
    if not (number := np.diff(ends).sum()):
        return sheet
    note = Finding(
        f"Read every row, including {count(number, 'row')} hidden in the workbook by a filter or by hand. "
        "To leave rows out, delete them or set a condition on the rows.",
        "hidden_rows",
        option="where",
    )
    return replace(sheet, notes=(*sheet.notes, note))


def _fill_merged(body: Grid, ranges: Iterable[Any], top: int, left: int) -> int:
    """Copy down the value of each cell that spans rows of one column, and say how many there are."""
    filled = 0
    for (first, column), (last, last_column) in ranges:
        rows = body[first - top : last - top + 1] if first >= top else []
        if column == last_column and len(rows) > 1 and 0 <= column - left < len(rows[0]):
            filled += 1
            for row in rows[1:]:
                row[column - left] = rows[0][column - left]
    return filled
