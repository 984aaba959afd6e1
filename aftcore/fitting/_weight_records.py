"""What a model keeps about its weights."""

from dataclasses import dataclass

from aftcore.arrays import Floats


@dataclass(frozen=True)
class Balance:
    """How far a confounder differs between those who start therapy and the rest, in its standard deviations.

    Where too few start it for a model, those who stop it take their place.
    """

    label: str
    before: float
    after: float


@dataclass(frozen=True)
class LopsidedState:
    """A state of a confounder in which almost none start therapy, or almost all; or stop it, if `stopping`."""

    confounder: str
    state: str
    switches: int
    expected: float
    stopping: bool = False


@dataclass(frozen=True, kw_only=True)
class Weighting:
    """A summary of the patients' weights. All but `largest` and `effective` concern those against confounding.

    Attributes
    ----------
    largest
        As a multiple of their mean.
    effective
        The effective sample size, (Σw)² / Σw².
    mean
        Before they are scaled. It is near 1 if the models of starting and stopping are right.
    at_visits
        Whether those are logistic regressions on visits, and not Poisson regressions.
    starts, stops
        How many switches they were fitted to. 0 if too few for a model.
    lopsided
        If there is such a state, no weight can make the comparison, and these were not applied.
    """

    largest: float
    effective: float
    mean: float = 1.0
    at_visits: bool = False
    starts: int = 0
    stops: int = 0
    balance: tuple[Balance, ...] = ()
    lopsided: LopsidedState | None = None

    @classmethod
    def of(cls, weights: Floats) -> "Weighting":
        shares = weights / weights.max()
        return cls(largest=float(1 / shares.mean()), effective=float(shares.sum() ** 2 / (shares @ shares)))
