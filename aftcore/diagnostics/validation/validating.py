"""Validation on a new cohort, by cross-validation, and of risks that came from anywhere."""

from dataclasses import replace
from functools import partial
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from aftcore.arrays import Floats, Ints
from aftcore.diagnostics.refitting import own_data, refit
from aftcore.diagnostics.validation import cohorts
from aftcore.diagnostics.validation.result import Validation
from aftcore.diagnostics.validation.risks import Forecast, forecast
from aftcore.diagnostics.validation.scoring import Progress, checked_replicates, score
from aftcore.errors import FitError, InputError
from aftcore.findings import Finding, has_code
from aftcore.fitting._imputation import first_table
from aftcore.model.model import Model
from aftcore.model.round_times import in_both_units
from aftcore.trial.description import SYNTHETIC_LABEL
from aftcore.trial.trial import Trial

_TABLES_IN_A_FOLD = 5  # Only the estimates are used, and they need fewer than their limits do.
_STEPS = 10  # from the landmark to the horizon. As many more follow, where follow-up allows.


def predicted_risks(model: Model, cohort: Trial, horizon: float, *, landmark: float = 0.0) -> Floats:
    """Each patient's risk by the horizon, p = 1 − S(horizon) / S(landmark), from what was known at the landmark.

    Time-varying covariates keep the values that they had just before the landmark. With death, S is the chance of
    being alive and free.

    Parameters
    ----------
    model : Model
    cohort : Trial
        It needs the model's covariates.
    horizon, landmark : float
        From the study's origin.

    Returns
    -------
    ndarray
        One risk for each patient, even those who were not free at the landmark.
    """
    if not 0 <= landmark < horizon < np.inf:
        raise InputError(f"The horizon, {horizon:g}, must be after the landmark, {landmark:g}.")
    return forecast(model, cohort.described_by(model.description), landmark, np.array([horizon]), 0).risk


def validate(
    model: Model,
    cohort: Trial,
    horizon: float,
    *,
    landmark: float = 0.0,
    replicates: int | None = None,
    seed: int = 0,
    level: float = 0.95,
    progress: Progress | None = None,
) -> Validation:
    """Score a model's `predicted_risks` on other patients. Nothing of the model is learnt again.

    With w for being a case and p for the risk, the AUC is Σ wᵢ(1 − wⱼ)[pᵢ > pⱼ] / Σ wᵢ(1 − wⱼ), the Brier score is
    the mean of w(1 − p)² + (1 − w)p², O/E is Σw / Σp, and the slope is that of w on log(−log(1 − p)). Exact times
    get censoring weights. Otherwise w comes from a fit of the cohort on p alone.

    Parameters
    ----------
    model : Model
    cohort : Trial
        It needs the model's covariates and time unit, and deaths if the model has them.
    horizon, landmark : float
        From the study's origin. Patients are scored if they had entered by the landmark and were followed past it.
    replicates : int, optional
        The number of bootstrap samples of patients; 0 for no intervals. By default it is 200, or 50 where each
        needs an illness-death fit.
    seed : int
    level : float
        The confidence level.
    progress : callable, optional
        Called with the number of samples done, and of all.

    Returns
    -------
    Validation

    Raises
    ------
    InputError
        A covariate or level is unknown, the time units differ, the horizon is past follow-up, or events are too few.

    Examples
    --------
    >>> validate(model, aftcore.read_trial("other.csv"), horizon=1).verdict
    """
    own = cohorts.for_model(model, cohort)
    replicates = checked_replicates(own, replicates, seed, level)
    warnings = cohorts.scale_warnings(model, own)
    landmark, horizon = cohorts.check_scorable(
        own, landmark, horizon, partial(in_both_units, model), " ".join(warnings)
    )
    predicted = forecast(model, own, landmark, *_times(own, landmark, horizon))
    result = score(own, predicted, replicates, seed, level, progress)

    apparent, outside = cohorts.is_own_data(model, own), cohorts.outside_range(model, own, landmark)
    count = int(np.any(list(outside.values()), axis=0).sum())
    warnings += _overlap(model, cohort, apparent=apparent) + _beyond(model, landmark, horizon)
    if cohort.description.synthetic and not model.description.synthetic:
        warnings += (Finding(f"{SYNTHETIC_LABEL}.", "synthetic"),)
    notes = (*(note for note in cohort.notes if note.code == "left_out"), *_notes(model, own, result))
    if outside:
        names = ", ".join(f"{model.description[name].label} ({each.sum()})" for name, each in outside.items())
        text = f"Of those scored, {count} lie outside the range of the model's data, in {names}."
        notes += (Finding(text, "outside_range", outside),)
    if model.death is None and cohort.dead.any():
        notes += (
            Finding("The model leaves death out, so these patients' deaths are censored.", "death_ignored"),
        )
    return replace(
        result,
        kind="apparent" if apparent else "external",
        cohorts=cohorts.side_by_side(model, own),
        outside={name: int(each.sum()) for name, each in outside.items()},
        patients_outside=count,
        verdict=_qualified(model, own, result),
        notes=notes,
        warnings=warnings + result.warnings + cohort.warnings,
    )


def cross_validate(
    model: Model,
    trial: Trial,
    horizon: float,
    *,
    landmark: float = 0.0,
    folds: int = 10,
    replicates: int | None = None,
    seed: int = 0,
    level: float = 0.95,
    progress: Progress | None = None,
) -> Validation:
    """Score each patient's risk under a refit that has not seen them, as `validate` scores a new cohort.

    The refits keep the model's terms, family and strata, so their choice is not tested. The bootstrap holds the
    risks fixed.

    Parameters
    ----------
    model : Model
    trial : Trial
        The model's own data.
    horizon, landmark, replicates, level
        As for `validate`.
    folds : int
        Patients are dealt at random into this many, with their events and deaths spread evenly. Clusters are dealt
        whole, and if they are fewer, each is a fold.
    seed : int
        For the folds and the bootstrap.
    progress : callable, optional
        Called with the number of refits and samples done, and of all.

    Returns
    -------
    Validation

    Raises
    ------
    FitError
        The model could not be fitted without one of the folds.

    Examples
    --------
    >>> cross_validate(model, trial, horizon=1).auc
    """
    replicates = checked_replicates(trial, replicates, seed, level)
    trial, tell = own_data(model, trial), progress or (lambda *_: None)
    if not (isinstance(folds, Integral) and 2 <= folds <= len(trial)):
        raise InputError(f"The number of folds must be a whole number from 2 to {len(trial)}, not {folds}.")
    landmark, horizon = cohorts.check_scorable(trial, landmark, horizon, partial(in_both_units, model))
    times, at = _times(trial, landmark, horizon)

    fold_of = _deal(trial, folds, seed)
    folds = int(fold_of.max()) + 1
    pooled = Forecast(landmark, times, at, np.empty((len(times), len(trial))), np.empty(len(trial)))
    unseen = first_table(trial, seed, outcome=False)
    for fold in range(folds):
        held = np.flatnonzero(fold_of == fold)
        try:
            rest = replace(trial.take(np.flatnonzero(fold_of != fold)), clusters=None)
            fitted = refit(model, rest, split=False, covariance="inverse", imputations=_TABLES_IN_A_FOLD)
        except FitError as error:
            raise FitError(
                f"The model could not be fitted without fold {fold + 1} of {folds}. {error}"
            ) from error
        own = forecast(fitted, unseen.take(held), landmark, times, at)
        pooled.risks[:, held], pooled.first[held] = own.risks, own.first
        tell(fold + 1, folds + replicates)

    result = score(
        trial, pooled, replicates, seed, level, lambda done, _: tell(folds + done, folds + replicates)
    )
    text = f"Each patient's risk comes from a fit to the other {folds - 1} of {folds} folds. " + (
        "That allows for overfitting, but says nothing of other hospitals or years."
        if trial.clusters is None
        else "Each cluster lies whole in one fold."
    )
    notes = (Finding(text, "cross_validated"), *_notes(model, trial, result))
    return replace(result, kind="cross_validated", verdict=_qualified(model, trial, result), notes=notes)


def score_risks(
    cohort: Trial,
    risks: ArrayLike,
    horizon: float,
    *,
    landmark: float = 0.0,
    replicates: int | None = None,
    seed: int = 0,
    level: float = 0.95,
) -> Validation:
    """Score risks from any source, such as a published model, as `validate` scores a model's.

    Parameters
    ----------
    cohort : Trial
    risks : (n,)
        For each patient, in the order of `cohort.ids`, the risk of the event or death between landmark and horizon.
    horizon, landmark, replicates, seed, level
        As for `validate`.

    Returns
    -------
    Validation
        Its tables over time have the horizon alone.
    """
    replicates = checked_replicates(cohort, replicates, seed, level)
    problem = InputError(f"The risks must be {len(cohort)} numbers from 0 to 1: one for each patient.")
    try:
        risk = np.asarray(risks, dtype=float)
    except (TypeError, ValueError):
        raise problem from None
    if risk.shape != (len(cohort),) or not ((risk >= 0) & (risk <= 1)).all():
        raise problem
    landmark, horizon = cohorts.check_scorable(cohort, landmark, horizon, cohort.description.length)
    return score(
        cohort, Forecast(landmark, np.array([horizon]), 0, risk[None], risk), replicates, seed, level, None
    )


def _deal(trial: Trial, folds: int, seed: int) -> Ints:
    """(n,) Each patient's fold. Clusters are dealt in order of size, and patients in order of their outcome."""
    if trial.clusters is None:
        unit, kind = np.arange(len(trial)), 2 * np.isfinite(trial.right) + trial.dead
    else:
        _, unit, kind = np.unique(trial.clusters, return_inverse=True, return_counts=True)
    dealt = np.lexsort([np.random.default_rng(seed).random(len(kind)), kind])
    return np.asarray(np.argsort(dealt)[unit] % folds)


def _times(cohort: Trial, landmark: float, horizon: float) -> tuple[Floats, int]:
    times = landmark + (horizon - landmark) * np.arange(1, 2 * _STEPS + 1) / _STEPS
    times[_STEPS - 1] = horizon
    return times[times <= cohorts.last_horizon(cohort, landmark=landmark)], _STEPS - 1


def _qualified(model: Model, cohort: Trial, result: Validation) -> tuple[Finding, ...]:
    """The verdict, and where it finds fault, whether changes after the landmark could be the cause."""
    later = (cohort.start >= result.landmark) & (cohort.start > 0) & (cohort.start < result.horizon)
    changed = np.zeros(len(later), dtype=bool)
    for covariate in model.description.varying:
        changed[1:] |= np.diff(cohort.values(covariate.name)) != 0
    count = len(np.unique(cohort.owner[later & changed]))
    if not (count and has_code(result.verdict, "risks_low", "risks_high", "too_extreme", "too_modest")):
        return result.verdict
    text = (
        f"That may be no fault of the model: {count:,} patients changed therapy or another covariate before the "
        "horizon, and the risks take no account of it."
    )
    return (*result.verdict, Finding(text, "changed_later"))


def _overlap(model: Model, cohort: Trial, *, apparent: bool) -> tuple[Finding, ...]:
    if apparent:
        text = (
            "These are the model's own training data, so this is no validation and the scores flatter it. Use "
            "other patients, or cross-validation."
        )
        return (Finding(text, "own_data"),)
    if cohort.digest and cohort.digest == model.provenance.digest:
        text = "These patients come from the file of the model's training data. Any who are in both flatter the scores."
        return (Finding(text, "same_file"),)
    return ()


def _beyond(model: Model, landmark: float, horizon: float) -> tuple[Finding, ...]:
    say, support = partial(in_both_units, model), model.support
    if horizon > support.follow_up * (1 + 1e-9):
        why = f"The horizon is past the follow-up of the model's own data, {say(support.follow_up)}"
    elif landmark < support.entered * (1 - 1e-9):
        why = f"Fewer than ten of the model's own patients had entered before {say(support.entered)}"
    else:
        return ()
    return (Finding(f"{why}, so the risks that are scored are extrapolations.", "extrapolated"),)


def _notes(model: Model, cohort: Trial, result: Validation) -> tuple[Finding, ...]:
    notes, late = [], int((cohort.entered > result.landmark).sum())
    if model.death is not None:
        notes.append(Finding(f"The outcome is {model.description.outcome} or death.", "event_or_death"))
    if left_out := len(cohort) - result.patients:
        reasons = {
            "entered after the landmark": late,
            "had the outcome or were last seen by it": left_out - late,
        }
        listed = ", and ".join(f"{count:,} {why}" for why, count in reasons.items() if count)
        listed = listed if late else listed.replace("by it", "by the landmark")
        notes.append(
            Finding(f"Of {len(cohort):,} patients, {result.patients:,} are scored: {listed}.", "not_scored")
        )
    if incomplete := int(cohort.incomplete.sum()):
        text = (
            f"The blanks of {incomplete:,} patients were filled in once for scoring, from their other covariates and "
            "not their outcome. So the scores err low."
        )
        notes.append(Finding(text, "blanks_filled", cohort.blank))
    if model.description.varying:
        text = (
            "Risks take each time-varying covariate to stay as it was at the landmark. Where therapy changed later "
            "and mattered, even a right model's risks will seem off."
        )
        notes.append(Finding(text, "held_at_landmark"))
    return tuple(notes)
