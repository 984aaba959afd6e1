"""The reverse Kaplan–Meier curve, of the chance of being still followed, and the median follow-up."""

import math

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.trial.follow_up import FollowUp


def median_follow_up(trial: FollowUp) -> float:
    """The median follow-up by the reverse Kaplan–Meier method.

    The end of follow-up takes the place of the event, and an event censors it at the event's upper bound. With c
    patients last seen at t, of the r followed that long, the share still followed is G(t) = ∏ (1 − c / r). The
    median is the first time at which G falls below a half, or the middle of a stretch on which it is just a half.

    Each patient's time counts from entry. Where deaths are recorded, a death ends follow-up as an event does.

    Parameters
    ----------
    trial : Trial

    Returns
    -------
    float
        In the trial's unit. It is infinite if G stays above a half, as when every patient had the event.

    Examples
    --------
    >>> import pandas as pd
    >>> from aftcore import read_trial
    >>> median_follow_up(read_trial(pd.DataFrame({"time": [2, 4, 6, 8], "event": [1, 0, 0, 0]})))
    6.0
    """
    trial = trial.event_or_death()
    times, share = still_followed(trial.end - trial.entered, np.isinf(trial.right))
    half = np.isclose(share, 0.5, rtol=1e-9, atol=0)
    reached = np.flatnonzero(half | (share < 0.5))
    if not len(reached):
        return math.inf
    first = reached[0]
    return float(times[first : first + 1 + half[first]].mean())


def still_followed(lengths: Floats, censored: Bools) -> tuple[Floats, Floats]:
    """The reverse Kaplan–Meier curve: each length at which some follow-up ended, and G just after it."""
    times, last_seen = np.unique(lengths[censored], return_counts=True)
    followed = len(lengths) - np.searchsorted(np.sort(lengths), times)
    return times, np.cumprod(1 - last_seen / followed, dtype=float)
