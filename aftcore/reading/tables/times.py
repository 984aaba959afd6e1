"""Whether a column of times holds dates or numbers, and in what unit."""

import datetime
import re

import numpy as np
import pandas as pd

from aftcore.arrays import Floats
from aftcore.reading import _cell_parsing, names
from aftcore.reading.formats.sheet import Sheet
from aftcore.reading.tables.column import Column, find_column

_COMPACT_DATES = (19_000_101, 21_001_231)
_SPREADSHEET_DATES = (10_000, 60_000)
_RECENT_SPREADSHEET_DATES = (29_000, 55_000)
"""1979 to 2050. As days of follow-up these would be over 79 years."""

_UNIT_OF_PARAMETER = re.compile(r"[(\[](?:in )?(\w+)[)\]]|(?:\bin|,) (\w+)$", re.IGNORECASE)
"""As in `Overall Survival (days)`, and not `Progression confirmed at 12 weeks` or `Dose (mg/day)`."""


def unit_of(column: Column) -> str:
    """The unit in a column's name or label, or in the CDISC columns that go with it."""
    if column.kind == "date":
        return ""
    own = names.unit(column.name) or names.unit(column.label)
    if own or column.name.upper() != "AVAL":
        return own
    stated, parameter = (find_column(column.siblings, name) for name in ("AVALU", "PARAM"))
    if stated and stated.levels[1]:
        return names.unit(" ".join(stated.levels[1]))
    units = set(map(_unit_of_parameter, parameter.levels[1] if parameter else ()))
    return units.pop() if len(units) == 1 else ""


def _unit_of_parameter(text: str) -> str:
    return names.unit(" ".join(map("".join, _UNIT_OF_PARAMETER.findall(text))))


def far_from_zero(times: Floats, unit: str = "") -> str:
    """What times look like if they lie too far from 0, for their spread, to be lengths of follow-up; or nothing."""
    if len(distinct := np.unique(times)) < 4:
        return ""
    low, high = distinct[0], distinct[-1]
    if low >= 1900 and high <= 2100:
        return "calendar years"
    if unit in ("", "years") and low >= 15 and high <= 120 and low > 0.6 * (high - low):
        return "ages"
    return "day numbers" if low > 3 * (high - low) else ""


def is_dated(column: Column) -> bool:
    """Whether it holds dates, perhaps written as 20201231 or as a spreadsheet's count of days."""
    if column.kind != "number":
        return column.kind == "date"
    return _all_within(column, _COMPACT_DATES) or _is_serial(column)


def holds_times(column: Column) -> bool:
    """Whether it holds dates, or more different numbers than a flag has."""
    return column.kind == "date" or (column.kind == "number" and not column.has_few_values(3))


def could_be_serial(column: Column) -> bool:
    """Whether the numbers look like recent dates that have lost their format in a spreadsheet."""
    return column.kind == "number" and _all_within(column, _RECENT_SPREADSHEET_DATES)


def _is_serial(column: Column) -> bool:
    if {"date", "dt"} & set(names.words(column.name).split()):
        return _all_within(column, _SPREADSHEET_DATES)
    return could_be_serial(column) and names.is_time(column.name) and not names.unit(column.name)


def _all_within(column: Column, limits: tuple[int, int]) -> bool:
    values = column.rough_numbers
    return bool(len(values) and limits[0] <= values.min() and values.max() <= limits[1])


def days_since_1970(column: Column) -> Floats:
    """The dates in a column that `is_dated`."""
    if column.kind == "date":
        return column.days()
    values = column.numbers(also_blank=_cell_parsing.NEVER)
    if _is_serial(column):
        zero = column.sheet.day_zero
        counted = f", which this workbook counts from {zero.year}" * (zero != Sheet.day_zero)
        text = f"Read the numbers in '{column.name}' as a spreadsheet's dates{counted}."
        column.findings.note("spreadsheet_dates", text, column.name)
        return values + (zero - datetime.date(1970, 1, 1)).days
    known = np.isfinite(values)
    dates = pd.to_datetime(values[known].astype(np.int64).astype(str), format="%Y%m%d", errors="coerce")
    days = values.copy()
    days[known] = (dates.to_numpy() - np.datetime64(0, "D")) / np.timedelta64(1, "D")
    column.refuse(known & np.isnan(days), "is not a date", "Correct the cell.")
    return days
