"""Which checks take only a second or two, judged by the size of the problem."""

import numpy as np

from aftcore.model.model import Model
from aftcore.trial.trial import Trial

_PATIENTS_WITH_INTERVALS, _PATIENTS_WITH_EXACT_TIMES = 1000, 3000
_ROWS, _TERMS = 30_000, 10
_COST_OF_DEATH, _COST_OF_GAUSSIAN = 20, 5


def compares_quickly(model: Model, trial: Trial) -> bool:
    """Whether its curves and residuals are quickly set beside the data's. Death doubles their number."""
    exact = ((trial.left == trial.right) | np.isinf(trial.right)).all() and not trial.entered_late
    most = _PATIENTS_WITH_EXACT_TIMES if exact else _PATIENTS_WITH_INTERVALS
    return len(trial) * (1 if model.death is None else 2) <= most


def refits_quickly(model: Model, trial: Trial) -> bool:
    """Whether it is quickly fitted again a few times."""
    cost = len(trial.owner) * max(1.0, len(model.all_terms) / _TERMS)
    cost *= 1 if model.death is None else _COST_OF_DEATH
    return cost * (_COST_OF_GAUSSIAN if model.baseline.name == "gaussian" else 1) <= _ROWS
