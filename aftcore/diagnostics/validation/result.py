"""What a validation gives."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from aftcore.findings import Finding
from aftcore.prediction import Estimate


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Validation:
    """Predicted risks against what happened. It holds no patient's row.

    A score that cannot be computed is NaN, and so is each limit without a bootstrap.

    Attributes
    ----------
    kind : str
        `external`, `apparent` if these are the model's own patients, or `cross_validated`.
    landmark, horizon : float
        The risk is of the outcome between them. With death, that is the event or death.
    patients, events : int, float
        How many patients were scored, and how many outcomes between the two times were seen among them. One
        whose scans straddle either time counts by its chance of lying between them.
    observed, expected : float
        The share who had the outcome, allowing for censoring, and the mean predicted risk.
    auc, brier, oe, slope : Estimate
        Discrimination, the mean squared error, observed over expected, and the calibration slope.
    null_brier : float
        The Brier score of giving everyone the observed risk.
    concordance : float
        Harrell's C up to the horizon; NaN unless the times are exact, and the patients have no weights.
    weights : str
        `censoring` for exact times, or else `recalibration`.
    calibration : DataFrame
        A smooth curve: predicted, observed, lower and upper. It is empty if all risks are the same.
    spread : DataFrame
        The predicted risks in bins: low, high and patients.
    groups : DataFrame
        For up to three groups by risk, the risk by each time: group, patients, time, observed, lower, upper and
        predicted.
    over_time : DataFrame
        The AUC at other horizons: time, auc, lower and upper.
    decision : DataFrame
        The net benefit of treating by the `model`, and of treating `everyone`, at each threshold.
    cohorts : DataFrame or None
        The model's patients beside these, as text.
    outside : mapping of str to int
        By covariate, how many scored patients lie outside the range of the model's data.
    patients_outside : int
        How many do so in any.
    replicates, seed, level
        How many bootstrap samples gave the limits, the seed of those and of any folds, and the confidence level.
    verdict, notes, warnings : tuple of Finding
        What the scores mean; what was done; and reasons to doubt them, to be shown beside them.
    """

    kind: Literal["external", "apparent", "cross_validated"] = "external"
    landmark: float
    horizon: float
    patients: int
    events: float
    observed: float
    expected: float
    auc: Estimate
    brier: Estimate
    oe: Estimate
    slope: Estimate
    null_brier: float
    concordance: float
    weights: Literal["censoring", "recalibration"]
    calibration: pd.DataFrame
    spread: pd.DataFrame
    groups: pd.DataFrame
    over_time: pd.DataFrame
    decision: pd.DataFrame
    replicates: int
    seed: int = 0
    level: float
    cohorts: pd.DataFrame | None = None
    outside: dict[str, int] | None = None
    patients_outside: int = 0
    verdict: tuple[Finding, ...] = ()
    notes: tuple[Finding, ...] = ()
    warnings: tuple[Finding, ...] = ()

    @property
    def scores(self) -> dict[str, Estimate]:
        return {"auc": self.auc, "brier": self.brier, "oe": self.oe, "slope": self.slope}

    @property
    def scaled_brier(self) -> float:
        """The share of `null_brier` that the model takes away."""
        return 1 - self.brier.value / self.null_brier

    def __repr__(self) -> str:
        scores = ", ".join(f"{name}={score.value:.3f}" for name, score in self.scores.items())
        return f"Validation({self.kind}, {self.patients} patients, {scores})"
