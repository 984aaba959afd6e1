"""Numbers at risk under the comparisons with the data: each group's under its own curves."""

import numpy as np

from aftcore import Model, Trial
from aftcore.model._risk_set_counts import numbers_at_risk

from ..figures.risk_table import AtRisk, RiskRow
from ..results.times import TimeScale


def of_group(model: Model, trial: Trial, by: str | None, group: str, *, alive: bool = False) -> AtRisk:
    """Those of one level of `by` who are known to be free of every outcome, or else `alive`."""
    members = trial if by is None else trial.take(np.flatnonzero(trial.groups(by)[group]))
    found, scale = numbers_at_risk(members, model.support), TimeScale.of(model)
    counts = np.sum(found.alive if alive and found.alive else found.free, axis=0).tolist()
    return AtRisk(tuple(map(scale.shown, found.times)), (RiskRow(group, tuple(counts)),))
