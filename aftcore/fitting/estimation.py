"""The fit of one transition for any `Likelihood`, with its covariance; or the reason why there is none."""

from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aftcore.arrays import Bools, Floats
from aftcore.baselines import Baseline
from aftcore.errors import FitError
from aftcore.fitting._failure_diagnosis import fewer_terms, likely_cause
from aftcore.fitting._stages import Report as Report
from aftcore.fitting._stages import Stages
from aftcore.fitting.covariance import Uncertainty, involved, uncertainty
from aftcore.fitting.likelihood import Likelihood
from aftcore.fitting.objective import NotConverged, Objective, Solution
from aftcore.fitting.options import FitOptions
from aftcore.fitting.records import FitInfo
from aftcore.fitting.stability import KnotRefits
from aftcore.trial.follow_up import EncodedTrial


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
            smoothing=_least_smoothing(objective),
            steps=steps,
            first_smoothing=self.first_smoothing,
        )

    def terms_along(self, directions: Floats) -> tuple[str, ...]:
        """The names of the terms that take part in any of these (k, terms) directions."""
        terms = self.solution.objective.likelihood.trial.terms
        return tuple(term.name for term in compress(terms, involved(directions)))


def _least_smoothing(objective: Objective) -> float:
    return float(min(objective.smoothings[objective.smoothings > 0], default=0.0))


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
    check_events(
        trial.events, terms - spared + len(trial.strata) * (1 if options.baseline == "gaussian" else 2), trial
    )

    report("Fitting the Weibull model, as a start")
    stages, first_smoothing = None, None
    try:
        stages = Stages.begin(likelihood, pilot, options, report)
        solution = first = stages.fit()
        if options.ensures_stability and terms:
            solution = stages.stabilised(first)
            first_smoothing = None if solution is first else _least_smoothing(first.objective)
        report("Computing the standard errors")
        spread = uncertainty(solution, sandwich=options.covariance == "sandwich")
    except (NotConverged, np.linalg.LinAlgError) as error:
        raise _explained(error, trial, options, started=stages is not None) from error
    check_events(trial.events, spread.edf - spared, trial)
    return ScaledFit(solution, spread, stages.informative, first_smoothing)


def refit_with_other_knots(
    likelihood: Likelihood,
    options: FitOptions,
    baseline: Baseline,
    parameters: Floats,
    info: FitInfo,
    smoothings: ArrayLike | None = None,
) -> KnotRefits:
    """The stability check of a finished fit with these scaled parameters, just as `estimate` runs it.

    Strata need the `smoothings` of each.
    """
    stages = Stages.begin(likelihood, None, options, lambda _: None)
    objective = Objective(likelihood, baseline, hold=stages.hold)
    objective = objective.with_smoothing(info.smoothing if smoothings is None else smoothings)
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
