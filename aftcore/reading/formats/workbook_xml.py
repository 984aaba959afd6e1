"""Scans a zipped workbook of any kind: xlsx, xlsb or ods."""

import io
import re
import zipfile
from collections.abc import Iterator

from aftcore.reading import limits
from aftcore.reading.formats._binary_scan import scan_xlsb
from aftcore.reading.formats._workbook_scan import WorkbookScan
from aftcore.reading.formats._xml_scan import scan_ods, scan_xlsx


def scan_zipped(name: str, data: bytes) -> WorkbookScan:
    """This comes before the reader, since a small file can unpack to a great deal."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_unpacked(name, sum(part.file_size for part in archive.infolist()))
        for part in archive.namelist():
            if found := re.fullmatch(r"(?i)xl[/\\]workbook\.(xml|bin)", part):
                return (scan_xlsx if found[1].lower() == "xml" else scan_xlsb)(name, archive, part)
        return scan_ods(name, archive)


def check_size(name: str, data: bytes) -> None:
    """Refuse a workbook that is past a limit."""
    scan_zipped(name, data)


def failed_formulas(data: bytes, sheet: str) -> Iterator[tuple[int, int, str]]:
    """The row and column, from 0, and the text of each cell whose failed formula would be read as blank or 0."""
    for rows, columns, text in scan_zipped("The workbook", data).sheets[sheet].failed:
        yield from ((row - 1, column - 1, text) for row in rows for column in columns)


def hidden_rows(data: bytes, sheet: str) -> Iterator[range]:
    """The numbers, from 1, of the rows that a filter or the user has hidden."""
    yield from scan_zipped("The workbook", data).sheets[sheet].hidden
