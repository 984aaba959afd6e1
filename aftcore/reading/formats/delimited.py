"""CSV and TSV files, in any usual encoding and with any usual separator."""

import csv
import io
import re
import statistics
from collections import Counter
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from aftcore.errors import InputError
from aftcore.findings import Finding
from aftcore.reading import _cell_parsing, limits
from aftcore.reading.formats.encodings import as_utf8
from aftcore.reading.formats.headers import HEADER_WITHIN, check_header, find_header
from aftcore.reading.formats.sheet import Cells, Sheet, make_sheet
from aftcore.reading.messages import count

_SEPARATORS = "\t;|, "
_SAMPLE_BYTES = 2**20
_BATCH = 50_000


def read_delimited(name: str, data: bytes, encoding: str | None) -> Sheet:
    data, notes = as_utf8(name, data, encoding)
    lines = data.count(b"\n") or data.count(b"\r")
    limits.check_shape(name, lines - HEADER_WITHIN)
    declared = re.match(rb'"?sep=(.)"?[,;\t]*\r?\n', data)
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")
    if re.search(r"[\x00-\x08\x0e-\x19]", sample):
        raise InputError(
            f"{name} is not a table that can be read: it holds bytes that are not text. "
            "Save it as CSV or as an Excel workbook."
        )
    sample_lines = list(islice(io.StringIO(sample, newline=""), 3 * HEADER_WITHIN))
    separator = declared[1].decode("latin-1") if declared else _separator(sample_lines)

    reader = csv.reader(sample_lines, delimiter=separator, skipinitialspace=True)
    try:
        first_rows = [(row, reader.line_num) for row in reader]
    except csv.Error as error:
        raise _unreadable(name, reader.line_num) from error
    # A first column may be named "# of lesions", so a row as wide as the others is no comment.
    usual = statistics.mode([len(row) for row, _ in first_rows] or [0])
    found = find_header(
        [[] if _is_comment(row) and (len(row) != usual or usual < 3) else row for row, _ in first_rows]
    )
    if found is None:
        raise InputError(
            f"{name} holds no table: it needs a row of column names, and two or more columns parted by "
            "commas, semicolons or tabs."
        )
    header, header_lines = found.names, first_rows[found.at][1]
    check_header(name, header)
    limits.check_shape(name, lines - HEADER_WITHIN, len(header))
    body = memoryview(data)[len("".join(sample_lines[:header_lines]).encode()) :]

    # Arrow is much the faster, but takes only even rows with no space before a quote.
    quotes = data.count(b'"') if b'"' in data else 0
    plain = separator != " " and f'{separator} "' not in sample and quotes % 2 == 0
    columns = _even_rows(body, separator, len(header), quoted=quotes > 0) if plain else None
    if columns is None:
        columns = _any_rows(name, body, separator, len(header), header_lines, notes)
    rows = np.arange(len(columns[0])) + found.at + 2
    return make_sheet(
        name, header, columns, rows, found.lower, notes=notes, point_is_decimal=separator != ";"
    )


def _is_comment(row: list[str]) -> bool:
    return bool(row) and re.match(r"#\s*\S+\s|# \S|sep=", row[0]) is not None


class _Split:
    """The first lines of a file, parted at one separator."""

    def __init__(self, lines: list[str], separator: str) -> None:
        self.separator = separator
        try:
            self.rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            self.rows = []
        widths = Counter(len(row) for row in self.rows if len(row) > 1)
        usual = max(widths, key=widths.__getitem__, default=-1)
        self.even = [at for at, row in enumerate(self.rows) if len(row) == usual]
        self.evenness = (len(self.even) + widths.total()) / (4 if separator == " " else 1)

    def has_values(self, at: int) -> bool:
        return at in self.even and any(map(_cell_parsing.is_value, self.rows[at]))

    def misses_header(self, other: "_Split") -> bool:
        """Whether its first row is one that the other, with as many even rows, shows to be data under a header."""
        return (
            other.evenness >= self.evenness > 0
            and other.has_values(self.even[0])
            and other.even[0] < self.even[0]
            and not other.has_values(other.even[0])
        )


def _separator(lines: list[str]) -> str:
    """The separator that gives the most rows of one width, with a header first and numbers or dates below."""
    splits = [_Split(lines, separator) for separator in _SEPARATORS]

    def merit(split: _Split) -> float:
        within_values = any(map(split.misses_header, splits)) or not any(
            map(split.has_values, split.even[-10:])
        )
        return split.evenness * (0.5 if within_values else 1) * (1.1 if split.separator in "\t;" else 1)

    return max(splits, key=merit).separator


def _even_rows(body: memoryview, separator: str, width: int, *, quoted: bool) -> list[Cells] | None:
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except ValueError:
        return None
    return [column.combine_chunks() for column in table.columns]


def _any_rows(
    name: str, body: memoryview, separator: str, width: int, lines_above: int, notes: list[Finding]
) -> list[Cells]:
    text = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8", newline="")
    # Strict reading finds a quote that is never closed, but also objects to a space after one that is.
    lines = (re.sub(rf'(?<=") +(?=[{re.escape(separator)}\r\n]|$)', "", line) for line in text)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    chunks: list[list[Cells]] = [[] for _ in range(width)]
    short = 0

    def evened(row: list[str]) -> list[str]:
        nonlocal short
        if len(row) == width:
            return row
        if _is_comment(row):
            row = []
        if any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"{name}, line {lines_above + reader.line_num}: there are {len(row)} cells, but the header "
                f"has {width}. Name every column, and put quotes round a value that holds '{separator}'."
            )
        short += 1 < len(row) < width
        return (row + [""] * width)[:width]

    try:
        while batch := [evened(row) for row in islice(reader, _BATCH)]:
            for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=True):
                chunk.append(pa.array(cells, pa.string()))
    except csv.Error as error:
        raise _unreadable(name, lines_above + reader.line_num) from error
    if short and separator == " ":
        raise InputError(f"{name} is parted by spaces and has cells missing. Save it as CSV.")
    if short:
        notes.append(
            Finding(
                f"The last cells are absent from {count(short, 'row')}, and were taken as blank.",
                "short_rows",
            )
        )
    return [pa.chunked_array(chunk, pa.string()).combine_chunks() for chunk in chunks]


def _unreadable(name: str, line: int) -> InputError:
    return InputError(
        f"{name} cannot be read as a table at or before line {line}. Look for a quotation mark that is not "
        "closed, or save the file again as CSV."
    )
