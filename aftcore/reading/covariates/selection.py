"""Which of the candidates are covariates: those that the user names, or else all that are safe."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from functools import cached_property

import numpy as np

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.reading import names
from aftcore.reading.covariates._value_checks import Scrutiny
from aftcore.reading.covariates.objections import MOST_LEVELS, WEIGHT, Objection
from aftcore.reading.covariates.variables import Candidate, Variable
from aftcore.reading.followup.deaths import Deaths
from aftcore.reading.followup.patients import Patients
from aftcore.reading.followup.rows import Rows
from aftcore.reading.messages import BadCells, count, quoted
from aftcore.reading.options import Options
from aftcore.reading.tables.column import Column, find_column
from aftcore.reading.tables.table import no_such_column
from aftcore.reading.tables.times import is_dated


def objection_to(column: Column, options: Options) -> Objection | None:
    """Why a column is no covariate by default, judging by its name and its kind of values."""
    name, siblings = column.name, column.siblings
    if names.is_identifier(name) or names.is_counter(name):
        return Objection.IDENTIFIER
    if is_dated(column):
        return Objection.DATES
    if find_column(siblings, "USUBJID") and names.is_bookkeeping(name, set(siblings)):
        return Objection.BOOKKEEPING
    if _is_form_status(column):
        return Objection.MARKS_VISIT
    event = options.event.column.casefold() if options.event else ""
    if any(
        names.rank(name, role) in (0, 1)
        for role in ("left", "right", "time", "event", "start", "stop", "visit")
    ) or (len(event) > 3 and name.casefold().startswith(event)):
        return Objection.NAMED_AS_OUTCOME
    if names.is_endpoint_time(name) and column.kind == "number" and not column.has_few_values(3):
        return Objection.NAMED_AS_OUTCOME
    if column.kind == "text" and not column.has_few_values(MOST_LEVELS):
        return Objection.FREE_TEXT
    return None


def _is_form_status(column: Column) -> bool:
    """Whether it says how far a form was filled in: 0 is incomplete, 1 unverified and 2, the usual, complete."""
    if not column.name.casefold().endswith(("complete", "complete?")) or not column.has_few_values(3):
        return False
    levels = {level.casefold() for level in column.levels[1]}
    if levels <= {"0", "1", "2"}:
        return "2" in levels and bool(np.mean(column.rough_numbers == 2) > 0.5)
    return "unverified" in levels or levels == {"complete"}


class Selection:
    """The choice of covariates for one reading.

    Attributes
    ----------
    about_follow_up
        What each column seems to be that belongs to another endpoint, or is an entry time or a count.
    followed
        The patients who have an outcome, whatever the covariates.
    risky
        What speaks against each covariate that was taken only because the user named it.
    set_aside
        The candidates that have another use.
    to_check
        The ids of the patients in whom a copy of the event flag disagrees with the outcome, by reason.
    """

    def __init__(
        self,
        candidates: Mapping[str, Candidate],
        rows: Rows,
        bounds: tuple[Floats, Floats],
        about_follow_up: Mapping[str, str],
        options: Options,
        deaths: Deaths | None = None,
    ) -> None:
        self.candidates, self.rows, self.bounds, self.options = candidates, rows, bounds, options
        self.about_follow_up, self.deaths = about_follow_up, deaths
        self.patients: Patients = rows.patients
        self.followed = self.patients.kept.copy()
        self.risky: dict[str, Objection | str] = {}
        self.to_check = self.patients.findings.to_check
        self.set_aside: set[str] = set()
        self._read: dict[str, Variable] = {}

    def variable(self, name: str) -> Variable:
        if name not in self._read:
            self._read[name] = self.candidates[name].read()
        return self._read[name]

    def _readable(self, names: Iterable[str]) -> list[Variable]:
        found = []
        for name in names:
            with suppress(InputError):
                found.append(self.variable(name))
        return found

    def _on_sight(self, name: str) -> Objection | None:
        """The candidates hold no objections to plain columns where the user has named the covariates."""
        candidate = self.candidates[name]
        if candidate.objection or candidate.timed or not candidate.column:
            return candidate.objection
        return objection_to(candidate.column, self.options)

    def _other_role(self, name: str) -> str:
        """Something that happens during follow-up is a fair covariate if its timing is used."""
        if name in self.set_aside:
            return "a confounder, for the weights"
        role = self.about_follow_up.get(name, "")
        if role not in ("", WEIGHT) and (
            self.candidates[name].timed or any(v.varies for v in self._readable([name]))
        ):
            return ""
        return role

    def _scrutiny(self, variables: list[Variable]) -> Scrutiny:
        own = self.rows.table.columns
        free = [name for name, c in self.candidates.items() if c.column and c.column is own.get(name)]
        return Scrutiny(self.rows, self.followed, self.bounds, variables, free, self.options, self.deaths)

    @cached_property
    def _among_all(self) -> Scrutiny:
        return self._scrutiny(self._readable(name for name in self.candidates if not self._on_sight(name)))

    def advice(self, name: str) -> str:
        """Why a candidate is not taken by default, in words; empty if it is."""
        objection = self._other_role(name) or self._on_sight(name)
        for variable in [] if objection else self._readable([name]):
            objection = self._among_all.danger(variable) or self._among_all.drawback(variable)
        return _in_words(objection)

    def hindsight(self, name: str) -> str:
        """Why a candidate seems to come from after time zero, in words; empty if it does not."""
        return _in_words(self._other_role(name) or self._among_all.danger(self.variable(name)))

    def usable(self) -> list[Variable]:
        """Those that can be read, and to which there is no objection. Notes where one contradicts the outcome."""
        advice = {name: self.advice(name) for name in self.candidates}
        for name in advice:
            if advice[name] == Objection.TELLS_OUTCOME.value:
                self._note_contradictions(self.variable(name), self._among_all)
        return self._readable(name for name in advice if not advice[name])

    def name_of(self, name: str) -> str:
        """The candidate that the user means, in any letter case."""
        if name in self.candidates:
            return name
        if alike := [known for known in self.candidates if known.casefold() == name.casefold()]:
            return alike[0]
        table = self.rows.table
        if name.casefold() in self.options.known_columns:
            raise InputError(
                f"{table.source}: '{name}' cannot be a covariate, since it already has another role."
            )
        raise no_such_column(table.source, name, list(dict.fromkeys([*table.columns, *self.candidates])))

    def variables(self, only: Collection[str] | None = None) -> list[Variable]:
        """The covariates. If the user named none, they are `only` these, or else all that are safe."""
        options = self.options
        for name in (*options.categorical, *options.reference, *(each.column for each in options.order)):
            self.name_of(name)
        self._note_stray_labels()
        options.arm, options.therapy = (
            name and self.name_of(name) for name in (options.arm, options.therapy)
        )
        wanted = [self.name_of(name) for name in options.covariates or []]
        wanted += filter(None, [options.arm, options.therapy])
        if options.covariates is None and only is not None:
            order = [name for name in self.candidates if name in (*wanted, *only)]
        elif options.covariates is None:
            wanted += map(self.name_of, [*options.categorical, *options.reference])
            order = list(self.candidates)
        else:
            timed = [name for name, candidate in self.candidates.items() if candidate.timed]
            from_table = [name for name in timed if name not in (options.onset or {})]
            named_one = any(
                self.candidates[name].objection is Objection.PERIOD_DETAIL or name in from_table
                for name in wanted
            )
            wanted += [n for n in timed if n not in from_table or not (named_one or options.therapy == "")]
            order = list(dict.fromkeys(wanted))
        order = [name for name in order if name not in self.set_aside]

        skipped = {
            name: objection
            for name in order
            if name not in wanted and (objection := self._other_role(name) or self.candidates[name].objection)
        }
        skipped |= {n: fault for n in order if n not in (*wanted, *skipped) and (fault := self._fault(n))}
        read = [self.variable(name) for name in order if name not in skipped]
        scrutiny = self._scrutiny(read)
        for variable in read:
            name = variable.name
            danger = self._other_role(name) or scrutiny.danger(variable)
            if danger is Objection.TELLS_OUTCOME:
                self._note_contradictions(variable, scrutiny)
            if name not in wanted and (objection := danger or scrutiny.drawback(variable)):
                skipped[name] = objection
            elif danger:
                self.risky[name] = danger
        self._note_skipped(skipped)
        return [variable for variable in read if variable.name not in skipped]

    def _fault(self, name: str) -> str:
        """Where a column's cells cannot be read. The arm and the therapy are needed, so their faults are raised."""
        try:
            self.variable(name)
        except InputError as error:
            cells = error if isinstance(error, BadCells) else error.__cause__
            if (
                not isinstance(cells, BadCells)
                or self.candidates[name].timed
                or names.rank(name, "arm") is not None
            ):
                raise
            return f"it cannot be read in {cells.where}"
        return ""

    def _note_stray_labels(self) -> None:
        known = self.options.known_columns | {name.casefold() for name in self.candidates}
        strays = [
            key
            for key in (*self.options.labels, *self.options.units)
            if not any(f"{key.casefold()}[".startswith(f"{name}[") for name in known)
        ]
        if strays:
            self.patients.findings.note(
                "label_unused",
                f"Ignored the label or unit of {quoted(strays)}: there is no such column.",
                *strays,
            )

    def _note_contradictions(self, variable: Variable, scrutiny: Scrutiny) -> None:
        if len(ids := self.patients.ids[scrutiny.contradicted(variable)]):
            self.to_check[f"'{variable.name}' disagrees with the outcome"] = tuple(map(str, ids))
            self.patients.findings.note(
                "disagrees_with_outcome",
                f"'{variable.name}' repeats the outcome for all but {count(len(ids), 'patient')}. Check their records.",
                variable.name,
            )

    def _note_skipped(self, skipped: Mapping[str, Objection | str]) -> None:
        by_reason = defaultdict(list)
        for name, reason in skipped.items():
            if reason is not Objection.MAYBE_NOT_PERIODS:
                by_reason[_in_words(reason)].append(name)
        for words, columns in by_reason.items():
            self.patients.findings.note(
                "covariate_not_taken", f"Not taken as a covariate ({words}): {quoted(columns)}.", *columns
            )


def _in_words(objection: Objection | str | None) -> str:
    return objection.value if isinstance(objection, Objection) else objection or ""
