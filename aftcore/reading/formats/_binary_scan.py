"""Scans Excel's binary workbooks, xlsb and xls, by the records that [MS-XLSB] and [MS-XLS] define."""

import re
from collections.abc import Iterator
from zipfile import ZipFile

from aftcore.reading.formats._workbook_scan import SheetScan, WorkbookScan
from aftcore.reading.formats._xml_scan import linked_parts

_ROW, _END_OF_CELLS, _PROPERTIES, _SHEET = 0x00, 0x92, 0x99, 0x9C
_FILLED_CELLS = range(0x02, 0x0C)
_ERROR_CELLS = (0x03, 0x0B)
_ERRORS = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}
_ROW_HIDDEN = 0x10
_XLS_CALENDAR = re.compile(rb"\x22\x00\x02\x00([\x00\x01])\x00\x0e\x00\x02\x00")
"""The record Date1904, and the head of CalcPrecision, which must follow it."""


def scan_xls(data: bytes) -> WorkbookScan:
    found = _XLS_CALENDAR.search(data)
    return WorkbookScan(day_zero="1904-01-01" if found and found[1] == b"\x01" else None)


def scan_xlsb(name: str, archive: ZipFile, book: str) -> WorkbookScan:
    """`book` is the name of the main part."""
    scan, parts = WorkbookScan(), linked_parts(archive, book)
    for kind, body in _records(archive.read(book)):
        if kind == _PROPERTIES and body[0] & 1:
            scan.day_zero = "1904-01-01"
        elif kind == _SHEET:
            link, rest = _text(body[8:])
            if link in parts:
                scan.sheets[_text(rest)[0]] = _scan_sheet(name, archive.read(parts[link]))
    return scan


def _scan_sheet(name: str, data: bytes) -> SheetScan:
    scan, row = SheetScan(name), 0
    for kind, body in _records(data):
        if kind == _ROW:
            row = _number(body) + 1
            if body[11] & _ROW_HIDDEN:
                scan.hidden.append(range(row, row + 1))
        elif kind in _FILLED_CELLS:
            scan.reach(row, column := _number(body) + 1)
            if kind in _ERROR_CELLS:
                scan.fail(row, column, _ERRORS.get(body[8], "#error"))
        elif kind == _END_OF_CELLS:
            break
    return scan


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _seven_bits_a_byte(data, at)
        size, at = _seven_bits_a_byte(data, at)
        yield kind, data[at : at + size]
        at += size


def _seven_bits_a_byte(data: bytes, start: int) -> tuple[int, int]:
    """The number at `start`, and the place after it. A byte's top bit says that another follows."""
    number = 0
    for at in range(4):
        number |= (data[start + at] & 0x7F) << 7 * at
        if data[start + at] < 0x80:
            break
    return number, start + at + 1


def _number(body: bytes) -> int:
    return int.from_bytes(body[:4], "little")


def _text(body: bytes) -> tuple[str, bytes]:
    """The text that the bytes begin with, and those after it."""
    end = 4 + 2 * _number(body)
    return body[4:end].decode("utf-16-le", errors="replace"), body[end:]
