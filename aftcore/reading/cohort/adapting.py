"""The mapping that a model stores, fitted to another cohort's tables."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from aftcore.errors import InputError
from aftcore.reading import names
from aftcore.reading.formats.opening import DataFile
from aftcore.reading.messages import Findings, quoted
from aftcore.reading.options import Condition, Options, Pairs, parse_options
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.roles import HISTORY_ROLES, MEANINGS, candidates, changes
from aftcore.reading.tables.sources import choose_tables
from aftcore.reading.tables.table import Table
from aftcore.reading.tables.times import is_dated, unit_of
from aftcore.trial.description import Description

OUTCOME_ROLES = ("left", "right", "time", "stop", "start", "visit", "event")
_RIVALS = {
    "time": ("left", "right"),
    **dict.fromkeys(("left", "right"), ("time", "event")),
    **dict.fromkeys(("start", "stop"), ("visit",)),
    "visit": ("start", "stop"),
}
_OF_THE_FILE = ("sheet", "history_sheet", "encoding", "decimal", "day_first", "title", "accept", "stack")
_OF_THE_FIT = ("impute", "weights", "cluster", "confounders")
_FROM_THE_MODEL = ("covariates", "reference", "labels", "units", "arm", "order")
_WITHOUT = {
    "entry": (MEANINGS["entry"], "every patient was taken as followed from time 0"),
    "origin": (MEANINGS["origin"], "times that are not dates were taken to count from 0"),
    "exact": ("the mark of an exact time", "no event was marked as exact"),
    "count": ("how many patients a row stands for", "each row was taken as one patient"),
}


class Adaptation:
    """What to read a cohort's files by.

    Parameters
    ----------
    stored, given
        The keywords of `read_trial` for the model's data, and those that the user gives for these files.
    deaths
        Whether the model needs deaths.
    same_files
        Whether these are the very files of the fit, so that what was said of those holds.
    no_periods
        Whether a table of therapy periods was given, and is empty.

    Attributes
    ----------
    options
        The stored options in the files' own names, under the user's.
    stored, user
        The model's options and the user's, each alone.
    sources
        For each of the model's covariates, its name in the files.
    untreated
        The covariates that are off throughout, since there are no periods.
    lacking, optional
        The model's names that the files lack, each with its meaning: those that are needed, and the others.
    """

    def __init__(
        self,
        description: Description,
        stored: Mapping[str, Any],
        files: Sequence[DataFile],
        given: Mapping[str, Any],
        rename: Pairs | None,
        *,
        deaths: bool,
        same_files: bool,
        no_periods: bool,
    ) -> None:
        self.description, self.findings, self.same_files = description, Findings(), same_files
        self.lacking: dict[str, str] = {}
        self.optional: dict[str, str] = {}
        columns = {name for file in files for sheet in file.sheets for name in sheet.cells}
        self.user = user = parse_options(given, columns)
        self.stored = parse_options(stored, columns)
        self._rename = self._checked(rename)
        if description.therapy and user.therapy and user.therapy != description.therapy:
            self._rename.setdefault(description.therapy, user.therapy)
        self.sources = {c.name: self.own(c.name) for c in description.covariates}
        self.options = self._merged()
        self.main, self.second = choose_tables(files, replace(self.options), Findings())
        self._outcome()
        self._second_table()
        self._beside_outcome(deaths=deaths)
        switches = [c.name for c in description.varying if c.is_switch] if no_periods else []
        self.untreated = [
            name for name in switches if name == description.therapy or not self.find(self.own(name))
        ]
        self._covariates()
        self._rows()

    @property
    def tables(self) -> list[Table]:
        return [self.main] if self.second is None else [self.main, self.second]

    def find(self, name: str | None) -> Column | None:
        return next(filter(None, (table.find(name or "") for table in self.tables)), None)

    def own(self, name: str) -> str:
        return self._rename.get(name, name)

    def takes_values(self, role: str) -> bool:
        """Whether the values of this flag are the stored ones, and were chosen for another file."""
        flag = getattr(self.user, role)
        return not (self.same_files or (flag and flag.values))

    def inherited(self, option: str) -> bool:
        return option not in self.user.given and bool(getattr(self.options, option))

    def _drop(self, *options: str) -> None:
        for option in set(options) - self.user.given:
            setattr(self.options, option, getattr(Options(), option))

    def _checked(self, rename: Pairs | None) -> dict[str, str]:
        stored = self.stored
        known = [
            *(covariate.name for covariate in self.description.covariates),
            *filter(None, map(stored.column_of, (*MEANINGS, "exact", "count"))),
            *(column for pair in (stored.onset or {}).values() for column in pair),
            *(condition.column for condition in (*stored.where, *(stored.therapy_rows or ()))),
        ]
        try:
            pairs = parse_options({"labels": rename}, known).labels
        except InputError:
            raise InputError(
                "Write each renaming as OLD=NEW: the model's name, and then this file's."
            ) from None
        spelt = {name.casefold(): name for name in known} | {name: name for name in known}
        if strays := [old for old in pairs if old not in spelt and old.casefold() not in spelt]:
            raise InputError(
                f"Cannot rename {quoted(strays)}: the model's name comes first, and then this file's. The model's "
                f"are {quoted(dict.fromkeys(known))}."
            )
        return {spelt.get(old) or spelt[old.casefold()]: new for old, new in pairs.items() if new}

    def _merged(self) -> Options:
        stored, user, own = self.stored, self.user, self.own

        def renamed(value: Any) -> Any:
            if isinstance(value, Condition):
                return value._replace(column=own(value.column))
            return list(map(renamed, value)) if isinstance(value, list) else value and own(value)

        with_names = (*MEANINGS, "exact", "count", "where", "therapy_rows", "therapy")
        options = replace(stored, **{name: renamed(getattr(stored, name)) for name in with_names})
        options.onset = {own(name): renamed(pair) for name, pair in (stored.onset or {}).items()}
        self._stored_where = options.where
        for option in fields(Options):
            name, kept = option.name, getattr(options, option.name)
            if name in _OF_THE_FIT and getattr(user, name):
                self.findings.note("option_unused", f"Ignored '{name}', which only a fit uses.")
            if name in (*_FROM_THE_MODEL, *_OF_THE_FIT):
                setattr(options, name, getattr(Options(), name))
            elif name in user.given:
                value = getattr(user, name)
                # A flag that is named again without its values keeps them.
                if not (isinstance(value, Condition) and kept and value == Condition(kept.column)):
                    setattr(options, name, value)
            elif not self.same_files and (name in _OF_THE_FILE or kept in ("", [])):
                setattr(options, name, getattr(Options(), name))
        for role in OUTCOME_ROLES:
            if getattr(user, role) and not getattr(stored, role):
                for rival in set(_RIVALS.get(role, ())) - user.given:
                    setattr(options, rival, None)
        options.covariates = list(self.sources.values())
        options.categorical = [own(c.name) for c in self.description.covariates if c.kind == "categorical"]
        options.therapy = own(self.description.therapy or "") or options.therapy or ""
        options.time_unit = user.time_unit or self.description.time_unit
        return options

    def _lacks(self, role: str, table: Table | None = None) -> str:
        """The model's name for the role's column, if the table, or else both, should have it and do not."""
        name = self.options.column_of(role) or ""
        found = self.find(name) if table is None else table.find(name)
        return (self.stored.column_of(role) or "") if self.inherited(role) and not found else ""

    def _outcome(self) -> None:
        options, stored = self.options, self.stored
        self._relaid = any(getattr(self.user, role) for role in OUTCOME_ROLES)
        own_times = any(self.main.find(name or "") for name in (options.left, options.time))
        for role in ("id", *OUTCOME_ROLES):
            if name := self._lacks(role, self.main):
                spare = role == "id" or (own_times and role in ("start", "stop", "visit"))
                if (spare or self._relaid) and name not in self._rename:
                    self._drop(role)
                    if not self._relaid:
                        self.optional[name] = MEANINGS[role]
                else:
                    self.lacking[name] = MEANINGS[role]
        if own_times and not (options.start and options.stop):
            self._drop("start", "stop")
        if any(bool(getattr(options, role)) != bool(getattr(stored, role)) for role in OUTCOME_ROLES):
            self._drop("event_timing", "from_first_row", "inclusive_days")
        if bool(options.left) != bool(stored.left) or not (options.scan_interval or self.same_files):
            self._drop("scan_interval")
        if self.inherited("scan_interval"):
            self.findings.note(
                "scan_interval_kept",
                f"Took these patients' scans to be {self.description.length(options.scan_interval or 0)} apart, "
                "as for the model's patients. If they were not, give the scan interval, or 0 for exact times.",
            )

    def _second_table(self) -> None:
        options, user, second = self.options, self.user, self.second
        times = [role for role in HISTORY_ROLES if role != "history_id"]
        about = ("history_kind", "history_unit", "therapy_rows")
        if second is None:
            self._drop(*HISTORY_ROLES, *about)
            return
        for role in HISTORY_ROLES:
            # A name that both tables had may have changed in the first alone.
            if (name := self._lacks(role, second)) and second.find(name) and self.find(self.own(name)):
                setattr(options, role, name)
        if self._lacks("history_id", second):
            self._drop("history_id")
        absent = {name: MEANINGS[role] for role in times if (name := self._lacks(role, second))}
        if absent or any(second.find(name or "") for name in (user.start, user.stop, user.visit)):
            for name, meaning in absent.items():
                (self.lacking if name in self._rename else self.optional)[name] = meaning
            self._drop(*times, *about, "inclusive_days")
        first = second.find(options.history_start or options.history_visit or "")
        if first and not self.same_files and (is_dated(first) or unit_of(first)):
            self._drop("history_unit")
        if self.inherited("therapy_rows"):
            for ours, theirs in zip(options.therapy_rows or (), self.stored.therapy_rows or (), strict=True):
                if not second.find(ours.column):
                    self._go_without("therapy_rows", theirs.column, "what picks the periods of therapy", "")

    def _go_without(self, option: str, name: str, meaning: str, result: str) -> None:
        if name in self._rename:
            self.lacking[name] = meaning
            return
        self._drop(option)
        self.optional[name] = meaning
        text = f"There is no column '{name}', which in the model's data was {meaning}"
        text += f", so {result}." if result else "."
        if self._relaid:
            self.findings.note("column_absent", text, name)
        else:
            self.findings.doubt(
                "column_absent", text, name, others={}, taken="There is none", confirm={option: ""}
            )

    def _beside_outcome(self, *, deaths: bool) -> None:
        for role, (meaning, result) in _WITHOUT.items():
            if name := self._lacks(role, None if role == "entry" else self.main):
                self._go_without(role, name, meaning, result)
        for role in ("death", "death_time"):
            if name := self._lacks(role):
                if deaths:
                    self.lacking[name] = MEANINGS[role]
                else:
                    self._drop("death", "death_time")
        if not self.options.has_deaths:
            self._drop("event_at_death")

    def _covariates(self) -> None:
        options = self.options
        if len(set(self.sources.values())) < len(self.sources):
            raise InputError("Two of the model's covariates are matched to one column. Give each its own.")
        options.onset = onsets = dict(options.onset or {})
        for name, pair in (self.stored.onset or {}).items() if self.inherited("onset") else ():
            own, absent = self.own(name), [column for column in pair if not self.main.find(self.own(column))]
            otherwise = self.second is not None or name in self._rename or (self._relaid and self.find(own))
            if name not in self.sources or (absent and otherwise and not set(absent) & set(self._rename)):
                del onsets[own]
            else:
                for column in absent:
                    self.lacking[column] = f"the {'start' if column == pair[0] else 'end'} of '{name}'"
        for covariate in self.description.covariates:
            own = self.sources[covariate.name]
            numbered = re.compile(rf"{re.escape(own)}[\s_.-]*\d+", re.IGNORECASE)
            wide = covariate.time_varying and sum(bool(numbered.fullmatch(c.name)) for c in self.main) > 1
            pooled = self.second is not None and covariate.time_varying and covariate.name not in self._rename
            pooled = (
                pooled and options.history_kind != "values" and own == (options.therapy or self._pooled())
            )
            if not (self.find(own) or own in onsets or wide or pooled or covariate.name in self.untreated):
                self.lacking[covariate.name] = (
                    "a covariate" + " that changes over time" * covariate.time_varying
                )

    def _pooled(self) -> str:
        """The name that a table of periods takes if the model explores no therapy."""
        return next((name for name in self.sources if names.is_therapy(name) and not self.find(name)), "")

    def _rows(self) -> None:
        """Keep the stored conditions that say how to read rows, and not those that chose the model's patients."""
        user = self.user
        if "where" in user.given and not user.where:
            return
        replaced = {condition.column.casefold() for condition in user.where}
        self.options.where = list(user.where)
        for condition in self._stored_where:
            if condition.column.casefold() in replaced:
                continue
            column = self.find(condition.column)
            if column and ((self.same_files and not user.where) or self._is_about_rows(condition, column)):
                self.options.where.append(condition)
                text = f"Used only the rows with {condition}, as for the model's data."
                self.findings.note("where_kept", text, column.name)
            else:
                text = (
                    f"The model was fitted to the rows with {condition}. That condition was not applied here."
                )
                self.findings.note("where_dropped", text, condition.column)

    def _is_about_rows(self, condition: Condition, column: Column) -> bool:
        """Whether it picks an endpoint or some of each patient's rows, or leaves out a code for "not known"."""
        numbers = [self.sources[c.name] for c in self.description.covariates if c.kind == "numeric"]
        if condition.column in numbers:
            return condition.operator == "!="
        if column is not self.main.find(column.name) or column.name.upper() in ("PARAMCD", "PARAM"):
            return True
        identity = self.main.find(self.options.id or "") or next(iter(candidates(self.main, "id")), None)
        return identity is not None and changes(column, identity)
