"""The paper's solver for the Gaussian basis: pseudo-Newton steps in β and γ, a multiplicative step in θ.

It needs thousands of sweeps where Newton needs a few steps. It is here to repeat the paper, and as a check.
"""

import numpy as np

from aftcore.arrays import Floats
from aftcore.fitting.likelihood import AftLikelihood, Block, Contributions
from aftcore.fitting.newton import advance, newton_step, stopped
from aftcore.fitting.objective import Objective, Point, Solution
from aftcore.hazards._aft import PointHazards

_MAX_SWEEPS = 100_000
_SWEEPS_BETWEEN_CHECKS = 20
_TOLERANCE = 1e-8
_VANISHED = 1e-8  # as a share of the largest θ


def maximise(objective: Objective, point: Point) -> Solution:
    """Sweep until the Newton decrement shows that the KKT conditions hold, or raise `FitError`."""
    fixed, terms = objective.likelihood.trial.x.shape[1], objective.terms
    groups = [group for group in (slice(0, fixed), slice(fixed, terms)) if group.stop > group.start]
    for sweeps in range(0, _MAX_SWEEPS, _SWEEPS_BETWEEN_CHECKS):
        current = objective.penalised(point)
        if not np.isfinite(current.information).all():
            raise stopped(objective, point, ": the data are impossible at the values it reached")
        # Multiplying never quite brings a θ to 0. One that has all but vanished counts as on its bound.
        room = objective.lower - point.parameters
        vanished = room > -_VANISHED * point.parameters[terms:].max()
        step = newton_step(current, np.where(vanished, 0.0, room))
        if step.decrement < _TOLERANCE and step.concave:
            held = vanished | (advance(point.parameters, step.change, objective.lower) == objective.lower)
            return Solution(objective, objective.at(np.where(held, 0.0, point.parameters)), sweeps)

        # Nor can it lift a θ from 0, as is needed after a change of knots or smoothing.
        parameters = point.parameters.copy()
        stuck = (parameters - objective.lower < 1e-3 * step.change) & (current.gradient > 0)
        parameters[stuck] = 1e-3 * step.change[stuck]
        with np.errstate(all="ignore"):
            state = _State(objective, parameters)
            for _ in range(_SWEEPS_BETWEEN_CHECKS):
                for group in groups:
                    state = state.search(group, state.pseudo_newton_step(group))
                state = state.search(slice(terms, None), state.multiplicative_step())
        point = objective.at(state.parameters)
    raise stopped(objective, point, f" in {_MAX_SWEEPS:,} sweeps of the alternating solver")


class _State:
    """The objective at one set of parameters, with the steps that lead on from there."""

    def __init__(self, objective: Objective, parameters: Floats) -> None:
        assert isinstance(objective.likelihood, AftLikelihood)
        self.objective, self.parameters = objective, parameters
        self.parts = [(b, b.terms(objective.baseline, parameters, 1)) for b in objective.likelihood.blocks]
        self.penalty = objective.penalty(parameters)
        self.value = sum(terms.loglik for _, terms in self.parts) - self.penalty.value

    def gradient(self) -> Floats:
        return sum((_on_clock(t).gradient(t.weight, b.ones) for b, t in self.parts), -self.penalty.gradient)

    def pseudo_newton_step(self, group: slice) -> Floats:
        matrix = sum(_pseudo_information(block, terms)[group, group] for block, terms in self.parts)
        step = np.linalg.solve(matrix + self.penalty.information[group, group], self.gradient()[group])
        return np.asarray(step, dtype=float)

    def multiplicative_step(self) -> Floats:
        """θ times the gradient, over the gradient's negative part. No θ can fall below 0."""
        theta = slice(self.objective.terms, None)
        negative = sum(_on_clock(t).basis[0, :, b.survived] @ -t.weight[b.survived] for b, t in self.parts)
        # Only the hazard after entry counts against θ. Rounding alone can take the difference below 0.
        before_entry = sum(_on_clock(t).basis[0, :, b.entries].sum(axis=1) for b, t in self.parts)
        negative = np.maximum(negative - before_entry, 0) + np.maximum(self.penalty.gradient[theta], 0)
        return self.parameters[theta] * self.gradient()[theta] / np.maximum(negative, 1e-300)

    def search(self, group: slice, change: Floats) -> "_State":
        """Halve the step until the objective does not fall, but for rounding."""
        least = self.value - self.objective.rounding(self.value)
        for halvings in range(30):
            parameters = self.parameters.copy()
            parameters[group] += change / 2**halvings
            state = _State(self.objective, np.maximum(parameters, self.objective.lower))
            if state.value >= least:
                return state
        return self


def _on_clock(terms: Contributions) -> PointHazards:
    assert isinstance(terms.hazards, PointHazards)
    return terms.hazards


def _pseudo_information(block: Block, terms: Contributions) -> Floats:
    """Minus the Hessian in (β, γ), keeping only the terms that are sure to make it positive definite."""
    hazards = _on_clock(terms)
    exact, slope, du = block.exact, hazards.eta[1], hazards.log_times.du  # The slope is κ·λ₀(κ).
    linear = np.maximum(-terms.weight, 0) * slope
    squared = np.zeros(len(slope))
    if exact.stop:
        squared[exact] = (hazards.eta[2, exact] / slope[exact] - 1) ** 2
    squared[block.lower] = linear[block.lower] ** 2
    squared[block.upper] = terms.odds * (1 + terms.odds) * slope[block.upper] ** 2
    return (du * (squared + linear)) @ du.T + hazards.clock.curvature(hazards.log_times, linear)
