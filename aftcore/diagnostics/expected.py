"""The curve that a model expects a group of patients to show."""

import numpy as np

from aftcore.arrays import Floats
from aftcore.model.model import Model
from aftcore.nonparametric._kaplan_meier import still_followed
from aftcore.prediction._patients import Predictions
from aftcore.trial.trial import Trial

_STEPS_BEFORE = 20
_BLOCK_PATIENTS = 4096


def expected_curve(model: Model, group: Trial, grid: Floats, chance: str) -> Floats:
    """A chance at each time of a fine grid, counted from the first. Without late entry it is their weighted mean.

    With it, a curve of the data rests on different patients at different times, so this one must too. Each step
    pools those who have entered, by their chance of being still at risk and still followed so long after entry.
    """
    entry, weights = group.entered, group.patient_weights
    if chance == "alive":
        lengths, followed = still_followed(group.last_seen - entry, ~group.dead)
    else:
        first = group.event_or_death()
        lengths, followed = still_followed(first.end - first.entered, np.isinf(first.right))
    followed = np.maximum(np.append(1.0, followed), 1e-9)

    times = np.union1d(np.linspace(min(entry.min(), grid[0]), grid[0], _STEPS_BEFORE), grid)
    begin, end, rising = times[:-1], times[1:], chance in ("event", "death")
    at_risk, leaving, gained = np.zeros((3, len(begin)))
    for block in np.array_split(np.arange(len(group)), -(-len(group) // _BLOCK_PATIENTS)):
        own, entered = group.take(block).described_by(model.description), entry[block, None]
        patients = Predictions(model, own, entry[block], gradient=False)
        weight = followed[np.searchsorted(lengths, (begin + end) / 2 - entered)] * weights[block, None]
        staying = patients.chance("survival" if rising else chance, times).value
        at_risk += (weight * np.clip((end - entered) / (end - begin), 0, 1) * staying[:, :-1]).sum(axis=0)
        leaving -= (weight * np.diff(staying)).sum(axis=0)
        if rising:
            gained += (weight * np.diff(patients.chance(chance, times).value)).sum(axis=0)
    steps = slice(len(times) - len(grid), None)
    at_risk = np.maximum(np.maximum(at_risk, leaving), 1e-300)[steps]
    remaining = np.append(1.0, np.cumprod(1 - leaving[steps] / at_risk))
    return np.append(0.0, np.cumsum(remaining[:-1] * gained[steps] / at_risk)) if rising else remaining
