"""Reads what may have prompted therapy. It is kept beside the covariates, and is never one of them."""

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.reading.covariates.assembly import common_rows, described_alone, leave_out_missing
from aftcore.reading.covariates.selection import Selection
from aftcore.reading.covariates.variables import Variable
from aftcore.reading.messages import quoted
from aftcore.reading.options import Options
from aftcore.trial._confounders import ConfounderHistories
from aftcore.trial.description import Covariate, Description


def set_aside(selection: Selection) -> list[Variable]:
    """The confounders, which are then no candidates for covariates. Patients who lack one are left out."""
    options, findings = selection.options, selection.patients.findings
    options.confounders = list(dict.fromkeys(map(selection.name_of, options.confounders)))
    variables, spelt = (
        list(map(selection.variable, options.confounders)),
        {n.casefold() for n in options.confounders},
    )
    for role in ("arm", "therapy"):
        if (name := getattr(options, role) or "").casefold() in spelt:
            raise InputError(f"'{name}' is the {role}, so it cannot be a confounder too.")
    if both := [name for name in options.covariates or () if name.casefold() in spelt]:
        options.covariates = [name for name in options.covariates or () if name not in both]
        text = f"Took {quoted(both)} for the weights alone. As a covariate it would hide part of the therapy's effect."
        findings.note("confounder_not_covariate", text, *both)
    for variable in variables:
        if variable.missing[selection.patients.kept].all():
            raise InputError(f"The confounder '{variable.name}' has no value at time 0 for any patient.")
    selection.set_aside.update(options.confounders)
    leave_out_missing(variables, selection.patients)
    return variables


def confounder_histories(
    variables: list[Variable],
    selection: Selection,
    description: Description,
    kept: Bools,
    end: Floats,
    weights: Floats | None,
) -> ConfounderHistories:
    if description.therapy is None:
        raise InputError(
            "Confounders say what prompted a therapy that is switched on over time, and these data have none. If one "
            "of the covariates is such a therapy, name it as the therapy."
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
