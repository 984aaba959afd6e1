"""The curve that a model expects a group of patients to show."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from aftcore.arrays import Floats
from aftcore.diagnostics.patient_hazards import PatientHazards
from aftcore.model.model import Model
from aftcore.nonparametric._kaplan_meier import still_followed
from aftcore.trial.trial import Trial

_STEPS_BEFORE = 20


class _Step(NamedTuple):
    """Each patient's chances over one step of time, having been alive and free at entry."""

    free: Floats  # at its beginning
    ill: Floats  # alive after the event, at its beginning
    event: Floats
    death: Floats
    death_after_event: Floats


def expected_curve(model: Model, group: Trial, grid: Floats, chance: str) -> Floats:
    """A chance at each time of a fine grid, counted from the first. Without late entry it is the patients' mean.

    With it, a curve of the data rests on different patients at different times, so this one must too. Each step
    pools those who have entered, by their chance of being still at risk and still followed so long after entry.
    """
    entry = group.entered
    if group.died is not None and group.death_time is not None and chance == "alive":
        lengths, followed = still_followed(group.death_time - entry, ~group.died)
    else:
        first = group.event_or_death()
        lengths, followed = still_followed(first.end - first.entered, np.isinf(first.right))
    followed = np.maximum(np.append(1.0, followed), 1e-9)

    times = np.union1d(np.linspace(min(entry.min(), grid[0]), grid[0], _STEPS_BEFORE), grid)
    shares = np.zeros((len(times) - 1, 2))
    for at, ((begin, end), step) in enumerate(zip(pairwise(times), _steps(model, group, times), strict=True)):
        weight = followed[np.searchsorted(lengths, (begin + end) / 2 - entry)]
        present = np.clip((end - entry) / (end - begin), 0, 1)
        at_risk, losses = step.free, (step.event, step.death)
        if chance == "alive":
            at_risk, losses = step.free + step.ill, (step.death_after_event, step.death)
        shares[at] = np.array(losses) @ weight / max((present * at_risk) @ weight, 1e-300)
    shares = shares[len(times) - len(grid) :]
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1)
    remaining = np.append(1.0, np.cumprod(np.maximum(1 - shares.sum(axis=1), 0)))
    if chance in ("survival", "alive"):
        return remaining
    return np.append(0.0, np.cumsum(remaining[:-1] * shares[:, int(chance == "death")]))


def _steps(model: Model, group: Trial, times: Floats) -> Iterator[_Step]:
    """Within a step, the transitions' hazards are taken to keep their proportions."""
    fits, entry, none = model.transition_fits, group.entered, np.zeros(len(group))
    hazards = [
        PatientHazards(fits[name], group) if name in fits else None
        for name in ("event", "death", "death_after_event")
    ]
    reached = (
        np.array([each.cumulative_hazard(np.maximum(entry, time)) if each else none for each in hazards])
        for time in times
    )
    free, ill = np.ones(len(group)), none
    for before, after in pairwise(reached):
        to_event, to_death, onward = np.clip(after - before, 0, 300)
        leaving = to_event + to_death
        exposed = free * exprel(-leaving)
        lasts = np.exp(-np.minimum(leaving, onward)) * exprel(-np.abs(leaving - onward))
        still_ill = ill * np.exp(-onward) + free * to_event * lasts
        yield _Step(free, ill, exposed * to_event, exposed * to_death, ill + exposed * to_event - still_ill)
        free, ill = free * np.exp(-leaving), still_ill
