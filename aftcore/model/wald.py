"""Tests of terms that belong together: by Wald, and for timing terms by likelihood ratio."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from aftcore.errors import FitError
from aftcore.fitting._fitter import Fitter
from aftcore.fitting.aft import AftFit
from aftcore.fitting.estimation import Report
from aftcore.terms import Interaction, Level, Nonlinear, Number, TimingTerm

_PER_EDF = (
    4.0  # About the 5% point of χ² on one degree of freedom. With less, a trial of 200 rejects too often.
)


def likelihood_ratios(model: AftFit, fitter: Fitter, report: Report) -> dict[str, float | None]:
    """For each test of timing, twice the log-likelihood that the event's terms add; None if the refit fails.

    Where nearly everyone is treated early, a timing term can stand in for the baseline's shape, and Wald's test takes
    the fit's knots and smoothing as known. Here the fit without the terms chooses its own. Where the fit
    with them then has the rougher baseline, that gain is not theirs, and each extra degree of freedom is charged for.
    """
    timing = {
        name: tuple(at) for name, at in _groups(model).items() if isinstance(model.terms[at[0]], TimingTerm)
    }
    found: dict[tuple[int, ...], float | None] = {}
    for places in dict.fromkeys(timing.values()):
        report("Refitting without timing terms, to test them")
        try:
            without = fitter.fit_without([model.terms[at] for at in places])
            rougher = model.joint_inference.edf - without.joint_inference.edf - len(places)
            found[places] = max(
                2 * (model.info.loglik - without.info.loglik) - _PER_EDF * max(rougher, 0), 0.0
            )
        except FitError:
            found[places] = None
    return {name: found[places] for name, places in timing.items()}


def wald_tests(model: AftFit, ratios: Mapping[str, float | None] | None = None) -> pd.DataFrame:
    """The table of `Model.tests`, with any `likelihood_ratios` in place of Wald's statistics."""
    rows = []
    for name, places in _groups(model).items():
        statistic = p = np.nan
        bounded = [place for place in places if model.terms[place].name not in model.unbounded]
        if ratios and name in ratios:
            statistic = np.nan if (ratio := ratios[name]) is None else ratio
            p = float(chdtrc(len(places), statistic))
        # A small trial often leaves one timing term unbounded. It adds nothing to W, and the others still speak.
        elif bounded == places or (bounded and name == "timing"):
            statistic, p = model.inference.joint_test(
                model.coefficients[bounded], model.covariance[np.ix_(bounded, bounded)], len(places)
            )
        rows.append((name, len(places), statistic, p))
    return pd.DataFrame(rows, columns=["name", "df", "statistic", "p"])


def _groups(model: AftFit) -> dict[str, list[int]]:
    """The places of each test's terms. The joint test of timing comes first."""
    groups: dict[str, list[int]] = defaultdict(list)
    if timing := [at for at, term in enumerate(model.terms) if isinstance(term, TimingTerm)]:
        groups["timing"] = timing
        groups |= {model.terms[at].name: [at] for at in timing}
    for at, term in enumerate(model.terms):
        if isinstance(term, Level):
            groups[term.covariate if term.covariate != "timing" else "timing (covariate)"].append(at)
        elif isinstance(term, Interaction):
            groups[":".join(term.covariates)].append(at)
        elif isinstance(term, Nonlinear):
            groups[term.covariate] = [model.terms.index(Number(covariate=term.covariate)), at]
            groups[term.name] = [at]
    return groups
