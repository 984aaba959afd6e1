"""Puts every column of times or dates on one scale."""

from copy import copy

import numpy as np

from aftcore.arrays import Bools, Floats, Ints
from aftcore.errors import InputError
from aftcore.reading import _cell_parsing
from aftcore.reading.followup.patients import Patients
from aftcore.reading.messages import Findings, Question
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.times import could_be_serial, days_since_1970, is_dated, unit_of
from aftcore.trial.description import YEARS_PER_UNIT


class TimeBase:
    """Times since each patient's own zero, in the trial's unit.

    Attributes
    ----------
    unit
        The user's; or else the first that `columns`, which begin with the outcome's, reveal.
    unit_known
        Whether the unit is the user's or the outcome's own, and so is not missing or taken from another column.
    zero
        Each patient's origin, as a date if `dated` and as a number otherwise.
    """

    def __init__(self, columns: list[Column], stated: str | None, patients: Patients) -> None:
        self.findings: Findings = patients.findings
        own = ["days" if is_dated(column) else unit_of(column) for column in columns]
        self.unit = stated or next(filter(None, own), "")
        self.unit_known = bool(stated or own[0])
        self._stated = ""
        # The user's word on the unit overrules the name of the outcome's column.
        self._overruled = own[0] if stated and not is_dated(columns[0]) else ""
        if not stated and not own[0] and len(set(own)) > 1:
            self.findings.note(
                "unit_assumed",
                f"Took the times in '{columns[0].name}' to be in {self.unit}, like the others.",
                columns[0].name,
            )
        self.zero: Floats | None = None
        self.dated = False

    def start_from(self, column: Column, zero: Floats) -> None:
        self.zero, self.dated = zero, is_dated(column)
        if self.dated:
            self.findings.note(
                "time_from_dates",
                f"Turned dates into {self.unit or 'days'} since '{column.name}'.",
                column.name,
            )

    def of_table(self, column: Column, unit: str) -> "TimeBase":
        """This scale for a table whose times, such as `column`, are in `unit` whatever their names say."""
        if is_dated(column):
            raise InputError(f"{column} holds dates, which have no unit. Leave the second table's unit out.")
        if not self.unit_known:
            raise Question(
                f"The second table's times are in {unit}, and can be converted only once the first table's unit "
                "is known. Which is it?",
                "time_unit",
                answers={each.capitalize(): each for each in YEARS_PER_UNIT},
                use=[{"time_unit": "UNIT"}],
            )
        other = copy(self)
        other._stated = unit
        return other

    def written_in(self, column: Column) -> str:
        """The unit in which the column's times are taken to be written; empty if it is not known."""
        if is_dated(column):
            return "days"
        named = unit_of(column)
        return self._stated or (self.unit if named in ("", self._overruled) else named)

    def raw(self, column: Column) -> Floats:
        """Days since 1970 for dates, and the trial's unit for numbers."""
        if is_dated(column):
            return days_since_1970(column)
        values = column.numbers(also_blank=_cell_parsing.NEVER)
        size = np.abs(values)
        absurd = ((size > 1e15) & (size < np.inf)) | ((size < 1e-15) & (size > 0))
        column.refuse(absurd, "is too large or too small for a time", "Correct the cell.")
        if not self.unit or (unit := self.written_in(column)) == self.unit:
            return values
        self.findings.note(
            "unit_converted", f"Converted '{column.name}' from {unit} to {self.unit}.", column.name
        )
        return values * self._per(unit)

    def _per(self, unit: str) -> float:
        return YEARS_PER_UNIT[unit] / YEARS_PER_UNIT[self.unit]

    def named_unit(self, column: Column) -> str:
        """The unit that the user gave for the column's table, or else the one in its name."""
        return self._stated or unit_of(column)

    def day(self, column: Column) -> float:
        """The length of one day on this column's scale, which is 1 if its unit is not known."""
        if self._stated:
            return self._per(self._stated)
        in_days = is_dated(column) or (unit_of(column) == "days" and self._overruled != "days")
        return self._per("days") if in_days else 1.0

    def read(self, column: Column, owner: Ints) -> Floats:
        """The column's times, given the patient to whom each row belongs. A month or a year is its middle."""
        if column.partial is None:
            return self._times(column, owner)
        earliest, latest = self.limits(column, owner)
        vague = earliest < latest
        text = (
            f"Took {{}} in '{column.name}' with only a month or a year as before time zero, as all of it is."
        )
        self.findings.tally("partial_dates", vague & (latest <= 0), "date", text, column.name)
        self.doubt_partial(column, vague & (latest > 0), "Took the middle of that time.")
        return np.where(vague & (latest > 0), (earliest.clip(min=0) + latest) / 2, (earliest + latest) / 2)

    def limits(self, column: Column, owner: Ints) -> tuple[Floats, Floats]:
        """The earliest and the latest that each time can be. They differ where a date gives only a month or a year."""
        times = self._times(column, owner)
        if column.partial is None:
            return times, times
        half = np.nan_to_num(column.partial) * self._per("days")
        return times - half, times + half

    def doubt_partial(self, column: Column, rows: Bools, done: str) -> None:
        if rows.any():
            self.findings.doubt(
                "partial_dates",
                f"'{column.name}' gives only a month or a year in {column.rows_listed(rows)}. {done}",
                column.name,
                others={},
                taken="Go on: the day is not known",
            )

    def zero_in_unit(self) -> Floats | float:
        """Each patient's time zero on a calendar that all share; 0 if times are not dates."""
        return self.zero * self._per("days") if self.dated and self.zero is not None else 0.0

    def _times(self, column: Column, owner: Ints) -> Floats:
        values = self.raw(column)
        if not is_dated(column):
            if could_be_serial(column) and (self.zero is None or self.dated) and not self.named_unit(column):
                self.findings.warn(
                    "possible_dates",
                    f"The numbers in '{column.name}' were taken as lengths of time, but look like dates that have "
                    "lost their format. If they are, format them as dates in the spreadsheet.",
                    column.name,
                )
            return values if self.zero is None or self.dated else values - self.zero[owner]
        if self.zero is None or not self.dated:
            raise InputError(f"{column} holds dates, so time zero must be a column of dates too.")
        return (values - self.zero[owner]) * self._per("days")
