"""The log-likelihood of one event under either family, with its analytic gradient and Hessian.

A patient contributes

    exact                log h(L) − H(L)
    right censored       −H(L)
    left or interval     −H(L) + log(1 − exp(H(L) − H(R)))

and one who was first seen at e adds H(e). A patient's weight multiplies all of that.
The parameters are the scaled coefficients, then the baseline's θ.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from aftcore.arrays import Floats, Ints
from aftcore.baselines import Baseline, Stratified
from aftcore.baselines._stratified import within
from aftcore.hazards import Clock, FamilyName, Hazards, Points, RelativeRisks, Scaling
from aftcore.trial.follow_up import EncodedTrial

_BLOCK_PATIENTS = 4096
"""Patients are taken in blocks whose arrays stay in the processor's cache, so cost grows in step with n."""


class Derivatives(NamedTuple):
    value: float
    gradient: Floats
    information: Floats  # minus the Hessian

    @property
    def finite(self) -> bool:
        return bool(np.isfinite(self.value) and np.isfinite(self.information).all())

    def among(self, size: int, places: Ints) -> "Derivatives":
        """The same, where its parameters are those at `places` among `size`."""
        gradient, information = np.zeros(size), np.zeros((size, size))
        gradient[places], information[places[:, None], places] = self.gradient, self.information
        return Derivatives(self.value, gradient, information)

    @classmethod
    def total(cls, parts: Iterable["Derivatives"]) -> "Derivatives":
        """The sum of some parts, which may be made as they are needed. Impossible parameters raise no warning."""
        with np.errstate(all="ignore"):
            first, *others = parts
            return cls._make(map(sum, zip(first, *others, strict=True))) if others else first


class Likelihood(Protocol):
    """What the Newton solver, smoothing and covariance need of a likelihood."""

    trial: EncodedTrial

    @property
    def family(self) -> type[Points]: ...

    def derivatives(self, baseline: Baseline, parameters: Floats) -> Derivatives:
        """The log-likelihood in the data's time unit. It is not finite where the parameters are impossible."""

    def by_patient(self, baseline: Baseline, parameters: Floats) -> tuple[Floats, Floats]:
        """(n,) Each patient's weighted log-likelihood, and (n, parameters) its gradient, the score."""

    def anchors(self, coefficients: Floats) -> Floats:
        """(n,) Where each patient meets the baseline: at the last finite bound, or amid an interval."""

    def reached(self, baseline: Baseline, parameters: Floats) -> Floats:
        """(n,) Each patient's H at the last finite bound, or its mean at the two ends of an interval."""


def in_blocks(trial: EncodedTrial, size: int, patients: Ints | None) -> Iterator[tuple[int, Ints]]:
    """The patients, by default all, in blocks of at most `size` that each lie within one stratum."""
    for stratum, members in enumerate(trial.strata):
        if len(members := members if patients is None else members[np.isin(members, patients, kind="table")]):
            yield from ((stratum, each) for each in np.array_split(members, -(-len(members) // size)))


class Contributions(NamedTuple):
    """The pieces of one block's likelihood."""

    loglik: float
    hazards: Hazards
    log_chance: Floats  # (upper points,) log(1 − S(R) / S(L))
    odds: Floats  # (upper points,) S(R) / (S(L) − S(R))
    weight: Floats  # (points,) ∂loglik/∂H


class Block:
    """Some patients, as the points at which H is needed. Bounds at 0 or ∞, and repeats, need none.

    The points are in the order: exact times, right-censored times, lower bounds of intervals, upper bounds
    of intervals, left-censored times, late entries. `patients` are those of all but the last kind.
    """

    def __init__(
        self,
        trial: EncodedTrial,
        scaling: Scaling,
        patients: Ints,
        family: type[Points] = Clock,
        weights: Floats | None = None,
    ) -> None:
        left, right = trial.left[patients], trial.right[patients]
        exact, open_ended = left == right, np.isinf(right)
        bounded = ~(exact | open_ended)
        interval = patients[bounded & (left > 0)]
        survived = np.concatenate([patients[exact], patients[open_ended], interval])
        failed = np.concatenate([interval, patients[bounded & (left == 0)]])

        self.patients = np.concatenate([survived, failed])
        entry = np.zeros(len(patients)) if trial.entry is None else trial.entry[patients]
        self._late = patients[entry > 0]
        times = np.concatenate([trial.left[survived], trial.right[failed], entry[entry > 0]])
        self.points = family(
            trial, scaling, np.append(self.patients, self._late), times, rated=int(exact.sum())
        )
        self.exact = self.points.rated
        self.survived = slice(0, len(survived))
        self.lower = slice(len(survived) - len(interval), len(survived))
        self.upper = slice(len(survived), len(self.patients))
        self.entries = slice(len(self.patients), None)
        self._intervals = len(interval)
        self.weights = (
            np.ones(len(times)) if weights is None else weights[np.append(self.patients, self._late)]
        )
        self.ones = self.weights[self.exact]  # ∂loglik/∂log h
        self._signs = np.where(np.arange(len(times)) < len(self.patients), -1.0, 1.0)

    def terms(self, baseline: Baseline, parameters: Floats, order: int) -> Contributions:
        """Evaluate the block, with `order` derivatives as for `Points.hazards`."""
        hazards = self.points.hazards(baseline, parameters, order)
        cumulative = hazards.cumulative
        gap = cumulative[self.upper].copy()
        gap[: self._intervals] -= cumulative[self.lower]
        chance = -np.expm1(-gap)
        log_chance, odds = np.log(chance), np.exp(-gap) / chance
        own = self.weights
        loglik = own[self.upper] @ log_chance - own[self.survived] @ cumulative[self.survived]
        loglik += own[self.entries] @ cumulative[self.entries] if len(self._late) else 0.0
        loglik += self.ones @ hazards.log_hazard if self.exact.stop else 0.0

        weight = self._signs.copy()
        weight[self.lower] -= odds[: self._intervals]
        weight[self.upper] = odds
        return Contributions(float(loglik), hazards, log_chance, odds, weight * own)

    def derivatives(self, baseline: Baseline, parameters: Floats) -> Derivatives:
        loglik, hazards, _, odds, weight = self.terms(baseline, parameters, 2)
        gradient, hessian = hazards.summed(weight, self.ones)
        # The weights on the two ends of an interval move with the hazard between them.
        root = np.sqrt(odds * self.weights[self.upper]) * np.sqrt(1 + odds)
        d_gap = hazards.d_cumulative_at(self.upper, root)
        d_gap[:, : self._intervals] -= hazards.d_cumulative_at(self.lower, root[: self._intervals])
        return Derivatives(loglik, gradient, d_gap @ d_gap.T - hessian)

    def by_point(self, baseline: Baseline, parameters: Floats) -> tuple[Ints, Floats, Floats]:
        """Each point's patient, its part of their log-likelihood, and (parameters, points) that of their score."""
        _, hazards, log_chance, _, weight = self.terms(baseline, parameters, 1)
        value, score = hazards.cumulative.copy(), hazards.d_cumulative * weight
        value[self.survived] *= -1
        value[self.upper] = log_chance
        value[self.exact] += hazards.log_hazard
        score[:, self.exact] += hazards.d_log_hazard * self.ones
        return np.append(self.patients, self._late), value * self.weights, score


class _OneEvent:
    """The `Likelihood` of a trial, or of some of its `patients`, under a `family`."""

    family: type[Points]

    def __init__(self, trial: EncodedTrial, scaling: Scaling, patients: Ints | None = None) -> None:
        self.trial = trial
        groups = list(in_blocks(trial, _BLOCK_PATIENTS, patients))
        weights = trial.patient_weights
        self.blocks = [
            Block(trial, scaling.within(at), members, self.family, weights) for at, members in groups
        ]
        self._strata = [at for at, _ in groups]
        self._owners = np.concatenate([block.patients for block in self.blocks])

    def _within(self, baseline: Baseline, parameters: Floats) -> Iterator[tuple[Block, Baseline, Ints]]:
        """Each block, with its stratum's baseline and the places of its parameters."""
        for block, stratum in zip(self.blocks, self._strata, strict=True):
            yield block, *within(baseline, len(parameters), stratum)

    def derivatives(self, baseline: Baseline, parameters: Floats) -> Derivatives:
        if not isinstance(baseline, Stratified):
            return Derivatives.total(block.derivatives(baseline, parameters) for block in self.blocks)
        return Derivatives.total(
            block.derivatives(own, parameters[at]).among(len(parameters), at)
            for block, own, at in self._within(baseline, parameters)
        )

    def by_patient(self, baseline: Baseline, parameters: Floats) -> tuple[Floats, Floats]:
        found = np.zeros((len(parameters) + 1, len(self.trial)))
        with np.errstate(all="ignore"):
            for block, own, at in self._within(baseline, parameters):
                owners, value, score = block.by_point(own, parameters[at])
                first, last = owners.min(), owners.max() + 1
                for row, part in zip((*at, -1), (*score, value), strict=True):
                    found[row, first:last] += np.bincount(owners - first, part)
        return found[-1], found[:-1].T

    def anchors(self, coefficients: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self._mean(np.exp(block.points.baseline_times(coefficients)) for block in self.blocks)

    def reached(self, baseline: Baseline, parameters: Floats) -> Floats:
        with np.errstate(all="ignore"):
            parts = self._within(baseline, parameters)
            return self._mean(
                block.points.hazards(own, parameters[at], 0).cumulative for block, own, at in parts
            )

    def _mean(self, by_block: Iterable[Floats]) -> Floats:
        """(n,) The mean over each patient's bounds, of a value at each point."""
        values = [each[: len(block.patients)] for block, each in zip(self.blocks, by_block, strict=True)]
        return np.bincount(self._owners, np.concatenate(values)) / np.bincount(self._owners)


class AftLikelihood(_OneEvent):
    """The `Likelihood` of a trial under the accelerated failure time model."""

    family = Clock


class HazardsLikelihood(_OneEvent):
    """The `Likelihood` of a trial under proportional hazards."""

    family = RelativeRisks


LIKELIHOODS: dict[FamilyName, type[_OneEvent]] = {"aft": AftLikelihood, "ph": HazardsLikelihood}
