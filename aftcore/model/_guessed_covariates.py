"""Whether a covariate that nobody named decides the comparison of the arms."""

import numpy as np
from scipy.special import chdtrc

from aftcore.arrays import Floats
from aftcore.errors import FitError
from aftcore.findings import Finding, Remedy
from aftcore.model._influence import LARGEST_SHIFT
from aftcore.model._refittable import Refittable
from aftcore.trial.description import Covariate
from aftcore.trial.trial import Trial

_BEYOND_CHANCE = 0.01
_MOST_REFITS = 3


def guessed_covariate_warnings(fitted: Refittable, trial: Trial) -> tuple[Finding, ...]:
    """A warning for each one that differs between the arms, and moves the arm's coefficient by over 1 SE.

    Randomisation balances what was known at time zero, so such a covariate is likely to be a later result.
    """
    description = trial.description
    guessed = [name for note in trial.notes if note.code == "guessed_covariates" for name in note.columns]
    if not guessed or description.arm is None or description[description.arm].time_varying:
        return ()
    arm, warnings = description[description.arm], []
    unasked = [
        covariate for covariate in description.fixed if covariate is not arm and covariate.name in guessed
    ]
    balance = {covariate: _balance(trial, arm, covariate) for covariate in unasked}
    for covariate in sorted(unasked, key=lambda each: balance[each])[:_MOST_REFITS]:
        if balance[covariate] < _BEYOND_CHANCE and (shift := _shift(fitted, arm, covariate)) > LARGEST_SHIFT:
            rest = [each.name for each in description.covariates if each is not covariate]
            warnings.append(
                Finding(
                    f"'{covariate.name}' was taken as a covariate unasked. It differs between the arms, and moves "
                    f"their comparison by {shift:.1f} standard errors. If it was not known at time zero, that "
                    "comparison is wrong.",
                    "guessed_covariate_decides",
                    [covariate.name],
                    "covariates",
                    facts={"shift": shift},
                    remedies=[
                        Remedy("Leave it out", {"covariates": rest}),
                        Remedy(
                            "It was known at time zero",
                            {"covariates": [c.name for c in description.covariates]},
                        ),
                    ],
                )
            )
    return tuple(warnings)


def _shift(fitted: Refittable, arm: Covariate, covariate: Covariate) -> float:
    """How far the arm's coefficients move without it, in their standard errors."""
    fitter, fit = fitted
    moved = [term.name for term in arm.plain_terms if term in fit.terms and term.name not in fit.unbounded]
    dropped = [term for term in fit.terms if covariate.name in term.covariates]
    if not (moved and dropped):
        return 0.0
    try:
        own, without = (each.summary().loc[moved] for each in (fit, fitter.fit_without(dropped)))
    except FitError:
        return 0.0
    return float(((own.coef - without.coef).abs() / own.se).max())


def _balance(trial: Trial, arm: Covariate, covariate: Covariate) -> float:
    """The p-value for its independence of the arm: n times Pillai's trace is about χ²."""

    def basis(each: Covariate) -> Floats:
        columns = trial.x[:, [trial.description.terms.index(name) for name in each.terms]]
        return np.linalg.qr(columns - columns.mean(axis=0))[0]

    correlations = basis(arm).T @ basis(covariate)
    return float(chdtrc(correlations.size, len(trial) * (correlations**2).sum()))
