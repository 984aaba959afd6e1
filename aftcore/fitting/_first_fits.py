"""Each transition fitted alone, with an event placed amid its interval. That gives its knots, smoothing and start."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from aftcore.arrays import Bools, Floats, Ints
from aftcore.baselines import BaselineName, Parametric
from aftcore.baselines._stratified import each_stratum, joined, theta_places
from aftcore.errors import FitError
from aftcore.fitting._transitions import AFTER, DEATH, fixed_part
from aftcore.fitting.estimation import ScaledFit, estimate
from aftcore.fitting.illness_death import LABELS, due_baseline, knots_after_event
from aftcore.fitting.joint import Transition
from aftcore.fitting.likelihood import LIKELIHOODS
from aftcore.fitting.objective import Objective
from aftcore.fitting.options import FitOptions
from aftcore.fitting.prior import WithPrior, prior_root
from aftcore.hazards import Scaling
from aftcore.trial.follow_up import EncodedTrial

_FEWEST_FOR_A_SHAPE = 5
_LEVEL_SD, _SHAPE_SD = 2.0, 0.5  # of an anchored baseline: its log H, and its shape as a share of itself


def _approximate(trial: EncodedTrial, name: str) -> EncodedTrial:
    """A death transition as a trial of one event, were each seen event amid its interval and none unseen."""
    seen = np.isfinite(trial.right)
    leaves = np.where(seen, (trial.left + trial.right) / 2, trial.last_seen)
    if name == DEATH:
        return trial.with_bounds(leaves, np.where(trial.died_without_event, leaves, np.inf))
    ill = replace(fixed_part(trial), entry=leaves)
    return ill.with_bounds(trial.last_seen, np.where(trial.dead & seen, trial.last_seen, np.inf))


def as_start(fit: ScaledFit, prior: Floats) -> Transition:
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


def first_fit_of_death(trial: EncodedTrial, scaling: Scaling, options: FitOptions, name: str) -> Transition:
    """With the `due_baseline`; failing that the Weibull, and failing that a constant hazard."""
    trial = _approximate(trial, name)
    root = prior_root(trial, scaling, float(options.death_prior))
    likelihood = WithPrior(LIKELIHOODS[options.family](trial, scaling), root)
    deaths = int(trial.events_by_stratum.min())
    due = due_baseline(options, deaths)
    baselines: list[BaselineName] = [due] if options.death_baseline else [due, "weibull"]
    for baseline in dict.fromkeys(baselines):
        if trial.events < _FEWEST_FOR_A_SHAPE and baseline == "weibull":
            break
        knots = knots_after_event(deaths) if (name, baseline) == (AFTER, "spline") else None
        settings = FitOptions(
            baseline=baseline, knots=knots, stabilise=options.stabilise, centre=options.centre
        )
        try:
            return as_start(estimate(likelihood, settings, held_terms=bool(root.any())), root)
        except FitError as error:
            if (options.death_baseline or "weibull") != "weibull" or (
                baseline == "weibull" and not root.any()
            ):
                remedy = "Leave the baseline and the prior for deaths at their defaults."
                raise FitError(f"For {LABELS[name]}: {error} {remedy}") from error

    weibulls, theta, terms = [], [], len(trial.terms)
    for own in map(trial.take, trial.strata):
        exposure = max(float((own.end - own.entered).sum()), 1e-3 * float(own.end.max()))
        weibulls.append(Parametric(name="weibull", origin=float(np.log(np.median(own.end)))))
        theta += [weibulls[-1].origin + np.log(own.events / exposure), 1.0]
    return anchored(
        Transition(
            objective=Objective(likelihood, joined(weibulls)),
            start=np.append(np.zeros(terms), theta),
            prior=np.pad(root, ((0, 0), (0, len(theta)))),
            informative=np.ones(len(trial), dtype=bool),
            separation=np.zeros((0, terms)),
        )
    )


def _anchors(part: Transition) -> list[Floats]:
    """For each stratum, (θ, θ) the root of a weak prior that ties it to its first fit. Its first row is the level's."""
    objective, trial, roots = part.objective, part.objective.likelihood.trial, []
    coefficients, thetas = np.split(part.start, [objective.terms])
    times, strata = objective.likelihood.anchors(coefficients), each_stratum(objective.baseline)
    for baseline, at, members in zip(strata, theta_places(objective.baseline), trial.strata, strict=True):
        theta = thetas[at]
        if baseline.name == "gaussian":
            roots.append(np.eye(len(theta)) / (_LEVEL_SD * theta.max()))
            continue
        roots.append(np.eye(len(theta)) / (_SHAPE_SD * theta[1:].mean()))
        deaths = times[members[np.isfinite(trial.right[members])]]
        roots[-1][0] = baseline.basis(np.log([np.median(deaths)]), 0)[0, :, 0] / _LEVEL_SD
    return roots


def anchored(part: Transition) -> Transition:
    rows = np.pad(block_diag(*_anchors(part)), ((0, 0), (part.objective.terms, 0)))
    return part._replace(prior=np.vstack([part.prior, rows]), anchored=True)


def is_open(part: Transition, places: Ints, free: Bools, covariance: Floats) -> bool:
    """Whether some stratum's baseline has no shape, or a level known less well than its anchor would have it."""
    whole = part.objective.baseline
    for baseline, at, (level, *_) in zip(
        each_stratum(whole), theta_places(whole), _anchors(part), strict=True
    ):
        theta = places[part.objective.terms :][at]
        if baseline.name == "gaussian":
            if not free[theta].any():
                return True
        elif not free[theta[1:]].any() or level @ covariance[np.ix_(theta, theta)] @ level > 1:
            return True
    return False
