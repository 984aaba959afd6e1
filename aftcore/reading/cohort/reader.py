"""The reader of a cohort whose covariates and time unit are a model's."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.findings import Remedy
from aftcore.reading import names
from aftcore.reading.cohort._levels import carried_recodings
from aftcore.reading.cohort._units import converted, doubt_unit, in_unit
from aftcore.reading.cohort.adapting import OUTCOME_ROLES, Adaptation
from aftcore.reading.cohort.values import assemble_as
from aftcore.reading.covariates.assembly import CovariateRows
from aftcore.reading.covariates.selection import Selection
from aftcore.reading.covariates.variables import Variable
from aftcore.reading.followup.rows import Rows
from aftcore.reading.followup.timebase import TimeBase
from aftcore.reading.formats.opening import DataFile
from aftcore.reading.messages import Question, quoted
from aftcore.reading.options import Condition
from aftcore.reading.reader import Reader
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.conditions import death_values, event_values
from aftcore.reading.tables.guessing import RoleGuesser
from aftcore.reading.tables.table import Table
from aftcore.reading.tables.times import is_dated, unit_of
from aftcore.trial.description import YEARS_PER_UNIT, Covariate, Description
from aftcore.trial.trial import Trial


class CohortReader(Reader):
    """Raises an `InputError` at once if the files lack a column that the model needs.

    `follow_up` is the longest among the model's patients, against which times with no stated unit are held.
    """

    purpose = "score"

    def __init__(
        self, files: Sequence[DataFile], adapted: Adaptation, *, unit_given: bool, follow_up: float = 0.0
    ) -> None:
        if adapted.lacking:
            raise _lacking(adapted)
        super().__init__(files, adapted.options.keywords())
        self.options.recode = carried_recodings(adapted)
        self.findings.include(adapted.findings)
        self._adapted, self._model, self._unit_given = adapted, adapted.description, unit_given
        self._follow_up, self._unit_assumed_for = follow_up, ""

    def read(self) -> Trial:
        cohort, unit = super().read(), self._model.time_unit
        return in_unit(cohort, unit) if unit and cohort.description.time_unit != unit else cohort

    def _timebase(self, rows: Rows, second: Table | None, guesser: RoleGuesser) -> TimeBase:
        self._choose_unit(rows.table)
        self._adapt_to_unit(second)
        for role, usual in (("event", event_values), ("death", death_values)):
            flag = getattr(self.options, role)
            if flag and flag.values and flag.operator == "=" and self._adapted.takes_values(role):
                self._review_flag(
                    role, flag, rows.table.find(flag.column) or (second or rows.table)[flag.column], usual
                )
        return super()._timebase(rows, second, guesser)

    def _review_flag(
        self, role: str, flag: Condition, column: Column, usual: Callable[[Column], tuple[str, ...]]
    ) -> None:
        """Another file may code the flag in another way, as 1 and 2 for 0 and 1."""
        said = f"In the model's data {quoted(flag.values)} marked the {role}"
        if not (levels := {column.level_named(value) for value in flag.values} - {None}):
            raise Question(
                f"{column} holds only {quoted(column.levels[1], 12)}. {said}. Which values mark it here?",
                role,
                answers={f"'{level}'": {column.name: [level]} for level in column.levels[1][:12]},
                use=[{role: f"{column.name}=VALUE,VALUE"}],
            )
        try:
            likely = usual(column)
        except InputError:
            return
        if not levels & set(likely):
            self.findings.doubt(
                "flag_coding",
                f"{said}, and so it does here. Yet with the values in '{column.name}', {quoted(likely)} usually does.",
                column.name,
                others={f"{quoted(likely)} marks the {role}": {role: flag._replace(values=likely).plain()}},
                taken=f"{quoted(flag.values)} marks it",
                confirm={role: flag.plain()},
            )

    def _choose_unit(self, table: Table) -> None:
        """Read in the unit that the user gives, or the outcome's columns; failing those, in the model's."""
        if self._unit_given:
            return
        options, unit = self.options, self._model.time_unit
        roles = [role for role in OUTCOME_ROLES if role != "event"]
        columns = [table[name] for role in roles if (name := options.column_of(role))]
        if not unit:
            if is_dated(columns[0]):
                raise Question(
                    f"{columns[0]} holds dates, and the model does not record its time unit. Which is it?",
                    "time_unit",
                    answers={each.capitalize(): each for each in YEARS_PER_UNIT},
                    use=[{"time_unit": "UNIT"}],
                )
            if said := unit_of(columns[0]):
                text = f"The model does not record its time unit. Took it to be {said}, as in '{columns[0].name}'."
                self.findings.note("unit_assumed", text, columns[0].name)
            return
        if is_dated(columns[0]) or self._adapted.same_files:
            return
        # A name that the model's data had too is read as it was then.
        if names.unit(name := columns[0].name) and name in map(self._adapted.stored.column_of, roles):
            return
        if said := next(filter(None, map(unit_of, columns)), ""):
            options.time_unit = said
        else:
            self._unit_assumed_for = name
            self.findings.note(
                "unit_assumed", f"Took the times in '{name}' to be in {unit}, like the model's.", name
            )

    def _adapt_to_unit(self, second: Table | None) -> None:
        """The model's lengths of time are in its own unit, and its way to count days may not be these files'."""
        options, unit, own = self.options, self._model.time_unit, self.options.time_unit
        if not (unit and own and own != unit):
            return
        self.findings.note("unit_converted", f"Converted the times from {own} to the model's {unit}.")
        for name in filter(self._adapted.inherited, ("scan_interval", "period_length")):
            setattr(options, name, float(converted(getattr(options, name), unit, own)))
        start = second.find(options.history_start or "") if second else None
        in_days = start and (is_dated(start) or (options.history_unit or unit_of(start)) == "days")
        if not (in_days or "inclusive_days" in self._adapted.user.given):
            options.inclusive_days = None

    def _blanks(
        self, taken: list[Variable], selection: Selection, assembled: CovariateRows
    ) -> dict[str, Bools]:
        return {}

    def _assemble(self, selection: Selection, end: Floats) -> tuple[list[Variable], CovariateRows]:
        if self._unit_assumed_for and self._follow_up:
            reach = float(end[selection.patients.kept].max())
            doubt_unit(self.findings, self._unit_assumed_for, reach, self._follow_up, self._model.time_unit)
        variables = {covariate: self._variable(covariate, selection) for covariate in self._model.covariates}
        for covariate, variable in variables.items():
            if covariate.time_varying:
                self._review_timing(variable, one_row=len(selection.rows.table) == len(selection.patients))
        # No variable is given back, since none may be left out to settle a doubt.
        return [], assemble_as(variables, selection.patients, end, recodings=self.options.recode)

    def _variable(self, covariate: Covariate, selection: Selection) -> Variable:
        name, size = self._adapted.sources[covariate.name], len(selection.patients)
        if covariate.name not in self._adapted.untreated or name in (self.options.onset or {}):
            return selection.variable(selection.name_of(name))
        self.findings.note(
            "no_therapy_record", f"Took '{name}' as off throughout: the second table is empty.", name
        )
        off = np.full(size, 0.0 if covariate.levels else covariate.low)
        return Variable(name=name, values=off, levels=covariate.levels, missing=np.zeros(size, dtype=bool))

    def _review_timing(self, variable: Variable, *, one_row: bool) -> None:
        name = variable.name
        if variable.timeline is None and one_row and len(set(variable.values[~variable.missing])) > 1:
            self.findings.warn(
                "timing_absent",
                f"'{name}' changes over time in the model, and has one value a patient here, taken to hold from "
                "time 0. If it records what happened later, the scores use hindsight: give its timing.",
                name,
            )
        elif variable.column is None and self.second is not None and name not in (self.options.onset or {}):
            flags = [c.name for c in self.second if c.name in self.candidates and c.flag is not None]
            if flags and variable.ever is not None:
                self.findings.warn(
                    "periods_pooled",
                    f"Took every period in the second table as '{name}', whatever {quoted(flags)} says. If one "
                    "column marks that therapy, match the two names.",
                    name,
                )

    def _describe(
        self, assembled: CovariateRows, main: Table, timebase: TimeBase, *, synthetic: bool
    ) -> Description:
        return replace(self._model, time_unit=timebase.unit, title=self.options.title, synthetic=synthetic)


def _lacking(adapted: Adaptation) -> InputError:
    def said(name: str) -> str:
        own = adapted.own(name)
        return f"'{name}' ({adapted.lacking[name]}{'' if own == name else f', matched to {own!r}'})"

    lacking, covariates = adapted.lacking, adapted.description.covariates
    remedies = [Remedy("For another name", {"rename": f"{next(iter(lacking))}=COLUMN"})]
    if any(adapted.stored.column_of(role) in lacking for role in OUTCOME_ROLES):
        remedies += [
            Remedy("If the event lies between two times", {"left": "COLUMN", "right": "COLUMN"}),
            Remedy("If there is a time and an event flag", {"time": "COLUMN", "event": "COLUMN"}),
        ]
    advice = ["Match another name"]
    if any(c.name in lacking and c.time_varying for c in covariates) and adapted.second is None:
        advice.append("give the table of therapy or other history as a second file")
    if any(c.name in lacking for c in covariates):
        advice.append("fit a model without what these patients lack")
    columns = dict.fromkeys(name for table in adapted.tables for name in table.columns)
    return InputError(
        f"{adapted.main.source} lacks what the model needs: {', '.join(map(said, lacking))}. "
        f"{'; or '.join(advice)}. The columns are {quoted(columns)}.",
        remedies=remedies,
    )
