"""The fit of an encoded trial: each transition alone, and then, if there are several, all of them together."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from aftcore.arrays import Floats
from aftcore.errors import FitError, InputError
from aftcore.fitting import newton
from aftcore.fitting._first_fits import anchored, as_start, first_fit_of_death, is_open
from aftcore.fitting._interaction_centring import conditioned
from aftcore.fitting._transitions import EVENT
from aftcore.fitting._user_units import in_user_units
from aftcore.fitting.aft import AftFit
from aftcore.fitting.covariance import Uncertainty, uncertainty
from aftcore.fitting.death_likelihood import DeathLikelihood
from aftcore.fitting.estimation import Report, ScaledFit, estimate
from aftcore.fitting.illness_death import LABELS
from aftcore.fitting.joint import JointObjective, Transition
from aftcore.fitting.likelihood import AftLikelihood
from aftcore.fitting.objective import NotConverged, Point, Solution
from aftcore.fitting.options import FitOptions
from aftcore.fitting.plans import plans_of
from aftcore.hazards import Scaling
from aftcore.trial.follow_up import EncodedTrial

_PILOT_FROM = 20_000  # A trial of this many patients starts from the fit to a sample of them.
_PILOT_STRIDE = 20


def fit_transitions(
    trial: EncodedTrial, options: FitOptions, report: Report, *, therapy_stops: bool
) -> AftFit:
    """Maximise the penalised likelihood of the event, and of any deaths; or raise `FitError`."""
    return Fitter(trial, options, therapy_stops=therapy_stops).fit(report)


class Fitter:
    """A trial's fit, and the refit that tests its split between the event and death.

    The two share the deaths' first fits, which take no event to have gone unseen.
    """

    def __init__(self, trial: EncodedTrial, options: FitOptions, *, therapy_stops: bool) -> None:
        if options.solver == "alternating" and trial.dead.any():
            raise InputError("The alternating solver fits one event. With deaths, use the default solver.")
        self._options, self._therapy_stops = options, therapy_stops
        self._plans = plans_of(trial.without_death())
        self._trial, self._mixing = conditioned(trial.as_fitted())
        self._scaling = Scaling.of(self._trial, centre=options.centre)
        self._deaths: dict[str, Transition] = {}

    def fit(self, report: Report) -> AftFit:
        return self._fit(self._trial, report)

    def fit_none_unseen(self) -> AftFit:
        """As if each patient who died with no event seen had had a clear scan at death."""
        trial = self._trial
        return self._fit(
            replace(trial, left=np.where(trial.dead, trial.left_if_none_unseen, trial.left)), lambda _: None
        )

    def _fit(self, trial: EncodedTrial, report: Report) -> AftFit:
        options, scaling, alone = self._options, self._scaling, trial.without_death()
        event = estimate(AftLikelihood(alone, scaling), options, report, pilot=pilot_of(alone, scaling))
        for name, deaths in trial.deaths.items():
            if deaths and name not in self._deaths:
                report(f"Fitting {LABELS[name]}, as a start")
                self._deaths[name] = first_fit_of_death(trial, scaling, options, name)
        if self._deaths:
            fit = self._fit_jointly(trial, as_start(event, np.zeros((0, len(trial.terms)))), report)
        else:
            fit = in_user_units(event, scaling, self._mixing, therapy_stops=self._therapy_stops)
        return fit.with_transition(support=replace(fit.support, plans=self._plans))

    def _fit_jointly(self, trial: EncodedTrial, event: Transition, report: Report) -> AftFit:
        solution = _maximise(DeathLikelihood(trial, self._scaling), {EVENT: event, **self._deaths}, report)
        report("Computing the standard errors")
        objective, inverse = solution.objective, uncertainty(solution)
        assert isinstance(objective, JointObjective)
        spread = uncertainty(solution, sandwich=True) if self._options.covariance == "sandwich" else inverse
        scaled = {name: _own_fit(name, solution, spread, inverse.covariance) for name in objective.parts}
        order = np.argsort(objective.order)
        fit = in_user_units(
            scaled.pop(EVENT),
            self._scaling,
            self._mixing,
            therapy_stops=self._therapy_stops,
            others=scaled,
            covariance=spread.covariance[np.ix_(order, order)],
        )
        for name, part in objective.parts.items():
            fit = fit.with_transition(name, anchored=part.anchored)
        fit = fit.with_transition(info=replace(fit.info, censoring=trial.censoring))
        return replace(fit, hidden=objective.joint.hidden(objective.transitions(solution.point.parameters)))


def pilot_of(trial: EncodedTrial, scaling: Scaling) -> AftLikelihood | None:
    if len(trial) < _PILOT_FROM:
        return None
    return AftLikelihood(trial.take(np.arange(0, len(trial), _PILOT_STRIDE)), scaling)


def _maximise(joint: DeathLikelihood, parts: dict[str, Transition], report: Report) -> Solution:
    """Where the data leave a death's baseline open, as when its hazard heads for 0, anchor it and fit again."""
    report("Fitting the event and death together")
    loose = [name for name in parts if name != EVENT and not parts[name].anchored]
    with suppress(NotConverged, np.linalg.LinAlgError):
        objective = JointObjective.of(joint, parts)
        solution = newton.maximise(objective, objective.at(objective.start))
        known = solution.free, uncertainty(solution).covariance
        loose = [name for name in loose if is_open(parts[name], objective.places[name], *known)]
        if not loose:
            return solution
    report("Fitting again, since the deaths say little about their baseline")
    objective = JointObjective.of(joint, parts | {name: anchored(parts[name]) for name in loose})
    try:
        return newton.maximise(objective, objective.at(objective.start))
    except (NotConverged, np.linalg.LinAlgError) as error:
        raise FitError(
            "The fit of the event and death together did not converge. The likely cause: too few scans before "
            "the deaths to tell the two apart. Try the Weibull baseline, or fewer covariates."
        ) from error


def _own_fit(name: str, solution: Solution, spread: Uncertainty, inverse: Floats) -> ScaledFit:
    """One transition's part of the joint fit."""
    objective = solution.objective
    assert isinstance(objective, JointObjective)
    part, at = objective.parts[name], objective.places[name]
    taken = np.linalg.eigvalsh(part.root @ inverse[np.ix_(at, at)] @ part.root.T).clip(0, 1).sum()
    edf = min(solution.free[at].sum() - taken, part.objective.likelihood.trial.events - 1)
    directions = spread.separation[:, at[: part.objective.terms]]
    lengths = np.linalg.norm(directions, axis=1)
    point = Point(solution.point.parameters[at], solution.point.loglik)
    return ScaledFit(
        Solution(part.objective, point, part.steps + solution.steps),
        Uncertainty(
            spread.covariance[np.ix_(at, at)],
            float(edf),
            directions[lengths > 1e-3] / lengths[lengths > 1e-3, None],
        ),
        part.informative,
        part.first_smoothing,
    )
