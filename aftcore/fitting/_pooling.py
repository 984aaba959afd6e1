"""One fit from the completed tables of a trial, by Rubin's rules."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

import numpy as np

from aftcore.errors import FitError
from aftcore.fitting._fitter import Fitter
from aftcore.fitting._withholding import withheld
from aftcore.fitting.aft import AftFit
from aftcore.fitting.estimation import Report
from aftcore.fitting.objective import NotConverged
from aftcore.trial.trial import Trial


def pooled(fitter: Fitter, first: AftFit, others: Iterable[Trial], tables: int, report: Report) -> AftFit:
    """`first` is the fitter's fit of the first of so many tables. The `others` keep its terms, knots and smoothing.

    The parameters are the tables' mean, and their covariance is W + (1 + 1/M)B: W within tables, and B between them.
    A term that any table leaves unbounded is unbounded.
    """
    start = np.concatenate([each.parameters for each in first.transitions.values()])
    found = [(start, first.joint_covariance, first.info.loglik, np.zeros(len(start), dtype=bool))]
    for number, table in zip(range(2, tables + 1), others, strict=False):
        report(f"Fitting with the blanks filled in, table {number} of {tables}")
        try:
            found.append(fitter.fit_alike(table.encode(fitter.trial.terms)))
        except (NotConverged, np.linalg.LinAlgError) as error:
            raise FitError(
                f"The fit did not converge with the blanks filled in (table {number} of {tables}). The likely cause: "
                "too few patients have a value. Leave out the covariate with the most blanks, or merge its levels."
            ) from error
    if len(found) == 1:
        return first
    draws, covariances, logliks, runaway = map(np.array, zip(*found, strict=True))
    mean = draws.mean(axis=0)
    between = (1 + 1 / tables) * (draws - mean).T @ (draws - mean) / (tables - 1)
    total = covariances.mean(axis=0) + between
    shares = between.diagonal() / np.maximum(total.diagonal(), 1e-300)

    fit = replace(first, joint_covariance=total)
    for name, place in first.places.items():
        own = first.transitions[name]
        coefficients, theta = np.split(mean[place], [len(own.terms)])
        fit = withheld(fit, name, list(compress(own.terms, np.atleast_1d(runaway[:, place].any(axis=0)))))
        unbounded = fit.alone(name).unbounded
        bounded = [at for at, term in enumerate(own.terms) if term.name not in unbounded]
        share = shares[place][bounded or slice(len(own.terms), None)].max()
        info = replace(
            own.info, loglik=float(logliks.mean()), imputations=tables, missing_information=float(share)
        )
        # The mean of values that are all on a bound can round to below it.
        theta = np.maximum(theta, own.baseline.lower)
        fit = fit.with_transition(name, coefficients=coefficients, theta=theta, info=info)
    return fit
