"""The fit of an encoded trial: each transition alone, and then, if there are several, all of them together."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import block_diag

from aftcore.arrays import Bools, Floats, Ints
from aftcore.errors import FitError, InputError
from aftcore.fitting import newton
from aftcore.fitting._first_fits import anchored, as_start, first_fit_of_death, is_open
from aftcore.fitting._robust import robust
from aftcore.fitting._strata import Columns, columns_by_transition
from aftcore.fitting._transitions import EVENT
from aftcore.fitting._user_units import in_user_units
from aftcore.fitting.aft import AftFit
from aftcore.fitting.covariance import Uncertainty, uncertainty
from aftcore.fitting.death_likelihood import DeathLikelihood
from aftcore.fitting.estimation import Report, ScaledFit, estimate
from aftcore.fitting.illness_death import LABELS
from aftcore.fitting.joint import JointObjective, Transition
from aftcore.fitting.likelihood import LIKELIHOODS, Likelihood
from aftcore.fitting.objective import NotConverged, Objective, Point, Solution
from aftcore.fitting.options import FitOptions
from aftcore.fitting.plans import plans_of
from aftcore.hazards import FAMILIES, FamilyName, Scaling
from aftcore.terms import Term
from aftcore.trial.follow_up import EncodedTrial

_PILOT_FROM = 20_000  # A trial of this many patients starts from the fit to a sample of them.
_PILOT_STRIDE = 20


def fit_transitions(
    trial: EncodedTrial, options: FitOptions, report: Report, *, therapy_stops: bool
) -> AftFit:
    """Maximise the penalised likelihood of the event, and of any deaths; or raise `FitError`."""
    return Fitter(trial, options, therapy_stops=therapy_stops).fit(report)


class Fitter:
    """A trial's fit, and the refits that test it. They share the deaths' first fits.

    With strata, the trial must have the category's own terms too.

    Attributes
    ----------
    solution : Solution
        That of `fit`, in scaled terms.
    options : FitOptions
        With the robust covariance, if the trial has weights or clusters.
    """

    solution: Solution

    def __init__(self, trial: EncodedTrial, options: FitOptions, *, therapy_stops: bool) -> None:
        if options.solver == "alternating" and trial.dead.any():
            raise InputError("The alternating solver fits one event. With deaths, use the default solver.")
        if not trial.is_plain_sample:
            options = _for_weights_or_clusters(trial, options)
        self.options, self.trial, self._therapy_stops = options, trial.as_fitted(), therapy_stops
        self.columns = columns_by_transition(self.trial, options)
        self._deaths: dict[str, Transition] = {}

    def fit(self, report: Report) -> AftFit:
        self.solution, fit = self._fit(self.columns, report)
        return fit.with_transition(support=replace(fit.support, plans=plans_of(self.trial.without_death())))

    def fit_none_unseen(self) -> AftFit:
        """As if each patient who died with no event seen had had a clear scan at death."""
        event = self.columns[EVENT]
        left = np.where(event.trial.dead, event.trial.left_if_none_unseen, event.trial.left)
        changed = event._replace(trial=replace(event.trial, left=left))
        return self._fit({name: changed if each is event else each for name, each in self.columns.items()})[1]

    def fit_without(self, terms: Collection[Term]) -> AftFit:
        """A whole fit, with its own knots and smoothing, in which the event lacks these terms."""
        trial = self.columns[EVENT].trial
        raw = replace(
            self.trial.with_terms([each for each in trial.terms if each not in terms]), stratum=trial.stratum
        )
        return self._fit(self.columns | {EVENT: Columns.of(raw, centre=self.options.centre)})[1]

    def fit_alike(self, trial: EncodedTrial) -> tuple[Floats, Floats, float, Bools]:
        """The same patients with other values, fitted with this fit's centre, knots and smoothing.

        It gives each transition's parameters in turn, in the user's units; their covariance; the log-likelihood;
        and which parameters these values leave unbounded.
        """
        objective, point, _ = self.solution
        distinct = {id(each): each.of_other(trial, self.options.strata) for each in self.columns.values()}
        columns = {name: distinct[id(each)] for name, each in self.columns.items()}
        if isinstance(objective, JointObjective):
            order, parts = np.argsort(objective.order), [each.objective for each in objective.parts.values()]
        else:
            order, parts = np.arange(len(point.parameters)), [objective]
        objective = self._over(objective, columns, trial)
        solution = newton.maximise(objective, objective.at(point.parameters))
        spread = self._spread(solution, uncertainty(solution), columns, trial)
        unbounded = np.pad(spread.unbounded, (0, len(order) - len(spread.unbounded)))
        change = block_diag(
            *(
                block
                for each, part in zip(columns.values(), parts, strict=True)
                for block in (each.mixing / each.scaling.scale, np.eye(len(part.baseline.lower)))
            )
        )
        covariance = change @ spread.covariance[np.ix_(order, order)] @ change.T
        return (
            change @ solution.point.parameters[order],
            (covariance + covariance.T) / 2,
            solution.point.loglik.value,
            np.abs(change) @ unbounded[order] > 0,
        )

    def objective_of(self, patients: Ints) -> Objective:
        """The fit's own, with its knots and smoothing, for some of the patients."""
        return self._over(self.solution.objective, self.columns, None, patients)

    @property
    def spread(self) -> Uncertainty:
        """That of `solution`: robust if the fit is, and otherwise B⁻¹."""
        inverse = uncertainty(self.solution)
        return (
            self._spread(self.solution, inverse, self.columns)
            if self.options.covariance == "robust"
            else inverse
        )

    def _over(
        self,
        objective: Objective,
        columns: Mapping[str, Columns],
        whole: EncodedTrial | None,
        patients: Ints | None = None,
    ) -> Objective:
        if isinstance(objective, JointObjective):
            return replace(objective, joint=self._with_deaths(columns, patients, whole))
        trial, _, scaling = columns[EVENT]
        return replace(objective, likelihood=LIKELIHOODS[self.options.family](trial, scaling, patients))

    def _spread(
        self,
        solution: Solution,
        inverse: Uncertainty,
        columns: Mapping[str, Columns],
        whole: EncodedTrial | None = None,
    ) -> Uncertainty:
        """The covariance that the options ask for, given B⁻¹."""
        if self.options.covariance == "robust":
            return robust(
                solution, inverse, self.trial, partial(self._over, solution.objective, columns, whole)
            )
        return uncertainty(solution, sandwich=True) if self.options.covariance == "sandwich" else inverse

    def _with_deaths(
        self, columns: Mapping[str, Columns], patients: Ints | None = None, whole: EncodedTrial | None = None
    ) -> DeathLikelihood:
        own = {name: (each.trial, each.scaling) for name, each in columns.items()}
        # The integrals are cut wherever any term changes.
        event = columns[EVENT].trial
        trial = replace(self.trial if whole is None else whole, left=event.left, stratum=event.stratum)
        family = FAMILIES[self.options.family]
        return DeathLikelihood(trial, columns[EVENT].scaling, family=family, columns=own, patients=patients)

    def _fit(
        self, columns: Mapping[str, Columns], report: Report = lambda _: None
    ) -> tuple[Solution, AftFit]:
        options, (trial, mixing, scaling) = self.options, columns[EVENT]
        alone = trial.without_death()
        pilot = pilot_of(alone, scaling, options.family)
        event = estimate(LIKELIHOODS[options.family](alone, scaling), options, report, pilot=pilot)
        for name, each in self.columns.items():
            if name != EVENT and name not in self._deaths:
                report(f"Fitting {LABELS[name]}, as a start")
                self._deaths[name] = first_fit_of_death(each.trial, each.scaling, options, name)
        if self._deaths:
            solution, fit = self._fit_jointly(
                columns, as_start(event, np.zeros((0, len(trial.terms)))), report
            )
        else:
            if options.covariance == "robust":
                event = event._replace(uncertainty=self._spread(event.solution, event.uncertainty, columns))
            solution, fit = (
                event.solution,
                in_user_units(event, scaling, mixing, therapy_stops=self._therapy_stops),
            )
        for name, own in fit.transitions.items() if not self.trial.is_plain_sample else ():
            info = replace(
                own.info,
                weighted=self.trial.weights is not None,
                clusters=self.trial.cluster_count,
                effective_clusters=self.trial.effective_clusters,
            )
            fit = fit.with_transition(name, info=info)
        return solution, replace(fit, family=options.family, strata=options.strata)

    def _fit_jointly(
        self, columns: Mapping[str, Columns], event: Transition, report: Report
    ) -> tuple[Solution, AftFit]:
        solution = _maximise(self._with_deaths(columns), {EVENT: event, **self._deaths}, report)
        report("Computing the standard errors")
        objective, inverse = solution.objective, uncertainty(solution)
        assert isinstance(objective, JointObjective)
        spread = self._spread(solution, inverse, columns)
        scaled = {
            name: (_own_fit(name, solution, spread, inverse.covariance), each.scaling, each.mixing)
            for name, each in columns.items()
        }
        order = np.argsort(objective.order)
        fit = in_user_units(
            *scaled.pop(EVENT),
            therapy_stops=self._therapy_stops,
            others=scaled,
            covariance=spread.covariance[np.ix_(order, order)],
        )
        for name, part in objective.parts.items():
            fit = fit.with_transition(name, anchored=part.anchored)
        fit = fit.with_transition(info=replace(fit.info, censoring=columns[EVENT].trial.censoring))
        hidden = objective.joint.hidden(objective.transitions(solution.point.parameters))
        return solution, replace(fit, hidden=hidden)


def _for_weights_or_clusters(trial: EncodedTrial, options: FitOptions) -> FitOptions:
    if options.covariance == "sandwich" or options.solver == "alternating":
        raise InputError(
            "Weights and clusters need the robust covariance and the default solver. The sandwich is not robust."
        )
    if trial.cluster_count == 1:
        raise FitError("These patients are all in one cluster, which shows nothing of how clusters differ.")
    return replace(options, covariance="robust")


def pilot_of(trial: EncodedTrial, scaling: Scaling, family: FamilyName = "aft") -> Likelihood | None:
    """A small stratum might have no events in a sample, so strata get none."""
    if len(trial) < _PILOT_FROM or trial.stratum is not None:
        return None
    return LIKELIHOODS[family](trial.take(np.arange(0, len(trial), _PILOT_STRIDE)), scaling)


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
