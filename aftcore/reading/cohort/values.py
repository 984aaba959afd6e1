"""Codes a validation cohort's variables as the model's covariates, keeping those that are constant."""

from collections.abc import Mapping

import numpy as np

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.findings import Remedy
from aftcore.reading._cell_parsing import number_text
from aftcore.reading.covariates.assembly import CovariateRows, common_rows, leave_out_missing
from aftcore.reading.covariates.variables import Variable
from aftcore.reading.followup.patients import Patients
from aftcore.reading.followup.timeline import firsts
from aftcore.reading.messages import quoted
from aftcore.terms import Histories, RawValues
from aftcore.trial.description import Covariate


def assemble_as(variables: Mapping[Covariate, Variable], patients: Patients, end: Floats) -> CovariateRows:
    """Leaves out the patients who lack a value."""
    for variable in variables.values():
        if variable.missing[patients.kept].all():
            raise InputError(
                f"The model needs '{variable.name}', which is blank for every patient. Fill it in."
            )
    leave_out_missing(variables.values(), patients)
    if not (kept := patients.kept.copy()).any():
        lacking = quoted(v.name for v in variables.values() if v.missing.any())
        raise InputError(f"No patient has a value for all of {lacking}, which the model needs. Fill them in.")

    rows, histories = common_rows(variables.values(), kept, end)
    first = firsts(rows.owner)
    fixed, varying = {}, {}
    for covariate, variable in variables.items():
        values = histories[variable] if variable.timeline else variable.values[kept][rows.owner]
        if covariate.time_varying:
            varying[covariate.name] = _raw(covariate, variable, values)
        elif (~first[1:] & (values[1:] != values[:-1])).any():
            raise InputError(
                f"'{variable.name}' changes over time in these patients, and is fixed in the model. Give its "
                "value at time 0 on every row."
            )
        else:
            fixed[covariate.name] = _raw(covariate, variable, values[first])
    return CovariateRows(kept, tuple(variables), Histories(**vars(rows), fixed=fixed, varying=varying))


def _raw(covariate: Covariate, variable: Variable, values: Floats) -> RawValues:
    if not (covariate.choices or variable.levels):
        return values
    distinct, places = np.unique(values, return_inverse=True)
    written = [variable.levels[int(each)] if variable.levels else number_text(each) for each in distinct]
    numbers = np.array([_number(covariate, text) for text in written])
    if unseen := [text for text, number in zip(written, numbers, strict=True) if np.isnan(number)]:
        if not covariate.choices:
            raise InputError(
                f"'{variable.name}' is a number in the model, and here holds {quoted(unseen, 5)}. Correct or empty "
                "those cells, or match it to another column."
            )
        known = (each if isinstance(each, str) else number_text(each) for each in covariate.choices)
        out = Remedy("To leave those rows out", {"where": f"{variable.name}!={','.join(unseen)}"})
        raise InputError(
            f"'{variable.name}' has {'a level' if len(unseen) == 1 else 'levels'} that the model never saw: "
            f"{quoted(unseen, 5)}. The model knows {quoted(known)}. Recode the column to those.",
            remedies=[out] if len(unseen) < min(len(written), 6) and not variable.timeline else [],
        )
    return covariate.raw(numbers[places])


def _number(covariate: Covariate, text: str) -> float:
    """The value, or its position among the levels; NaN if the model knows no such value."""
    try:
        value = covariate.parse(text)
    except InputError:
        return np.nan
    if isinstance(value, str):
        return covariate.levels.index(value)
    return value if not covariate.choices or np.isclose(value, covariate.choices).any() else np.nan
