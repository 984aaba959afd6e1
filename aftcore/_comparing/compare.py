"""`compare`: from a trial to its own result."""

import math
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import chdtrc

from aftcore._comparing.observed import Observations, arm_curves, counts, plain_curve
from aftcore._comparing.ratios import FAMILY_OF, ArmFit, RatioName, fitting_ratios, subgroups
from aftcore._comparing.standardising import fixed_model, standardise
from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.fitting.inference import check_level
from aftcore.model._arm_records import (
    ArmCurve,
    ArmTest,
    GridCurve,
    LeftOut,
    OutcomeByArm,
    OutcomeName,
    as_numbers,
)
from aftcore.model._trial_result import EVERYONE, TrialResult
from aftcore.model._warning import warn
from aftcore.model.round_times import RoundTimes, round_below
from aftcore.nonparametric._aalen_johansen import has_exact_times
from aftcore.nonparametric._left_truncation import SUPPORTING_PATIENTS, window
from aftcore.nonparametric._logrank import exact_sums, interval_sums, quadratic_form
from aftcore.prediction.states import chances
from aftcore.seeds import check_seed
from aftcore.trial.trial import Trial

_LEVELS = (0.8, 0.9, 0.95, 0.99)
_NAMES = {"survival": "the arms", "alive": "overall survival", "event": "the event itself"}


def compare(
    trial: Trial,
    *,
    horizon: float | None = None,
    level: float = 0.95,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> TrialResult:
    """Compare a trial's arms: their curves, the log-rank test, differences at a horizon, ratios and subgroups.

    Exact times give Kaplan–Meier curves with Greenwood's variance. Intervals give Turnbull's, with a bootstrap.
    Therapy after time zero is part of an arm's effect, so nothing here adjusts for it, and confounders play no part.
    Weights and clusters give a bootstrap of clusters, and Wald's robust test in place of the log-rank test.

    Parameters
    ----------
    trial : Trial
        From `read_trial`. With no arm, all its patients are one group.
    horizon : float, optional
        In the trial's unit. By default, the last round time at which every arm has ten at risk.
    level : float
        A confidence level at which the medians get limits, besides 0.8, 0.9, 0.95 and 0.99.
    seed : int
        Of the bootstrap, and of any imputation for the standardised curves.
    progress : callable, optional
        Called with a few words as each stage begins.

    Returns
    -------
    TrialResult
        `Model.with_comparison` attaches it to a model.

    Warns
    -----
    AftcoreWarning
        For each of the trial's `warnings`, and each of the result's `cautions`.

    Raises
    ------
    InputError
        An option cannot be used.

    Examples
    --------
    >>> aftcore.compare(aftcore.read_trial("trial.csv", arm="rx"), horizon=24).contrasts()
    """
    if not isinstance(trial, Trial):
        raise InputError(
            f"compare takes a Trial, not a {type(trial).__name__}. Read the table or the file first."
        )
    result = trial_result(trial, horizon=horizon, level=level, seed=seed, progress=progress)
    warn((*trial.warnings, *result.cautions()))
    return result


def trial_result(
    trial: Trial,
    *,
    horizon: float | None = None,
    level: float = 0.95,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> TrialResult:
    """`compare`, with no Python warnings."""
    check_level(level)
    check_seed(seed)
    left_out, trial = _left_out(trial), trial.as_fitted()
    report, arm = progress or (lambda _: None), trial.description.arm
    groups = {EVERYONE: np.ones(len(trial), dtype=bool)} if arm is None else dict(trial.groups(arm))
    if empty := [name for name, members in groups.items() if not members.any()]:
        raise InputError(f"No patient is in the arm '{empty[0]}', so the arms cannot be compared.")
    observed = _observations(trial)
    times, horizon = _grid(trial, observed["survival"], list(groups.values()), horizon)

    outcomes = {}
    for name, data in observed.items():
        report(f"Comparing {_NAMES[name]}")
        outcomes[name] = _outcome(
            trial, name, data, list(groups.values()), times, sorted({*_LEVELS, level}), seed
        )
    if trial.died is not None and not has_exact_times(trial):
        outcomes["survival"] = _with_hopeful(outcomes["survival"], trial, list(groups.values()), times)
    if arm:
        report("Fitting the model of the standardised curves")
    model, patients = (fixed_model(trial, seed) if arm else None) or (None, trial)
    for name, outcome in outcomes.items():
        if model is not None and name in chances(model):
            report(f"Standardising {_NAMES[name]}")
            found = standardise(model, patients, times, name, float(observed[name].end.max()))
            arms = (
                replace(each, standardised=curve, standardised_difference=difference if at else None)
                for at, (each, curve, difference) in enumerate(zip(outcome.arms, *found, strict=True))
            )
            outcomes[name] = replace(outcome, arms=tuple(arms))

    ratio: RatioName = next(iter(outcomes["survival"].fitting), "hazard_ratio")
    within, first = [], partial(_first_outcome, exact=has_exact_times(trial))
    for covariate in trial.description.fixed if arm else ():
        if covariate.name != arm:
            report(f"Comparing the arms by {covariate.label}")
            within.append(subgroups(trial, covariate, ratio, first))
    return TrialResult(
        arm=arm,
        arms=tuple(groups),
        time_unit=trial.description.time_unit,
        times=tuple(times.tolist()),
        horizon=horizon,
        outcomes=outcomes,
        subgroups=tuple(filter(None, within)),
        subgroup_ratio=ratio,
        left_out=left_out,
        standardised_by=model.joint_inference if model else None,
        digest=trial.digest,
    )


def _observations(trial: Trial) -> dict[OutcomeName, Observations]:
    """A death with no event seen lies after the last clear scan, since the event may have come first."""
    entry, nobody, exact = trial.entered, np.zeros(len(trial), dtype=bool), has_exact_times(trial)
    left = trial.end if exact else trial.left
    found: dict[OutcomeName, Observations] = {
        "survival": Observations(entry, left, trial.event_or_death_by, nobody)
    }
    # Where follow-up ends with the event, nothing shows who lived on.
    if trial.died is not None and (
        (trial.last_seen > trial.right).any() or trial.deaths["death_after_event"]
    ):
        found["alive"] = Observations(
            entry, trial.last_seen, np.where(trial.died, trial.last_seen, np.inf), nobody
        )
    if trial.died is not None:
        found["event"] = Observations(entry, left, trial.right, trial.died_without_event)
    return {name: each._replace(sample=trial.sample) for name, each in found.items()}


def _one_event(trial: Trial, data: Observations) -> Trial:
    return trial if trial.died is None else trial.with_bounds(data.left, data.right)


def _first_outcome(trial: Trial, *, exact: bool) -> Trial:
    return trial.with_bounds(trial.end, trial.event_or_death_by) if exact else trial.event_or_death()


def _grid(
    trial: Trial, data: Observations, groups: list[Bools], horizon: float | None
) -> tuple[Floats, float]:
    """Round times through follow-up, and the horizon. With late entry they begin once each arm has enough."""
    start = (
        max(window(data.entry[members], data.end[members]).start for members in groups)
        if trial.entered_late
        else 0.0
    )
    if trial.entered_late:
        start = max(start, *(float(data.entry[members].min()) for members in groups))
    end = float(trial.last_seen.max())
    if not end > start:
        raise InputError("The arms were never followed at the same time, so they cannot be compared.")
    marks = RoundTimes.spanning(trial.description.time_unit, start, end)
    step = round_below(marks.stride / 6)
    steps = np.arange(math.floor(start * marks.factor / step) + 1, math.floor(marks.end / step + 1e-9) + 1)
    times = np.append(start, steps[steps * step > start * marks.factor * (1 + 1e-6)] * step / marks.factor)
    if horizon is None:
        fewest = np.min([counts(data.take(members), times)["at_risk"] for members in groups], axis=0)[1:]
        in_strides = times[1:] * marks.factor / marks.stride
        enough, ticks = fewest >= SUPPORTING_PATIENTS, np.isclose(in_strides, in_strides.round())
        usable = next((each for each in (enough & ticks, enough, fewest > 0) if each.any()), None)
        return times, float(times[1] if usable is None else times[1:][usable][-1])
    if not (isinstance(horizon, int | float | np.number) and start < horizon < math.inf):
        began = f"{start:g}, when every arm had enough patients" if start else "0"
        raise InputError(f"The horizon must be a time after {began}, not {horizon}.")
    return np.union1d(times[~np.isclose(times, horizon, rtol=1e-9, atol=0)], [horizon]), float(horizon)


def _outcome(
    trial: Trial,
    name: OutcomeName,
    data: Observations,
    groups: list[Bools],
    times: Floats,
    levels: Collection[float],
    seed: int,
) -> OutcomeByArm:
    if name == "event" and not has_exact_times(trial):
        empty = GridCurve((None,) * len(times), (None,) * len(times))
        arms = [ArmCurve(**counts(data.take(members), times), chance=empty, area=empty) for members in groups]
        outcome = OutcomeByArm(estimator="none", arms=tuple(arms))
    else:
        arms = arm_curves(data, groups, times, levels, seed, rising=name == "event")
        outcome = OutcomeByArm(
            estimator="aalen_johansen" if name == "event" else "kaplan_meier" if data.exact else "turnbull",
            arms=tuple(arms),
        )
    if len(groups) < 2 or not np.isfinite(data.right).any():
        return outcome
    alone = _one_event(trial, data)
    fits = {ratio: ArmFit.of(alone, family) for ratio, family in FAMILY_OF.items()}
    hazards, speeds = (fit.ratios(len(groups)) if fit else [None] * len(groups) for fit in fits.values())
    arms = [
        replace(each, hazard_ratio=h, time_ratio=t) for each, h, t in zip(arms, hazards, speeds, strict=True)
    ]
    return replace(
        outcome, arms=tuple(arms), test=_test(alone, fits["hazard_ratio"]), fitting=fitting_ratios(fits)
    )


def _with_hopeful(outcome: OutcomeByArm, trial: Trial, groups: list[Bools], times: Floats) -> OutcomeByArm:
    data = _observations(trial)["survival"]._replace(left=trial.left_if_none_unseen)
    curves = (plain_curve(data.take(members), times) for members in groups)
    arms = (replace(arm, hopeful=as_numbers(curve)) for arm, curve in zip(outcome.arms, curves, strict=True))
    return replace(outcome, arms=tuple(arms))


def _test(trial: Trial, hazards: ArmFit | None) -> ArmTest | None:
    """The log-rank test. With weights, clusters, or intervals and late entry, the hazard ratios are tested."""
    groups = np.array(list(trial.groups(trial.description.arm or "").values()))
    group, seen = groups.argmax(axis=0), np.isfinite(trial.right)
    exact = bool((trial.left == trial.right)[seen].all())
    if not trial.is_plain_sample or (not exact and trial.entered_late):
        return hazards.test() if hazards else None
    statistic, df = quadratic_form(
        *exact_sums(trial.entered, trial.end, seen, group, len(groups))
        if exact
        else interval_sums(trial.left, trial.right, group, len(groups))
    )
    return (
        ArmTest(statistic, df, float(chdtrc(df, statistic)), "logrank" if exact else "scores") if df else None
    )


def _left_out(trial: Trial) -> tuple[LeftOut, ...]:
    """A patient who lacks two things is counted under the first. Rows that stand for several patients share an id."""
    counted: Counter[str] = Counter()
    found = []
    for reason, ids in trial.left_out.items():
        found.append(LeftOut(reason, (Counter(ids) - counted).total()))
        counted |= Counter(ids)
    found.append(LeftOut("no scan, and nobody died", len(trial) - len(trial.as_fitted())))
    return tuple(each for each in found if each.patients)
