"""Measures of how closely a column's values repeat the outcome. Each takes a sample, with no blanks in it."""

import numpy as np
import pandas as pd
from scipy.special import gammaln, ndtr, ndtri, pdtr

from aftcore.arrays import Bools, Floats, Ints

_CLOSEST = 0.9
"""The rank correlation with the time that no prognostic factor reaches. Nor can two groups, whose limit is 0.87."""
_FEWEST_PATIENTS, _FEWEST_EVENTS = 30, 10
_CHANCE = 1e-3


def _errors(known: Ints, sought: Ints) -> tuple[int, int]:
    """The wrong guesses at one code, with and without knowing the other."""
    counts = np.zeros((known.max() + 1, sought.max() + 1), dtype=int)
    np.add.at(counts, (known, sought), 1)
    return len(known) - counts.max(axis=1).sum(), len(known) - counts.sum(axis=0).max()


def determines(known: Ints, sought: Ints) -> bool:
    """Whether knowing one code removes nearly all the errors in guessing the other (Goodman and Kruskal's λ)."""
    errors, blind = _errors(known, sought)
    return bool(blind >= 3 and errors <= 0.05 * blind)


def nearly_repeats(codes: Ints, seen: Bools) -> bool:
    """Whether the codes give the event flag for 19 patients in 20, and not just because one outcome is rare."""
    errors, blind = _errors(codes, seen.astype(np.intp))
    if blind >= _FEWEST_EVENTS and errors <= min(0.05 * len(seen), 0.2 * blind):
        return True
    # Where nearly all have the event, a few slips outnumber that allowance. The few without it still share a code.
    spared, sizes = np.bincount(codes, ~seen).astype(int), np.bincount(codes)
    both, marked, free = spared.max(), sizes[spared.argmax()], spared.sum()
    differing = marked + free - 2 * both
    close = free <= 0.15 * len(seen) and differing <= min(both, 0.05 * len(seen))
    return bool(close and _chance_of_overlap(both, marked, free, len(seen)) < _CHANCE**2)


def _chance_of_overlap(both: int, one: int, other: int, total: int) -> float:
    """An upper limit on the chance that two unrelated groups have so many members in common."""
    return float(
        np.exp(
            gammaln(one + 1)
            - gammaln(both + 1)
            - gammaln(one - both + 1)
            + both * np.log(max(other, 1) / total)
        )
    )


def best_split(values: Floats, seen: Bools) -> Ints:
    """1 for the values above the cut that best parts the patients with the event from the others, and 0 below."""
    distinct, codes = np.unique(values, return_inverse=True)
    lead = np.cumsum(np.bincount(codes, np.where(seen, 1, -1)))
    return (values > distinct[np.abs(2 * lead - lead[-1]).argmax()]).astype(np.intp)


def proportional(values: Floats, times: Floats) -> bool:
    usable = np.isfinite(times) & (times > 0)
    return bool(usable.sum() >= 10 and _correlation(values[usable], times[usable]) > 0.995)


def _correlation(values: Floats, times: Floats) -> float:
    if not np.ptp(values) or not np.ptp(times):
        return 0.0
    return float(np.corrcoef(values / np.ptp(values), times / np.ptp(times))[0, 1])


def _ranks(values: Floats) -> Floats:
    return pd.Series(values).rank().to_numpy()


def tracks_time(values: Floats, end: Floats, seen: Bools) -> bool:
    """Whether the values all but put the patients in order of their time, with and without the censored ones.

    The year of entry may order the censored patients, and yet is known at time zero.
    """
    if len(values) < _FEWEST_PATIENTS or seen.sum() < _FEWEST_EVENTS:
        return False
    return all(
        abs(_correlation(_ranks(values[at]), _ranks(end[at]))) > _CLOSEST for at in (slice(None), seen)
    )


def exceeds_by_time(later: Floats, earlier: Floats, end: Floats, seen: Bools) -> bool:
    """Whether one value is the other plus the time, in any unit, as the age at exit is to the age at entry."""
    if len(end) < 10:
        return False
    gap = later - earlier
    closeness = _correlation(gap, end)
    if closeness <= _CLOSEST or 1 - closeness**2 >= (1 - _correlation(earlier, end) ** 2) / 4:
        return False
    return proportional(gap, end) or tracks_time(gap, end, seen)


def never_below(values: Floats, times: Floats, *, suspected: bool = False) -> bool:
    """Whether values hardly ever lie below the patient's own time, though by chance many would.

    Chance allows for their ranges, and by a Gaussian copula for their correlation: so neither a score on a higher
    scale nor a strong prognostic factor counts. The bound itself makes them correlated, so that allowance is
    waived for values that are `suspected` on other grounds.
    """
    size, below = len(values), np.count_nonzero(values < times - 1e-9 * np.abs(times))
    if size < _FEWEST_PATIENTS or below > size / 40 or len(np.unique(values)) < 10:
        return False
    value_scores, time_scores = (ndtri(_ranks(each) / (size + 1)) for each in (values, times))
    rho = 0.0 if suspected else np.clip(_correlation(value_scores, time_scores), -0.99, 0.99)
    cut = ndtri(np.searchsorted(np.sort(values), times) / size)
    expected = ndtr((cut - rho * time_scores) / np.sqrt(1 - rho**2)).sum()
    return bool(below <= expected / 20 and pdtr(below, expected) < _CHANCE)
