"""The numbers at risk that a model keeps, so that its plots can show them without the data."""

import numpy as np

from aftcore.arrays import Floats
from aftcore.fitting.records import NumbersAtRisk, Support
from aftcore.model.round_times import RoundTimes
from aftcore.trial.trial import Trial

_ROUNDING = 1 - 1e-9


def numbers_at_risk(trial: Trial, support: Support) -> NumbersAtRisk:
    """At the round times of a fit with this `support`, to the patients of `trial`."""
    grid = RoundTimes.of(trial.description.time_unit, support)
    times = np.array(grid.multiples) * grid.stride / grid.factor
    arm = trial.description.arm
    groups = [np.ones(len(trial), dtype=bool)] if arm is None else trial.groups(arm).values()
    entered = (trial.entered == 0) | (trial.entered < times[:, None] * _ROUNDING)

    def until(ends: Floats) -> tuple[tuple[int, ...], ...]:
        present = entered & (ends >= times[:, None] * _ROUNDING)
        return tuple(tuple(present[:, members].sum(axis=1).tolist()) for members in groups)

    return NumbersAtRisk(
        times=tuple(times.tolist()),
        free=until(trial.left),
        alive=None if trial.death_time is None else until(trial.death_time),
    )
