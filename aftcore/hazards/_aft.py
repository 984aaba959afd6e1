"""The accelerated failure time family, in which the terms change the speed of a patient's clock.

    κ(t) = ∫₀ᵗ exp(−xβ − z(s)γ) ds        H(t) = Λ₀(κ(t))        h(t) = λ₀(κ(t)) dκ/dt

Derivatives come from the chain H = G(η), η = θ·B(u), u = log κ.
"""

from typing import NamedTuple

import numpy as np

from aftcore.arrays import Floats
from aftcore.baselines import Baseline
from aftcore.hazards._points import Hazards, Points, bounded


class LogTimes(NamedTuple):
    """The clock at each point, for one set of coefficients."""

    u: Floats  # (points,) log κ
    du: Floats  # (terms, points) its gradient
    share: Floats  # (pieces,) each one's share of its point's κ


class Clock(Points):
    """`Points` under the accelerated failure time model."""

    sign, ratio = -1.0, "time_ratio"

    def _keep_pieces(self, start: Floats, stop: Floats) -> None:
        if self.varying:
            self._length = stop - start

    def baseline_times(self, coefficients: Floats) -> Floats:
        return self.read(coefficients, gradient=False).u

    def hazards(
        self, baseline: Baseline, parameters: Floats, order: int = 2, *, floor: float = 0.0
    ) -> "PointHazards":
        return PointHazards(self, baseline, parameters, order, floor)

    def read(self, coefficients: Floats, *, gradient: bool = True) -> LogTimes:
        """Without the `gradient`, only `u` may be used."""
        u = coefficients[: self.fixed] @ self.x
        if not self.varying:
            return LogTimes(u + self.log_time, self.x, np.empty(0))
        log_speed = coefficients[self.fixed :] @ self.z
        share = self._length * np.exp(bounded(log_speed))
        total, du = np.maximum(np.add.reduceat(share, self.firsts), 1e-300), self.x
        if gradient:
            share /= total.repeat(self.counts)
            du = np.concatenate([self.x, np.add.reduceat(self.z * share, self.firsts, axis=1)])
        return LogTimes(u + np.log(total), du, share)

    def curvature(self, log_times: LogTimes, weights: Floats) -> Floats:
        """(terms, terms) The weighted sum over points of the Hessian of log κ: a covariance of z."""
        out = np.zeros((self.terms, self.terms))
        if self.varying:
            z, mean = self.z, log_times.du[self.fixed :]
            second = (z * (log_times.share * weights.repeat(self.counts))) @ z.T
            out[self.fixed :, self.fixed :] = second - (mean * weights) @ mean.T
        return out


class PointHazards(Hazards):
    """The `Hazards` at the points of a `Clock`.

    Attributes
    ----------
    clock : Clock
    log_times : LogTimes
    basis : (derivative in u, m, points)
    eta : (derivative in u, points)
    """

    def __init__(
        self, clock: Clock, baseline: Baseline, parameters: Floats, order: int = 2, floor: float = 1e-150
    ) -> None:
        self.clock, self._coefficients, rated = clock, parameters[: clock.terms], clock.rated
        self.log_times = clock.read(self._coefficients, gradient=order > 0)
        self.basis = baseline.basis(self.log_times.u, order + bool(rated.stop))
        self.eta = parameters[clock.terms :] @ self.basis
        self._linked = baseline.link(self.eta[0])
        self.cumulative = self._linked.value
        self.slope = np.maximum(self.eta[1, rated], floor) if rated.stop else np.empty(0)
        if order:
            self._d_eta = np.empty((len(parameters), len(self.cumulative)))
            np.multiply(self.log_times.du, self.eta[1], out=self._d_eta[: clock.terms])
            self._d_eta[clock.terms :] = self.basis[0]

    @property
    def log_hazard(self) -> Floats:
        rated = self.clock.rated
        on_clock = self._linked.log_rate[rated] + np.log(self.slope) - self.log_times.u[rated]
        return on_clock + self._coefficients @ self.clock.in_force

    @property
    def d_log_hazard(self) -> Floats:
        clock, rated = self.clock, self.clock.rated
        out = self._d_eta[:, rated] * self._linked.log_rate_slope[rated]
        if rated.stop:
            out += self._d_log_slope()
            out[: clock.terms] += clock.in_force - self.log_times.du[:, rated]
        return out

    def _d_log_slope(self) -> Floats:
        rated = self.clock.rated
        out = np.concatenate([self.log_times.du[:, rated] * self.eta[2, rated], self.basis[1, :, rated]])
        out /= self.slope
        return out

    def d_cumulative_at(self, points: slice, factors: Floats | float) -> Floats:
        return self._d_eta[:, points] * (self._linked.rate[points] * factors)

    def gradient(self, on_cumulative: Floats, on_log_hazard: Floats) -> Floats:
        """That of `summed`, for which the order 1 is enough."""
        return self._first_order(on_cumulative, on_log_hazard)[0]

    def _first_order(self, on_cumulative: Floats, on_log_hazard: Floats) -> tuple[Floats, ...]:
        """The gradient of the weighted sum, with its derivatives in η and in u at each point."""
        clock, rated, eta = self.clock, self.clock.rated, self.eta
        by_eta = on_cumulative * self._linked.rate
        by_eta[rated] += on_log_hazard * self._linked.log_rate_slope[rated]
        by_u, by_theta, by_speed = by_eta * eta[1], self.basis[0] @ by_eta, np.zeros(clock.terms)
        if rated.stop:
            by_slope = on_log_hazard / self.slope
            by_u[rated] += by_slope * eta[2, rated] - on_log_hazard
            by_theta += self.basis[1, :, rated] @ by_slope
            by_speed = clock.in_force @ on_log_hazard
        return np.concatenate([self.log_times.du @ by_u + by_speed, by_theta]), by_eta, by_u

    def summed(self, on_cumulative: Floats, on_log_hazard: Floats) -> tuple[Floats, Floats]:
        gradient, by_eta, by_u = self._first_order(on_cumulative, on_log_hazard)
        du, basis, eta, linked = self.log_times.du, self.basis, self.eta, self._linked
        count, rated = self.clock.terms, self.clock.rated

        # Through the gradient of η with itself.
        bend = on_cumulative * linked.rate * linked.log_rate_slope
        bend[rated] += on_log_hazard * linked.log_rate_bend[rated]
        hessian = (self._d_eta * bend) @ self._d_eta.T

        # Through the second derivatives of η, and the log ∂η/∂u in a hazard.
        by_u_twice = by_eta * eta[2]
        mixed = (du * by_eta) @ basis[1].T
        if rated.stop:
            by_slope, d_log_slope = on_log_hazard / self.slope, self._d_log_slope()
            hessian -= (d_log_slope * on_log_hazard) @ d_log_slope.T
            by_u_twice[rated] += by_slope * eta[3, rated]
            mixed += (du[:, rated] * by_slope) @ basis[2, :, rated].T
        hessian[:count, :count] += (du * by_u_twice) @ du.T + self.clock.curvature(self.log_times, by_u)
        hessian[:count, count:] += mixed
        hessian[count:, :count] += mixed.T
        return gradient, hessian
