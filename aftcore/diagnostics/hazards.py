"""The proportional hazards model for the same data, to set beside the accelerated failure time model."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from aftcore.aliases import former_names
from aftcore.arrays import Floats
from aftcore.baselines import BaselineName
from aftcore.errors import FitError, InputError
from aftcore.fitting._interaction_centring import conditioned
from aftcore.fitting.estimation import estimate
from aftcore.fitting.inference import Inference
from aftcore.fitting.likelihood import AftLikelihood, HazardsLikelihood
from aftcore.fitting.options import FitOptions
from aftcore.fitting.records import FitInfo
from aftcore.hazards import Scaling
from aftcore.terms import Term
from aftcore.trial.description import Description
from aftcore.trial.trial import Trial


@former_names(runaway="unbounded")
@dataclass(frozen=True, kw_only=True, eq=False)
class ProportionalHazards:
    """A converged proportional hazards fit. Its `aic` compares with that of a `Model` for the same trial.

    Attributes
    ----------
    coefficients, se : (terms,)
        Log hazard ratios, in the covariates' own units. Positive means a higher risk, so the signs are as a
        rule the opposite of a `Model`'s.
    unbounded : tuple of str
        The terms whose effect the data do not bound.
    terms : tuple of Term
        If none are given, the plain ones.
    """

    description: Description
    baseline: BaselineName
    coefficients: Floats
    se: Floats
    unbounded: tuple[str, ...]
    info: FitInfo
    terms: tuple[Term, ...] = ()

    @property
    def loglik(self) -> float:
        return self.info.loglik

    @property
    def aic(self) -> float:
        return self.info.aic

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """The Wald table of the log hazard ratios.

        Parameters
        ----------
        level : float
            The confidence level.

        Returns
        -------
        DataFrame
            The table of `Model.summary`, with `hazard_ratio`, exp(coef), in place of `time_ratio`.
        """
        return Inference(self.info.events, self.info.edf).wald_table(
            [term.name for term in self.terms or self.description.plain_terms],
            self.coefficients,
            self.se,
            ratio="hazard_ratio",
            level=level,
            unbounded=self.unbounded,
        )


def fit_proportional_hazards(
    trial: Trial,
    *,
    baseline: BaselineName = "spline",
    knots: int | None = None,
    smoothing: float | None = None,
    stabilise: bool = True,
    terms: Sequence[Term] | None = None,
) -> ProportionalHazards:
    """Fit λ(t) = λ₀(t) exp(xb + z(t)g) by the penalised likelihood, solver and baselines of `aftcore.fit`.

    λ₀ is the hazard of a patient at the mean of the covariates. For the log-normal and log-logistic
    baselines that is part of the model, since a multiple of such a hazard is not of the same form.

    Parameters
    ----------
    trial : Trial
        Of one event. The likelihood is conditional on entry.
    baseline, knots, smoothing
        As for `aftcore.fit`.
    stabilise : bool
        Whether to take the smoothing of `aftcore.fit` where that raises it for these data. Otherwise this spline
        alone could follow heaps in the times, and win on AIC by that. False goes with a first fit.
    terms : sequence of Term, optional
        A model's `terms`, to compare with one that has more than the plain ones.

    Returns
    -------
    ProportionalHazards

    Raises
    ------
    FitError
        The fit did not converge, or there are too few events.
    InputError
        The trial has deaths, weights, clusters or confounders.

    Examples
    --------
    >>> fit_proportional_hazards(trial).aic - aftcore.fit(trial).aic
    """
    trial = trial.as_fitted()
    if trial.died is not None:
        raise InputError(
            "The proportional hazards fit is for one event, and this trial also records deaths. To censor them, "
            "give it trial.without_death(); to model them, use aftcore.fit(trial, family='ph')."
        )
    if not trial.is_plain_sample or trial.confounders is not None:
        raise InputError(
            "This fit takes no weights, clusters or confounders. Use aftcore.fit(trial, family='ph')."
        )
    options = FitOptions(baseline=baseline, knots=knots, smoothing=smoothing)
    encoded, mixing = conditioned(trial.encode(terms))
    scaling = Scaling.of(encoded)
    if (default := replace(options, stabilise=stabilise)).ensures_stability:
        with suppress(FitError):
            info = estimate(AftLikelihood(encoded, scaling), default).info
            if info.first_smoothing is not None:
                options = replace(options, smoothing=info.smoothing)
    scaled = estimate(HazardsLikelihood(encoded, scaling), options)
    to_user, count = mixing / scaling.scale, len(encoded.terms)
    return ProportionalHazards(
        description=trial.description,
        baseline=baseline,
        coefficients=to_user @ scaled.solution.coefficients,
        se=np.sqrt((to_user @ scaled.uncertainty.covariance[:count, :count] @ to_user.T).diagonal()),
        unbounded=scaled.terms_along(scaled.uncertainty.separation @ to_user.T * scaling.scale),
        info=scaled.info,
        terms=encoded.terms,
    )
