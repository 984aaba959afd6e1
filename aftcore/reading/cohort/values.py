"""Codes a validation cohort's variables as the model's covariates, keeping those that are constant."""

from collections.abc import Mapping, Sequence

import numpy as np

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.reading._cell_parsing import number_text
from aftcore.reading.cohort._levels import position, unseen_levels
from aftcore.reading.covariates.assembly import CovariateRows, common_rows, leave_out_missing
from aftcore.reading.covariates.variables import Variable
from aftcore.reading.followup.patients import Patients
from aftcore.reading.followup.timeline import firsts
from aftcore.reading.messages import quoted
from aftcore.reading.options import Recoding
from aftcore.terms import Histories, RawValues
from aftcore.trial.description import Covariate


def assemble_as(
    variables: Mapping[Covariate, Variable],
    patients: Patients,
    end: Floats,
    *,
    recodings: Sequence[Recoding] = (),
) -> CovariateRows:
    """Leaves out the patients who lack a value. `recodings` are those that the files were read with."""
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
            varying[covariate.name] = _raw(covariate, variable, values, recodings)
        elif (~first[1:] & (values[1:] != values[:-1])).any():
            raise InputError(
                f"'{variable.name}' changes over time in these patients, and is fixed in the model. Give its "
                "value at time 0 on every row."
            )
        else:
            fixed[covariate.name] = _raw(covariate, variable, values[first], recodings)
    return CovariateRows(kept, tuple(variables), Histories(**vars(rows), fixed=fixed, varying=varying))


def _raw(
    covariate: Covariate, variable: Variable, values: Floats, recodings: Sequence[Recoding]
) -> RawValues:
    if not (covariate.choices or variable.levels):
        return values
    distinct, places = np.unique(values, return_inverse=True)
    written = [variable.levels[int(each)] if variable.levels else number_text(each) for each in distinct]
    numbers = np.array([position(covariate, text) for text in written])
    if unseen := [text for text, number in zip(written, numbers, strict=True) if np.isnan(number)]:
        if covariate.choices:
            raise unseen_levels(covariate, variable, written, recodings)
        raise InputError(
            f"'{variable.name}' is a number in the model, and here holds {quoted(unseen, 5)}. Correct or empty "
            "those cells, or match it to another column."
        )
    return covariate.raw(numbers[places])
