"""The normal prior on the coefficients of a death transition."""

from collections import defaultdict

import numpy as np

from aftcore.arrays import Floats
from aftcore.baselines import Baseline
from aftcore.fitting.likelihood import Derivatives, Likelihood
from aftcore.hazards import Scaling
from aftcore.terms import Interaction, Level, Term
from aftcore.trial.follow_up import EncodedTrial


def prior_root(trial: EncodedTrial, scaling: Scaling, sd: float) -> Floats:
    """(terms, terms) A, where AᵀA is the precision of the scaled coefficients of a conditioned trial.

    The effect of one standard deviation of a number, and the difference between any two levels, is N(0, sd²).
    In an interaction that holds midway between the partner's levels. So no choice of reference matters.
    """
    terms, description = trial.terms, trial.description
    scale = scaling.scale[: len(terms)]
    effects, groups = np.diag(scale), defaultdict(list)
    for at, term in enumerate(terms):
        alike = term.covariates if isinstance(term, Level | Interaction) else term.name
        groups[alike].append(at)
        if isinstance(term, Interaction):
            # A category that gives strata has no main effect.
            pair = term.first, term.second
            sizes = [
                scale[terms.index(each)] if each in terms else description.step_of(each) for each in pair
            ]
            effects[at, at] = sizes[0] * sizes[1]
            for main, partner, size in zip(pair, pair[::-1], sizes, strict=True):
                covariate = description[partner.covariates[0]]
                if covariate.choices and main in terms:
                    columns = [covariate.encode(each)[0] for each in covariate.choices]
                    effects[terms.index(main), at] = size * np.mean(columns)

    def overlap(one: Term, other: Term) -> float:
        if isinstance(one, Interaction) and isinstance(other, Interaction):
            return overlap(one.first, other.first) * overlap(one.second, other.second)
        if isinstance(one, Level):
            return 2 * ((one == other) - 1 / len(description[one.covariate].levels))
        return 1.0

    precision = np.zeros_like(effects)
    for places in groups.values():
        precision[np.ix_(places, places)] = [[overlap(terms[i], terms[j]) for j in places] for i in places]
    return np.linalg.cholesky(precision).T @ (effects / scale) / sd


class WithPrior:
    """A `Likelihood` times the prior with this root. The prior is no part of any one patient's value or score."""

    def __init__(self, likelihood: Likelihood, root: Floats) -> None:
        self.trial, self.family = likelihood.trial, likelihood.family
        self.anchors, self.reached, self.by_patient = (
            likelihood.anchors,
            likelihood.reached,
            likelihood.by_patient,
        )
        self._likelihood, self._precision = likelihood, root.T @ root

    def derivatives(self, baseline: Baseline, parameters: Floats) -> Derivatives:
        value, gradient, information = self._likelihood.derivatives(baseline, parameters)
        terms = slice(len(self._precision))
        pull = self._precision @ parameters[terms]
        gradient[terms] -= pull
        information[terms, terms] += self._precision
        return Derivatives(value - float(pull @ parameters[terms]) / 2, gradient, information)
