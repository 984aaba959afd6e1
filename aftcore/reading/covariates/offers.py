"""For each possible covariate, how many patients its blanks would leave out, and any reason not to take it."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from aftcore.arrays import Bools
from aftcore.errors import InputError
from aftcore.reading.covariates.assembly import uninformative
from aftcore.reading.covariates.selection import Selection


@dataclass(frozen=True)
class Offer:
    """A possible covariate.

    Attributes
    ----------
    cost : int
        How many more patients would be left out if it were taken; for one that is taken, how many would come back
        without it.
    objection : str
        Why it is advised against; empty if it is not.
    imputed : int
        How many patients lack it and would be kept.
    """

    cost: int
    objection: str
    imputed: int = 0


def offers(selection: Selection, taken: Collection[str]) -> dict[str, Offer]:
    """An offer for each candidate, beside those `taken`."""
    followed = selection.followed
    missing: dict[str, Bools] = {}
    objections, imputed, options = {}, {}, selection.options
    for name in selection.candidates:
        objection = selection.advice(name)
        try:
            variable = selection.variable(name)
        except InputError as error:
            objections[name] = objection or f"cannot be read: {error.text}"
            continue
        useless = uninformative(variable, followed)
        if not useless and options.impute and variable.can_be_imputed(options):
            imputed[name] = int((variable.missing & selection.patients.kept).sum())
        elif not useless:
            missing[name] = variable.missing & followed
        objections[name] = useless or objection
    lacking = sum((missing[name] for name in taken if name in missing), np.zeros(len(followed), dtype=int))
    return {
        name: Offer(
            int((missing[name] & (lacking == (name in taken))).sum()) if name in missing else 0,
            words,
            imputed.get(name, 0),
        )
        for name, words in objections.items()
    }
