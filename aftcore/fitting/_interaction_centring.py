"""Centring the numbers in an interaction, which keeps the Hessian well conditioned.

A covariate far from 0, such as a calendar year, makes its product with another all but a copy of that other. So
inside a fit each number in a product is taken from its mean. That changes no fitted value, and is undone afterwards.
"""

from dataclasses import replace

import numpy as np

from aftcore.arrays import Floats
from aftcore.terms import Interaction
from aftcore.trial.follow_up import EncodedTrial


def conditioned(trial: EncodedTrial) -> tuple[EncodedTrial, Floats]:
    """The trial whose columns are its own times T, and T. Coefficients b for them are T·b for the trial's own."""
    terms, fixed = trial.terms, trial.x.shape[1]
    mixing = np.eye(len(terms))
    for at, term in enumerate(terms):
        if isinstance(term, Interaction):
            for number, other in ((term.first, term.second), (term.second, term.first)):
                # A stratum has no term of its own, and its own centre does the same work.
                if other in terms and not trial.description[number.covariates[0]].choices:
                    place = terms.index(number)
                    column = trial.x[:, place] if place < fixed else trial.z[:, place - fixed]
                    weights = None if place < fixed else trial.stop - trial.start
                    mixing[terms.index(other), at] = -np.average(column, weights=weights)
    return mixed(trial, mixing), mixing


def mixed(trial: EncodedTrial, mixing: Floats) -> EncodedTrial:
    """The trial whose columns are its own times T."""
    if np.count_nonzero(mixing) == len(trial.terms):
        return trial
    fixed = trial.x.shape[1]
    return replace(trial, x=trial.x @ mixing[:fixed, :fixed], z=trial.by_row() @ mixing[:, fixed:])
