"""From the Weibull start to each baseline: its knots, its smoothing and its stability, stratum by stratum."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from aftcore.arrays import Bools, Floats, Ints
from aftcore.baselines import Baseline, Gaussian, Parametric, Spline
from aftcore.baselines._stratified import each_stratum, joined, theta_places
from aftcore.errors import FitError
from aftcore.fitting import alternating, newton
from aftcore.fitting._strata import FLEXIBLE_STRATUM
from aftcore.fitting.covariance import invert, uncertainty
from aftcore.fitting.likelihood import Likelihood
from aftcore.fitting.objective import NotConverged, Objective, Point, SeparationPenalty, Solution
from aftcore.fitting.options import FitOptions
from aftcore.fitting.records import EVENTS_PER_TERM
from aftcore.fitting.smoothing import choose_smoothing
from aftcore.fitting.stability import KnotRefits, vary_knots

Report = Callable[[str], None]

_REFIT_PRECISION = 0.01  # in standard errors: ample for a check that asks about a move of 1


class _StratumFit(NamedTuple):
    """One stratum's baseline and θ, with the smoothing from which to start and its limits."""

    baseline: Baseline
    theta: Floats
    smoothing: float = 0.0
    limits: tuple[float, float] = (0.0, 0.0)


def _parts(solution: Solution) -> list[_StratumFit]:
    baseline = solution.objective.baseline
    pairs = zip(each_stratum(baseline), theta_places(baseline), strict=True)
    return [_StratumFit(each, solution.theta[own]) for each, own in pairs]


@dataclass(frozen=True)
class Stages:
    """A Weibull fit, and the ways on from it to each baseline."""

    weibull: Solution
    informative: Bools
    hold: SeparationPenalty | None
    pilot: Likelihood | None
    options: FitOptions
    report: Report

    @classmethod
    def begin(
        cls, likelihood: Likelihood, pilot: Likelihood | None, options: FitOptions, report: Report
    ) -> "Stages":
        trial = likelihood.trial
        zero, seen = np.zeros(len(trial.terms)), np.isfinite(trial.right)
        anchors = likelihood.anchors(zero)
        # An exponential model without covariates has η = 0 at the mean time to an event.
        origins = [float(np.log(anchors[each].sum() / seen[each].sum())) for each in trial.strata]
        objective = Objective(
            likelihood, joined([Parametric(name="weibull", origin=each) for each in origins])
        )
        guess = np.append(zero, [0.0, 1.0] * len(origins))
        weibull = newton.maximise(objective, _start(objective, guess, pilot))

        # Holding an unbounded coefficient would hide a ridge along which it trades against the shape.
        shapes = slice(len(zero) + 1, None, 2)
        variances = invert(weibull.point.loglik.information).diagonal()[shapes]
        if not weibull.free[shapes].all() or (variances > 1e4 * weibull.point.parameters[shapes] ** 2).any():
            raise newton.stopped(objective, weibull.point, ": the shape of the baseline is not determined")
        spread = uncertainty(weibull)
        stages = cls(weibull, np.ones(len(trial), dtype=bool), None, pilot, options, report)
        if not len(spread.separation):
            return stages
        reached, kinds = likelihood.reached(objective.baseline, weibull.point.parameters), trial.kinds
        explained = (kinds["right"] & (reached < 1e-7)) | (kinds["left"] & (reached > 16))
        return replace(
            stages, informative=~explained, hold=SeparationPenalty(spread.separation, weibull.coefficients)
        )

    @property
    def likelihood(self) -> Likelihood:
        return self.weibull.objective.likelihood

    @cached_property
    def _events(self) -> Ints:
        return self.likelihood.trial.events_by_stratum

    @cached_property
    def _flexible(self) -> Bools:
        """Which strata get the baseline that was asked for. The others keep the Weibull."""
        return (self._events >= FLEXIBLE_STRATUM) | (len(self._events) == 1)

    def fit(self) -> Solution:
        if self.options.baseline == "weibull" or not self._flexible.any():
            return self.weibull
        return {"spline": self.spline, "gaussian": self.gaussian}.get(
            self.options.baseline, self.parametric
        )()

    def _anchors(self, coefficients: Floats) -> list[Floats]:
        """By stratum, where each informative patient meets the baseline."""
        anchors = self.likelihood.anchors(coefficients)
        if not (np.isfinite(anchors) & (anchors > 0))[self.informative].all():
            raise NotConverged(
                "The fit did not converge: the covariates stretch some times beyond what can be computed."
                + ("" if self.options.centre else " Turn centring on."),
                coefficients,
            )
        return [anchors[each][self.informative[each]] for each in self.likelihood.trial.strata]

    def parametric(self) -> Solution:
        name = self.options.baseline
        assert name in ("lognormal", "loglogistic")
        baselines = [
            replace(each, name=name) if flexible and isinstance(each, Parametric) else each
            for each, flexible in zip(
                each_stratum(self.weibull.objective.baseline), self._flexible, strict=True
            )
        ]
        objective = Objective(self.likelihood, joined(baselines))
        solution = newton.maximise(objective, _start(objective, self.weibull.point.parameters, self.pilot))
        return solution._replace(steps=solution.steps + self.weibull.steps)

    def spline(self, smoothing: Floats | None = None) -> Solution:
        """With each stratum's `smoothing`, or else as the options say."""
        assert not isinstance(self.options.knots, tuple)
        parts, anchors = _parts(self.weibull), self._anchors(self.weibull.coefficients)
        for at in np.flatnonzero(self._flexible):
            weibull, limits = parts[at], tuple(self._spline_limits[at])
            baseline, shape = Spline.place(anchors[at], self.options.knots), weibull.theta[1]
            level = weibull.theta @ weibull.baseline.basis(np.array([baseline.middle]), 0)[0]
            theta = np.maximum(np.append(level, np.full(baseline.parts, shape)), baseline.lower)
            parts[at] = _StratumFit(baseline, theta, max(10 / shape**2, limits[0]), limits)
        return self._penalised(parts, self.weibull, smoothing)

    @cached_property
    def _spline_limits(self) -> Floats:
        """(strata, 2) The least and the most automatic smoothing.

        With few events a term, a rough spline and the coefficients would fit the noise together, so the least is high.
        """
        share = self.weibull.objective.terms / self._events.sum()
        least = 100 * share if share > 1 / EVENTS_PER_TERM else 1e-4
        limits = np.column_stack([np.full(len(self._events), least), 1e5 * self._events])
        return limits * self._flexible[:, None] / self.weibull.theta[1::2, None] ** 2

    def at_cap(self, solution: Solution) -> bool:
        """Whether every spline is smoothed into the Weibull model, which has no knots to depend on."""
        return bool((solution.objective.smoothings >= 0.99 * self._spline_limits[:, 1]).all())

    def check(self, solution: Solution, *, choose: bool) -> KnotRefits:
        """The stability check. Each refit keeps the fit's smoothing, or may `choose` its own."""
        solve = partial(newton.maximise, within=_REFIT_PRECISION)
        chooser = partial(choose_smoothing, solve=solve, limits=self._spline_limits, report=lambda _: None)
        return vary_knots(solution, chooser if choose else solve)

    def stabilised(self, first: Solution) -> Solution:
        """The first fit if it is stable, or else the fit with the least tenfold rise in smoothing that is."""
        if self.at_cap(first):
            return first
        self.report("Checking that the fit is stable")
        if self.check(first, choose=True).stable:
            return first
        smoothing, cap, steps = first.objective.smoothings, self._spline_limits[:, 1], first.steps
        while True:
            self.report("Smoothing more, since the fit depends on the number of knots")
            smoothing = np.minimum(10 * smoothing, cap)
            try:
                # This starts afresh from the Weibull fit: the last one may be locked onto heaps in the times.
                solution = self.spline(smoothing)
            except (NotConverged, np.linalg.LinAlgError):
                if (smoothing == cap).all():
                    raise
                continue
            steps += solution.steps - self.weibull.steps
            if self.at_cap(solution) or self.check(solution, choose=False).stable:
                return solution._replace(steps=steps)

    def gaussian(self) -> Solution:
        """Place the knots at the Weibull start, fit, place them once more, and fit again."""
        options, solution = self.options, self.weibull
        placed = isinstance(options.knots, tuple) and None not in (options.widths, options.penalty_range)
        try:
            for _ in range(1 if placed else 2):
                parts, anchors = _parts(solution), self._anchors(solution.coefficients)
                for at in np.flatnonzero(self._flexible):
                    parts[at] = _gaussian_like(parts[at], anchors[at], options)
                solution = self._penalised(parts, solution)
        except (FitError, np.linalg.LinAlgError) as error:
            reason = f" {error}" if isinstance(error, FitError) else ""
            raise NotConverged(
                f"The Gaussian basis could not be fitted to these data.{reason}",
                getattr(error, "coefficients", None),
            ) from error
        return solution

    def _penalised(
        self, parts: Sequence[_StratumFit], start: Solution, smoothing: Floats | None = None
    ) -> Solution:
        solve, pilot = (
            (alternating.maximise, None)
            if self.options.solver == "alternating"
            else (newton.maximise, self.pilot)
        )
        baselines, thetas, smoothings, limits = zip(*parts, strict=True)
        objective = Objective(self.likelihood, joined(baselines), hold=self.hold).with_smoothing(smoothings)
        point = _start(objective, np.concatenate([start.coefficients, *thetas]), pilot)
        if smoothing is None and self.options.smoothing is not None:
            smoothing = np.where(self._flexible, self.options.smoothing, 0.0)
        if smoothing is None:
            solution = choose_smoothing(objective, point, solve, limits=limits, report=self.report)
        else:
            solution = solve(objective.with_smoothing(smoothing), point)
        return solution._replace(steps=solution.steps + start.steps)


def _start(objective: Objective, guess: Floats, pilot: Likelihood | None) -> Point:
    """The pilot sample's maximum, unless it lacks one, as when it holds no event in some group; or the guess."""
    if pilot is not None:
        small = replace(objective, likelihood=pilot)
        with suppress(FitError, np.linalg.LinAlgError):
            solution = newton.maximise(small, small.at(guess))
            if not len(uncertainty(solution).separation):
                point = objective.at(solution.point.parameters)
                if point.loglik.finite:
                    return point
    return objective.at(guess)


def _gaussian_like(earlier: _StratumFit, anchors: Floats, options: FitOptions) -> _StratumFit:
    """A Gaussian basis on these anchors, with positive θ that follow an earlier fit's cumulative hazard."""
    from scipy.optimize import nnls

    baseline = Gaussian.place(
        anchors,
        knots=options.knots,
        spacing=options.spacing,
        widths=options.widths,
        penalty_range=options.penalty_range,
    )
    u = np.log(np.quantile(anchors, np.linspace(0.02, 0.95, 4 * len(baseline.knots))))
    target = earlier.baseline.link(earlier.theta @ earlier.baseline.basis(u, 0)[0]).value
    weight = 1 / np.sqrt(target + 0.1)
    theta, _ = nnls((baseline.basis(u, 0)[0] * weight).T, target * weight, maxiter=100 * len(u))
    theta = theta + 0.02 * min(theta.mean(), 1.0) + 1e-9
    # In this unit, the penalty on each term alone adds up to 1, whatever the time unit.
    unit = 1 / max(float(((baseline.roughness * theta.mean()) ** 2).sum()), 1e-200)
    return _StratumFit(baseline, theta, unit, (1e-8 * unit, 1e8 * unit))
