"""The objective of several transitions that share one likelihood."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from aftcore.arrays import Bools, Floats, Ints
from aftcore.fitting.death_likelihood import DeathLikelihood, Transitions
from aftcore.fitting.likelihood import Derivatives
from aftcore.fitting.objective import Objective, Point, SeparationPenalty


class Transition(NamedTuple):
    """What a transition brings to the joint fit, from a fit of its own."""

    objective: Objective  # its baseline, its smoothing and the patients of that fit
    start: Floats  # scaled coefficients, then θ
    prior: Floats  # (k, parameters) the root of a normal prior's precision
    informative: Bools
    separation: Floats  # (k, terms)
    steps: int = 0
    first_smoothing: float | None = None
    anchored: bool = False  # whether the prior also ties θ to `start`

    @property
    def root(self) -> Floats:
        return np.vstack([self.objective.root, self.prior])


@dataclass(frozen=True, kw_only=True)
class JointObjective(Objective):
    """The parameters are the coefficients of each transition in turn, and then the θ of each."""

    joint: DeathLikelihood
    parts: Mapping[str, Transition]

    @classmethod
    def of(cls, joint: DeathLikelihood, parts: Mapping[str, Transition]) -> "JointObjective":
        directions = block_diag(*(each.separation for each in parts.values()))
        held = np.concatenate([each.start[: each.objective.terms] for each in parts.values()])
        first = next(iter(parts.values())).objective
        hold = SeparationPenalty(directions, held) if len(directions) else None
        return cls(first.likelihood, first.baseline, hold=hold, joint=joint, parts=parts)

    @cached_property
    def terms(self) -> int:
        return sum(each.objective.terms for each in self.parts.values())

    @cached_property
    def order(self) -> Ints:
        """For each parameter, its place among those of each transition in turn."""
        is_theta = [np.arange(len(each.start)) >= each.objective.terms for each in self.parts.values()]
        return np.argsort(np.concatenate(is_theta), kind="stable")

    @cached_property
    def places(self) -> dict[str, Ints]:
        """Where each transition's parameters are."""
        ends = np.cumsum([len(each.start) for each in self.parts.values()])
        return dict(zip(self.parts, np.split(np.argsort(self.order), ends[:-1]), strict=True))

    @cached_property
    def start(self) -> Floats:
        return np.concatenate([each.start for each in self.parts.values()])[self.order]

    @cached_property
    def lower(self) -> Floats:
        return np.concatenate([each.objective.lower for each in self.parts.values()])[self.order]

    @cached_property
    def root(self) -> Floats:
        return np.asarray(block_diag(*(each.root for each in self.parts.values()))[:, self.order])

    def transitions(self, parameters: Floats) -> Transitions:
        return {
            name: (self.parts[name].objective.baseline, parameters[at]) for name, at in self.places.items()
        }

    def at(self, parameters: Floats) -> Point:
        value, gradient, information = self.joint.derivatives(self.transitions(parameters))
        order = self.order
        return Point(parameters, Derivatives(value, gradient[order], information[np.ix_(order, order)]))

    def scores(self, parameters: Floats) -> Floats:
        return self.joint.by_patient(self.transitions(parameters))[1][:, self.order]

    def residuals(self, parameters: Floats) -> Floats:
        parts = []
        for name, at in self.places.items():
            part, own = self.parts[name], parameters[at]
            centre = np.where(np.arange(len(own)) < part.objective.terms, 0.0, part.start)
            parts += [part.objective.residuals(own), part.prior @ (own - centre)]
        return np.concatenate(parts)
