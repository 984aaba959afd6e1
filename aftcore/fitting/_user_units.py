"""From the scaled parameters of a solver to a fit in the user's units."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from aftcore.arrays import Floats
from aftcore.baselines import Gaussian
from aftcore.baselines._stratified import each_stratum
from aftcore.fitting._transitions import EVENT, Stratum, TransitionFit
from aftcore.fitting.aft import AftFit
from aftcore.fitting.estimation import ScaledFit
from aftcore.fitting.likelihood import AftLikelihood
from aftcore.fitting.records import SUPPORTING_PATIENTS, Separation, Support
from aftcore.hazards import Scaling


def in_user_units(
    scaled: ScaledFit,
    scaling: Scaling,
    mixing: Floats,
    *,
    therapy_stops: bool,
    others: Mapping[str, tuple[ScaledFit, Scaling, Floats]] | None = None,
    covariance: Floats | None = None,
) -> AftFit:
    """The event's fit of a conditioned trial with the conditioning and the scaling undone, and as yet no plans.

    With `others`, the further transitions, `covariance` is that of the scaled parameters of each in turn.
    """
    parts, transitions, to_user = {EVENT: (scaled, scaling, mixing), **(others or {})}, {}, []
    edf = sum(each.uncertainty.edf for each, _, _ in parts.values())
    for name, (each, own_scaling, own_mixing) in parts.items():
        fit = _transition(each, own_scaling, own_mixing, therapy_stops)
        transitions[name] = replace(fit, info=replace(fit.info, other_edf=edf - fit.info.edf))
        to_user += [own_mixing / own_scaling.scale, np.eye(len(fit.theta))]
    change = block_diag(*to_user)
    joint = change @ (scaled.uncertainty.covariance if covariance is None else covariance) @ change.T
    return AftFit(
        description=scaled.solution.objective.likelihood.trial.description,
        transitions=transitions,
        joint_covariance=(joint + joint.T) / 2,
    )


def _transition(scaled: ScaledFit, scaling: Scaling, mixing: Floats, therapy_stops: bool) -> TransitionFit:
    solution, objective = scaled.solution, scaled.solution.objective
    trial, anchors = objective.likelihood.trial, objective.likelihood.anchors(solution.coefficients)
    flat, strata = _flat_directions(scaled, scaling, mixing), []
    for at, (members, baseline) in enumerate(
        zip(trial.strata, each_stratum(objective.baseline), strict=True)
    ):
        informative = members[scaled.informative[members]]
        strata.append(
            Stratum(
                centre=np.linalg.solve(mixing.T, scaling.within(at).centre).astype(float),
                separation=tuple(
                    replace(each, level=float(np.median(places[informative]))) for each, places in flat
                ),
                support=Support(
                    clock=_reached_by_enough(anchors[informative]),
                    last_knot=max(baseline.knots) if isinstance(baseline, Gaussian) else None,
                    follow_up=float(trial.end[members].max()),
                    therapy_stops=therapy_stops,
                    entered=_tenth_entry(trial.entered[members]),
                ),
                smoothing=float(objective.smoothings[at]),
                events=int(trial.events_by_stratum[at]),
            )
        )
    first = strata[0]
    fit = TransitionFit(
        terms=trial.terms,
        baseline=objective.baseline,
        coefficients=mixing @ (solution.coefficients / scaling.scale),
        theta=solution.theta,
        centre=first.centre,
        separation=first.separation,
        support=first.support,
        info=scaled.info,
    )
    if len(strata) == 1:
        return fit
    support = Support(
        clock=min(each.support.clock for each in strata),
        last_knot=None,
        follow_up=float(trial.end.max()),
        therapy_stops=therapy_stops,
        entered=max(each.support.entered for each in strata),
    )
    centre = np.linalg.solve(mixing.T, scaling.centre).astype(float)
    return replace(fit, centre=centre, support=support, by_stratum=tuple(strata))


def _reached_by_enough(values: Floats) -> float:
    rank = len(values) - SUPPORTING_PATIENTS
    return float(np.partition(values, rank)[rank]) if rank >= 0 else 0.0


def _tenth_entry(entered: Floats) -> float:
    return float(np.sort(entered)[:SUPPORTING_PATIENTS][-1])


def _flat_directions(scaled: ScaledFit, scaling: Scaling, mixing: Floats) -> list[tuple[Separation, Floats]]:
    """Each in the user's units, with every patient's place along it: a mean over time, weighted by the risk."""
    if not len(scaled.uncertainty.separation):
        return []
    likelihood, found = scaled.solution.objective.likelihood, []
    clocks, slowing = (
        AftLikelihood(likelihood.trial, scaling),
        -likelihood.family.sign * scaled.solution.coefficients,
    )
    for direction in scaled.uncertainty.separation:
        with np.errstate(all="ignore"):
            places = np.log(clocks.anchors(slowing) / clocks.anchors(slowing + 1e-4 * direction)) / 1e-4
        direction = mixing @ (direction / scaling.scale)
        terms = scaled.terms_along(direction[None] * scaling.scale)
        found.append((Separation(terms=terms, direction=tuple(direction.tolist()), level=0.0), places))
    return found
