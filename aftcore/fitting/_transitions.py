"""The transitions that a model can have, and the estimates of one."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from aftcore.arrays import Floats, Ints
from aftcore.baselines import Baseline
from aftcore.baselines._stratified import within
from aftcore.fitting.records import FitInfo, Separation, Support
from aftcore.hazards import Scaling
from aftcore.terms import DesignMatrix, Term

EVENT, DEATH, AFTER = "event", "death", "death_after_event"

_Columns = TypeVar("_Columns", bound=DesignMatrix)


@dataclass(frozen=True, kw_only=True, eq=False)
class Stratum:
    """What one level has of its own, beside its baseline and θ. Its knots are times for a patient at its `centre`."""

    centre: Floats
    separation: tuple[Separation, ...]
    support: Support
    smoothing: float
    events: int


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TransitionFit:
    """One transition's estimates, in the user's units. `aftcore.Model` describes the attributes, as the event's.

    Attributes
    ----------
    anchored : bool
        Whether the data leave its baseline open, so that a weak prior holds it.
    by_stratum : tuple of Stratum
        One for each of the category's `choices`; empty unless the `baseline` is `Stratified`.
    """

    terms: tuple[Term, ...]
    baseline: Baseline
    coefficients: Floats
    theta: Floats
    centre: Floats
    separation: tuple[Separation, ...]
    support: Support
    info: FitInfo
    anchored: bool = False
    by_stratum: tuple[Stratum, ...] = ()

    @property
    def parameters(self) -> Floats:
        """The coefficients, then θ."""
        return np.concatenate([self.coefficients, self.theta])

    @property
    def scaling(self) -> Scaling:
        """That in which `parameters` are given."""
        return Scaling(self.centre, np.ones(len(self.centre)))

    @property
    def size(self) -> int:
        return len(self.coefficients) + len(self.theta)

    def within(self, stratum: int) -> tuple["TransitionFit", Ints]:
        """The fit with the one baseline that a stratum's patients meet, and the places of its `parameters`."""
        baseline, places = within(self.baseline, self.size, stratum)
        if not self.by_stratum:
            return self, places
        own = self.by_stratum[stratum]
        return replace(
            self,
            baseline=baseline,
            theta=self.parameters[places[len(self.terms) :]],
            centre=own.centre,
            separation=own.separation,
            support=own.support,
            info=replace(self.info, smoothing=own.smoothing),
            by_stratum=(),
        ), places

    @property
    def each_stratum(self) -> "list[TransitionFit]":
        """`within` each stratum; without strata, this fit alone."""
        return [self.within(at)[0] for at in range(len(self.by_stratum) or 1)]


def fixed_part(trial: _Columns) -> _Columns:
    """The trial with its fixed terms alone, which are those of death after the event."""
    return trial.with_terms(trial.terms[: trial.x.shape[1]])
