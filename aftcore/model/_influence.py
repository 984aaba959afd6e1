"""Whether one patient decides a coefficient."""

from contextlib import suppress

import numpy as np

from aftcore.arrays import Floats
from aftcore.errors import FitError
from aftcore.findings import Finding
from aftcore.fitting import newton
from aftcore.fitting._transitions import EVENT
from aftcore.fitting.covariance import invert, uncertainty
from aftcore.model._refittable import Refittable
from aftcore.terms import Number

LARGEST_SHIFT = 1.0
"""In standard errors."""

_SUSPECTS = 3
_WORTH_A_REFIT = 0.5
_REFIT_PRECISION = 0.05


def influence_warnings(fitted: Refittable) -> tuple[Finding, ...]:
    """A warning if leaving one patient out moves one of the event's coefficients by over 1 standard error.

    B⁻¹ times a patient's score is about that move, but it understates a gross error, which is itself much of B. So for
    the few largest, and for the most extreme value of each number, the patient's own part is first taken out of B.
    Those who then seem to matter are left out of a refit, with the same knots and smoothing.
    """
    fitter, fit = fitted
    (objective, point, _), count = fitter.solution, len(fit.terms)
    spread, free = fitter.spread, fitter.solution.free
    se = np.where(spread.unbounded[:count], np.inf, np.sqrt(spread.covariance.diagonal()[:count]))
    sizes = np.abs(
        objective.scores(point.parameters) @ uncertainty(fitter.solution).covariance[:, :count] / se
    ).max(axis=1)
    extremes = _extremes(fitted)
    information = objective.penalised(point).information[np.ix_(free, free)]

    def guess(patient: int) -> float:
        own = fitter.objective_of(np.array([patient])).at(point.parameters).loglik
        step = invert(information - own.information[np.ix_(free, free)]) @ own.gradient[free]
        return float(np.abs(step[:count] / se).max())

    guesses = {each: guess(each) for each in {*np.argsort(-sizes)[:_SUSPECTS].tolist(), *extremes.values()}}
    for patient in sorted(guesses, key=lambda each: -guesses[each])[:_SUSPECTS]:
        if guesses[patient] > _WORTH_A_REFIT:
            shifts = np.abs(_without(fitted, patient)[:count] - point.parameters[:count]) / se
            if shifts.max() > LARGEST_SHIFT:
                at = int(shifts.argmax())
                return (_warning(fitted, at, float(shifts[at]), extreme=extremes.get(at) == patient),)
    return ()


def _extremes(fitted: Refittable) -> dict[int, int]:
    """By the place of each number among the terms, the patient whose value is furthest from the mean."""
    trial, found = fitted.fitter.columns[EVENT].trial, {}
    for at, term in enumerate(trial.terms):
        if isinstance(term, Number) and not trial.description[term.covariate].choices:
            fixed = at < trial.x.shape[1]
            values = trial.x[:, at] if fixed else trial.z[:, at - trial.x.shape[1]]
            place = int(np.abs(values - values.mean()).argmax())
            found[at] = place if fixed else int(trial.owner[place])
    return found


def _without(fitted: Refittable, patient: int) -> Floats:
    """The scaled parameters of a refit without one patient, or those at which it stopped."""
    fitter = fitted.fitter
    objective = fitter.objective_of(np.delete(np.arange(len(fitter.trial)), patient))
    start = fitter.solution.point.parameters
    try:
        with suppress(np.linalg.LinAlgError):
            return newton.maximise(objective, objective.at(start), within=_REFIT_PRECISION).point.parameters
    except FitError as error:
        return getattr(error, "coefficients", start)
    return start


def _warning(fitted: Refittable, at: int, shift: float, *, extreme: bool) -> Finding:
    fit = fitted.fit
    term = fit.terms[at]
    advice = (
        "That patient has its most extreme value: check it." if extreme else "Do not rely on that effect."
    )
    size = f"{shift:.1f}" if shift < 10 else "over 10"
    return Finding(
        f"One patient decides the effect of “{fit.term_labels[term.name]}”: without them it moves by {size} standard "
        f"errors. {advice}",
        "one_patient",
        term.covariates,
        facts={"term": term.name, "shift": shift},
    )
