"""Whether predictions that hold a changing measurement at its present value come true for the model's own patients."""

from dataclasses import replace

import numpy as np

from aftcore.arrays import Floats
from aftcore.findings import Finding
from aftcore.fitting.aft import AftFit
from aftcore.model._arm_check import followed
from aftcore.model.round_times import as_shown
from aftcore.nonparametric._left_truncation import TruncatedIntervals
from aftcore.prediction._patients import Predictions
from aftcore.trial.trial import Trial

_CLEAR_GAP, _STANDARD_ERRORS = 0.05, 3.0
_FEWEST = 20  # patients in a group whose outcome by the horizon is known
_GROUPS = ("at the lowest risk", "at middling risk", "at the highest risk")


def held_value_warnings(fit: AftFit, trial: Trial) -> tuple[Finding, ...] | None:
    """Score everyone from a later landmark, and each third by risk. None if the check does not apply.

    The landmark is a quarter of the way through the time in which twenty are at risk, and the horizon three
    quarters. The timed therapy follows each patient's own history, since a prediction is given a plan for it.
    """
    start, stop = followed(trial)
    if not trial.description.measurements or stop <= start:
        return None
    landmark, horizon = start + (stop - start) * np.array([0.25, 0.75])
    last = np.where(np.isfinite(trial.event_or_death_by), trial.event_or_death_by, trial.left)
    trial = trial.take(np.flatnonzero((trial.entered <= landmark) & (last > landmark)))
    if len(trial) < _FEWEST:
        return None
    known = Predictions(fit, _held_from(trial, landmark), landmark, gradient=False)
    predicted = known.chance("survival", np.array([horizon])).value[:, 0]
    weights, thirds = (
        _chance_free(fit, trial, landmark),
        np.array_split(np.argsort(-predicted, kind="stable"), 3),
    )

    worst, found = 0.0, tuple[Finding, ...]()
    for name, members in {"": np.arange(len(trial)), **dict(zip(_GROUPS, thirds, strict=True))}.items():
        group, weight = trial.take(members), weights[members]
        count = weight @ (np.isfinite(group.event_or_death_by) | (group.left >= horizon))
        if group.weights is not None:
            own = group.patient_weights
            weight, count = weight * own, count / np.mean(own**2)
        if count < _FEWEST:
            continue
        expected = float(np.average(predicted[members], weights=weight))
        # Where events can have gone unseen, the truth lies between the curves if all did and if none did.
        bounds = [
            _observed(group, left, weight, landmark, horizon)
            for left in (group.left, group.left_if_none_unseen)
        ]
        observed = float(np.clip(expected, min(bounds), max(bounds)))
        middle = (observed + expected) / 2
        gap = abs(observed - expected)
        if gap > max(worst, _CLEAR_GAP, _STANDARD_ERRORS * np.sqrt(middle * (1 - middle) / count)):
            facts = {
                "landmark": float(landmark),
                "time": float(horizon),
                "observed": observed,
                "fitted": expected,
            }
            worst, found = gap, (_warning(fit, name, facts),)
    return found


def _held_from(trial: Trial, landmark: float) -> Trial:
    rows = np.arange(len(trial.start))
    source = np.maximum.accumulate(np.where(trial.start < landmark, rows, 0))
    held = {each.name: trial.varying[each.name][source] for each in trial.description.measurements}
    return replace(trial, varying={**trial.varying, **held})


def _chance_free(fit: AftFit, trial: Trial, landmark: float) -> Floats:
    """(n,) The model's chance that each was still free at the landmark. It is 1 unless that lies between two scans."""
    upper = np.where(trial.left < landmark, trial.event_or_death_by, landmark)
    times = np.column_stack([np.full(len(trial), landmark), upper])
    then, later = Predictions(fit, trial, trial.left, gradient=False).chance("survival", times).value.T
    share = (then - later) / np.maximum(1 - later, 1e-12)
    return np.where(trial.left < landmark, share.clip(1e-6, 1), 1.0)


def _observed(group: Trial, left: Floats, weights: Floats, landmark: float, horizon: float) -> float:
    entry = np.full(len(group), landmark)
    intervals = TruncatedIntervals(np.maximum(left, landmark), group.event_or_death_by, entry, landmark)
    mass, middles = intervals.maximise(weights, tolerance=1e-4), (intervals.left + intervals.right) / 2
    return float(mass[middles > horizon].sum())


def _warning(fit: AftFit, group: str, facts: dict[str, float]) -> Finding:
    held = fit.description.measurements
    return Finding(
        f"Curves that hold {' and '.join(each.label for each in held)} steady did not come true. Of the patients "
        f"{group or 'still free'} at {as_shown(fit, facts['landmark'])}, they give "
        f"{100 * facts['fitted']:.0f} of 100 free at {as_shown(fit, facts['time'])}, and the data "
        f"{100 * facts['observed']:.0f}.",
        "held_values",
        [each.name for each in held],
        facts=facts,
    )
