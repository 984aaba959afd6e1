"""From the scaled parameters of a solver to a fit in the user's units."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from aftcore.arrays import Floats
from aftcore.baselines import Gaussian
from aftcore.fitting._transitions import EVENT, TransitionFit
from aftcore.fitting.aft import AftFit
from aftcore.fitting.estimation import ScaledFit
from aftcore.fitting.records import SUPPORTING_PATIENTS, Separation, Support
from aftcore.hazards import Scaling


def in_user_units(
    scaled: ScaledFit,
    scaling: Scaling,
    mixing: Floats,
    *,
    therapy_stops: bool,
    others: Mapping[str, ScaledFit] | None = None,
    covariance: Floats | None = None,
) -> AftFit:
    """The event's fit of a conditioned trial with the conditioning and the scaling undone, and as yet no plans.

    With `others`, the further transitions, `covariance` is that of the scaled parameters of each in turn.
    """
    parts, transitions, to_user = {EVENT: scaled, **(others or {})}, {}, []
    edf = sum(each.uncertainty.edf for each in parts.values())
    for name, each in parts.items():
        terms = slice(each.solution.objective.terms)
        own = Scaling(scaling.centre[terms], scaling.scale[terms])
        fit = _transition(each, own, mixing[terms, terms], therapy_stops)
        transitions[name] = replace(fit, info=replace(fit.info, other_edf=edf - fit.info.edf))
        to_user += [mixing[terms, terms] / own.scale, np.eye(len(fit.theta))]
    change = block_diag(*to_user)
    joint = change @ (scaled.uncertainty.covariance if covariance is None else covariance) @ change.T
    return AftFit(
        description=scaled.solution.objective.likelihood.trial.description,
        transitions=transitions,
        joint_covariance=(joint + joint.T) / 2,
    )


def _transition(scaled: ScaledFit, scaling: Scaling, mixing: Floats, therapy_stops: bool) -> TransitionFit:
    solution, baseline = scaled.solution, scaled.solution.objective.baseline
    trial = solution.objective.likelihood.trial
    anchors = solution.objective.likelihood.anchors(solution.coefficients)
    return TransitionFit(
        terms=trial.terms,
        baseline=baseline,
        coefficients=mixing @ (solution.coefficients / scaling.scale),
        theta=solution.theta,
        centre=np.linalg.solve(mixing.T, scaling.centre).astype(float),
        separation=_separation(scaled, scaling, mixing, anchors),
        support=Support(
            clock=_reached_by_enough(anchors[scaled.informative]),
            last_knot=max(baseline.knots) if isinstance(baseline, Gaussian) else None,
            follow_up=float(trial.end.max()),
            therapy_stops=therapy_stops,
            entered=float(np.sort(trial.entered)[:SUPPORTING_PATIENTS][-1]),
        ),
        info=scaled.info,
    )


def _reached_by_enough(values: Floats) -> float:
    rank = len(values) - SUPPORTING_PATIENTS
    return float(np.partition(values, rank)[rank]) if rank >= 0 else 0.0


def _separation(
    scaled: ScaledFit, scaling: Scaling, mixing: Floats, anchors: Floats
) -> tuple[Separation, ...]:
    """Each flat direction in the user's units, with the place along it of the patients who had events."""
    solution, found = scaled.solution, []
    for direction in scaled.uncertainty.separation:
        nudged = solution.objective.likelihood.anchors(solution.coefficients + 1e-4 * direction)
        level = np.median(np.log(anchors / nudged)[scaled.informative]) / 1e-4
        direction = mixing @ (direction / scaling.scale)
        found.append(
            Separation(
                terms=scaled.terms_along(direction[None] * scaling.scale),
                direction=tuple(direction.tolist()),
                level=float(level),
            )
        )
    return tuple(found)
