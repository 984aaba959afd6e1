"""The occasions that patients had to start or stop therapy, and regressions of what they did."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from aftcore.arrays import Bools, Floats, Ints
from aftcore.trial._confounders import ConfounderHistories

FEWEST_SWITCHES = 10

_PIECES = 10  # A rate is constant on at least so many pieces of time.
_PRIOR_SD = 5.0  # of a log ratio for one SD. It only keeps a ratio finite where a state has no switch.
_MOST_STEPS = 100
_BLOCK = 8192  # So many cases stay in the processor's cache.
_SAMPLE, _OFTEN = 5000, 0.05


class TherapyRows(NamedTuple):
    """Each patient's history from entry, in order. `source` is each one's row among the confounders' own."""

    source: Ints
    owner: Ints
    start: Floats
    stop: Floats
    on: Bools
    recorded: Bools

    @classmethod
    def of(cls, histories: ConfounderHistories, entry: Floats, end: Floats) -> "TherapyRows":
        owner = histories.owner
        start, stop = np.maximum(histories.start, entry[owner]), np.minimum(histories.stop, end[owner])
        rows = cls(np.arange(len(owner)), owner, start, stop, histories.on, histories.recorded)
        return cls._make(each[start < stop] for each in rows)

    @property
    def first(self) -> Bools:
        return np.diff(self.owner, prepend=-1) != 0

    @property
    def switched(self) -> Bools:
        """Where a course begins or ends, after entry."""
        return (self.on != np.roll(self.on, 1)) & ~self.first

    def cut(self) -> "TherapyRows":
        """The same rows, split at the deciles of the times of switching, so that a rate can change with time."""
        inner = np.quantile(self.start[self.switched], np.arange(1, _PIECES) / _PIECES)
        edges = np.concatenate([[0], np.unique(inner), [np.inf]])
        first, last = np.searchsorted(edges, self.start, "right"), np.searchsorted(edges, self.stop)
        row = np.repeat(np.arange(len(first)), last - first + 1)
        piece = first[row] + np.arange(len(row)) - np.searchsorted(row, row)
        start, stop = np.maximum(self.start[row], edges[piece - 1]), np.minimum(self.stop[row], edges[piece])
        return TherapyRows(self.source[row], self.owner[row], start, stop, self.on[row], self.recorded[row])

    def visits(self, values: Floats) -> Bools | None:
        """The rows that begin at a visit, if most switches fall on those; otherwise None.

        A file has a row at each switch whether or not anything was measured then. So if a confounder changes at the
        switches under half as often as at the other records, those rows only carry its last value forward.
        Nor are rows visits if values that would often repeat hardly ever do: that file records only the changes.
        """
        switched, later = self.switched, ~self.first
        changed = (values[self.source] != np.roll(values[self.source], 1, axis=0)).any(axis=1) & later
        plain = self.recorded & later & ~switched
        if not plain.any() or not changed[switched].mean() > changed[plain].mean() / 2:
            return None
        shares = np.unique(values[self.source[plain][:_SAMPLE]], axis=0, return_counts=True)[1]
        by_chance = shares @ shares / shares.sum() ** 2
        if by_chance > _OFTEN and 1 - changed[plain].mean() < by_chance / 2:
            return None
        # What changes at nearly every visit shows of each switch whether it was at one.
        sure = changed[plain].mean() > 0.9
        visits = self.first | (self.recorded & (changed | ~switched | ~sure))
        return visits if visits[switched].mean() > 0.5 else None


class Occasions(NamedTuple):
    """What one regression sees: for each case, its row, its time, whether it switched, and for how long it could.

    At visits each case has an `exposure` of 1. Between them, a switch is a case with none.
    """

    row: Ints
    time: Floats
    switched: Bools
    exposure: Floats
    at_visits: bool

    @classmethod
    def at_entry(cls, rows: TherapyRows, visits: Bools | None) -> "Occasions":
        row = np.flatnonzero(rows.first)
        on = (
            rows.on[row]
            if visits is None
            else np.logical_or.reduceat(rows.on, np.flatnonzero(visits))[rows.first[visits]]
        )
        return cls(row, rows.start[row], on, np.ones(len(row)), at_visits=True)

    @classmethod
    def of(cls, rows: TherapyRows, visits: Bools | None, *, stopping: bool) -> "Occasions":
        """A switch that is not at one of the `visits` counts for the last one before it."""
        switches = rows.switched & (rows.on != stopping)
        if visits is not None:
            row = np.flatnonzero(visits)
            could = (np.roll(rows.on, 1)[row] == stopping) & ~rows.first[row]
            did = np.logical_or.reduceat(switches, row)[could]
            return cls(row[could], rows.start[row[could]], did, np.ones(len(did)), at_visits=True)
        # The row that a switch begins has the values recorded on that day, which count as known before it.
        did, could = np.flatnonzero(switches), np.flatnonzero(rows.on == stopping)
        return cls(
            np.append(did, could),
            np.append(rows.start[did], (rows.start + rows.stop)[could] / 2),
            np.arange(len(did) + len(could)) < len(did),
            np.append(np.zeros(len(did)), (rows.stop - rows.start)[could]),
            at_visits=False,
        )

    @property
    def enough(self) -> bool:
        return bool(min(self.switched.sum(), (~self.switched).sum()) >= FEWEST_SWITCHES)

    def smooth_time(self) -> list[Floats]:
        """The columns of a natural cubic spline of time, with one to three degrees of freedom as the switches allow."""
        times = self.time[self.switched]
        shares = np.linspace(0.05, 0.95, 2 + (len(times) >= 20) + (len(times) >= 50))
        knots = np.unique(np.quantile(times, shares))
        if len(knots) < 3:
            return [self.time]
        *cubes, last = (past * past * past for past in (np.maximum(self.time - knot, 0) for knot in knots))
        *slopes, final = (
            (cube - last) / (knots[-1] - knot) for cube, knot in zip(cubes, knots, strict=False)
        )
        return [self.time, *(slope - final for slope in slopes)]

    def fit(self, columns: Sequence[Floats], weights: Floats) -> tuple[Floats, Floats]:
        """Each case's log-likelihood and expected switches, by logistic regression at visits and Poisson between."""
        varying = [each for each in columns if np.ptp(each) > 0]
        x = np.ones((1 + len(varying), len(weights)))
        for row, values in zip(x[1:], varying, strict=True):
            np.subtract(values, values.mean(), out=row)
            row /= np.sqrt(row @ row / len(row))
        precision, slopes = np.append(0.0, np.full(len(varying), _PRIOR_SD**-2)), np.zeros(len(x))
        slopes[0] = np.log(weights @ self.switched / (weights @ self.exposure))
        loglik, expected = np.empty((2, len(weights)))

        def at(slopes: Floats) -> tuple[float, Floats, Floats]:
            """The objective, its gradient and the information. It fills in `loglik` and `expected`."""
            gradient, information = -precision * slopes, np.diag(precision)
            for first in range(0, len(weights), _BLOCK):
                own = slice(first, first + _BLOCK)
                eta, switched = slopes @ x[:, own], self.switched[own]
                with np.errstate(over="ignore", invalid="ignore"):
                    due = expected[own] = expit(eta) if self.at_visits else self.exposure[own] * np.exp(eta)
                    loglik[own] = switched * eta - (np.logaddexp(0, eta) if self.at_visits else due)
                    gradient += x[:, own] @ (weights[own] * (switched - due))
                    variance = weights[own] * due * (1 - due * self.at_visits)
                    information += (x[:, own] * variance) @ x[:, own].T
            return weights @ loglik - precision @ slopes**2 / 2, gradient, information

        value, gradient, information = at(slopes)
        for _ in range(_MOST_STEPS):
            step = np.linalg.solve(information, gradient)
            if gradient @ step < 1e-9:
                break
            while not (reached := at(slopes + step))[0] >= value - 1e-12 * abs(value):
                step /= 2
            slopes, (value, gradient, information) = slopes + step, reached
        return loglik, expected


def occasions_to_start(rows: TherapyRows, visits: Bools | None) -> list[Occasions]:
    """Those with enough starts for a regression. Where few begin on therapy, entry is a visit like the others."""
    entry, later = Occasions.at_entry(rows, visits), Occasions.of(rows, visits, stopping=False)
    if visits is not None and 0 < 3 * entry.switched.sum() < later.switched.sum():
        both = Occasions._make([*map(np.concatenate, zip(entry[:4], later[:4], strict=True)), True])
        return [both] * both.enough
    return [each for each in (entry, later) if each.enough]
