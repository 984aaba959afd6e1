"""The accelerated failure time fit of an encoded trial, in the user's units."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from aftcore.arrays import Floats
from aftcore.baselines import Baseline, Gaussian
from aftcore.fitting._interaction_centring import conditioned
from aftcore.fitting.estimation import Report, ScaledFit, estimate
from aftcore.fitting.inference import Inference
from aftcore.fitting.likelihood import AftLikelihood
from aftcore.fitting.options import FitOptions
from aftcore.fitting.plans import plans_of
from aftcore.fitting.records import SUPPORTING_PATIENTS, FitInfo, Separation, Split, Support
from aftcore.hazards import Scaling
from aftcore.terms import Term
from aftcore.trial.description import Description
from aftcore.trial.follow_up import EncodedTrial

_PILOT_FROM = 20_000  # A trial of this many patients starts from the fit to a sample of them.
_PILOT_STRIDE = 20


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AftFit:
    """The estimates, and all else that a prediction needs. `aftcore.Model` describes the attributes."""

    description: Description
    terms: tuple[Term, ...]
    baseline: Baseline
    coefficients: Floats
    theta: Floats
    centre: Floats
    covariance: Floats
    separation: tuple[Separation, ...]
    support: Support
    info: FitInfo
    death: "IllnessDeath | None" = None

    @property
    def inference(self) -> Inference:
        return Inference(self.info.events, self.info.edf)

    @property
    def transition_fits(self) -> "dict[str, AftFit]":
        """The fit of each transition that the model has: `event`, then `death` and `death_after_event`."""
        return {"event": self, **(self.death.transitions if self.death else {})}

    @property
    def term_labels(self) -> dict[str, str]:
        """Each term in plain words, by its name."""
        return {term.name: self.description.label_of(term) for term in self.terms}

    @property
    def unbounded(self) -> tuple[str, ...]:
        """The names of the terms whose effect the data do not bound."""
        return tuple(dict.fromkeys(name for each in self.separation for name in each.terms))

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """The Wald table. A time ratio, exp(coef), of 1.5 means that the event takes 1.5 times as long to come.

        Parameters
        ----------
        level : float
            The confidence level.

        Returns
        -------
        DataFrame
            Indexed by term: coef, se, statistic, p, time_ratio, and the ratio's lower and upper. `se` and
            `statistic` are plain. For `p` and the limits, with d events, the standard error is multiplied by
            √(d / (d − edf)) and referred to Student's t on d − edf degrees of freedom.
        """
        se = np.sqrt(self.covariance.diagonal()[: len(self.coefficients)])
        names = [term.name for term in self.terms]
        return self.inference.wald_table(
            names, self.coefficients, se, ratio="time_ratio", level=level, unbounded=self.unbounded
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class IllnessDeath:
    """What a model with death has beside the event's fit.

    Attributes
    ----------
    transitions : mapping of str to AftFit
        `death` (without the event) and `death_after_event`, each with a `summary`. One that nobody made is absent.
    covariance : ndarray
        Of the event's coefficients and θ, and then those of each transition.
    events, edf
        The number of events and deaths, and the degrees of freedom of all transitions.
    hidden : float
        The expected number of deaths that followed an event which no scan saw.
    split : Split or None
        How much that matters. None if there can be no such death, or the refit was skipped or failed.
    anchored : tuple of str
        The transitions whose baseline the data leave open, so that a weak prior holds it.
    """

    transitions: dict[str, AftFit]
    covariance: Floats
    events: int
    edf: float
    hidden: float
    split: Split | None = None
    anchored: tuple[str, ...] = ()

    @property
    def inference(self) -> Inference:
        return Inference(self.events, self.edf)


def fit_aft(trial: EncodedTrial, options: FitOptions, report: Report, *, therapy_stops: bool) -> AftFit:
    """Maximise the penalised likelihood, or raise `FitError`."""
    plans = plans_of(trial)
    trial, mixing = conditioned(trial)
    scaling = Scaling.of(trial, centre=options.centre)
    scaled = estimate(AftLikelihood(trial, scaling), options, report, pilot=pilot_of(trial, scaling))
    fit = in_user_units(scaled, scaling, mixing, therapy_stops=therapy_stops)
    return replace(fit, support=replace(fit.support, plans=plans))


def pilot_of(trial: EncodedTrial, scaling: Scaling) -> AftLikelihood | None:
    if len(trial) < _PILOT_FROM:
        return None
    return AftLikelihood(trial.take(np.arange(0, len(trial), _PILOT_STRIDE)), scaling)


def in_user_units(scaled: ScaledFit, scaling: Scaling, mixing: Floats, *, therapy_stops: bool) -> AftFit:
    """A fit of a conditioned trial with the conditioning and the scaling undone, and as yet no plans."""
    solution, baseline = scaled.solution, scaled.solution.objective.baseline
    trial = solution.objective.likelihood.trial
    to_user = block_diag(mixing / scaling.scale, np.eye(len(solution.theta)))
    covariance = to_user @ scaled.uncertainty.covariance @ to_user.T
    anchors = solution.objective.likelihood.anchors(solution.coefficients)
    return AftFit(
        description=trial.description,
        terms=trial.terms,
        baseline=baseline,
        coefficients=mixing @ (solution.coefficients / scaling.scale),
        theta=solution.theta,
        centre=np.linalg.solve(mixing.T, scaling.centre).astype(float),
        covariance=(covariance + covariance.T) / 2,
        separation=_separation(scaled, scaling, mixing, anchors),
        support=Support(
            clock=_reached_by_enough(anchors[scaled.informative]),
            last_knot=max(baseline.knots) if isinstance(baseline, Gaussian) else None,
            follow_up=float(trial.end.max()),
            therapy_stops=therapy_stops,
            entered=float(np.sort(trial.entered)[:SUPPORTING_PATIENTS][-1]),
        ),
        info=scaled.info,
    )


def _reached_by_enough(values: Floats) -> float:
    rank = len(values) - SUPPORTING_PATIENTS
    return float(np.partition(values, rank)[rank]) if rank >= 0 else 0.0


def _separation(
    scaled: ScaledFit, scaling: Scaling, mixing: Floats, anchors: Floats
) -> tuple[Separation, ...]:
    """Each flat direction in the user's units, with the place along it of the patients who had events."""
    solution, found = scaled.solution, []
    for direction in scaled.uncertainty.separation:
        nudged = solution.objective.likelihood.anchors(solution.coefficients + 1e-4 * direction)
        level = np.median(np.log(anchors / nudged)[scaled.informative]) / 1e-4
        direction = mixing @ (direction / scaling.scale)
        found.append(
            Separation(
                terms=scaled.terms_along(direction[None] * scaling.scale),
                direction=tuple(direction.tolist()),
                level=float(level),
            )
        )
    return tuple(found)
