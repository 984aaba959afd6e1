"""The log-rank test that groups have one curve, for exact times and for intervals."""

import numpy as np
from scipy.special import xlogy

from aftcore.arrays import Bools, Floats, Ints
from aftcore.nonparametric._turnbull import turnbull


def exact_sums(entry: Floats, end: Floats, had: Bools, group: Ints, groups: int) -> tuple[Floats, Floats]:
    """Each group's observed less expected events, and their covariance with the correction for ties."""
    times = np.unique(end[had])
    first = np.searchsorted(times, np.minimum(entry, np.nextafter(end, 0)), "right")
    past, size = np.searchsorted(times, end, "right"), len(times) + 1

    def tally(places: Ints, members: Bools) -> Floats:
        cells = np.bincount((group * size + places)[members], minlength=groups * size)
        return cells.reshape(groups, size).astype(float)

    everyone = np.ones(len(end), dtype=bool)
    at_risk = np.cumsum(tally(first, everyone) - tally(past, everyone), axis=1)[:, :-1]
    events = tally(past, had)[:, 1:]
    n, d = at_risk.sum(axis=0), events.sum(axis=0)
    shares, spread = at_risk / n, d * (n - d) / np.maximum(n - 1, 1)
    return (events - d * shares).sum(axis=1), np.diag(shares @ spread) - (shares * spread) @ shares.T


def interval_scores(left: Floats, right: Floats) -> Floats:
    """(S(L) log S(L) − S(R) log S(R)) / (S(L) − S(R)) under the pooled curve S, with S(t−) for an exact time's S(L)."""
    curve = turnbull(left, right)
    beyond = np.append(np.cumsum(curve.mass[::-1])[::-1], 0.0)
    # No bound lies inside an innermost interval.
    first = np.where(left == right, *(np.searchsorted(curve.right, left, side) for side in ("left", "right")))
    before, after = beyond[first], beyond[np.searchsorted(curve.right, right, "right")]
    return np.asarray((xlogy(before, before) - xlogy(after, after)) / (before - after))


def interval_sums(left: Floats, right: Floats, group: Ints, groups: int) -> tuple[Floats, Floats]:
    """Each group's sum of `interval_scores`, and their covariance over all ways to deal the patients into groups."""
    scores = interval_scores(left, right)
    sizes = np.bincount(group, minlength=groups)
    covariance = scores.var(ddof=1) * (np.diag(sizes) - np.outer(sizes, sizes) / len(scores))
    return np.bincount(group, scores - scores.mean(), groups).astype(float), covariance


def quadratic_form(sums: Floats, covariance: Floats) -> tuple[float, int]:
    """The χ² statistic and its degrees of freedom, which a group with nobody at risk does not add to."""
    sizes, directions = np.linalg.eigh(covariance)
    kept = sizes > 1e-9 * max(sizes.max(), 1e-3)
    return float(((sums @ directions[:, kept]) ** 2 / sizes[kept]).sum()), int(kept.sum())
