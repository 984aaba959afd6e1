"""Imputation by chained equations: predictive mean matching, and a multinomial draw for three levels or more."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, solve_triangular
from scipy.special import log_softmax

from aftcore.arrays import Bools, Floats

SWEEPS = 8
DONORS = 5

_RIDGE = 1e-5  # for each patient; it settles predictors that are copies
_PRIOR_SD = 2.5  # of a log odds ratio for one SD; it keeps a level that some group lacks from running away
_MOST_STEPS = 50


class Incomplete(NamedTuple):
    """A column with NaN for its blanks. If it has over two `levels`, it holds their positions."""

    values: Floats
    levels: int = 0

    @property
    def blank(self) -> Bools:
        return np.isnan(self.values)

    def columns(self, values: Floats) -> Floats:
        """(n, k) These values of it as predictors."""
        return _standardised(
            values[:, None] == np.arange(1, self.levels) if self.levels > 2 else values[:, None]
        )


def impute(incomplete: Sequence[Incomplete], known: Floats, random: np.random.Generator) -> list[Floats]:
    """One draw of the completed columns, each predicted from the others and from the (n, k) `known` ones."""
    known = np.column_stack([np.ones(len(known)), _standardised(known)])
    filled = [each.values.copy() for each in incomplete]
    for each, values in zip(incomplete, filled, strict=True):
        values[each.blank] = random.choice(values[~each.blank], each.blank.sum())
    columns = [each.columns(values) for each, values in zip(incomplete, filled, strict=True)]
    odds: dict[int, Floats] = {}
    # A lone column depends on no other draw, so further sweeps would add nothing.
    for _ in range(SWEEPS if len(incomplete) > 1 else 1):
        for at, (each, values) in enumerate(zip(incomplete, filled, strict=True)):
            predictors, blank = np.hstack([known, *columns[:at], *columns[at + 1 :]]), each.blank
            seen, wanted = (predictors[~blank], values[~blank]), predictors[blank]
            if each.levels > 2:
                odds[at], root = _multinomial(*seen, odds.get(at, np.zeros((each.levels, wanted.shape[1]))))
                drawn = odds[at] + _noise(root, random).reshape(each.levels, -1)
                values[blank] = (wanted @ drawn.T + random.gumbel(size=(len(wanted), each.levels))).argmax(
                    axis=1
                )
            else:
                values[blank] = _matched(*seen, wanted, random)
            columns[at] = each.columns(values)
    return filled


def _standardised(columns: Floats | Bools) -> Floats:
    """With a mean of 0 and an SD of 1; a constant column becomes 0."""
    centred = columns - columns[:1].astype(float)
    centred -= centred.mean(axis=0)
    spread = np.sqrt((centred**2).mean(axis=0))
    return centred / np.where(spread > 0, spread, 1)


def _noise(root: Floats, random: np.random.Generator) -> Floats:
    """A normal draw whose precision has this lower Cholesky factor."""
    return solve_triangular(
        root, random.standard_normal(len(root)), trans="T", lower=True, check_finite=False
    )


def _matched(predictors: Floats, values: Floats, wanted: Floats, random: np.random.Generator) -> Floats:
    """For each of the `wanted`, the value of one of the five donors whose predictions are nearest to its own."""
    count, size = predictors.shape
    target = _standardised(values[:, None])[:, 0]
    root = np.linalg.cholesky(predictors.T @ predictors + _RIDGE * count * np.eye(size))
    slopes = cho_solve((root, True), target @ predictors, check_finite=False)
    fitted = predictors @ slopes
    spread = np.sqrt(((target - fitted) ** 2).sum() / random.chisquare(max(count - size, 1)))
    predicted = wanted @ (slopes + spread * _noise(root, random))

    order = np.argsort(fitted.round(9), kind="stable")
    ranked, donors = fitted.round(9)[order], min(DONORS, count)
    width = min(2 * donors, count)
    near = (np.searchsorted(ranked, predicted) - donors).clip(0, count - width)[:, None] + np.arange(width)
    nearest = np.argsort(np.abs(ranked[near] - predicted[:, None]), axis=1, kind="stable")
    rows = np.arange(len(wanted))
    taken = ranked[near[rows, nearest[rows, random.integers(donors, size=len(rows))]]]
    # Donors with one prediction are equally near, however many they are.
    tied = np.searchsorted(ranked, taken), np.searchsorted(ranked, taken, side="right")
    return values[order[random.integers(*tied)]]


def _multinomial(predictors: Floats, levels: Floats, start: Floats) -> tuple[Floats, Floats]:
    """(levels, k) The posterior mode of each level's log odds, and the Cholesky factor of its precision."""
    chosen, odds = levels[:, None] == np.arange(len(start)), start

    def posterior(odds: Floats) -> tuple[float, Floats]:
        log_chances = log_softmax(predictors @ odds.T, axis=1)
        return log_chances[chosen].sum() - (odds**2).sum() / (2 * _PRIOR_SD**2), np.exp(log_chances)

    value, chances = posterior(odds)
    for _ in range(_MOST_STEPS):
        gradient = ((chosen - chances).T @ predictors - odds / _PRIOR_SD**2).ravel()
        weighted = (chances[:, :, None] * predictors[:, None]).reshape(len(predictors), -1)
        precision = np.eye(odds.size) / _PRIOR_SD**2 - weighted.T @ weighted
        for own in np.split(np.arange(odds.size), len(odds)):
            precision[np.ix_(own, own)] += predictors.T @ weighted[:, own]
        root = np.linalg.cholesky(precision)
        step = cho_solve((root, True), gradient, check_finite=False)
        if gradient @ step < 0.01:
            break
        while (reached := posterior(odds + step.reshape(odds.shape)))[0] < value:
            step /= 2
        odds, (value, chances) = odds + step.reshape(odds.shape), reached
    return odds, np.asarray(root, dtype=float)
