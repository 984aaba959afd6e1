"""The illness-death fit of an encoded trial.

Each transition is first fitted alone, with an event placed amid its interval. That gives its knots, its smoothing
and a start. Newton's method then maximises the likelihood of all of them together.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from aftcore.arrays import Bools, Floats, Ints
from aftcore.baselines import BaselineName, Parametric
from aftcore.errors import FitError, InputError
from aftcore.fitting import newton
from aftcore.fitting._interaction_centring import conditioned
from aftcore.fitting.aft import AftFit, IllnessDeath, in_user_units, pilot_of
from aftcore.fitting.covariance import Uncertainty, uncertainty
from aftcore.fitting.death_likelihood import AFTER, DEATH, EVENT, DeathLikelihood, fixed_part
from aftcore.fitting.estimation import Report, ScaledFit, estimate
from aftcore.fitting.joint import JointObjective, Transition
from aftcore.fitting.likelihood import AftLikelihood
from aftcore.fitting.objective import NotConverged, Objective, Point, Solution
from aftcore.fitting.options import FitOptions
from aftcore.fitting.plans import plans_of
from aftcore.fitting.prior import WithPrior, prior_root
from aftcore.hazards import Scaling
from aftcore.trial.follow_up import EncodedTrial

FLEXIBLE_FROM = 100
"""With fewer deaths than this, a transition's baseline is Weibull unless another is asked for."""

LABELS = {DEATH: "death without the event", AFTER: "death after the event"}

_FEWEST_FOR_A_SHAPE = 5
_LEVEL_SD, _SHAPE_SD = 2.0, 0.5  # of an anchored baseline: its log H, and its shape as a share of itself


def fit_illness_death(
    trial: EncodedTrial, options: FitOptions, report: Report, *, therapy_stops: bool
) -> AftFit:
    """The event's fit, with those of the deaths as its `death`; or a `FitError`. Some patient must have died."""
    return IllnessDeathFitter(trial, options, therapy_stops=therapy_stops).fit(report)


class IllnessDeathFitter:
    """A trial's fit, and the refit that tests its split between the event and death.

    The two share the deaths' first fits, which take no event to have gone unseen.
    """

    def __init__(self, trial: EncodedTrial, options: FitOptions, *, therapy_stops: bool) -> None:
        if options.solver == "alternating":
            raise InputError("The alternating solver fits one event. With deaths, use the default solver.")
        self._options, self._therapy_stops = options, therapy_stops
        self._plans = plans_of(trial.without_death())
        self._trial, self._mixing = conditioned(trial)
        self._scaling = Scaling.of(self._trial, centre=options.centre)
        self._deaths: dict[str, Transition] = {}

    def fit(self, report: Report) -> AftFit:
        return self._fit(self._trial, report)

    def fit_none_unseen(self) -> AftFit:
        """As if each patient who died with no event seen had had a clear scan at death."""
        trial = self._trial
        assert trial.died is not None and trial.death_time is not None
        left = np.where(trial.died & np.isinf(trial.right), trial.death_time, trial.left)
        return self._fit(replace(trial, left=left), lambda _: None)

    def _fit(self, trial: EncodedTrial, report: Report) -> AftFit:
        options, scaling, alone = self._options, self._scaling, trial.without_death()
        event = estimate(AftLikelihood(alone, scaling), options, report, pilot=pilot_of(alone, scaling))
        for name, deaths in trial.deaths.items():
            if deaths and name not in self._deaths:
                report(f"Fitting {LABELS[name]}, as a start")
                self._deaths[name] = _first_fit(_approximate(trial, name), scaling, options, name)
        parts = {EVENT: _transition(event, np.zeros((0, len(trial.terms)))), **self._deaths}
        solution = _maximise(DeathLikelihood(trial, scaling), parts, report)

        report("Computing the standard errors")
        fit = _in_user_units(
            trial,
            solution,
            scaling,
            self._mixing,
            sandwich=options.covariance == "sandwich",
            therapy_stops=self._therapy_stops,
        )
        return replace(fit, support=replace(fit.support, plans=self._plans))


def _in_user_units(
    trial: EncodedTrial,
    solution: Solution,
    scaling: Scaling,
    mixing: Floats,
    *,
    sandwich: bool,
    therapy_stops: bool,
) -> AftFit:
    """`in_user_units` for the joint solution: the event's fit, which holds the others."""
    objective = solution.objective
    assert isinstance(objective, JointObjective)
    inverse = uncertainty(solution)
    spread = uncertainty(solution, sandwich=True) if sandwich else inverse
    scaled = {name: _own_fit(name, solution, spread, inverse.covariance) for name in objective.parts}
    edf = sum(each.uncertainty.edf for each in scaled.values())

    fits, to_user = {}, []
    for name, each in scaled.items():
        terms = slice(each.solution.objective.terms)
        own = Scaling(scaling.centre[terms], scaling.scale[terms])
        fit = in_user_units(each, own, mixing[terms, terms], therapy_stops=therapy_stops)
        fits[name] = replace(fit, info=replace(fit.info, other_edf=edf - fit.info.edf))
        to_user += [mixing[terms, terms] / own.scale, np.eye(len(fit.theta))]
    order, change = np.argsort(objective.order), block_diag(*to_user)
    covariance = change @ spread.covariance[np.ix_(order, order)] @ change.T
    first = fits.pop(EVENT)
    return replace(
        first,
        info=replace(first.info, censoring=trial.censoring),
        death=IllnessDeath(
            transitions=fits,
            covariance=(covariance + covariance.T) / 2,
            events=trial.events + sum(trial.deaths.values()),
            edf=edf,
            hidden=objective.joint.hidden(objective.transitions(solution.point.parameters)),
            anchored=tuple(name for name, each in objective.parts.items() if each.anchored),
        ),
    )


def due_baseline(options: FitOptions, deaths: int) -> BaselineName:
    """The baseline that is tried first for a transition with this many deaths."""
    return options.death_baseline or (options.baseline if deaths >= FLEXIBLE_FROM else "weibull")


def knots_after_event(deaths: int) -> int:
    """The parts of the spline for death after the event: the fifth root of the deaths, and not the usual cube root.

    With exact times, what the data say of a coefficient lies in the slope of the log hazard. Its noise grows as
    parts³ / deaths, and the fit takes that noise for information. The penalty is no guard: every patient enters this
    transition late, so a large H with small slopes gives much the same hazard for a fraction of the penalty.
    """
    return max(round(float(deaths**0.2)), 2)


def _approximate(trial: EncodedTrial, name: str) -> EncodedTrial:
    """A death transition as a trial of one event, were each seen event amid its interval and none unseen."""
    assert trial.death_time is not None and trial.died is not None
    seen = np.isfinite(trial.right)
    leaves = np.where(seen, (trial.left + trial.right) / 2, trial.death_time)
    if name == DEATH:
        return trial.with_bounds(leaves, np.where(trial.died & ~seen, leaves, np.inf))
    ill = replace(fixed_part(trial), entry=leaves)
    return ill.with_bounds(trial.death_time, np.where(trial.died & seen, trial.death_time, np.inf))


def _transition(fit: ScaledFit, prior: Floats) -> Transition:
    objective, point, steps = fit.solution
    return Transition(
        objective=objective,
        start=point.parameters,
        prior=np.pad(prior, ((0, 0), (0, len(objective.baseline.lower)))),
        informative=fit.informative,
        separation=fit.uncertainty.separation,
        steps=steps,
        first_smoothing=fit.first_smoothing,
    )


def _first_fit(trial: EncodedTrial, scaling: Scaling, options: FitOptions, name: str) -> Transition:
    """With the `due_baseline`; failing that the Weibull, and failing that a constant hazard."""
    root = prior_root(trial, scaling, float(options.death_prior))
    likelihood = WithPrior(AftLikelihood(trial, scaling), root)
    due = due_baseline(options, trial.events)
    baselines: list[BaselineName] = [due] if options.death_baseline else [due, "weibull"]
    for baseline in dict.fromkeys(baselines):
        if trial.events < _FEWEST_FOR_A_SHAPE and baseline == "weibull":
            break
        knots = knots_after_event(trial.events) if (name, baseline) == (AFTER, "spline") else None
        settings = FitOptions(
            baseline=baseline, knots=knots, stabilise=options.stabilise, centre=options.centre
        )
        try:
            return _transition(estimate(likelihood, settings, held_terms=bool(root.any())), root)
        except FitError as error:
            if (options.death_baseline or "weibull") != "weibull" or (
                baseline == "weibull" and not root.any()
            ):
                remedy = "Leave the baseline and the prior for deaths at their defaults."
                raise FitError(f"For {LABELS[name]}: {error} {remedy}") from error

    exposure = max(float((trial.end - trial.entered).sum()), 1e-3 * float(trial.end.max()))
    origin, terms = float(np.log(np.median(trial.end))), len(trial.terms)
    level = origin + np.log(trial.events / exposure)
    return _anchored(
        Transition(
            objective=Objective(likelihood, Parametric(name="weibull", origin=origin)),
            start=np.append(np.zeros(terms), [level, 1.0]),
            prior=np.pad(root, ((0, 0), (0, 2))),
            informative=np.ones(len(trial), dtype=bool),
            separation=np.zeros((0, terms)),
        )
    )


def _anchor(part: Transition) -> Floats:
    """(θ, θ) The root of a weak prior that ties a baseline to its first fit. The first row is for its level."""
    objective = part.objective
    coefficients, theta = np.split(part.start, [objective.terms])
    if objective.baseline.name == "gaussian":
        return np.eye(len(theta)) / (_LEVEL_SD * theta.max())
    root = np.eye(len(theta)) / (_SHAPE_SD * theta[1:].mean())
    deaths = objective.likelihood.anchors(coefficients)[np.isfinite(objective.likelihood.trial.right)]
    root[0] = objective.baseline.basis(np.log([np.median(deaths)]), 0)[0, :, 0] / _LEVEL_SD
    return root


def _anchored(part: Transition) -> Transition:
    rows = np.pad(_anchor(part), ((0, 0), (part.objective.terms, 0)))
    return part._replace(prior=np.vstack([part.prior, rows]), anchored=True)


def _maximise(joint: DeathLikelihood, parts: dict[str, Transition], report: Report) -> Solution:
    """Where the data leave a death's baseline open, as when its hazard heads for 0, anchor it and fit again."""
    report("Fitting the event and death together")
    loose = [name for name in parts if name != EVENT and not parts[name].anchored]
    with suppress(NotConverged, np.linalg.LinAlgError):
        objective = JointObjective.of(joint, parts)
        solution = newton.maximise(objective, objective.at(objective.start))
        known = solution.free, uncertainty(solution).covariance
        loose = [name for name in loose if _is_open(parts[name], objective.places[name], *known)]
        if not loose:
            return solution
    report("Fitting again, since the deaths say little about their baseline")
    objective = JointObjective.of(joint, parts | {name: _anchored(parts[name]) for name in loose})
    try:
        return newton.maximise(objective, objective.at(objective.start))
    except (NotConverged, np.linalg.LinAlgError) as error:
        raise FitError(
            "The fit of the event and death together did not converge. The likely cause: too few scans before "
            "the deaths to tell the two apart. Try the Weibull baseline, or fewer covariates."
        ) from error


def _is_open(part: Transition, places: Ints, free: Bools, covariance: Floats) -> bool:
    """Whether a transition's baseline has no shape, or a level known less well than its anchor would have it."""
    theta = places[part.objective.terms :]
    if part.objective.baseline.name == "gaussian":
        return not free[theta].any()
    level = _anchor(part)[0]
    return bool(not free[theta[1:]].any() or level @ covariance[np.ix_(theta, theta)] @ level > 1)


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
