"""Reads what may have prompted therapy. It is kept beside the covariates, and is never one of them."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.reading.covariates.assembly import common_rows, described_alone, leave_out_missing
from aftcore.reading.covariates.objections import Objection
from aftcore.reading.covariates.periods import onset_candidate
from aftcore.reading.covariates.selection import Selection
from aftcore.reading.covariates.variables import Variable
from aftcore.reading.followup.timebase import TimeBase
from aftcore.reading.messages import Findings, quoted
from aftcore.reading.options import Options
from aftcore.reading.tables.times import is_dated
from aftcore.trial._confounders import ConfounderHistories
from aftcore.trial.description import Covariate, Description

_SINCE = ("not yet", "yes")
_MOST_BEFORE_ZERO = 0.1


class Confounders:
    """Those that the options name, which are then no candidates for covariates. Patients who lack one are left out.

    Each patient needs a history up to `end`.
    """

    def __init__(self, selection: Selection, timebase: TimeBase, end: Floats) -> None:
        self._selection, self._timebase, self._end = selection, timebase, end
        options, findings = selection.options, selection.patients.findings
        options.confounders = list(dict.fromkeys(map(selection.name_of, options.confounders)))
        spelt = {name.casefold() for name in options.confounders}
        for role in ("arm", "therapy"):
            if (name := getattr(options, role) or "").casefold() in spelt:
                raise InputError(f"'{name}' is the {role}, so it cannot be a confounder too.")
        if both := [name for name in options.covariates or () if name.casefold() in spelt]:
            options.covariates = [name for name in options.covariates or () if name not in both]
            text = f"Took {quoted(both)} for the weights alone. As a covariate it hides part of the therapy's effect."
            findings.note("confounder_not_covariate", text, *both)
        self._variables = list(map(self._read, options.confounders))
        selection.set_aside.update(options.confounders)
        leave_out_missing(self._variables, selection.patients)

    def possible(self) -> list[str]:
        """The columns that change over time, or say when something happened, other than the therapy."""
        selection, found = self._selection, []
        for name in selection.candidates:
            with suppress(InputError):
                if name != selection.options.therapy and (
                    name in selection.set_aside
                    or self._happening(name)
                    or (not selection.advice(name) and selection.variable(name).varies)
                ):
                    found.append(name)
        return found

    def _read(self, name: str) -> Variable:
        selection, findings = self._selection, self._selection.patients.findings
        if happening := self._happening(name):
            text = f"Took '{name}' as the time at which something happened, and a blank as never."
            findings.note("confounder_from_time", text, name)
            return happening
        variable = selection.variable(name)
        if variable.missing[selection.patients.kept].all():
            raise InputError(f"The confounder '{name}' has no value at time 0 for any patient.")
        if not variable.varies and (reason := selection.hindsight(name)):
            others = [each for each in selection.options.confounders if each != name]
            findings.doubt(
                "confounder_from_later",
                f"'{name}' has one value for each patient, and may come from later ({reason}). A confounder must be "
                "known when therapy is decided, or the weights are wrong.",
                name,
                others={f"Leave out '{name}'": {"confounders": others}},
                taken="It was known at time zero",
            )
        return variable

    def _happening(self, name: str) -> Variable | None:
        """If it is the time of something during follow-up, and blank for some patients: whether that has come."""
        selection, timebase = self._selection, self._timebase
        rows, column = selection.rows, selection.candidates[name].column
        if column is None or column is not rows.table.find(name) or rows.any(~column.blank).all():
            return None
        if is_dated(column):
            if not timebase.dated:
                return None
        elif (
            column.kind != "number"
            or column.has_few_values(3)
            or selection.variable(name).varies
            or not (name in selection.about_follow_up or selection.hindsight(name) == Objection.WITHIN.value)
        ):
            return None
        times = timebase.read(column, rows.owner)[~column.blank]
        if not len(times) or np.mean(times <= 0) > _MOST_BEFORE_ZERO:
            return None
        onset = onset_candidate(name, [column], rows, timebase, self._end, selection.options).read()
        return replace(onset, levels=_SINCE, findings=Findings()) if onset.varies else None

    def histories(
        self, description: Description, kept: Bools, weights: Floats | None
    ) -> ConfounderHistories | None:
        """For the `kept` patients, whose own `weights` these are. None if no confounder was named."""
        variables, selection, end = self._variables, self._selection, self._end
        if not variables:
            return None
        if description.therapy is None:
            raise InputError(
                "Confounders say what prompted a therapy that is switched on over time, and these data have none. "
                "If one of the covariates is such a therapy, name it as the therapy."
            )
        therapy, switch = selection.variable(description.therapy), description[description.therapy]
        covariates = tuple(_described(each, kept, end, selection.options) for each in variables)
        # Each record gets a value of its own, so that a row begins there.
        records = [
            Variable(
                name="",
                values=np.arange(len(each.values), dtype=float),
                timeline=each.timeline,
                missing=each.missing,
            )
            for each in variables
            if each.timeline
        ]
        rows, by_row = common_rows([therapy, *variables, *records], kept, end)
        columns = [by_row[each] if each.timeline else each.values[kept][rows.owner] for each in variables]
        on = therapy.levels.index(str(switch.choices[1])) if therapy.levels else switch.high
        return ConfounderHistories(
            **vars(rows),
            covariates=covariates,
            values=np.column_stack(list(map(_positions, variables, covariates, columns))),
            on=by_row[therapy] == on,
            recorded=np.any(
                [rows.start == 0, *(np.diff(by_row[each], prepend=-1) != 0 for each in records)], axis=0
            ),
            own_weights=weights,
        )


def _described(variable: Variable, kept: Bools, end: Floats, options: Options) -> Covariate:
    if (covariate := described_alone(variable, kept, end, options)) is None:
        raise InputError(
            f"'{variable.name}' cannot be a confounder: it has one value throughout, or nearly one for each patient."
        )
    return covariate


def _positions(variable: Variable, covariate: Covariate, values: Floats) -> Floats:
    if not variable.levels:
        return values
    places = [covariate.levels.index(each) if each in covariate.levels else 0 for each in variable.levels]
    return np.array(places, dtype=float)[values.astype(np.intp)]
