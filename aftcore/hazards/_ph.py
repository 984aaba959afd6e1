"""The proportional hazards family, in which the terms multiply the hazard.

h(t) = λ₀(t) exp(xb + z(t)g)        H(t) = Σ over pieces of exp(xb + zg) · (Λ₀(stop) − Λ₀(start))
"""

from functools import cached_property

import numpy as np

from aftcore.arrays import Floats
from aftcore.baselines import Baseline
from aftcore.hazards._points import Hazards, Points, bounded


class RelativeRisks(Points):
    """`Points` under proportional hazards. The baseline is evaluated once for each distinct time."""

    sign, ratio = 1.0, "hazard_ratio"

    def _keep_pieces(self, start: Floats, stop: Floats) -> None:
        if self.varying:
            self.columns = np.concatenate([np.repeat(self.x, self.counts, axis=1), self.z])  # (terms, pieces)
        else:
            self.columns, self.counts, self.firsts = self.x, np.ones(len(stop), np.intp), np.arange(len(stop))
        # The first of the times is 0, where Λ₀ is 0 by definition.
        times, places = np.unique(np.concatenate([start, stop, [0.0]]), return_inverse=True)
        self.u = np.log(times[1:])
        self.starts, self.stops = np.split(places[:-1], 2)
        self.rated_places = self.stops[(self.firsts + self.counts - 1)[self.rated]] - 1  # in `u`

    def baseline_times(self, coefficients: Floats) -> Floats:
        return self.log_time

    def hazards(
        self, baseline: Baseline, parameters: Floats, order: int = 2, *, floor: float = 0.0
    ) -> Hazards:
        return _ProportionalHazards(self, baseline, parameters, floor)


class _ProportionalHazards(Hazards):
    def __init__(self, points: RelativeRisks, baseline: Baseline, parameters: Floats, floor: float) -> None:
        self._points, self._coefficients = points, parameters[: points.terms]
        self._basis = baseline.basis(points.u, int(points.rated.stop > 0))
        eta = parameters[points.terms :] @ self._basis
        self._linked = baseline.link(eta[0])
        reached = np.concatenate([[0.0], self._linked.value])
        self._risk = np.exp(bounded(self._coefficients @ points.columns))
        self._by_piece = self._risk * (reached[points.stops] - reached[points.starts])
        self.cumulative = np.add.reduceat(self._by_piece, points.firsts)
        self.slope = np.maximum(eta[-1, points.rated_places], floor)

    @property
    def log_hazard(self) -> Floats:
        points, at = self._points, self._points.rated_places
        baseline = self._linked.log_rate[at] + np.log(self.slope) - points.u[at]
        return baseline + self._coefficients @ points.in_force

    @property
    def d_log_hazard(self) -> Floats:
        at = self._points.rated_places
        by_theta = self._basis[0].take(at, axis=1) * self._linked.log_rate_slope[at] + self._d_log_slope
        return np.concatenate([self._points.in_force, by_theta])

    @cached_property
    def _d_log_slope(self) -> Floats:
        return self._basis[-1].take(self._points.rated_places, axis=1) / self.slope

    @cached_property
    def _d_reached(self) -> Floats:
        """(m, times) The gradient of Λ₀, from time 0 on."""
        out = np.zeros((self._basis.shape[1], self._basis.shape[2] + 1))
        np.multiply(self._basis[0], self._linked.rate, out=out[:, 1:])
        return out

    def d_cumulative_at(self, points: slice, factors: Floats | float) -> Floats:
        own, firsts = self._points, self._points.firsts[points]
        if not len(firsts):
            return np.zeros((own.terms + self._basis.shape[1], 0))
        pieces = slice(firsts[0], firsts[0] + own.counts[points].sum())
        d_rise = self._d_reached.take(own.stops[pieces], axis=1) - self._d_reached.take(
            own.starts[pieces], axis=1
        )
        by_piece = np.concatenate(
            [own.columns[:, pieces] * self._by_piece[pieces], d_rise * self._risk[pieces]]
        )
        return np.add.reduceat(by_piece, firsts - firsts[0], axis=1) * factors

    def _by_time(self, weights: Floats) -> Floats:
        """The weight on Λ₀ at each positive time, in a weighted sum of the pieces' rises in Λ₀."""
        points, size = self._points, len(self._points.u) + 1
        rises = np.bincount(points.stops, weights, size) - np.bincount(points.starts, weights, size)
        return rises[1:].astype(float, copy=False)

    def summed(self, on_cumulative: Floats, on_log_hazard: Floats) -> tuple[Floats, Floats]:
        points, linked, basis = self._points, self._linked, self._basis[0]
        columns, at, weight = points.columns, points.rated_places, np.repeat(on_cumulative, points.counts)
        by_eta = self._by_time(weight * self._risk) * linked.rate
        bend = by_eta * linked.log_rate_slope + np.bincount(
            at, on_log_hazard * linked.log_rate_bend[at], len(by_eta)
        )
        by_term = np.array([self._by_time(row) for row in columns * (weight * self._risk)])
        mixed = by_term.reshape(points.terms, len(by_eta)) @ self._d_reached[:, 1:].T
        d_log_slope, weighted = self._d_log_slope, columns * (weight * self._by_piece)
        in_theta = (basis * bend) @ basis.T - (d_log_slope * on_log_hazard) @ d_log_slope.T
        gradient = np.concatenate([weighted.sum(axis=1), basis @ by_eta]) + self.d_log_hazard @ on_log_hazard
        hessian, count = np.empty((len(gradient),) * 2), points.terms
        hessian[:count, :count], hessian[count:, count:] = weighted @ columns.T, in_theta
        hessian[:count, count:], hessian[count:, :count] = mixed, mixed.T
        return gradient, hessian
