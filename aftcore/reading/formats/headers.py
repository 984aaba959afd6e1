"""Which of a table's first rows name its columns: below titles and comments, in one row or two, above any units."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from aftcore.errors import InputError
from aftcore.reading import _cell_parsing, names
from aftcore.reading.messages import quoted

Row = Sequence[str]

HEADER_WITHIN = 100
"""The header is looked for in this many rows."""

BODY_SAMPLE = 30
"""A row near the header is compared with this many rows below it."""

_DASHES = {"-", "--", "–", "—"}
_TIME_LETTERS = {"d": "days", "w": "weeks", "y": "years"}
_MEASURE = re.compile(r"%|[kmcµμn]?g|[mc]m|[md]l|gy|mmhg|°[cf]|(\D[^ ]*|10\S+)/[a-zµμ]\S*|[\[(]\D.*[\])]")


class Header(NamedTuple):
    """The columns' names, and the position of the last row that holds them.

    `lower` is that row alone, where the names come from two.
    """

    names: Row
    at: int
    lower: Row = ()


def find_header(rows: Sequence[Row]) -> Header | None:
    """The header among a table's first rows."""
    rows = _without_comments([[cell.strip() for cell in row] for row in rows])
    if (at := _fullest_row(rows)) is None:
        return None
    for last in (at - 1,) if _has_values(rows[at]) else (at + 1, at):
        if 0 < last < len(rows) and (joined := _joined(rows[last - 1], rows[last], rows[last + 1 :])):
            return Header(joined, last, rows[last])
    return Header(rows[at], at)


def check_header(source: str, header: Row) -> None:
    filled = [cell for cell in header if cell]
    values = [_cell_parsing.is_value(name) for name in filled]
    if all(values) or (sum(values) * 2 >= len(filled) and any(values[:2])):
        raise InputError(
            f"{source} seems to have no header: its first row is {quoted(filled, 5)}. "
            "Put a row of column names above the data."
        )


def _has_values(row: Row) -> bool:
    return any(_cell_parsing.is_value(cell) for cell in row if cell)


def _without_comments(rows: Sequence[Row]) -> Sequence[Row]:
    """Lines that begin with # are comments if names follow them. If data follow, the last one is the header."""
    at = next((at for at, row in enumerate(rows) if any(row) and not row[0].startswith("#")), 0)
    if at and rows[at][0] and not _has_values(rows[at]) and not any(map(_is_unit, rows[at][:1])):
        return [*[()] * at, *rows[at:]] if _is_unlike(rows[at], rows[at + 1 :]) else rows
    return rows


def _fullest_row(rows: Sequence[Row]) -> int | None:
    filled = [[cell for cell in row if cell] for row in rows]
    widths = sorted(len(row) for row in filled if len(row) > 1)
    if not widths:
        return None
    usual = widths[len(widths) // 2]
    wide = [at for at, row in enumerate(filled[:HEADER_WITHIN]) if len(row) >= max(2, 0.6 * usual)]
    if not wide:
        return None
    header = wide[0]
    for at in wide[1:]:
        # A title or a band of group names is narrower than the row of names below it.
        if _has_values(filled[at]):
            break
        if len(filled[header]) < min(usual, len(filled[at])) and len(set(filled[at])) == len(filled[at]):
            header = at
    return header


def _is_unlike(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row is no patient's: it has no number, date or word for a blank, and no cell recurs below."""
    words = {
        at: key for at, cell in enumerate(row) if (key := _cell_parsing.key(cell)) and key not in _DASHES
    }
    return not (
        _has_values(row)
        or set(words.values())
        & (_cell_parsing.BLANKS | _cell_parsing.BLANKS_AMONG_NUMBERS | _cell_parsing.NEVER)
        or any(
            other != row and any(words.get(at) == _cell_parsing.key(cell) for at, cell in enumerate(other))
            for other in below[:BODY_SAMPLE]
        )
    )


def _joined(upper: Row, lower: Row, below: Sequence[Row]) -> list[str]:
    """The names in a header of two rows, where a band in the upper spans several columns. Otherwise nothing."""
    width = max(len(upper), len(lower))
    upper, lower = ([*row, *[""] * (width - len(row))] for row in (upper, lower))
    titles = [cell for cell in upper if cell]
    if len(titles) < 2 or titles[0].endswith(":") or _has_values(upper) or not _is_unlike(lower, below):
        return []
    bands = list(upper)
    for at in range(1, width):
        if lower[at - 1] and lower[at] and not upper[at]:
            bands[at] = bands[at - 1]
    uses = Counter(lower)
    spans = any(band and band == following for band, following in pairwise(bands))
    needed = any(band and (not name or uses[name] > 1) for band, name in zip(bands, lower, strict=True))
    if not (spans and needed):
        return []
    return [
        f"{band} {name}".strip()
        if uses[name] > 1 or (_is_unit(name) and bands.count(band) == 1)
        else name or band
        for band, name in zip(bands, lower, strict=True)
    ]


def _is_unit(cell: str) -> bool:
    word = _cell_parsing.key(cell)
    is_time = word in _TIME_LETTERS or (names.unit(word) and word.isalpha())
    return bool(is_time or _MEASURE.fullmatch(word))


def units_in(row: Row, below: Sequence[Row]) -> dict[int, str] | None:
    """If the first row under a header describes the columns, what it says of each that holds numbers."""
    if not _is_unlike(row, below):
        return None
    said = {at: cell for at, cell in enumerate(row) if cell and cell not in _DASHES}
    if not said:
        return {}
    units = {}
    for at, cell in said.items():
        cells = [other[at] for other in below if _cell_parsing.key(other[at]) not in _cell_parsing.BLANKS]
        if 2 * sum(map(_cell_parsing.is_value, cells)) > len(cells):
            units[at] = cell
    # A number that is mistyped, such as `<5` or `12 months`, is a patient's.
    if any(re.search(r"(?<![^\W\d])\d", cell) and not _is_unit(cell) for cell in units.values()):
        return None
    if not (any(map(_is_unit, units.values())) or len(set(units.values())) > 1):
        return None
    return {at: _TIME_LETTERS.get(unit, unit) for at, cell in units.items() if (unit := _unbracketed(cell))}


def _unbracketed(cell: str) -> str:
    return cell[1:-1].strip() if cell[0] + cell[-1] in ("()", "[]") else cell
