"""The log-likelihood of the illness-death model, with its analytic gradient and Hessian.

The transitions are the event (H₀, h₀), death without it (H₁, h₁) and death after it (H₂, h₂). Follow-up ends at D, in
death if δ = 1. With S = exp(−H₀ − H₁), a patient's likelihood is a sum over the paths that fit what was seen,

    free of the event until D      S(D) h₁(D)^δ
    the event at u                 S(u) h₀(u) exp(H₂(u) − H₂(D)) h₂(D)^δ du

divided by S(entry). The gradient is that of the paths, weighted by their shares.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aftcore.arrays import Bools, Floats, Ints
from aftcore.baselines import Baseline
from aftcore.fitting._transitions import AFTER, DEATH, EVENT, fixed_part
from aftcore.fitting.likelihood import Derivatives
from aftcore.hazards import Clock, Hazards, Scaling
from aftcore.trial.follow_up import EncodedTrial

_BLOCK_PATIENTS = 512
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_LEAST_SLOPE = (
    1e-150  # Every path has a log hazard, even one that gives it no weight, so that must be finite.
)
_PIECES_IN_FOLLOW_UP = 4  # A longer piece of an integral is cut up.

Transitions = Mapping[str, tuple[Baseline, Floats]]
"""By transition, its baseline and its parameters: the scaled coefficients, then θ."""


class Pieces(NamedTuple):
    """How integrals are cut, beside where a term changes."""

    longest: float  # in the cube root of time
    cuts: Floats


class Paths(NamedTuple):
    """The paths of some patients, in the order of the patients."""

    owner: Ints
    time: Floats  # at which the patient leaves the first state, or is last known to be in it
    log_weight: Floats  # of the quadrature; 0 for a path at one time
    event: Bools

    @classmethod
    def of(cls, trial: EncodedTrial, pieces: Pieces, *, deaths_after: bool) -> "Paths":
        seen = np.isfinite(trial.right)
        high = np.where(seen, trial.right, trial.last_seen)
        if not deaths_after:
            high = np.where(trial.died_without_event, trial.left, high)
        owner, times, weights = _nodes(trial, trial.left, high, pieces)
        single = np.flatnonzero(~seen | (trial.left == trial.right))
        order = np.argsort(np.append(owner, single), kind="stable")
        return cls(
            np.append(owner, single)[order],
            np.append(times, np.where(seen, trial.right, trial.last_seen)[single])[order],
            np.append(np.log(weights), np.zeros(len(single)))[order],
            np.append(np.ones(len(owner), dtype=bool), seen[single])[order],
        )


def _nodes(trial: EncodedTrial, low: Floats, high: Floats, pieces: Pieces) -> tuple[Ints, Floats, Floats]:
    """Each node's patient, time and weight, for integrals over (low, high] that are cut where a term changes.

    They are taken in the cube root of time, which tames a hazard that is infinite at 0.
    """
    owner = trial.owner
    first = np.flatnonzero(
        np.append(True, (np.diff(owner) != 0) | (np.diff(trial.z, axis=0) != 0).any(axis=1))
    )
    owner, stop = owner[first], trial.stop[np.append(first[1:], len(owner)) - 1]
    start, stop = np.maximum(trial.start[first], low[owner]), np.minimum(stop, high[owner])
    start = np.maximum(start[:, None], np.append(0, pieces.cuts))
    stop = np.minimum(stop[:, None], np.append(pieces.cuts, np.inf))
    inside = stop > start
    owner, start, stop = owner[inside.nonzero()[0]], start[inside], stop[inside]

    # This form of the difference of cube roots keeps its digits in the shortest interval.
    root = np.cbrt(start)
    width = (stop - start) / (root**2 + root * np.cbrt(stop) + np.cbrt(stop) ** 2)
    parts = np.ceil(width / pieces.longest - 1e-6).clip(1).astype(np.intp)
    piece = np.repeat(np.arange(len(parts)), parts)
    within = np.arange(len(piece)) - np.repeat(np.cumsum(parts) - parts, parts)
    half = (width / parts)[piece, None] / 2
    roots = root[piece, None] + half * (2 * within[:, None] + 1 + _NODES)
    times = np.clip(roots**3, np.nextafter(start, np.inf)[piece, None], stop[piece, None])
    return np.repeat(owner[piece], len(_NODES)), times.ravel(), (3 * roots**2 * half * _WEIGHTS).ravel()


class _Evaluation(NamedTuple):
    """Some patients' likelihoods. Gradients are in the parameters of each transition in turn."""

    values: Floats  # (patients,)
    scores: Floats  # (parameters, patients)
    share: Floats  # (paths,) of the patient's likelihood
    deviations: Floats  # (parameters, paths) of each path's gradient from its patient's mean
    hazards: dict[str, Hazards]


class PathBlock:
    """Some patients, as the points at which the transitions are needed.

    The first two have a point for each path, and then each late entry. The third has one for each patient's end of
    follow-up D, and then each path.
    """

    def __init__(self, trial: EncodedTrial, scaling: Scaling, pieces: Pieces, *, deaths_after: bool) -> None:
        self.paths = paths = Paths.of(trial, pieces, deaths_after=deaths_after)
        everyone = np.arange(len(trial))
        self._firsts, self._late = np.searchsorted(paths.owner, everyone), np.flatnonzero(trial.entered > 0)
        died = trial.dead[paths.owner]
        self._ends_in = {EVENT: paths.event, DEATH: died & ~paths.event, AFTER: died & paths.event}
        self.hidden = self._ends_in[AFTER] & np.isinf(trial.right)[paths.owner]
        before = np.append(paths.owner, self._late), np.append(paths.time, trial.entered[self._late])
        after = np.append(everyone, paths.owner), np.append(trial.last_seen, paths.time)
        self._before = Clock(trial, scaling, *before, rated=len(paths.owner))
        self._after = Clock(fixed_part(trial), scaling, *after, rated=len(trial))

    def by_patient(self, transitions: Transitions, order: int = 1) -> _Evaluation:
        owner, event, count = self.paths.owner, self.paths.event, len(self.paths.owner)
        hazards: dict[str, Hazards] = {
            name: (self._after if name == AFTER else self._before).hazards(*each, order, floor=_LEAST_SLOPE)
            for name, each in transitions.items()
        }
        values, entry_values = self.paths.log_weight.copy(), np.zeros(len(self._late))
        gradients, entry_gradients = [], []
        for name, at in hazards.items():
            ends, cumulative, d_cumulative = self._ends_in[name], at.cumulative, at.d_cumulative
            if name == AFTER:
                values += event * (cumulative[-count:] - cumulative[owner]) + ends * at.log_hazard[owner]
                rises = d_cumulative[:, -count:] - d_cumulative[:, owner]
                gradients.append(event * rises + ends * at.d_log_hazard[:, owner])
                entry_gradients.append(np.zeros((len(rises), len(self._late))))
            else:
                values += ends * at.log_hazard - cumulative[:count]
                gradients.append(ends * at.d_log_hazard - d_cumulative[:, :count])
                entry_values += cumulative[count:]
                entry_gradients.append(d_cumulative[:, count:])

        top = np.maximum.reduceat(values, self._firsts)
        share = np.exp(values - top[owner])
        total = np.add.reduceat(share, self._firsts)
        share /= total[owner]
        by_path = np.concatenate(gradients)
        values, scores = top + np.log(total), np.add.reduceat(by_path * share, self._firsts, axis=1)
        by_path -= scores[:, owner]
        values[self._late] += entry_values
        scores[:, self._late] += np.concatenate(entry_gradients)
        return _Evaluation(values, scores, share, by_path, hazards)

    def evaluate(self, transitions: Transitions) -> tuple[Derivatives, Floats]:
        """The derivatives in the parameters of each transition in turn, and each path's share of its patient."""
        values, scores, share, deviations, hazards = self.by_patient(transitions, 2)
        hessian, first = (deviations * share) @ deviations.T, 0
        for name, at in hazards.items():
            own = slice(first, first := first + len(transitions[name][1]))
            hessian[own, own] += at.hessian(*self._weights(name, share))
        return Derivatives(float(values.sum()), scores.sum(axis=1), -hessian), share

    def _weights(self, name: str, share: Floats) -> tuple[Floats, Floats]:
        """∂loglik/∂H and ∂loglik/∂log h at a transition's points."""
        ending = share * self._ends_in[name]
        if name != AFTER:
            return np.append(-share, np.ones(len(self._late))), ending
        ill = share * self.paths.event
        return np.append(-np.add.reduceat(ill, self._firsts), ill), np.add.reduceat(ending, self._firsts)


class DeathLikelihood:
    """The likelihood of a trial with deaths. A transition that is not given has a hazard of 0.

    No piece of an integral straddles any of the increasing `cuts`.
    """

    def __init__(self, trial: EncodedTrial, scaling: Scaling, cuts: ArrayLike = ()) -> None:
        span = np.cbrt(trial.end.max()) - np.cbrt(trial.entered.min())
        pieces = Pieces(float(span) / _PIECES_IN_FOLLOW_UP, np.asarray(cuts, dtype=float))
        after = bool(trial.deaths[AFTER])
        groups = np.array_split(np.arange(len(trial)), -(-len(trial) // _BLOCK_PATIENTS))
        self._blocks = [PathBlock(trial.take(each), scaling, pieces, deaths_after=after) for each in groups]
        self._firsts = [each[0] for each in groups]

    def derivatives(self, transitions: Transitions) -> Derivatives:
        """In the parameters of each transition in turn. They are not finite where those are impossible."""
        return Derivatives.total(block.evaluate(transitions)[0] for block in self._blocks)

    def by_patient(self, transitions: Transitions) -> tuple[Floats, Floats]:
        """(n,) Each patient's log-likelihood, and (n, parameters) its gradient, the score."""
        with np.errstate(all="ignore"):
            values, scores = zip(*(each.by_patient(transitions)[:2] for each in self._blocks), strict=True)
        return np.concatenate(values), np.concatenate(scores, axis=1).T

    def shares(self, transitions: Transitions) -> tuple[Paths, Floats]:
        """All the paths, and each one's chance given what was seen of its patient."""
        blocks = zip(self._blocks, self._firsts, strict=True)
        parts = [each.paths._replace(owner=each.paths.owner + first) for each, first in blocks]
        with np.errstate(all="ignore"):
            shares = [each.by_patient(transitions).share for each in self._blocks]
        return Paths(*map(np.concatenate, zip(*parts, strict=True))), np.concatenate(shares)

    def hidden(self, transitions: Transitions) -> float:
        """The expected number of deaths that followed an event which no scan saw."""
        blocks = [each for each in self._blocks if each.hidden.any()]
        with np.errstate(all="ignore"):
            return float(sum(each.by_patient(transitions).share @ each.hidden for each in blocks))
