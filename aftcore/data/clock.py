"""Puts every column of times or dates on one scale."""

import numpy as np
import pandas as pd

from aftcore.arrays import Floats, Ints
from aftcore.data import names, spelling
from aftcore.data.description import YEARS_PER_UNIT
from aftcore.data.findings import Findings, Patients
from aftcore.data.table import Column
from aftcore.errors import InputError

_COMPACT_DATES = (19_000_101, 21_001_231)
_SPREADSHEET_DATES = (10_000, 60_000)
_SPREADSHEET_1970 = 25_569


def unit_of(column: Column) -> str:
    """The unit in a column's name or label, or in the CDISC column that goes with it."""
    if column.kind == "date":
        return ""
    stated = column.table.find(f"{column.name}U") if column.name.upper() == "AVAL" else None
    return (
        names.unit(column.name)
        or names.unit(column.label)
        or names.unit(" ".join(stated.levels[1]) if stated else "")
    )


def is_dated(column: Column) -> bool:
    """Whether it holds dates, perhaps written as 20201231 or as a spreadsheet's count of days."""
    if column.kind != "number":
        return column.kind == "date"
    return _all_within(column, _COMPACT_DATES) or _is_serial(column)


def _is_serial(column: Column) -> bool:
    return bool({"date", "dt"} & set(names.words(column.name).split())) and _all_within(
        column, _SPREADSHEET_DATES
    )


def _all_within(column: Column, limits: tuple[int, int]) -> bool:
    values = column.rough_numbers
    return bool(len(values)) and limits[0] <= values.min() and values.max() <= limits[1]


class Clock:
    """Times since each patient's own zero, in the trial's unit.

    Attributes:
        unit: The user's; or else the first that `columns`, which begin with the outcome's, reveal.
        zero: Each patient's origin, as a date if `dated` and as a number otherwise.
    """

    def __init__(self, columns: list[Column], stated: str | None, patients: Patients) -> None:
        self.findings: Findings = patients.findings
        own = ["days" if is_dated(column) else unit_of(column) for column in columns]
        self.unit = stated or next(filter(None, own), "")
        # The user's word on the unit overrules the name of the outcome's column.
        self._overruled = own[0] if stated and not is_dated(columns[0]) else ""
        if not stated and not own[0] and len(set(own)) > 1:
            self.findings.note(
                f"Took the times in '{columns[0].name}' to be in {self.unit}, like the others."
            )
        self.zero: Floats | None = None
        self.dated = False

    def start_from(self, column: Column, zero: Floats) -> None:
        self.zero, self.dated = zero, is_dated(column)

    def raw(self, column: Column) -> Floats:
        """Days since 1970 for dates, and the trial's unit for numbers."""
        if column.kind == "date":
            return column.days()
        values = column.numbers(also_blank=spelling.NEVER)
        if _is_serial(column):
            self.findings.note(f"Read the numbers in '{column.name}' as a spreadsheet's dates.")
            return values - _SPREADSHEET_1970
        if is_dated(column):
            return _compact_days(column, values)
        size = np.abs(values)
        absurd = ((size > 1e15) & (size < np.inf)) | ((size < 1e-15) & (size > 0))
        column.refuse(absurd, "is too large or too small for a time", "Correct the cell.")
        unit = unit_of(column)
        if unit in ("", self.unit, self._overruled):
            return values
        self.findings.note(f"Converted '{column.name}' from {unit} to {self.unit}.")
        return values * self._per(unit)

    def _per(self, unit: str) -> float:
        return YEARS_PER_UNIT[unit] / YEARS_PER_UNIT[self.unit]

    def day(self, column: Column) -> float:
        """The length of one day on this column's scale, which is 1 if its unit is not known."""
        in_days = is_dated(column) or (unit_of(column) == "days" and self._overruled != "days")
        return self._per("days") if in_days else 1.0

    def read(self, column: Column, owner: Ints) -> Floats:
        """The column's times, given the patient to whom each row belongs."""
        values = self.raw(column)
        if not is_dated(column):
            return values if self.zero is None or self.dated else values - self.zero[owner]
        if self.zero is None or not self.dated:
            raise InputError(f"{column} holds dates, so time zero must be a column of dates too.")
        return (values - self.zero[owner]) * self._per("days")


def _compact_days(column: Column, values: Floats) -> Floats:
    known = np.isfinite(values)
    dates = pd.to_datetime(values[known].astype(np.int64).astype(str), format="%Y%m%d", errors="coerce")
    days = values.copy()
    days[known] = (dates.to_numpy() - np.datetime64(0, "D")) / np.timedelta64(1, "D")
    column.refuse(known & np.isnan(days), "is not a date", "Correct the cell.")
    return days
