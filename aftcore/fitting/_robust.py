"""The robust covariance, which holds with weights and with patients who are alike within clusters."""

from collections.abc import Callable

import numpy as np

from aftcore.arrays import Floats, Ints
from aftcore.fitting.covariance import Uncertainty
from aftcore.fitting.objective import Objective, Solution
from aftcore.trial.follow_up import FollowUp

FEW_CLUSTERS = 30
"""With fewer, the sum of squares runs too small, and the jackknife takes its place."""

_WHOLLY_ITS_OWN = 0.99


def robust(
    solution: Solution, inverse: Uncertainty, trial: FollowUp, objective_of: Callable[[Ints], Objective]
) -> Uncertainty:
    """B⁻¹(Σuuᵀ + Q)B⁻¹, where u is the weighted score of a cluster, or of a patient. `inverse` holds B⁻¹."""
    objective, parameters, bread = solution.objective, solution.point.parameters, inverse.covariance
    if 0 < trial.cluster_count < FEW_CLUSTERS:
        parts = [objective_of(each).at(parameters).loglik for each in trial.cluster_members]
        between = _jackknife(bread, [(each.gradient, each.information) for each in parts])
    else:
        scores = objective.scores(parameters)
        if trial.clusters is not None:
            scores = np.column_stack([np.bincount(trial.clusters, each) for each in scores.T])
        between = bread @ (scores.T @ scores) @ bread
    covariance = between + bread @ objective.penalty_hessian @ bread
    return inverse._replace(covariance=(covariance + covariance.T) / 2)


def _jackknife(bread: Floats, clusters: list[tuple[Floats, Floats]]) -> Floats:
    """From each cluster's score u and information F. Without it, one Newton step moves the fit by (B − F)⁻¹u.

    What one cluster alone informs, such as a level that no other has, keeps the variance that the model gives it.
    """
    scale = np.sqrt(bread.diagonal())
    unit = np.where(scale > 0, scale, 1.0)
    values, vectors = np.linalg.eigh(bread / unit / unit[:, None])
    root = scale[:, None] * vectors * np.sqrt(values.clip(0))
    moves, own = [], np.zeros_like(bread)
    for score, information in clusters:
        leverage, directions = np.linalg.eigh(root.T @ information @ root)
        alone, directions = leverage > _WHOLLY_ITS_OWN, root @ directions
        moves.append(directions[:, ~alone] @ (score @ directions[:, ~alone] / (1 - leverage[~alone])))
        own += directions[:, alone] @ directions[:, alone].T
    centred = np.array(moves) - np.mean(moves, axis=0)
    return centred.T @ centred * (len(moves) - 1) / len(moves) + own
