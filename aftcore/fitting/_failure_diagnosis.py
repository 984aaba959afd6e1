"""The likely cause of a failed fit, and a remedy, from the data and the solver's last coefficients.

Each sign is looked for only after a failure, so none has to be absent from data that can be fitted.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.terms import Interaction, MainEffect, Term
from aftcore.trial.follow_up import EncodedTrial

_EVENTS_PER_TERM = 5
_DRIFTED = 3.0  # in log time, for one SD of a number or the step of an indicator
_EXTREME = 1e3  # times the usual distance from the median
_NEARLY_ALL = 0.95


class _TermGroup(NamedTuple):
    """A covariate's main effects, or the columns of one added term."""

    added: bool
    name: str
    labels: list[str]
    values: Floats  # (patients, terms), or (history rows, terms) if it varies with time
    varies: bool
    drift: Floats  # (terms,) the size of each scaled coefficient when the solver stopped


def likely_cause(trial: EncodedTrial, coefficients: Floats | None) -> str | None:
    """Two sentences, the cause and the remedy; None if nothing in the data stands out.

    `coefficients` are the scaled ones at which the solver stopped, if it began.
    """
    with np.errstate(all="ignore"):
        return next(_causes(trial.without_death(), coefficients), None)


def fewer_terms(trial: EncodedTrial) -> str:
    """The remedy for too few events, which names the added terms, or a covariate, if they take much of the model."""
    groups = list(_groups(trial, None))
    if added := [each for each in groups if each.added]:
        names = ", ".join(f"'{each.name}'" for each in sorted(added, key=lambda each: -len(each.labels)))
        count = sum(len(each.labels) for each in added)
        if 3 * count >= len(trial.terms):
            return f"The added terms take {count} of the coefficients. Leave out some of them: {names}."
    largest = max(
        (each for each in groups if not each.added), key=lambda each: len(each.labels), default=None
    )
    if largest is not None and len(largest.labels) > max(2, len(trial.terms) / 3):
        return f"Merge some of the {len(largest.labels) + 1} levels of '{largest.name}', or leave it out."
    return f"Use fewer covariates{', fewer added terms' if added else ''} or a simpler baseline."


def _causes(trial: EncodedTrial, coefficients: Floats | None) -> Iterator[str]:
    """From the most telling sign to the least; among covariates, the one that drifted furthest comes first."""
    groups = sorted(_groups(trial, coefficients), key=lambda each: -each.drift.max())
    covariates, added = ([each for each in groups if each.added == kind] for kind in (False, True))
    if not len(trial) or np.quantile(1 - trial.entered / trial.end, _NEARLY_ALL) < 0.01:
        yield (
            "nearly every patient's follow-up ends as soon as it begins, so the times do not show how the risk "
            "changes. Check that the right columns give the entry and the times."
        )
    times = np.concatenate([trial.left[trial.left > trial.entered], trial.right[trial.left < trial.right]])
    times = times[np.isfinite(times)]
    if np.ptp(np.quantile(np.log(times), [0.02, 0.98])) < 0.01 or _one_event_time(trial):
        yield (
            "nearly all the times, or all those of the events, are the same, so they do not show how the risk "
            "changes. Check that the right columns give the times."
        )
    for each in covariates:
        if each.varies and _marks_the_outcome(trial, each.values):
            yield (
                f"'{each.name}' changes just when the event comes, so it records the outcome and cannot predict "
                "it. Leave it out."
            )
        if each.varies and _marks_the_visit(trial, each.values):
            yield (
                f"'{each.name}' changes at about the same times for every patient, so it only marks the visit, "
                "and its effect cannot be told from that of time. Leave it out."
            )
        if not each.varies and _gives_the_time(trial, each.values):
            yield (
                f"'{each.name}' gives the time of the event almost exactly, so it was hardly known at the start. "
                "Leave it out."
            )
        if any(map(_has_extremes, each.values.T)):
            yield (
                f"'{each.name}' has extreme values, far from all its others. Correct them if they are errors or "
                "codes for a missing value, or use its logarithm."
            )
    for each in added:
        if each.varies and _marks_the_outcome(trial, each.values):
            yield f"the added term '{each.name}' changes just when the event comes. Leave that term out."
    if np.abs(np.log(times / np.median(times))).max() > 2 * np.log(_EXTREME):
        yield "some times are a million times longer or shorter than the usual. Correct them, or leave them out."
    if trial.events < _EVENTS_PER_TERM * len(trial.terms):
        yield f"{trial.events} events are too few for {len(trial.terms)} coefficients. {fewer_terms(trial)}"
    for each in covariates:
        for label, values in zip(each.labels, each.values.T, strict=True):
            if not each.varies and _separates(values, np.isfinite(trial.right)):
                yield (
                    f"“{label}” separates the patients who had the event from those who did not. Merge groups of "
                    f"'{each.name}', or leave it out."
                )
    for each in added:
        if any(_sets_apart_no_event(trial, values, each.varies) for values in each.values.T):
            yield f"the added term '{each.name}' rests on a group that has no events. Leave that term out."
    if _risk_never_mounts(trial):
        yield (
            "each patient was seen once, and those seen later had had the event no more often. Check that the "
            "times are those of the visits; if they are the events' own, give them as exact times."
        )
    counts = np.sort(np.unique(times, return_counts=True)[1])
    if len(counts) <= 3:
        yield (
            f"the times take only {len(counts)} values, which is too few to show how the risk changes. Check "
            "that the right columns give the times, or use finer ones."
        )
    for each in groups[:1]:
        if each.drift.max() > _DRIFTED:
            remedy = (
                f"Leave out the added term '{each.name}'."
                if each.added
                else f"Leave '{each.name}' out, or merge its rare values."
            )
            yield (
                f"the coefficient of “{each.labels[each.drift.argmax()]}” kept growing, so the data put no limit "
                f"on it. {remedy}"
            )
    if counts[-5:].sum() > max(len(times) / 2, 10):
        yield (
            "most times are heaped on a few values. If they are the dates of visits, give each event as the "
            "interval between two visits; or try a baseline without knots."
        )


def _groups(trial: EncodedTrial, coefficients: Floats | None) -> Iterator[_TermGroup]:
    drift = np.zeros(len(trial.terms)) if coefficients is None else np.abs(coefficients)
    fixed, keys = trial.x.shape[1], [_group_of(term) for term in trial.terms]
    for key in dict.fromkeys(keys):
        places = np.flatnonzero([each == key for each in keys])
        varies = bool(places[0] >= fixed)
        labels = [trial.description.label_of(trial.terms[place]) for place in places]
        values = trial.z[:, places - fixed] if varies else trial.x[:, places]
        yield _TermGroup(*key, labels, values, varies, drift[places])


def _group_of(term: Term) -> tuple[bool, str]:
    """Whether the term is an added one, and the name by which the user asked for it."""
    if isinstance(term, MainEffect):
        return False, term.covariates[0]
    return True, ":".join(term.covariates) if isinstance(term, Interaction) else term.name


def _sets_apart_no_event(trial: EncodedTrial, values: Floats, varies: bool) -> bool:
    """Whether a term is 0 throughout for every patient who had the event."""
    events = np.isfinite(trial.right)
    return bool(values.any() and not values[events[trial.owner] if varies else events].any())


def _one_event_time(trial: EncodedTrial) -> bool:
    ends = trial.right[np.isfinite(trial.right)]
    return len(ends) > _EVENTS_PER_TERM and bool(np.ptp(np.log(ends)) < 0.01)


def _risk_never_mounts(trial: EncodedTrial) -> bool:
    """Whether all times are left or right censored, and the left-censored ones are on the whole no later."""
    after, times = trial.kinds["right"], np.log(trial.end - trial.entered)
    before = (trial.left == trial.entered) & ~after
    return bool((before | after).all() and after.any() and times[before].mean() <= times[after].mean())


def _marks_the_outcome(trial: EncodedTrial, values: Floats) -> bool:
    """Whether some term's values in the rows that end in an event are seldom seen in any other row."""
    at_event = np.zeros(len(values), dtype=bool)
    at_event[trial.offsets[1:][np.isfinite(trial.right)] - 1] = True
    return not at_event.all() and any(
        np.quantile(column[at_event], 1 - _NEARLY_ALL) > np.quantile(column[~at_event], _NEARLY_ALL)
        for column in (*values.T, *-values.T)
    )


def _marks_the_visit(trial: EncodedTrial, values: Floats) -> bool:
    """Whether patients at one time differ far less than the times do."""
    moments = np.quantile(trial.end, 0.9) * (np.arange(20) + 0.5) / 20
    groups = [values[(trial.start < moment) & (moment <= trial.stop)] for moment in moments]
    within = sum(len(group) * group.var(axis=0).sum() for group in groups)
    pooled = np.concatenate(groups)
    return bool(within < 0.25 * len(pooled) * pooled.var(axis=0).sum())


def _gives_the_time(trial: EncodedTrial, values: Floats) -> bool:
    """Whether a line in these terms all but gives the events' times, or their logarithms."""
    events = np.isfinite(trial.right)
    if events.sum() < _EVENTS_PER_TERM + 2 * values.shape[1]:
        return False
    columns = values[events] - values[events].mean(axis=0)
    for times in (trial.right[events], np.log(trial.right[events])):
        times = times - times.mean()
        left_over = times - columns @ np.linalg.lstsq(columns, times)[0]
        if left_over @ left_over < 0.01 * times @ times:
            return True
    return False


def _has_extremes(values: Floats) -> bool:
    distinct = np.unique(values)
    distances = np.abs(distinct - np.median(distinct))
    return bool(distances.max() > _EXTREME * np.median(distances))


def _separates(values: Floats, events: Bools) -> bool:
    """Whether all the events lie at one end of a term's values."""
    return not events.all() and any(
        column[events].min() >= column[~events].max() or column[events].min() == column.max() > column.min()
        for column in (values, -values)
    )
