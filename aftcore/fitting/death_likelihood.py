"""The log-likelihood of the illness-death model, with its analytic gradient and Hessian.

The transitions are the event (H₀, h₀), death without it (H₁, h₁) and death after it (H₂, h₂). Follow-up ends at D, in
death if δ = 1. With S = exp(−H₀ − H₁), a patient's likelihood is a sum over the paths that fit what was seen,

    free of the event until D      S(D) h₁(D)^δ
    the event at u                 S(u) h₀(u) exp(H₂(u) − H₂(D)) h₂(D)^δ du

divided by S(entry). The gradient is that of the paths, weighted by their shares.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aftcore.arrays import Bools, Floats, Ints
from aftcore.baselines import Baseline
from aftcore.baselines._stratified import slices, within
from aftcore.fitting._transitions import AFTER, DEATH, EVENT, fixed_part
from aftcore.fitting.likelihood import Derivatives, in_blocks
from aftcore.hazards import Clock, Hazards, Points, Scaling
from aftcore.trial.follow_up import EncodedTrial

_BLOCK_PATIENTS = 512
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_LEAST_SLOPE = (
    1e-150  # Every path has a log hazard, even one that gives it no weight, so that must be finite.
)
_PIECES_IN_FOLLOW_UP = 4  # A longer piece of an integral is cut up.

Transitions = Mapping[str, tuple[Baseline, Floats]]
"""By transition, its baseline and its parameters: the scaled coefficients, then θ."""

OwnColumns = Mapping[str, tuple[EncodedTrial, Scaling]]
"""By transition, the same patients with its own terms, and their scaling."""


def _usual_columns(trial: EncodedTrial, scaling: Scaling) -> OwnColumns:
    return {EVENT: (trial, scaling), DEATH: (trial, scaling), AFTER: (fixed_part(trial), scaling)}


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

    def __init__(
        self,
        trial: EncodedTrial,
        scaling: Scaling,
        pieces: Pieces,
        *,
        deaths_after: bool,
        family: type[Points] = Clock,
        columns: OwnColumns | None = None,
        patients: Ints | None = None,
        weights: Floats | None = None,
    ) -> None:
        columns = columns or _usual_columns(trial, scaling)
        self.patients = np.arange(len(trial)) if patients is None else patients
        self.weights = np.ones(len(self.patients)) if weights is None else weights[self.patients]
        trial = trial.take(self.patients)
        self.paths = paths = Paths.of(trial, pieces, deaths_after=deaths_after)
        everyone = np.arange(len(trial))
        self._firsts, self._late = np.searchsorted(paths.owner, everyone), np.flatnonzero(trial.entered > 0)
        died = trial.dead[paths.owner]
        self._ends_in = {EVENT: paths.event, DEATH: died & ~paths.event, AFTER: died & paths.event}
        self.hidden = self._ends_in[AFTER] & np.isinf(trial.right)[paths.owner]
        before = np.append(paths.owner, self._late), np.append(paths.time, trial.entered[self._late])
        after = np.append(everyone, paths.owner), np.append(trial.last_seen, paths.time)
        self._points: dict[str, Points] = {}
        for name, own in columns.items():
            (owners, times), rated = (after, len(trial)) if name == AFTER else (before, len(paths.owner))
            shared = name == DEATH and own[0] is columns[EVENT][0]
            self._points[name] = (
                self._points[EVENT] if shared else family(*own, self.patients[owners], times, rated=rated)
            )

    def by_patient(self, transitions: Transitions, order: int = 1) -> _Evaluation:
        owner, event, count = self.paths.owner, self.paths.event, len(self.paths.owner)
        hazards: dict[str, Hazards] = {
            name: self._points[name].hazards(*each, order, floor=_LEAST_SLOPE)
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
        weighted = share * self.weights[self.paths.owner]
        hessian, first = (deviations * weighted) @ deviations.T, 0
        for name, at in hazards.items():
            own = slice(first, first := first + len(transitions[name][1]))
            hessian[own, own] += at.hessian(*self._weights(name, weighted))
        return Derivatives(float(values @ self.weights), scores @ self.weights, -hessian), share

    def _weights(self, name: str, share: Floats) -> tuple[Floats, Floats]:
        """∂loglik/∂H and ∂loglik/∂log h at a transition's points."""
        ending = share * self._ends_in[name]
        if name != AFTER:
            return np.append(-share, self.weights[self._late]), ending
        ill = share * self.paths.event
        return np.append(-np.add.reduceat(ill, self._firsts), ill), np.add.reduceat(ending, self._firsts)


class DeathLikelihood:
    """The likelihood of a trial with deaths. A transition that is not given has a hazard of 0.

    No piece of an integral straddles any of the increasing `cuts`. By default death after the event has the fixed
    terms and the others have all; `columns` can say otherwise. With `patients`, it is the likelihood of those alone.
    """

    def __init__(
        self,
        trial: EncodedTrial,
        scaling: Scaling,
        cuts: ArrayLike = (),
        *,
        family: type[Points] = Clock,
        columns: OwnColumns | None = None,
        patients: Ints | None = None,
    ) -> None:
        span = np.cbrt(trial.end.max()) - np.cbrt(trial.entered.min())
        pieces = Pieces(float(span) / _PIECES_IN_FOLLOW_UP, np.asarray(cuts, dtype=float))
        after, columns = bool(trial.deaths[AFTER]), columns or _usual_columns(trial, scaling)
        self._weights, self._blocks = trial.patient_weights, []
        for stratum, members in in_blocks(trial, _BLOCK_PATIENTS, patients):
            own = {name: (each, scaled.within(stratum)) for name, (each, scaled) in columns.items()}
            block = PathBlock(
                trial,
                scaling,
                pieces,
                deaths_after=after,
                family=family,
                columns=own,
                patients=members,
                weights=self._weights,
            )
            self._blocks.append((stratum, block))

    def _within(self, transitions: Transitions) -> Iterator[tuple[PathBlock, Transitions, Ints]]:
        """Each block, with its stratum's baselines and parameters, and the places of those among all."""
        spans = slices([len(parameters) for _, parameters in transitions.values()])
        for stratum, block in self._blocks:
            own, places = {}, []
            for (name, (baseline, parameters)), span in zip(transitions.items(), spans, strict=True):
                baseline, at = within(baseline, len(parameters), stratum)
                own[name] = baseline, parameters[at]
                places.append(span.start + at)
            yield block, own, np.concatenate(places)

    def derivatives(self, transitions: Transitions) -> Derivatives:
        """In the parameters of each transition in turn. They are not finite where those are impossible."""
        size = sum(len(parameters) for _, parameters in transitions.values())
        return Derivatives.total(
            block.evaluate(own)[0].among(size, at) for block, own, at in self._within(transitions)
        )

    def by_patient(self, transitions: Transitions) -> tuple[Floats, Floats]:
        """(n,) Each patient's weighted log-likelihood, and (n, parameters) its gradient, the score."""
        size = sum(len(parameters) for _, parameters in transitions.values())
        values, scores = np.zeros(len(self._weights)), np.zeros((len(self._weights), size))
        with np.errstate(all="ignore"):
            for block, own, at in self._within(transitions):
                found = block.by_patient(own)
                values[block.patients], scores[block.patients[:, None], at] = found.values, found.scores.T
        return values * self._weights, scores * self._weights[:, None]

    def shares(self, transitions: Transitions) -> tuple[Paths, Floats]:
        """All the paths, and each one's chance given what was seen of its patient."""
        parts = [block.paths._replace(owner=block.patients[block.paths.owner]) for _, block in self._blocks]
        with np.errstate(all="ignore"):
            shares = np.concatenate(
                [block.by_patient(own).share for block, own, _ in self._within(transitions)]
            )
        paths = Paths(*map(np.concatenate, zip(*parts, strict=True)))
        order = np.argsort(paths.owner, kind="stable")
        return Paths._make(each[order] for each in paths), shares[order]

    def hidden(self, transitions: Transitions) -> float:
        """The expected number of deaths that followed an event which no scan saw."""
        blocks = [(block, own) for block, own, _ in self._within(transitions) if block.hidden.any()]
        with np.errstate(all="ignore"):
            return float(sum(block.by_patient(own).share @ block.hidden for block, own in blocks))
