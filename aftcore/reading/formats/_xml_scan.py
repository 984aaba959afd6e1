"""Scans the XML of xlsx and ods workbooks. A parser reads it, so prefixes, quotes and order make no difference."""

import posixpath
from collections import defaultdict
from functools import lru_cache
from xml.parsers import expat
from zipfile import ZipFile

from aftcore.reading.formats._workbook_scan import NO_RESULT, SheetScan, WorkbookScan

Attributes = dict[str, str]

_TRUE = ("1", "true")
_WITHOUT_CONTROLS = bytes.maketrans(bytes(range(32)), b" " * 32)
"""Some programs leave control characters in a cell's text, which XML forbids and the reader passes."""


def _parse(archive: ZipFile, part: str, parser: expat.XMLParserType) -> None:
    with archive.open(part) as stream:
        while block := stream.read(2**20):
            parser.Parse(block.translate(_WITHOUT_CONTROLS))
    parser.Parse(b"", True)


@lru_cache(maxsize=1024)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _bare(attributes: Attributes) -> Attributes:
    return {_local(name): value for name, value in attributes.items()}


def _elements(archive: ZipFile, part: str) -> dict[str, list[Attributes]]:
    """The attributes of a small part's elements, by tag."""
    found: dict[str, list[Attributes]] = defaultdict(list)
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: found[_local(tag)].append(_bare(attributes))
    _parse(archive, part, parser)
    return found


def linked_parts(archive: ZipFile, book: str) -> dict[str, str]:
    """The parts that the workbook's main part links to, by the link's id. Letter case makes no difference."""
    parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    folder, name = posixpath.split(book.replace("\\", "/").lower())
    links = _elements(archive, parts[posixpath.join(folder, "_rels", f"{name}.rels")])["Relationship"]
    found = {}
    for link in links:
        target = link["Target"].lower()
        places = (posixpath.normpath(posixpath.join(folder, target)).lstrip("/"), target)
        if part := parts.get(places[0]) or parts.get(places[1]):
            found[link["Id"]] = part
    return found


def scan_xlsx(name: str, archive: ZipFile, book: str) -> WorkbookScan:
    """`book` is the name of the main part."""
    about, parts = _elements(archive, book), linked_parts(archive, book)
    from_1904 = any(each.get("date1904") in _TRUE for each in about["workbookPr"])
    uncalculated = any(each.get("fullCalcOnLoad") in _TRUE for each in about["calcPr"])
    scan = WorkbookScan(day_zero="1904-01-01" if from_1904 else None)
    for sheet in about["sheet"]:
        if part := parts.get(sheet.get("id", "")):
            scan.sheets[sheet["name"]] = found = SheetScan(name)
            cells = _XlsxCells(found)
            _parse(archive, part, cells.parser)
            if uncalculated:
                cells.fail_zeros()
    return scan


@lru_cache(maxsize=2**15)
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**at for at, letter in enumerate(letters.upper()[::-1]))


class _XlsxCells:
    """Follows a sheet's cells. Only in a formula or an error does it look at text and closing tags, which is slow."""

    def __init__(self, scan: SheetScan) -> None:
        self.scan, self.parser = scan, expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self._row = self._column = 0
        self._kind: str | None = None
        self._watching = False
        self._value: list[str] = []
        self._zeros: dict[int, list[int]] = defaultdict(list)
        self._calculated: set[int] = set()

    def _start(self, tag: str, attributes: Attributes) -> None:
        tag = _local(tag)
        if tag == "c":
            self._kind = attributes.get("t", "n")
            if place := attributes.get("r"):
                letters = place.rstrip("0123456789")
                self._row, self._column = int(place[len(letters) :]), _column_number(letters)
            else:
                self._column += 1
        elif tag == "row":
            self._row, self._column, self._kind = int(attributes.get("r", self._row + 1)), 0, None
            if attributes.get("hidden") in _TRUE:
                self.scan.hidden.append(range(self._row, self._row + 1))
        elif tag == "extLst":  # An extension's rules have formulas of their own.
            self._kind = None
        elif self._kind and tag in ("v", "f", "is"):
            self.scan.reach(self._row, self._column)
            if tag == "f" or self._kind == "e":
                self._watching, self.parser.EndElementHandler = True, self._end
            if self._watching and tag != "f":
                self.parser.CharacterDataHandler = self._value.append

    def _end(self, tag: str) -> None:
        self.parser.CharacterDataHandler = None
        if _local(tag) != "c":
            return
        value = "".join(self._value).strip()
        self._value, self._watching, self.parser.EndElementHandler = [], False, None
        if self._kind == "e":
            self.scan.fail(self._row, self._column, value or NO_RESULT)
        elif (
            not value and self._kind == "n"
        ):  # A result of empty text has the type "str", and is a true blank.
            self.scan.fail(self._row, self._column, NO_RESULT)
        elif value == "0":
            self._zeros[self._column].append(self._row)
        else:
            self._calculated.add(self._column)

    def fail_zeros(self) -> None:
        """A program that cannot calculate stores 0 for each formula, and asks the spreadsheet to do the rest."""
        for column in self._zeros.keys() - self._calculated:
            for row in self._zeros[column]:
                self.scan.fail(row, column, NO_RESULT)


def scan_ods(name: str, archive: ZipFile) -> WorkbookScan:
    cells = _OdsCells(name)
    _parse(archive, "content.xml", cells.parser)
    return cells.book


class _OdsCells:
    """Follows every sheet's cells, where one row or cell may stand for many."""

    def __init__(self, file: str) -> None:
        self.book, self.parser = WorkbookScan(), expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self._sheet = SheetScan(file)
        self._rows = self._columns = range(1, 1)
        self._text: list[str] = []
        self._is_error = self._has_text = False

    def _start(self, tag: str, attributes: Attributes) -> None:
        tag = _local(tag)
        if tag == "p":
            self._has_text = True
        elif tag in ("table-cell", "covered-table-cell"):
            self._cell(attributes)
        elif tag == "table-row":
            bare = _bare(attributes)
            self._rows, self._columns = _after(self._rows, bare.get("number-rows-repeated")), range(1, 1)
            if bare.get("visibility") in ("filter", "collapse"):
                self._sheet.hidden.append(self._rows)
        elif tag == "table":
            self._sheet, self._rows = SheetScan(self._sheet.file), range(1, 1)
            self.book.sheets.setdefault(_bare(attributes).get("name", ""), self._sheet)
        elif tag == "null-date":
            self.book.day_zero = _bare(attributes).get("date-value", "")[:10] or None

    def _cell(self, attributes: Attributes) -> None:
        bare = _bare(attributes)
        self._columns = _after(self._columns, bare.get("number-columns-repeated"))
        if "value-type" in bare or "formula" in bare:
            self._sheet.reach(self._rows.stop - 1, self._columns.stop - 1)
            # LibreOffice marks an error in a second attribute of the same name.
            self._is_error = "error" in attributes.values() and any(
                (_local(name), value) == ("value-type", "error") for name, value in attributes.items()
            )
            if self._is_error or "value-type" not in bare:
                self._text, self._has_text = [], False
                self.parser.CharacterDataHandler = self._text.append
                self.parser.EndElementHandler = self._end

    def _end(self, tag: str) -> None:
        if _local(tag).endswith("table-cell"):
            self.parser.CharacterDataHandler = self.parser.EndElementHandler = None
            # A result of empty text has no type either, but has its paragraph.
            if self._is_error or not self._has_text:
                text = "".join(self._text).strip() or ("#error" if self._is_error else NO_RESULT)
                self._sheet.failed.append((self._rows, self._columns, text))


def _after(last: range, repeats: str | None) -> range:
    return range(last.stop, last.stop + int(repeats or 1))
