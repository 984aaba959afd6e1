"""Reads a list of patients in a model's columns and levels, and keeps every row."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.findings import Finding, Remedy
from aftcore.reading import names
from aftcore.reading.cohort._levels import carried_recodings
from aftcore.reading.cohort._list_cells import covariate_values, dates_of, quoting, times_of
from aftcore.reading.cohort._list_courses import CourseReader, column_for
from aftcore.reading.cohort._patient_list import ListedCourses, PatientList, RowNotes, as_number
from aftcore.reading.cohort.adapting import Adaptation
from aftcore.reading.formats.opening import DataFile, Source, open_source
from aftcore.reading.formats.sheet import Sheet, texts
from aftcore.reading.formats.typed import read_frame
from aftcore.reading.messages import Findings, NoRows, quoted
from aftcore.reading.options import Pairs, parse_options
from aftcore.reading.tables._recoding import recoded
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.roles import candidates
from aftcore.reading.tables.table import Table
from aftcore.reading.tables.times import is_dated
from aftcore.trial.description import Covariate, Description

COURSES_SHEET, ABOUT_SHEET = "courses", "about"
"""The sheets beside the list in its template."""

_CARRIED = ("id", "origin", "onset", "recode", "where")
_LANDMARK = ("landmark", "tau", "τ")
_ROW = "(row)"


def read_list(
    description: Description,
    mapping: Mapping[str, Any],
    source: Source,
    courses: Source | None = None,
    *,
    rename: Pairs | None = None,
    recode: Any = None,
    digests: tuple[str, ...] = (),
) -> PatientList:
    """Match a table to a model's covariates. `mapping` read the model's own data, whose files have these `digests`."""
    if isinstance(source, pd.DataFrame) and not len(source):
        values, rows = {c.name: np.empty(0) for c in description.covariates}, RowNotes(0)
        none = ListedCourses.none()
        return PatientList(
            ids=rows.texts,
            values=values,
            landmarks=None,
            courses=none,
            remarks=rows.texts,
            refused=rows.refused,
        )
    file, findings = _opened(source), Findings()
    sheet = max(file.sheets, key=lambda each: _covariates_in(each, description))
    named = [each for each in file.sheets if each.name.casefold() == COURSES_SHEET and each is not sheet]
    second = _courses_sheet(description, courses, named)
    if unused := [
        each.name for each in file.sheets if each not in (sheet, second) and each.name != ABOUT_SHEET
    ]:
        findings.warn(
            "sheets_unused", f"Read the sheet '{sheet.name}' as the list, and did not use {quoted(unused)}."
        )
    adapted = Adaptation(
        description,
        {name: mapping[name] for name in _CARRIED if name in mapping},
        [replace(file, sheets=(sheet,))],
        {"recode": recode or None},
        rename,
        deaths=False,
        same_files=file.digest in digests,
        no_periods=False,
    )
    return _ListReader(adapted, mapping, sheet, second, findings).read(has_courses=courses is not None)


def _opened(source: Source, unnamed: str = "The list") -> DataFile:
    if not isinstance(source, pd.DataFrame):
        return open_source(source, unnamed=unnamed)
    # A row's number keeps it from being passed over as empty, or as a footer.
    numbered = source.copy(deep=False)
    numbered.insert(0, _ROW, np.arange(len(source)), allow_duplicates=True)
    sheet = read_frame(unnamed, numbered)
    cells = {name: cells for name, cells in sheet.cells.items() if name != _ROW}
    return DataFile(unnamed, (replace(sheet, cells=cells),), "unsaved")


def _covariates_in(sheet: Sheet, description: Description) -> tuple[bool, int]:
    columns = {name.casefold() for name in sheet.cells}
    found = [
        c for c in description.covariates if c.name.casefold() in columns and c.name != description.therapy
    ]
    return sheet.name.casefold() not in (COURSES_SHEET, ABOUT_SHEET), len(found)


def _courses_sheet(description: Description, courses: Source | None, named: list[Sheet]) -> Sheet | None:
    if courses is None:
        return named[0] if named and description.therapy else None
    if description.therapy is None:
        raise InputError("This model has no therapy that starts and stops, so it takes no table of courses.")
    if isinstance(courses, pd.DataFrame) and not len(courses):
        return None
    try:
        sheets = open_source(courses, unnamed="The table of courses").sheets
    except NoRows:
        return None
    chosen = [each for each in sheets if len(sheets) == 1 or each.name.casefold() == COURSES_SHEET]
    if not chosen:
        raise InputError(f"The courses' workbook has several sheets. Name the one to read '{COURSES_SHEET}'.")
    return chosen[0]


def _has_default(covariate: Covariate) -> bool:
    """As for one patient, a category that changes over time is at its reference unless it is given."""
    return covariate.time_varying and bool(covariate.choices)


class _ListReader:
    def __init__(
        self,
        adapted: Adaptation,
        mapping: Mapping[str, Any],
        sheet: Sheet,
        second: Sheet | None,
        findings: Findings,
    ) -> None:
        self.adapted, self.description, self.findings = adapted, adapted.description, findings
        self.stored = parse_options(mapping, [*sheet.cells, *(second.cells if second else ())])
        findings.notes += [*sheet.notes, *(second.notes if second else ())]
        self.recodings = carried_recodings(adapted)
        self.table = recoded(Table(sheet, findings), None, self.recodings)[0]
        self.second = None if second is None else Table(second, findings)
        self.rows = RowNotes(len(self.table))
        self.lacking: list[str] = []

    def read(self, *, has_courses: bool) -> PatientList:
        description, identity, origins = self.description, self._identity(), self._origins()
        columns = {c: self._column(c) for c in description.covariates}
        needed = [c for c in description.covariates if c.name != description.therapy]
        if needed and not any(columns.values()):
            raise InputError(
                f"{self.table.source} has none of the model's columns: {quoted(c.name for c in needed)}. Its "
                f"columns are {quoted(self.table.columns)}.",
                code="other_list",
                remedies=[Remedy("For another name", {"rename": f"{needed[0].name}=COLUMN"})],
            )
        landmarks = self._landmarks(origins)
        courses, timed = self._courses(identity, origins)
        values = {c.name: self._values(c, column) for c, column in columns.items() if c in needed}
        self._say_lacking()
        if description.therapy is not None:
            therapy = description[description.therapy]
            values[therapy.name] = self._therapy(
                therapy, columns[therapy], courses, timed=timed or has_courses
            )
        return PatientList(
            ids=self._ids(identity, courses),
            values=values,
            landmarks=landmarks,
            courses=courses,
            remarks=self.rows.texts,
            refused=self.rows.refused,
            columns=tuple(self.table.columns),
            lacking=tuple(self.lacking),
            notes=tuple(self.findings.notes),
            warnings=tuple(self.findings.warnings),
        )

    def _column(self, covariate: Covariate) -> Column | None:
        name = self.adapted.sources[covariate.name]
        if name != covariate.name and covariate.name != self.description.therapy:
            return self.table[name]
        taken = {each.casefold() for each in self.adapted.sources.values()}
        return self.table.find(name) or (
            None if covariate.label.casefold() in taken else self.table.find(covariate.label)
        )

    def _identity(self) -> Column | None:
        if found := column_for(self.table, "id", self.adapted.options.id):
            return found
        taken = {name.casefold() for name in self.adapted.sources.values()}
        return next(
            (c for c in self.table if names.is_identifier(c.name) and c.name.casefold() not in taken), None
        )

    def _ids(self, identity: Column | None, courses: ListedCourses) -> NDArray[Any]:
        if identity is None:
            self.findings.note("no_id", "The list has no column of ids, so its patients are numbered from 1.")
            return np.arange(1, len(self.table) + 1)
        cells, words = identity.cells, identity.words
        if len(words.keys) < len(cells):
            repeated = ((np.bincount(words.codes) > 1) & ~words.among([""]))[words.codes]
            treated = np.bincount(courses.owner, minlength=len(cells)) > 0
            self.rows.add(repeated & ~treated, "Another row has this id.")
            self.rows.add(repeated & treated, "Another row has this id, and each gets all its courses.")
        if isinstance(cells, np.ndarray):
            return cells if cells.dtype.kind in "iu" else np.array(texts(cells), dtype=object)
        return np.asarray(cells.to_numpy(zero_copy_only=False))

    def _origins(self) -> Floats | None:
        """Each patient's date of time zero, where some other time is a date."""
        timed = [self._landmark_column(), *self._onset()]
        if self.second is not None:
            timed.append(column_for(self.second, "start", self.stored.history_start, self.stored.start))
        if not any(column and is_dated(column) for column in timed):
            return None
        column = self.table.find(self.adapted.options.origin or "")
        if column is None and len(likely := candidates(self.table, "origin")) == 1:
            column = likely[0]
        if column is None or not is_dated(column):
            return None
        self.findings.note("time_from_dates", f"Counted the times from '{column.name}'.", column.name)
        return dates_of(column)

    def _landmark_column(self) -> Column | None:
        def is_landmark(column: Column) -> bool:
            said = [word for word in names.words(column.name).split() if not names.unit(word)]
            rest = [word for word in said if word not in ("in", "time", "date")]
            return bool(rest) and set(rest) <= set(_LANDMARK)

        taken = {name.casefold() for name in self.adapted.sources.values()}
        found = [
            c for c in self.table if is_landmark(c) and c.name.casefold() not in taken and not c.blank.all()
        ]
        if len(found) > 1:
            raise InputError(f"{quoted(c.name for c in found)} could each be the landmark, τ. Keep one.")
        return found[0] if found else None

    def _landmarks(self, origins: Floats | None) -> Floats | None:
        if (column := self._landmark_column()) is None:
            return None
        times, bad = times_of(column, self.description.time_unit, origins)
        bad |= (times < 0) | np.isinf(times)
        self.rows.refuse(bad, quoting(column, bad, "The landmark is", ", which gives no time of 0 or later."))
        self.rows.refuse(np.isnan(times) & ~bad, "The landmark is blank.")
        return np.where(bad, np.nan, times)

    def _onset(self) -> list[Column | None]:
        """The list's columns for the therapy's start and end, where the model's data had such."""
        pair = (self.stored.onset or {}).get(self.description.therapy or "", [])
        return [self.table.find(self.adapted.own(name)) for name in pair]

    def _courses(self, identity: Column | None, origins: Floats | None) -> tuple[ListedCourses, bool]:
        """The courses, and whether anything gave them."""
        reader = CourseReader(
            description=self.description,
            stored=self.stored,
            origins=origins,
            rows=self.rows,
            findings=self.findings,
        )
        if self.second is not None:
            return reader.from_table(
                self.second, identity, self.adapted.own(self.description.therapy or "")
            ), True
        start, stop, *_ = *self._onset(), None, None
        return (reader.from_columns(start, stop), True) if start else (ListedCourses.none(), False)

    def _values(self, covariate: Covariate, column: Column | None) -> Floats:
        if column is None:
            return self._absent(covariate)
        values, bad = covariate_values(covariate, column, self.recodings, self.rows, self.findings)
        for condition in self.adapted.options.where:
            # The model's data left out a code for "not known", such as 999.
            if (
                condition.operator == "!="
                and not covariate.choices
                and self.table.find(condition.column) is column
            ):
                values[np.isin(values, pd.to_numeric(list(condition.values), errors="coerce"))] = np.nan
        self.rows.add(np.isnan(values) & ~bad, f"{covariate.label} is blank.")
        if not covariate.choices:
            outside = (values < covariate.low) | (values > covariate.high)
            reach = f"outside the data's range of {covariate.low:g} to {covariate.high:g}."
            self.rows.add(outside, f"{covariate.label} is {reach}")
        return values

    def _absent(self, covariate: Covariate) -> Floats:
        self.lacking.append(covariate.name)
        usual = as_number(covariate, covariate.choices[0]) if _has_default(covariate) else np.nan
        return np.full(len(self.table), usual)

    def _say_lacking(self) -> None:
        for defaulted, taken in {False: "blank", True: "off, or at its reference level"}.items():
            if lacking := [
                name for name in self.lacking if _has_default(self.description[name]) == defaulted
            ]:
                each = "each" if lacking[1:] else "it"
                text = f"The list has no column {quoted(lacking)}, so {each} is taken as {taken}."
                remedy = Remedy("For another name", {"rename": f"{lacking[0]}=COLUMN"})
                self.findings.warnings.insert(0, Finding(text, "column_absent", lacking, remedies=[remedy]))
                self.rows.add(slice(None), text)

    def _therapy(
        self, therapy: Covariate, column: Column | None, courses: ListedCourses, *, timed: bool
    ) -> Floats:
        """Its value outside the courses. Where those are `timed`, its column can only say who has had one."""
        off, on = (as_number(therapy, choice) for choice in therapy.choices)
        if column is None or column.blank.all():
            return np.full(len(self.table), off)
        if not timed:
            values = self._values(therapy, column)
            self.rows.add(
                values == on, f"{therapy.label} has no times, and is taken as on from time zero for good."
            )
            return values
        said = covariate_values(therapy, column, self.recodings, RowNotes(len(self.table)), Findings()).values
        untimed = (said == on) & (np.bincount(courses.owner, minlength=len(said)) == 0) & ~self.rows.refused
        self.rows.refuse(untimed, f"{therapy.label} is marked as given, but no course says when.")
        return np.full(len(self.table), off)
