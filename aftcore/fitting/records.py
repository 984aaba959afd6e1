"""The small records that a model keeps about its fit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from aftcore.arrays import Ints
from aftcore.nonparametric._left_truncation import SUPPORTING_PATIENTS as SUPPORTING_PATIENTS

EVENTS_PER_TERM = 10
"""The usual rule for events per variable (EPV)."""

LARGEST_SPLIT_SHIFT = 0.1
"""A split between the event and death that moves by more than this rests on assumption."""


@dataclass(frozen=True, kw_only=True)
class FitInfo:
    """How the fit came out.

    Attributes
    ----------
    censoring
        The number of `exact`, `left`, `interval` and `right` censored patients.
    loglik
        The log-likelihood without the penalty, in the data's time unit.
    edf
        Effective degrees of freedom: the free parameters, less what the penalty takes.
    smoothing
        The weight h on the penalty; 0 for a parametric baseline. With strata it is the least of their positive weights.
    steps
        The solver's steps over all stages, without those of the stability check's refits.
    first_smoothing
        The h that was chosen first, if the stability check then raised it; otherwise None.
    other_edf
        With death, `loglik` is that of all transitions together, and these are the degrees of freedom of the others.
    imputations
        The number of completed tables that were pooled; 0 with no blanks. `loglik` is then their mean.
    missing_information
        The largest share of a coefficient's variance that lies between those tables.
    weighted
        Whether patients had weights. `loglik` is then a weighted sum, and no true likelihood.
    clusters, effective_clusters
        How many there were, and how many equal ones they are worth; 0 if patients were independent.
    """

    censoring: dict[str, int]
    loglik: float
    edf: float
    smoothing: float
    steps: int
    first_smoothing: float | None = None
    other_edf: float = 0.0
    imputations: int = 0
    missing_information: float = 0.0
    weighted: bool = False
    clusters: int = 0
    effective_clusters: float = 0.0

    @property
    def patients(self) -> int:
        return sum(self.censoring.values())

    @property
    def events(self) -> int:
        return self.patients - self.censoring["right"]

    @property
    def aic(self) -> float:
        return 2 * (self.edf + self.other_edf - self.loglik)


@dataclass(frozen=True, kw_only=True)
class Plans:
    """The courses of the timed therapy that the trial had.

    A course that was still going on counts for as long as it was seen. With a lag, each patient is seen until that
    long before the end of their history, since later therapy has no part in the fit.

    Attributes
    ----------
    latest_start, longest
        Fewer than ten patients began a course later, or were seen on one for longer. Both are None if fewer than
        ten had the therapy at all.
    start_width, length_width
        The widths of the bins. Bin k runs from k widths up to, but not including, k + 1.
    counts
        The number of courses in each bin: a row for each start, and a column for each length.
    """

    latest_start: float | None
    longest: float | None
    start_width: float
    length_width: float
    counts: tuple[tuple[int, ...], ...]

    @property
    def start_counts(self) -> list[int]:
        return [sum(row) for row in self.counts]

    @property
    def length_counts(self) -> list[int]:
        return [sum(column) for column in zip(*self.counts, strict=True)]

    @staticmethod
    def bin_of(times: ArrayLike, width: float) -> Ints:
        """The bin of each time. One that is on an edge but for rounding error goes above it."""
        return np.floor(np.asarray(times) / width + 1e-9).astype(np.intp)


@dataclass(frozen=True, kw_only=True)
class Combination:
    """When ten or more patients were in one combination of two on/off covariates.

    Attributes
    ----------
    covariates, on
        Their names, and whether each was on.
    spans
        Each is (start, stop], in order.
    """

    covariates: tuple[str, str]
    on: tuple[bool, bool]
    spans: tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True)
class Support:
    """How far the data reach. A prediction beyond any of these limits is an extrapolation.

    Attributes
    ----------
    clock
        The κ beyond which fewer than ten patients have their anchor. Under proportional hazards κ is the time.
    last_knot
        The κ of the last Gaussian knot; None for other baselines.
    follow_up
        The last time at which any patient was seen.
    therapy_stops
        Whether any patient came off the timed therapy. None does after a transplant.
    plans
        None if there is no timed therapy, or the model's file does not hold them.
    entered
        The time by which ten patients had entered; 0 without late entry. Earlier times are an extrapolation.
    combinations
        The four of each pair of on/off covariates that vary in time. Empty if the model's file does not hold them.
    """

    clock: float
    last_knot: float | None
    follow_up: float
    therapy_stops: bool = True
    plans: Plans | None = None
    entered: float = 0.0
    combinations: tuple[Combination, ...] = ()


@dataclass(frozen=True, kw_only=True)
class NumbersAtRisk:
    """How many patients were under observation at a few round times.

    A patient counts at t if they entered before t, or at 0, and were still known to be at risk just before t.

    Attributes
    ----------
    times
        In the model's unit.
    free
        Those known to be alive and free of the event: a row for each of the arm's `choices`, or one row without
        an arm. A patient whose event lies between two visits counts until the first of them.
    alive
        Those known to be alive, with the event or without; None for a model without death.
    """

    times: tuple[float, ...]
    free: tuple[tuple[int, ...], ...]
    alive: tuple[tuple[int, ...], ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Separation:
    """Separation: a combination of coefficients that the data do not bound, as when a level has no events.

    Predictions are determined only for patients whose centred terms, times `direction`, equal `level`.
    """

    terms: tuple[str, ...]
    direction: tuple[float, ...]
    level: float


@dataclass(frozen=True, kw_only=True)
class Split:
    """A typical patient's chances under the fit, and under a refit in which no death follows an unseen event.

    Attributes
    ----------
    landmark, time
        The chances run from the first to the second, which is where they differ most within the data's reach.
    fitted, none_unseen
        Each holds `survival`, `event` and `death`.
    """

    landmark: float
    time: float
    fitted: dict[str, float]
    none_unseen: dict[str, float]

    @property
    def shift(self) -> float:
        return max(abs(self.fitted[name] - self.none_unseen[name]) for name in ("event", "death"))

    @property
    def matters(self) -> bool:
        return self.shift > LARGEST_SPLIT_SHIFT
