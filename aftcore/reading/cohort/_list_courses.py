"""The courses of therapy that a list's patients have had: from a second table, or from columns of the list."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from aftcore.arrays import Bools, Floats, Ints
from aftcore.errors import InputError
from aftcore.reading import names
from aftcore.reading.cohort._list_cells import ReadCells, covariate_values, times_of
from aftcore.reading.cohort._patient_list import ListedCourses, RowNotes, as_number, matching
from aftcore.reading.cohort._units import converted
from aftcore.reading.messages import Findings, count, quoted
from aftcore.reading.options import Options
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.conditions import meets
from aftcore.reading.tables.table import Table
from aftcore.reading.tables.times import is_dated, unit_of
from aftcore.trial.description import Description


def column_for(table: Table, role: str, *usual: str | None) -> Column | None:
    """The column with one of the `usual` names, or else the one whose name best fits the role."""
    if found := next(filter(None, (table.find(name) for name in usual if name)), None):
        return found
    ranks = {column: rank for column in table if (rank := names.rank(column.name, role)) is not None}
    return min(ranks, key=ranks.__getitem__, default=None)


def _places(words: pa.Array, among: pa.Array) -> Ints:
    """Where each first is; −1 if it is not there."""
    return np.asarray(pc.index_in(words, among).fill_null(-1), dtype=np.intp)


@dataclass(frozen=True, kw_only=True)
class CourseReader:
    """`stored` are the options of the model's data, and `origins` each patient's date of time zero, if known."""

    description: Description
    stored: Options
    origins: Floats | None
    rows: RowNotes
    findings: Findings

    def from_columns(self, start: Column, stop: Column | None) -> ListedCourses:
        """A patient with a blank start has had none."""
        rows = np.arange(len(start.cells))
        began, ended = self._times(start, stop, self.origins)
        given = ~np.isnan(began.values) | began.bad | ~np.isnan(ended.values) | start.unknown
        return self._checked(rows[given], rows[given], began, ended)

    def from_table(self, table: Table, identity: Column | None, therapy_column: str) -> ListedCourses:
        stored, therapy = self.stored, self.description[self.description.therapy or ""]
        start = column_for(table, "start", stored.history_start, stored.start)
        stop = column_for(table, "stop", stored.history_stop, stored.stop)
        if identity is None:
            raise InputError("The list has no column 'id', so the courses cannot be matched to its patients.")
        own_id = column_for(table, "id", identity.name, stored.history_id)
        if own_id is None or start is None or (stop is None and self._has_other_times(table, own_id, start)):
            raise InputError(
                f"{table.source} needs the columns 'id', 'start' and 'stop', with a row for each course. Its "
                f"columns are {quoted(table.columns)}."
            )
        if unused := [c.name for c in self.description.measurements if table.find(c.name)]:
            text = (
                f"Did not use {quoted(unused)} from the table of courses, which gives only '{therapy.name}'."
            )
            self.findings.warn("courses_only", text, *unused)

        given, unclear = np.ones(len(table), dtype=bool), np.zeros(len(table), dtype=bool)
        for condition in stored.therapy_rows or ():
            if table.find(condition.column):
                given &= meets(table, condition)
        if not given.all():
            text = f"Used only the courses with {' and '.join(map(str, stored.therapy_rows or ()))}, as for the model."
            self.findings.note("therapy_rows_filtered", text)
        if flag := table.find(therapy_column):
            values = covariate_values(therapy, flag, (), RowNotes(len(table)), Findings()).values
            given &= values != as_number(therapy, therapy.choices[0])
            unclear = np.isnan(values)

        owner, row = self._owners(identity, own_id, given)
        text = f"A course does not say whether '{therapy_column}' was given."
        self.rows.refuse(np.unique(owner[unclear[row]]), text)
        origins = None if self.origins is None else np.full(len(table), np.nan)
        if origins is not None and self.origins is not None:
            origins[row] = self.origins[owner]
        return self._checked(owner, row, *self._times(start, stop, origins))

    def _has_other_times(self, table: Table, *used: Column) -> bool:
        """Without a stop, courses never end. That is right only if no other column could say when they do."""
        others = [c for c in table if c not in used]
        return any(c.kind == "date" or (c.kind == "number" and c.flag is None) for c in others)

    def _owners(self, identity: Column, own_id: Column, given: Bools) -> tuple[Ints, Ints]:
        """Each pair of a patient and a `given` row of the courses that have one id."""
        listed, written = identity.words.keys, own_id.words.keys
        found = _places(written, listed)
        if (found < 0).any():
            # A spreadsheet turns 007 into 7.
            bare = pc.utf8_ltrim(listed, "0")
            alone = np.append(np.bincount(_places(bare, bare), minlength=len(bare)) == 1, False)
            near = _places(pc.utf8_ltrim(written, "0"), bare)
            found = np.where((found < 0) & alone[near], near, found)
        found = np.where(own_id.words.among([""]), -1, found)
        codes = found[own_id.words.codes]
        if (strays := given & (codes < 0)).any():
            shown = own_id.words.shown.take(np.unique(own_id.words.codes[strays])).to_pylist()
            text = f"Did not use {count(strays.sum(), 'course')} whose id is not in the list: {quoted(shown, 5)}."
            self.findings.warn("courses_unmatched", text, own_id.name)
        rows = np.flatnonzero(given & (codes >= 0))
        owner, at = matching(identity.words.codes, codes[rows])
        self.rows.refuse(
            identity.words.among([""])[identity.words.codes], "The id is blank, so no course can be matched."
        )
        return owner, rows[at]

    def _times(
        self, start: Column, stop: Column | None, origins: Floats | None
    ) -> tuple[ReadCells, ReadCells]:
        stored, unit = self.stored, self.description.time_unit
        as_before = start.name == stored.history_start
        written = unit_of(start) or (stop and unit_of(stop)) or (as_before and stored.history_unit) or ""
        began = times_of(start, unit, origins, written_in=written)
        if stop is None or stop.blank.all():
            ended = ReadCells(np.full(len(start.cells), np.nan), np.zeros(len(start.cells), dtype=bool))
        else:
            ended = times_of(stop, unit, origins, written_in=unit_of(stop) or written)
        if stop is not None:
            ended = ended._replace(bad=ended.bad | stop.unknown)
        if stored.inclusive_days and as_before:
            day = converted(1.0, "days", unit or "days")
            self.findings.note("inclusive_days", "Took each course to include its first and last day.")
            if is_dated(start):
                return began, ended._replace(values=ended.values + day)
            return began._replace(values=np.maximum(began.values - day, np.minimum(began.values, 0))), ended
        return began, ended

    def _checked(self, owner: Ints, row: Ints, began: ReadCells, ended: ReadCells) -> ListedCourses:
        start, stop = began.values[row], ended.values[row]
        endless = np.isnan(stop) | (stop == np.inf)
        unread = ~np.isfinite(start) | ended.bad[row]
        problems = {
            "A course's start or stop is not known, or is not a time.": unread,
            "A course starts before time zero.": start < 0,
            "A course stops before it starts.": stop < start,
        }
        for text, found in problems.items():
            self.rows.refuse(np.unique(owner[found]), text)
        sound = ~np.any(list(problems.values()), axis=0)
        self.rows.add(np.unique(owner[sound & endless]), "A course has no stop, and is taken to go on.")
        return ListedCourses(owner, start, np.where(endless, np.inf, stop)).only(sound)
