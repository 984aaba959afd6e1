"""The transitions that a model can have, and the estimates of one."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from aftcore.arrays import Floats
from aftcore.baselines import Baseline
from aftcore.fitting.records import FitInfo, Separation, Support
from aftcore.hazards import Scaling
from aftcore.terms import DesignMatrix, Term

EVENT, DEATH, AFTER = "event", "death", "death_after_event"

_Columns = TypeVar("_Columns", bound=DesignMatrix)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TransitionFit:
    """One transition's estimates, in the user's units. `aftcore.Model` describes the attributes, as the event's.

    Attributes
    ----------
    anchored : bool
        Whether the data leave its baseline open, so that a weak prior holds it.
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


def fixed_part(trial: _Columns) -> _Columns:
    """The trial with its fixed terms alone, which are those of death after the event."""
    return replace(trial, terms=trial.terms[: trial.x.shape[1]], z=trial.z[:, :0])
