"""Where many patients' predictions are extrapolations: the rules of `StateChance.limits`, for all at once."""

from collections.abc import Iterator, Sequence

import numpy as np

from aftcore.arrays import Bools, Floats, Ints
from aftcore.fitting._transitions import EVENT
from aftcore.fitting.aft import AftFit
from aftcore.prediction._patients import Predictions
from aftcore.terms import Histories
from aftcore.terms.courses import courses_of

_SLACK = 1e-9
_Onsets = Iterator[tuple[Ints, Floats]]
"""Some patients, each with a time after which their scenario is unlike any in the data."""


def extrapolated(
    found: Predictions, histories: Histories, transitions: Sequence[str], times: Floats
) -> Bools:
    """(n, k) Whether a chance that rests on these transitions is an extrapolation at each patient's times."""
    model, unseen = found.model, np.full(len(histories), np.inf)
    for onsets in (_outside(model, histories), _courses(model, histories), _combinations(found, histories)):
        for owner, onset in onsets:
            np.minimum.at(unseen, owner, onset)
    flags = times > np.where(unseen > 0, unseen, -np.inf)[:, None]
    for stratum in np.unique(found.strata):
        members = np.flatnonzero(found.strata == stratum)
        entered = found.fit_of(EVENT, members[0]).support.entered
        flags[members] |= (found.landmarks[members] < entered / (1 + _SLACK))[:, None]
        for transition in transitions:
            flags[members] |= _past_reach(found, transition, members, times[members])
    return flags


def _past_reach(found: Predictions, transition: str, patients: Ints, times: Floats) -> Bools:
    fit = found.fit_of(transition, patients[0])
    support, begun = fit.support, times > 0
    at = np.repeat(patients, times.shape[1]), np.where(begun, times, support.follow_up).ravel()
    reached = found.points(transition, *at).baseline_times(fit.coefficients).reshape(times.shape)
    furthest = min(support.clock, np.inf if support.last_knot is None else support.last_knot)
    until = np.minimum(found.unknown_from[transition][patients], support.follow_up * (1 + _SLACK))
    return (begun & (np.exp(reached.clip(-600, 600)) > furthest * (1 + _SLACK))) | (times > until[:, None])


def _outside(model: AftFit, histories: Histories) -> _Onsets:
    owner = histories.owner
    for covariate in model.description.covariates:
        if covariate.kind != "categorical":
            values = np.asarray(histories.by_row(covariate.name))
            rows = (values < covariate.low) | (values > covariate.high)
            yield owner[rows], histories.start[rows]


def _courses(model: AftFit, histories: Histories) -> _Onsets:
    support, plans = model.support, model.support.plans
    if plans is None or model.description.therapy is None:
        return
    owner, start, stop = courses_of(histories, model.description.timed_therapy())
    if plans.latest_start is None or plans.longest is None or not len(owner):
        yield owner, start
        return
    slack = _SLACK * support.follow_up
    breaks = (owner[1:] != owner[:-1]) | (start[1:] > stop[:-1] + slack)
    first, last = np.append(True, breaks), np.append(breaks, True)
    owner, start, stop = owner[first], start[first], stop[last]
    reach = start + plans.longest + slack
    yield owner, np.where(start > plans.latest_start + slack, start, np.inf)
    yield owner, np.where(stop > reach, reach, np.inf)
    if not support.therapy_stops:
        yield owner, stop + slack


def _combinations(found: Predictions, histories: Histories) -> _Onsets:
    description, owner = found.model.description, histories.owner
    for each in found.model.support.combinations:
        rows = histories.stop > found.landmarks[owner]
        for name, on in zip(each.covariates, each.on, strict=True):
            rows &= (histories.varying[name] != description[name].choices[0]) == on
        until = start = np.maximum(histories.start, found.landmarks[owner])
        for begin, end in each.spans:
            until = np.where((begin <= start) & (start < end), end, until)
        rows &= until < histories.stop
        yield owner[rows], until[rows]
