"""Whether a spline fit depends on its number of knots, as it can where times are heaped on a few values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from aftcore.diagnostics.refitting import own_data, refit, require_own_data
from aftcore.errors import FitError, InputError
from aftcore.findings import Finding, has_code
from aftcore.fitting._interaction_centring import conditioned
from aftcore.fitting._strata import columns_by_transition
from aftcore.fitting._transitions import EVENT
from aftcore.fitting.estimation import refit_with_other_knots
from aftcore.fitting.likelihood import LIKELIHOODS
from aftcore.fitting.stability import LARGEST_STABLE_SHIFT, KnotRefits, first_spline, other_knots
from aftcore.model._warning import warn
from aftcore.model.model import Model
from aftcore.trial.trial import Trial


@dataclass(frozen=True, kw_only=True, eq=False)
class Stability:
    """A spline fit beside refits with fewer and more knots.

    Attributes
    ----------
    coefficients
        A row for each term and a column for each number of knots that could be fitted, the model's own included.
    shifts
        Each term's largest move, in standard errors from the default covariance. 0 for an unbounded term.
    failed
        The numbers of knots with which the fit failed.
    warning
        What to tell the user; None if the fit is stable.
    """

    coefficients: pd.DataFrame
    shifts: pd.Series
    failed: tuple[int, ...]
    warning: Finding | None


def check_stability(model: Model, trial: Trial) -> Stability:
    """Refit with a quarter fewer and more knots, and at least two. A move of over 1 SE is unstable.

    This is the check that `aftcore.fit` runs, so a model that it has stabilised passes. With death, `fit` checks
    only its starting values; here the whole fit is repeated, and the event's coefficients are judged.

    Parameters
    ----------
    model : Model
        A spline fit.
    trial : Trial
        The data to which it was fitted.

    Returns
    -------
    Stability
        Each term's shift is max |refit's coefficient − the model's| / SE.
    """
    trial = own_data(model, trial)
    if model.baseline.name != "spline":
        raise InputError(f"The stability check is for the spline baseline, not the {model.baseline.name}.")
    if model.info.imputations:
        # The refits are of the first completed table, and so must be held against its own fit.
        model = refit(model, trial, split=False, imputations=1)
    refits = (_refit_event if model.death is None else _refit_with_death)(model, trial)
    index = model.summary().index
    shifts = pd.Series(refits.shifts, index=index, name="shift")
    return Stability(
        coefficients=pd.DataFrame(refits.coefficients, index=index),
        shifts=shifts,
        failed=refits.failed,
        warning=_warning(model, shifts, refits.failed),
    )


def _refit_event(model: Model, trial: Trial) -> KnotRefits:
    """The fit's own check, with the coefficients put back in the user's units."""
    encoded, mixing, scaling = columns_by_transition(
        trial.described_by(model.description).encode(model.all_terms), model.options
    )[EVENT]
    scale, strata = scaling.scale, model.transitions[EVENT].each_stratum
    refits = refit_with_other_knots(
        LIKELIHOODS[model.family](encoded, scaling),
        model.options,
        model.baseline,
        np.append(np.linalg.solve(mixing, model.coefficients) * scale, model.theta),
        model.info,
        [each.info.smoothing for each in strata],
    )
    return refits._replace(
        coefficients={knots: mixing @ (b / scale) for knots, b in refits.coefficients.items()}
    )


def _refit_with_death(model: Model, trial: Trial) -> KnotRefits:
    """Whole illness-death fits with other knots for the event. A smoothing that was set or raised is kept."""
    smoothing = model.options.smoothing if model.info.first_smoothing is None else model.info.smoothing
    found, failed = {first_spline(model.baseline).parts: model.coefficients}, []
    for knots in other_knots(first_spline(model.baseline)):
        try:
            found[knots] = refit(model, trial, split=False, knots=knots, smoothing=smoothing).coefficients
        except FitError:
            failed.append(knots)
    # As for one event, a term that interacts with a number is judged at that number's mean.
    unmix, count = np.linalg.inv(conditioned(model.encode(trial))[1]), len(model.terms)
    se = np.sqrt((unmix @ model.covariance[:count, :count] @ unmix.T).diagonal())
    se[[term.name in model.unbounded for term in model.terms]] = np.inf
    moves = np.abs((np.array(list(found.values())) - model.coefficients) @ unmix.T).max(axis=0)
    return KnotRefits(dict(sorted(found.items())), moves / se, tuple(failed))


def with_stability_check(model: Model, trial: Trial) -> Model:
    """The model, with a warning added if it is a spline fit that `check_stability` finds unstable.

    A fit that ran the check itself is not checked again.

    Parameters
    ----------
    model : Model
        With any baseline.
    trial : Trial
        The data to which it was fitted.

    Returns
    -------
    Model
    """
    checked = _with_stability_check(model, trial)
    warn(checked.warnings[len(model.warnings) :])
    return checked


def _with_stability_check(model: Model, trial: Trial) -> Model:
    if model.baseline.name != "spline" or not model.terms:
        return model
    if model.options.ensures_stability:
        require_own_data(model, trial)
        return model
    warning = check_stability(model, trial).warning
    return model if warning is None else model.with_warning(warning)


def is_unstable(model: Model) -> bool:
    """Whether the model carries the warning of `with_stability_check`."""
    return has_code(model.warnings, "unstable")


def _warning(model: Model, shifts: pd.Series, failed: tuple[int, ...]) -> Finding | None:
    advice = "Compare the other baselines before you rely on it."
    if (shifts > LARGEST_STABLE_SHIFT).any():
        term = model.terms[int(shifts.argmax())]
        label = model.term_labels[term.name]
        return Finding(
            f"The spline fit is unstable: with another number of knots, the estimate for “{label}” moves by "
            f"{shifts.max():.1f} standard errors, so the intervals are too narrow. This can happen when times "
            f"are heaped on a few values, or when the model does not suit the data. {advice}",
            "unstable",
            term.covariates,
        )
    if failed:
        counts = " or ".join(map(str, failed))
        return Finding(
            f"The spline fit may be unstable: it could not be repeated with {counts} knots. {advice}",
            "unstable",
        )
    return None
