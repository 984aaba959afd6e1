"""The robust covariance, which holds with weights and with patients who are alike within clusters."""

from collections.abc import Callable, Iterable

import numpy as np

from aftcore.arrays import Floats, Ints
from aftcore.fitting.covariance import Uncertainty
from aftcore.fitting.objective import Objective, Solution
from aftcore.trial.follow_up import FollowUp

FEW_CLUSTERS = 30
"""With fewer, the sum of squares runs too small, and the jackknife takes its place."""

_WHOLLY_ITS_OWN, _MOST_LEVERAGE = 0.99, 0.5
_NO_VARIANCE, _NO_SCORE = 1e-14, 1e-6


def robust(
    solution: Solution, inverse: Uncertainty, trial: FollowUp, objective_of: Callable[[Ints], Objective]
) -> Uncertainty:
    """B⁻¹(Σuuᵀ + Q)B⁻¹, where u is the weighted score of a cluster, or of a patient. `inverse` holds B⁻¹."""
    objective, parameters, bread = solution.objective, solution.point.parameters, inverse.covariance
    if 0 < trial.cluster_count < FEW_CLUSTERS:
        between = _jackknife(solution, bread, map(objective_of, trial.cluster_members))
    else:
        scores = objective.scores(parameters)
        if trial.description.confounders:
            # Such weights are uneven, and a heavy patient pulls the fit until their own score is small. This is about
            # what leaving each one out would give, with their weight's share of the parameters for their leverage.
            leverage = trial.patient_weights * inverse.edf / len(scores)
            scores = scores / (1 - np.minimum(leverage, _MOST_LEVERAGE))[:, None]
        if trial.clusters is not None:
            scores = np.column_stack([np.bincount(trial.clusters, each) for each in scores.T])
        between = bread @ (scores.T @ scores) @ bread
    covariance = between + bread @ objective.penalty_hessian @ bread
    # What one patient or cluster alone informs, such as a level that no other has, leaves no score. It keeps the
    # variance that the model gives it.
    root, inverse_root = _roots(bread)
    shares, directions = np.linalg.eigh(inverse_root @ covariance @ inverse_root.T)
    lone = root @ directions[:, shares < _NO_SCORE]
    covariance += lone @ lone.T
    return inverse._replace(covariance=(covariance + covariance.T) / 2)


def _roots(covariance: Floats) -> tuple[Floats, Floats]:
    """(parameters, k) R with RRᵀ the covariance, and its left inverse."""
    scale = np.sqrt(covariance.diagonal())
    unit = np.where(scale > 0, scale, 1.0)
    values, vectors = np.linalg.eigh(covariance / unit / unit[:, None])
    sizes, vectors = np.sqrt(values[values > _NO_VARIANCE]), vectors[:, values > _NO_VARIANCE]
    return scale[:, None] * vectors * sizes, (vectors / sizes).T / unit


def _jackknife(solution: Solution, bread: Floats, clusters: Iterable[Objective]) -> Floats:
    """Each cluster is left out in turn, and two Newton steps stand for the refit.

    What one cluster alone informs cannot be refitted without it, and keeps the variance that the model gives it.
    """
    whole, start = solution.objective, solution.point.parameters
    root = _roots(bread)[0]
    moves, own = [], np.zeros_like(bread)
    for cluster in clusters:
        part = cluster.at(start).loglik
        leverage, directions = np.linalg.eigh(root.T @ part.information @ root)
        alone, directions = leverage > _WHOLLY_ITS_OWN, root @ directions
        own += directions[:, alone] @ directions[:, alone].T
        shared = directions[:, ~alone] / np.sqrt(1 - leverage[~alone])
        move = -shared @ (part.gradient @ shared)
        if shared.size and (start + move >= whole.lower).all():
            every, part = whole.penalised(whole.at(start + move)), cluster.at(start + move).loglik
            information = shared.T @ (every.information - part.information) @ shared
            # Where the curvature has changed that much, a second step could lead anywhere.
            if every.finite and np.linalg.eigvalsh(information)[0] > 0.1:
                move += shared @ np.linalg.solve(information, (every.gradient - part.gradient) @ shared)
        moves.append(move)
    centred = np.array(moves) - np.mean(moves, axis=0)
    return centred.T @ centred * (len(moves) - 1) / len(moves) + own
