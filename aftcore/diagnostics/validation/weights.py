"""How far each patient counts as a case, and as a control, at each horizon."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.diagnostics.patient_hazards import event_or_death_hazard
from aftcore.diagnostics.validation.risks import Forecast
from aftcore.diagnostics.validation.scores import cloglog, spline_terms
from aftcore.errors import FitError
from aftcore.fitting._fitter import fit_transitions
from aftcore.fitting._transitions import EVENT
from aftcore.fitting.aft import AftFit
from aftcore.fitting.death_likelihood import DeathLikelihood
from aftcore.fitting.options import FitOptions
from aftcore.terms import Number, Term
from aftcore.trial.description import Covariate, Description
from aftcore.trial.follow_up import FollowUp
from aftcore.trial.trial import Trial


class CaseWeights(NamedTuple):
    """All are 0 for a patient who is not `scored`, and are multiplied by any weight that the patient has."""

    at_risk: Floats  # (n,) the chance of having been free at the landmark
    cases: Floats  # (k, n)
    controls: Floats  # (k, n)
    options: FitOptions | None  # that repeat the recalibration; None if censoring weights served


def scored(cohort: FollowUp, landmark: float) -> Bools:
    """Those who had entered by the landmark, were followed past it, and may have been free at it."""
    return (cohort.entered <= landmark) & (cohort.end > landmark)


def is_exact(cohort: FollowUp) -> bool:
    """Whether each patient was known to be free until the outcome, or the end of follow-up."""
    return bool((cohort.left == cohort.end).all())


def censoring_weights(cohort: FollowUp, predicted: Forecast) -> CaseWeights:
    """One over the Kaplan–Meier chance of being uncensored, at the event or the horizon. Events precede ties."""
    members, time = scored(cohort, predicted.landmark), cohort.left
    had = np.isfinite(cohort.event_or_death_by)
    own, (steps, step) = cohort.patient_weights, np.unique(time[members], return_inverse=True)
    censored, leaving = np.bincount(step, (own * ~had)[members]), np.bincount(step, own[members])
    later = np.append(np.cumsum(leaving[:0:-1])[::-1], 0.0)[censored > 0]
    steps, censored = steps[censored > 0], censored[censored > 0]
    uncensored = np.append(1.0, np.cumprod(later / (later + censored))).clip(1e-300)
    horizons = predicted.times[:, None]
    cases = members & had & (time <= horizons)
    controls = members & ~cases & (time >= horizons)
    return CaseWeights(
        own * members,
        own * cases / uncensored[np.searchsorted(steps, time)],
        own * controls / uncensored[np.searchsorted(steps, horizons)],
        None,
    )


def recalibration_weights(
    cohort: Trial, predicted: Forecast, options: FitOptions | None = None
) -> CaseWeights:
    """Each patient's chances given their own scans, under a fit of this cohort on the predicted risk alone."""
    trial, terms = _on_risk(cohort, predicted)
    fit, options = _recalibrate(trial, terms, options)
    times = np.append(predicted.landmark, predicted.times)
    free = _free(fit, trial, times) if fit.death is None else _alive_and_free(fit, trial, times)
    free = free.clip(0, 1) * scored(cohort, predicted.landmark) * cohort.patient_weights
    return CaseWeights(free[0], np.maximum(free[0] - free[1:], 0), free[1:], options)


def _on_risk(cohort: Trial, predicted: Forecast) -> tuple[Trial, list[Term]]:
    """The cohort with the risk as its only covariate.

    What was learnt between time 0 and the landmark acts from the landmark on. Before that it would be hindsight.
    """
    first, end, landmark = cloglog(predicted.first), cohort.end, predicted.landmark
    change = cloglog(predicted.risk) - first
    goes_on = (end > landmark) & (np.abs(change) > 1e-9)
    offsets = np.append(0, np.cumsum(1 + goes_on))
    owner = np.repeat(np.arange(len(cohort)), 1 + goes_on)
    second = np.arange(len(owner)) > offsets[owner]
    covariates = tuple(
        Covariate(name=name, kind="numeric", typical=0.0, low=-99.0, high=99.0, time_varying=name == "change")
        for name in ("risk", "change")
    )
    trial = replace(
        cohort,
        description=Description(covariates=covariates),
        clusters=None,
        fixed={"risk": first},
        varying={"change": change[owner] * second},
        offsets=offsets,
        start=np.where(second, landmark, 0.0),
        stop=np.where(goes_on[owner] & ~second, landmark, end[owner]),
    )
    return trial, [*spline_terms(first), *([Number(covariate="change")] if goes_on.any() else [])]


def _recalibrate(trial: Trial, terms: list[Term], options: FitOptions | None) -> tuple[AftFit, FitOptions]:
    """The spline's fit, or failing that the Weibull's; with options that repeat it at the same smoothing."""
    encoded = trial.encode(terms)
    for each in (options or FitOptions(stabilise=True), FitOptions(baseline="weibull")):
        with suppress(FitError):
            fit = fit_transitions(encoded, each, lambda _: None, therapy_stops=False)
            return fit, FitOptions(smoothing=fit.info.smoothing) if each.baseline == "spline" else each
    raise FitError(
        "These patients cannot be scored: the fit that places each event between its scans did not converge. "
        "They may have too few events, or too few scans."
    )


def _free(fit: AftFit, trial: Trial, times: Floats) -> Floats:
    """(k, n) P(T > t | L < T ≤ R)."""
    left, right, column = trial.left, trial.right, times[:, None]
    low, high = event_or_death_hazard(fit, trial, np.array([left, trial.end]))
    high = np.where(np.isinf(right), np.inf, np.maximum(high, low + 1e-12))
    reached = event_or_death_hazard(fit, trial, times).clip(low, high)
    with np.errstate(invalid="ignore"):
        within = np.nan_to_num(np.exp(low - reached) * np.expm1(reached - high) / np.expm1(low - high))
    return np.where(column >= right, 0.0, np.where(column <= left, 1.0, within))


def _alive_and_free(fit: AftFit, trial: Trial, times: Floats) -> Floats:
    """(k, n) From each path's share of the patient's likelihood, which allows for events that no scan saw."""
    likelihood = DeathLikelihood(trial.encode(fit.terms), fit.transitions[EVENT].scaling, times)
    paths, share = likelihood.shares(
        {name: (each.baseline, each.parameters) for name, each in fit.transitions.items()}
    )
    last = event_or_death_hazard(fit, trial, trial.last_seen[None])
    onward = np.exp(np.minimum(last - event_or_death_hazard(fit, trial, times), 0))[:, paths.owner]
    censored = ~paths.event & np.isinf(trial.event_or_death_by)[paths.owner]
    free = np.where(censored, onward, paths.time > times[:, None]) * share
    return np.add.reduceat(free, np.searchsorted(paths.owner, np.arange(len(trial))), axis=1)
