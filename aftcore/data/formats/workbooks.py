"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from aftcore.data import limits
from aftcore.data.formats.sheet import (
    HEADER_WITHIN,
    Sheet,
    cell_text,
    cells_of,
    check_header,
    find_header,
    make_sheet,
)
from aftcore.errors import InputError

_BYTES_A_CELL = 32
"""What the reader takes for every cell, filled or not, in the rectangle that a sheet spans."""

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ODS_PART = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)((?: [^>]*)?)>")
_ODS_REPEAT = re.compile(rb'number-(?:rows|columns)-repeated="(\d+)"')


def read_workbook(name: str, data: bytes) -> list[Sheet]:
    """Each visible sheet that holds a table."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    if data.startswith(b"PK"):
        _check_size(name, data)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets, problems = [], []
    for about in workbook.sheets_metadata:
        if about.visible != SheetVisibleEnum.Visible:
            continue
        found = workbook.get_sheet_by_name(about.name)
        try:
            sheet = _sheet(f"{name} (sheet '{about.name}')", about.name, found.to_python(), found.start)
        except InputError as problem:
            problems.append(problem)
        else:
            sheets += [sheet] if sheet else []
    if not sheets:
        raise problems[0] if problems else InputError(f"{name} holds no table with a row of column names.")
    return sheets


def _sheet(source: str, name: str, grid: list[list[Any]], corner: tuple[int, int] | None) -> Sheet | None:
    first_rows = [[cell_text(cell) for cell in row] for row in grid[: 3 * HEADER_WITHIN]]
    at = find_header(first_rows)
    if at is None or corner is None or at + 1 == len(grid):
        return None
    check_header(source, first_rows[at])
    columns = [cells_of(column) for column in zip(*grid[at + 1 :], strict=True)]
    return make_sheet(
        source, first_rows[at], columns, np.arange(at + 1, len(grid)) + corner[0] + 1, name=name
    )


def _check_size(name: str, data: bytes) -> None:
    """A small file can unpack to a great deal, and one stray cell in a far corner spans a huge sheet."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_unpacked(name, sum(part.file_size for part in archive.infolist()))
        for part in archive.namelist():
            if part == "content.xml" or re.search(r"worksheets/[^/]+\.xml$", part):
                extent = _ods_extent if part == "content.xml" else _xlsx_extent
                for rows, columns in extent(_blocks(archive, part)):
                    limits.check_shape(name, rows - HEADER_WITHIN)
                    limits.check_unpacked(
                        f"{name}, with cells as far as row {rows:,} and column {columns:,},",
                        rows * columns * _BYTES_A_CELL,
                    )


def _blocks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """An XML part in blocks that each end with a whole tag."""
    rest = b""
    with archive.open(part) as stream:
        while block := stream.read(2**22):
            whole, _, rest = (rest + block).rpartition(b">")
            yield whole + b">"


def _xlsx_extent(blocks: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    rows = columns = 0
    for block in blocks:
        if found := _FILLED_CELL.findall(block):
            letters, numbers = map(set, zip(*found, strict=True))
            last = max(letters, key=lambda column: (len(column), column))
            columns = max(columns, sum((letter - 64) * 26**at for at, letter in enumerate(last[::-1])))
            rows = max(rows, *map(int, numbers))
            yield rows, columns


def _ods_extent(blocks: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    row = column = rows = columns = 0
    for block in blocks:
        for tag, attributes in _ODS_PART.findall(block):
            repeat = int(found[1]) if (found := _ODS_REPEAT.search(attributes)) else 1
            if tag == b"table":
                yield rows, columns
                row = rows = columns = 0
            elif tag == b"table-row":
                row, column = row + repeat, 0
            else:
                column += repeat
                if b"value-type" in attributes:
                    rows, columns = row, max(columns, column)
        yield rows, columns
