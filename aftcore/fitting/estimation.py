"""The stages of a fit for any `Likelihood`: the Weibull start, the knots, the smoothing, the covariance."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.baselines import Baseline, Gaussian, Parametric, Spline
from aftcore.errors import FitError
from aftcore.fitting import alternating, newton
from aftcore.fitting._failure_diagnosis import fewer_terms, likely_cause
from aftcore.fitting.covariance import Uncertainty, invert, involved, uncertainty
from aftcore.fitting.likelihood import Likelihood
from aftcore.fitting.objective import NotConverged, Objective, Point, SeparationPenalty, Solution
from aftcore.fitting.options import FitOptions
from aftcore.fitting.records import FitInfo
from aftcore.fitting.smoothing import choose_smoothing
from aftcore.fitting.stability import KnotRefits, vary_knots
from aftcore.trial.follow_up import EncodedTrial

Report = Callable[[str], None]

_REFIT_PRECISION = 0.01  # in standard errors: ample for a check that asks about a move of 1


class ScaledFit(NamedTuple):
    """A converged fit, in scaled terms."""

    solution: Solution
    uncertainty: Uncertainty
    informative: Bools  # (n,) False for the patients whom separation has explained away
    first_smoothing: float | None = None

    @property
    def info(self) -> FitInfo:
        objective, point, steps = self.solution
        return FitInfo(
            censoring=objective.likelihood.trial.censoring,
            loglik=point.loglik.value,
            edf=self.uncertainty.edf,
            smoothing=objective.smoothing,
            steps=steps,
            first_smoothing=self.first_smoothing,
        )

    def terms_along(self, directions: Floats) -> tuple[str, ...]:
        """The names of the terms that take part in any of these (k, terms) directions."""
        terms = self.solution.objective.likelihood.trial.terms
        return tuple(term.name for term in compress(terms, involved(directions)))


def estimate(
    likelihood: Likelihood,
    options: FitOptions,
    report: Report = lambda _: None,
    *,
    pilot: Likelihood | None = None,
    held_terms: bool = False,
) -> ScaledFit:
    """Maximise the penalised likelihood, or raise `FitError`.

    A `pilot` sample of it gives starting values. `held_terms` says that it includes a prior on the coefficients,
    which then need no events.
    """
    trial = likelihood.trial
    terms = len(trial.terms)
    spared = terms if held_terms else 0
    if not trial.events:
        raise FitError("No patient has had the event, so there is nothing to fit. Check the event's coding.")
    check_events(trial.events, terms - spared + (1 if options.baseline == "gaussian" else 2), trial)

    report("Fitting the Weibull model, as a start")
    stages, first_smoothing = None, None
    try:
        stages = _Stages.begin(likelihood, pilot, options, report)
        solution = first = {"spline": stages.spline, "gaussian": stages.gaussian}.get(
            options.baseline, stages.parametric
        )()
        if options.ensures_stability and terms:
            solution = stages.stabilised(first)
            first_smoothing = None if solution is first else first.objective.smoothing
        report("Computing the standard errors")
        spread = uncertainty(solution, sandwich=options.covariance == "sandwich")
    except (NotConverged, np.linalg.LinAlgError) as error:
        raise _explained(error, trial, options, started=stages is not None) from error
    check_events(trial.events, spread.edf - spared, trial)
    return ScaledFit(solution, spread, stages.informative, first_smoothing)


def refit_with_other_knots(
    likelihood: Likelihood, options: FitOptions, baseline: Spline, parameters: Floats, info: FitInfo
) -> KnotRefits:
    """The stability check of a finished fit with these scaled parameters, just as `estimate` runs it."""
    stages = _Stages.begin(likelihood, None, options, lambda _: None)
    objective = Objective(likelihood, baseline, info.smoothing, stages.hold)
    chosen = options.smoothing is None and info.first_smoothing is None
    solution = Solution(objective, objective.at(parameters), 0)
    return stages.check(solution, choose=chosen and not stages.at_cap(solution))


def check_events(events: int, edf: float, trial: EncodedTrial | None = None) -> None:
    if events - edf < 1 - 1e-6:
        raise FitError(
            f"Too few events for this model: {events} events for {edf:.3g} parameters, the baseline's included. "
            + ("Use fewer covariates." if trial is None else fewer_terms(trial))
        )


def _explained(error: Exception, trial: EncodedTrial, options: FitOptions, *, started: bool) -> FitError:
    """A solver's failure with its likely cause and a remedy. `started` says that the Weibull start was fitted."""
    if not isinstance(error, NotConverged):
        error = NotConverged("The fit did not converge: the data do not determine all its parameters.")
    cause = likely_cause(trial, error.coefficients)
    if not started:
        cause = cause or (
            "the covariates together explain the times almost exactly, or the times say too little. Check the "
            "time columns, and add the covariates one at a time."
        )
        return FitError(f"{error} The likely cause: {cause}")
    cause = cause or f"the {options.baseline} baseline, as it is set, does not suit these times."
    other = "spline" if options.baseline == "gaussian" else "Weibull"
    settings = ", fewer knots or a fixed smoothing" if options.baseline in ("spline", "gaussian") else ""
    return FitError(f"{error} The likely cause: {cause} Try the {other} baseline{settings}.")


@dataclass(frozen=True)
class _Stages:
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
    ) -> "_Stages":
        trial = likelihood.trial
        zero = np.zeros(len(trial.terms))
        # An exponential model without covariates has η = 0 at the mean time to an event.
        origin = float(np.log(likelihood.anchors(zero).sum() / trial.events))
        objective = Objective(likelihood, Parametric(name="weibull", origin=origin))
        weibull = newton.maximise(objective, _start(objective, np.append(zero, [0.0, 1.0]), pilot))

        # Holding an unbounded coefficient would hide a ridge along which it trades against the shape.
        shape_variance = invert(weibull.point.loglik.information)[-1, -1]
        if not weibull.free[-1] or shape_variance > 1e4 * weibull.theta[1] ** 2:
            raise newton.stopped(objective, weibull.point, ": the shape of the baseline is not determined")
        spread = uncertainty(weibull)
        stages = cls(weibull, np.ones(len(trial), dtype=bool), None, pilot, options, report)
        if not len(spread.separation):
            return stages
        eta = stages.weibull_eta(np.log(likelihood.anchors(weibull.coefficients)))
        kinds = trial.kinds
        explained = (kinds["right"] & (eta < np.log(1e-7))) | (kinds["left"] & (eta > np.log(16)))
        return replace(
            stages, informative=~explained, hold=SeparationPenalty(spread.separation, weibull.coefficients)
        )

    @property
    def likelihood(self) -> Likelihood:
        return self.weibull.objective.likelihood

    def weibull_eta(self, u: Floats) -> Floats:
        return self.weibull.theta @ self.weibull.objective.baseline.basis(u, 0)[0]

    def anchors(self, coefficients: Floats) -> Floats:
        anchors = self.likelihood.anchors(coefficients)[self.informative]
        if not (np.isfinite(anchors) & (anchors > 0)).all():
            raise NotConverged(
                "The fit did not converge: the covariates stretch some times beyond what can be computed."
                + ("" if self.options.centre else " Turn centring on."),
                coefficients,
            )
        return anchors

    def parametric(self) -> Solution:
        name, start = self.options.baseline, self.weibull.objective.baseline
        if name not in ("lognormal", "loglogistic"):
            return self.weibull
        assert isinstance(start, Parametric)
        objective = Objective(self.likelihood, replace(start, name=name))
        solution = newton.maximise(objective, _start(objective, self.weibull.point.parameters, self.pilot))
        return solution._replace(steps=solution.steps + self.weibull.steps)

    def spline(self) -> Solution:
        assert not isinstance(self.options.knots, tuple)
        baseline = Spline.place(self.anchors(self.weibull.coefficients), self.options.knots)
        shape = self.weibull.theta[1]
        theta = np.append(self.weibull_eta(np.array([baseline.middle])), np.full(baseline.parts, shape))
        return self.penalised(
            baseline, self.weibull, np.maximum(theta, baseline.lower), 10 / shape**2, self.spline_limits
        )

    @property
    def spline_limits(self) -> tuple[float, float]:
        """The least and the most automatic smoothing."""
        shape = self.weibull.theta[1]
        return 1e-4 / shape**2, 1e5 * self.likelihood.trial.events / shape**2

    def at_cap(self, solution: Solution) -> bool:
        """Whether the spline is smoothed into the Weibull model, which has no knots to depend on."""
        return solution.objective.smoothing > 0.99 * self.spline_limits[1]

    def check(self, solution: Solution, *, choose: bool) -> KnotRefits:
        """The stability check. Each refit keeps the fit's smoothing, or may `choose` its own."""
        solve = partial(newton.maximise, within=_REFIT_PRECISION)
        chooser = partial(choose_smoothing, solve=solve, limits=self.spline_limits, report=lambda _: None)
        return vary_knots(solution, chooser if choose else solve)

    def stabilised(self, first: Solution) -> Solution:
        """The first fit if it is stable, or else the fit with the least tenfold rise in smoothing that is."""
        if self.at_cap(first):
            return first
        self.report("Checking that the fit is stable")
        if self.check(first, choose=True).stable:
            return first
        smoothing, cap, steps = first.objective.smoothing, self.spline_limits[1], first.steps
        while True:
            self.report("Smoothing more, since the fit depends on the number of knots")
            smoothing = min(10 * smoothing, cap)
            # This starts afresh from the Weibull fit: the last one may be locked onto heaps in the times.
            fixed = replace(self, options=replace(self.options, smoothing=smoothing))
            try:
                solution = fixed.spline()
            except (NotConverged, np.linalg.LinAlgError):
                if smoothing == cap:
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
                anchors = self.anchors(solution.coefficients)
                baseline = Gaussian.place(
                    anchors,
                    knots=options.knots,
                    spacing=options.spacing,
                    widths=options.widths,
                    penalty_range=options.penalty_range,
                )
                theta = _imitate(solution, baseline, anchors)
                # In this unit, the penalty on each term alone adds up to 1, whatever the time unit.
                unit = 1 / max(float(((baseline.roughness * theta.mean()) ** 2).sum()), 1e-200)
                solution = self.penalised(baseline, solution, theta, unit, (1e-8 * unit, 1e8 * unit))
        except (FitError, np.linalg.LinAlgError) as error:
            reason = f" {error}" if isinstance(error, FitError) else ""
            raise NotConverged(
                f"The Gaussian basis could not be fitted to these data.{reason}",
                getattr(error, "coefficients", None),
            ) from error
        return solution

    def penalised(
        self,
        baseline: Baseline,
        start: Solution,
        theta: Floats,
        smoothing: float,
        limits: tuple[float, float],
    ) -> Solution:
        solve, pilot = (
            (alternating.maximise, None)
            if self.options.solver == "alternating"
            else (newton.maximise, self.pilot)
        )
        objective = Objective(self.likelihood, baseline, smoothing, self.hold)
        point = _start(objective, np.append(start.coefficients, theta), pilot)
        if self.options.smoothing is None:
            solution = choose_smoothing(objective, point, solve, limits=limits, report=self.report)
        else:
            solution = solve(replace(objective, smoothing=self.options.smoothing), point)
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


def _imitate(solution: Solution, baseline: Gaussian, anchors: Floats) -> Floats:
    """Positive θ that make the Gaussian basis follow an earlier fit's cumulative hazard."""
    from scipy.optimize import nnls

    u = np.log(np.quantile(anchors, np.linspace(0.02, 0.95, 4 * len(baseline.knots))))
    earlier = solution.objective.baseline
    target = earlier.link(solution.theta @ earlier.basis(u, 0)[0]).value
    weight = 1 / np.sqrt(target + 0.1)
    theta, _ = nnls((baseline.basis(u, 0)[0] * weight).T, target * weight, maxiter=100 * len(u))
    return theta + 0.02 * min(theta.mean(), 1.0) + 1e-9
