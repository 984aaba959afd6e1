"""The Aalen–Johansen estimate: the chances of the event, and of death without it, from exact times."""

import numpy as np
import pandas as pd

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.nonparametric._incidence import Incidence
from aftcore.trial.follow_up import FollowUp

_MOST_UNWATCHED = 0.02
"""The share of patients' time in which an event would have gone unseen, up to which times count as exact."""


def has_exact_times(trial: FollowUp) -> bool:
    """Say whether a trial records deaths, and shows which of the event and death came first, and when.

    Parameters
    ----------
    trial : Trial

    Returns
    -------
    bool
        Whether each event has an exact time, and at most 2% of the time at risk lies after a last clear scan.

    Examples
    --------
    >>> from aftcore.simulation import simulate
    >>> has_exact_times(simulate(100))
    False
    """
    seen = np.isfinite(trial.right)
    if trial.died is None or (trial.left < trial.right)[seen].any():
        return False
    return bool((trial.end - trial.left).sum() <= _MOST_UNWATCHED * (trial.end - trial.entered).sum())


def aalen_johansen(trial: FollowUp, *, start: float = 0.0) -> pd.DataFrame:
    """The cumulative incidence of the event and of death without it, with no model, conditional on entry.

    At each time, the share still alive and free is multiplied by the share of those at risk who had that outcome.

    Parameters
    ----------
    trial : Trial
        One that `has_exact_times`. Any weights are used.
    start : float
        The chances are those of a patient who is alive and free at this time.

    Returns
    -------
    DataFrame
        A row for `start` and each later time of an outcome: time, survival, event and death. The three sum to 1.

    Raises
    ------
    InputError
        The trial records no deaths, or its times are not exact.

    Examples
    --------
    >>> aalen_johansen(trial).tail(1)
    """
    sets = RiskSets(trial, start)
    return pd.DataFrame({"time": np.append(start, sets.times), **sets.chances(trial.patient_weights)})


class RiskSets:
    """Who is at risk at each time after `start` at which somebody had the event, or died without it."""

    def __init__(self, trial: FollowUp, start: float) -> None:
        if not has_exact_times(trial):
            raise InputError("Aalen–Johansen curves need deaths, and the exact time of each event.")
        self._incidence = Incidence(
            trial.entered, trial.end, np.isfinite(trial.right), trial.died_without_event, start
        )
        self.times = self._incidence.times

    def chances(self, weights: Floats) -> dict[str, Floats]:
        """(1 + times,) Each chance at the start and just after each time, with these weights on the patients."""
        event, death, free = self._incidence.chances(weights)
        return {"survival": free, "event": event, "death": death}
