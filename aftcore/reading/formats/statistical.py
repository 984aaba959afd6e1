"""SAS, SPSS and Stata files, with their labels, dates and codes for a missing value."""

import io
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aftcore.errors import InputError
from aftcore.findings import Finding
from aftcore.reading import _cell_parsing, limits
from aftcore.reading.formats._spss_portable import without_missing
from aftcore.reading.formats.encodings import field_decoder
from aftcore.reading.formats.sheet import Sheet, column_name
from aftcore.reading.formats.stored_dates import as_displayed, is_unformatted_date
from aftcore.reading.formats.typed import read_frame
from aftcore.reading.messages import NoRows, count, quoted

_XPORT_RECORD = 80
_XPORT_HEADER = b"HEADER RECORD*******"
_XPORT_LETTERS = np.frombuffer(b"ABCDEFGHIJKLMNOPQRSTUVWXYZ_", np.uint8)
_BYTE_FOR_BYTE = "ISO-8859-1"
_FEW_CODES = 8
"""A column with more distinct values than this is a measurement, and a label on one of them marks a code."""


class _Contents(NamedTuple):
    """A data set's stored values, pyreadstat's account of them, and how its text is decoded."""

    frame: pd.DataFrame
    about: Any
    decode: Callable[[str], str]
    notes: list[Finding]


def read_statistical(name: str, data: bytes, kind: str, encoding: str | None) -> list[Sheet]:
    """Each data set in a file of pyreadstat's `kind`: xport, sas7bdat, sav, por or dta."""
    if kind == "xport" and len(data) % _XPORT_RECORD:
        raise InputError(f"{name} is cut off. Export or copy it again.")
    if kind == "por":
        return [_data_set(name, _read_portable(name, data), "sav")]
    members = _members(data) if kind == "xport" else []
    if len(members) < 2:
        return [_data_set(name, _read(name, data, kind, encoding), kind)]
    sheets: list[Sheet] = []
    notes = []
    for position, member in enumerate(members, start=1):
        contents = _read(name, member, kind, encoding)
        title = contents.about.table_name or f"data set {position}"
        title += f" ({position})" * any(sheet.name == title for sheet in sheets)
        if len(contents.frame):
            sheets.append(_data_set(f"{name} (data set '{title}')", contents, kind, title))
        else:
            notes.append(Finding(f"Did not read the data set '{title}', which has no rows.", "empty_sheet"))
    if not sheets:
        raise NoRows(f"{name} has no rows of data.")
    return [replace(sheet, notes=(*sheet.notes, *notes)) for sheet in sheets]


def _records(data: bytes, kinds: bytes) -> Iterator[re.Match[bytes]]:
    found = re.finditer(re.escape(_XPORT_HEADER) + b"(" + kinds + b")", data)
    return (record for record in found if record.start() % _XPORT_RECORD == 0)


def _members(data: bytes) -> list[bytes]:
    """Each data set of a transport file as a file of its own, since ReadStat takes the second for more rows."""
    starts = [*(record.start() for record in _records(data, b"LIB|MEMB")), len(data)]
    if len(starts) < 4:
        return [data]
    library = data[: starts[1]]
    return [
        library + data[start:end]
        for start, end in pairwise(starts)
        if data.startswith(_XPORT_HEADER + b"MEMB", start)
    ]


def _read(name: str, data: bytes, kind: str, encoding: str | None) -> _Contents:
    import pyreadstat

    def read(**options: Any) -> tuple[pd.DataFrame, Any]:
        reader = getattr(pyreadstat, f"read_{kind}")
        _, about = reader(io.BytesIO(data), metadataonly=True, **options)
        row_bytes = max(1, sum(about.variable_storage_width.values()))
        rows = len(data) // row_bytes - 1000 if kind == "xport" else about.number_rows or 0
        limits.check_shape(name, rows, about.number_columns)
        limits.check_unpacked(name, rows * row_bytes)
        options |= {} if kind == "xport" else {"user_missing": True}
        return reader(io.BytesIO(data), disable_datetime_conversion=True, **options)

    states_encoding = kind in ("sav", "sas7bdat") or re.match(rb"<stata_dta><header><release>(?!117)", data)
    if states_encoding and not encoding:
        try:
            return _Contents(*read(), str, [])
        except (UnicodeError, pyreadstat.ReadstatError):
            pass
    frame, about = read(encoding=_BYTE_FOR_BYTE)
    if kind == "xport":
        _restore_letters(frame, about, data)
    return _Contents(frame, about, *field_decoder(name, _all_text(frame, about), encoding))


def _read_portable(name: str, data: bytes) -> _Contents:
    import pyreadstat

    if not data.rstrip(b"\r\n\x1a ").endswith(b"Z"):
        raise InputError(f"{name} is cut off. Export or copy it again.")
    plain, ranges = without_missing(data)
    limits.check_shape(name, 0, len(ranges))
    frame: Any
    about: Any
    frame, about = pyreadstat.read_por(
        io.BytesIO(plain), disable_datetime_conversion=True, row_limit=limits.ROWS + 1
    )
    about.missing_ranges = dict(zip(frame, ranges, strict=True))
    return _Contents(frame, about, str, [])


def _restore_letters(frame: pd.DataFrame, about: Any, data: bytes) -> None:
    """Put back the missing values .A to .Z, which pyreadstat blanks in a transport file. Each starts its field."""
    widths = [about.variable_storage_width[name] for name in frame]
    start = next(_records(data, b"OBS")).start() + _XPORT_RECORD
    rows = np.frombuffer(data, np.uint8, len(frame) * sum(widths), start).reshape(len(frame), sum(widths))
    for name, offset in zip(list(frame), np.cumsum([0, *widths]), strict=False):
        if frame[name].dtype.kind == "f":
            lettered = frame[name].isna().to_numpy() & np.isin(rows[:, offset], _XPORT_LETTERS)
            if lettered.any():
                frame[name] = frame[name].astype(object)
                frame.loc[lettered, name] = [chr(letter) for letter in rows[lettered, offset]]


def _all_text(frame: pd.DataFrame, about: Any) -> list[str]:
    texts = [*about.column_names, *about.column_labels]
    for codes in about.variable_value_labels.values():
        texts += codes.values()
    for name in frame:
        if about.readstat_variable_types[name] == "string":
            texts += frame[name].unique().tolist()
    return [text for text in texts if isinstance(text, str)]


def _data_set(source: str, contents: _Contents, kind: str, title: str = "") -> Sheet:
    frame, about, decode, notes = contents
    columns, labels, value_labels, blanked = {}, {}, {}, {}
    for stored in frame:
        name, column = column_name(decode(stored)), frame[stored]
        codes = {
            decode(code) if isinstance(code, str) else code: decode(label)
            for code, label in about.variable_value_labels.get(stored, {}).items()
        }
        declared = pd.Series(False, column.index)
        for span in about.missing_ranges.get(stored, ()):
            declared |= column.between(span["lo"], span["hi"])
        if about.readstat_variable_types[stored] == "string":
            column = column.mask(declared)
            column = column.map({text: decode(text) for text in column.dropna().unique()})
        else:
            numbers = pd.to_numeric(column, errors="coerce")
            declared |= column.notna() & numbers.isna()
            declared |= column.isin(_codes_among_measurements(numbers, codes))
            unknown = column.isin([code for code in column[declared].unique() if _is_unknown(code, codes)])
            column, display = numbers.mask(declared), about.original_variable_types.get(stored) or ""
            if is_unformatted_date(column, kind, display):
                display = "DATE"
                notes.append(Finding(f"Read the numbers in '{name}' as SAS dates.", "sas_dates", [name]))
            column = as_displayed(column, kind, display)
            if unknown.any() and column.notna().any():
                column = column.astype(object).mask(unknown, "unknown")
        if declared.any():
            blanked[name] = int(declared.sum())
        columns[stored] = column.rename(name)
        labels[name] = column_name(decode(about.column_names_to_labels.get(stored) or ""))
        value_labels[name] = codes
    if blanked:
        text = (
            f"Took the file's own codes for a missing value as blank: {count(sum(blanked.values()), 'cell')} "
            f"in {quoted(blanked, 5)}."
        )
        notes.append(Finding(text, "declared_missing", blanked))
    table = pd.concat(columns.values(), axis=1)
    return read_frame(source, table, labels=labels, value_labels=value_labels, notes=notes, name=title)


def _is_unknown(code: object, labels: Mapping[Any, str]) -> bool:
    """Whether a code's label says that the value is not known. With no label, the custom of .U and .M decides."""
    return _cell_parsing.says_unknown(labels[code]) if code in labels else str(code).lower() in ("u", "m")


def _codes_among_measurements(numbers: pd.Series, labels: Mapping[Any, str]) -> list[Any]:
    """Numbers such as 999 that are labelled unknown, though not declared missing."""
    codes = [code for code, label in labels.items() if _cell_parsing.says_unknown(label)]
    return codes if codes and numbers[~numbers.isin(list(labels))].nunique() > _FEW_CODES else []
