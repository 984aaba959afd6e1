"""Which blank covariates can be imputed, and what is said of them."""

from collections.abc import Sequence

import numpy as np

from aftcore.arrays import Bools
from aftcore.errors import InputError
from aftcore.findings import Finding, Remedy
from aftcore.reading.covariates.cautions import leaving_out
from aftcore.reading.covariates.variables import Variable
from aftcore.reading.messages import Findings, count, some
from aftcore.reading.options import Options

MOST_IMPUTED = 0.5
"""A covariate with a larger share of blanks is advised against."""


def require_values(
    imputed: Sequence[Variable], variables: Sequence[Variable], followed: Bools, options: Options
) -> None:
    named = {name.casefold() for name in options.covariates or ()}
    for variable in imputed:
        if variable.name.casefold() in named and variable.missing[followed].all():
            raise InputError(
                f"'{variable.name}' has no values, so there is nothing to impute it from. Leave it out.",
                remedies=[Remedy("", {"covariates": [v.name for v in variables if v is not variable]})],
            )


def note_blanks(
    variables: Sequence[Variable], followed: Bools, kept: Bools, findings: Findings, options: Options
) -> None:
    """Say who is kept with blanks, or that some could be. Those `followed` have an outcome."""
    imputable = [variable for variable in variables if variable.can_be_imputed(options)]
    if not options.impute:
        if lacking := [variable.name for variable in imputable if variable.missing[followed].any()]:
            text = "To keep the patients who lack a covariate, impute their blanks."
            remedy = Remedy("", {"impute": True})
            findings.notes.append(Finding(text, "blanks_left_out", lacking, "impute", remedies=[remedy]))
        return
    blanks = {v: blank for v in imputable if (blank := v.missing[kept]).any()}
    if not blanks:
        return
    patients = int(np.any(list(blanks.values()), axis=0).sum())
    listed = some((f"'{v.name}' ({blank.sum():,})" for v, blank in blanks.items()), len(blanks))
    text = f"Kept {count(patients, 'patient')} with a blank, which the fit imputes: {listed}."
    findings.note("blanks_imputed", text, *(variable.name for variable in blanks), count=patients)
    for variable, blank in blanks.items():
        if blank.mean() > MOST_IMPUTED:
            findings.doubt(
                "mostly_blank",
                f"'{variable.name}' is blank for {blank.mean():.0%} of the patients, so its effect rests more on "
                "the filling-in than on the data.",
                variable.name,
                others=leaving_out([variable], [each.name for each in variables], options),
                taken="Keep it, with this warning",
                lasting=True,
            )
