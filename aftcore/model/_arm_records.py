"""What a model file keeps of the trial's own result: counts, and curves on a coarse grid with their standard errors."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from aftcore.arrays import Floats
from aftcore.fitting.inference import Inference, check_level

OutcomeName = Literal["survival", "alive", "event"]
Numbers = tuple[float | None, ...]


class Limits(NamedTuple):
    """An estimate and its confidence limits. None stands for what the data do not give."""

    value: float | None = None
    lower: float | None = None
    upper: float | None = None

    @classmethod
    def of(cls, *numbers: float) -> "Limits":
        return cls(*as_numbers(np.array(numbers, dtype=float)))


def as_numbers(values: Floats) -> Numbers:
    return tuple(value if math.isfinite(value) else None for value in values.tolist())


def multiplier(level: float, df: float | None) -> float:
    """Student's, or the normal one if there are no degrees of freedom to count."""
    check_level(level)
    return float(ndtri((1 + level) / 2) if df is None else stdtrit(df, (1 + level) / 2))


@dataclass(frozen=True)
class GridCurve:
    """A value and its standard error at each of a result's `times`."""

    value: Numbers
    se: Numbers

    @classmethod
    def of(cls, value: Floats, se: Floats) -> "GridCurve":
        return cls(as_numbers(value), as_numbers(np.where(np.isfinite(value), se, np.nan)))

    @property
    def arrays(self) -> tuple[Floats, Floats]:
        """The two, with NaN for None."""
        return np.array(self.value, dtype=float), np.array(self.se, dtype=float)


@dataclass(frozen=True)
class Median:
    """When a curve and its limits at this `level` cross a half."""

    level: float
    value: float | None
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class LogRatio:
    """The log of a ratio against the reference arm, with what `Inference` needs for its limits."""

    coef: float
    se: float
    events: int
    edf: float
    effective_clusters: float = 0.0

    def limits(self, level: float) -> Limits:
        inference = Inference(self.events, self.edf, effective_clusters=self.effective_clusters)
        margin = inference.multiplier(level) * self.se
        with np.errstate(over="ignore"):
            return Limits.of(*np.exp([self.coef, self.coef - margin, self.coef + margin]))


@dataclass(frozen=True)
class PairedErrors:
    """The standard errors of an arm's chance and area less the reference's, where the two may be correlated."""

    chance: Numbers
    area: Numbers
    df: float


@dataclass(frozen=True, kw_only=True)
class ArmCurve:
    """One arm's curve for one outcome.

    Attributes
    ----------
    at_risk, censored
        How many were known to be at risk at each time, and how many were last seen since the time before.
    chance, area
        The curve, and the area under it from the first time. Both are empty past the arm's follow-up.
    df
        The degrees of freedom of a bootstrap's standard errors; None for Greenwood's.
    paired
        With weights or clusters, for each arm but the reference.
    hopeful
        Where an event can have gone unseen before a death or the last news, the curve if none did. `chance` then
        errs low and this one high.
    standardised, standardised_difference
        The model's curve with every patient set to this arm, and that less the reference's. None with no model.
    hazard_ratio, time_ratio
        Against the reference, from the arm alone. None for the reference, or if the data do not bound it.
    """

    patients: int
    events: int
    at_risk: tuple[int, ...]
    censored: tuple[int, ...]
    chance: GridCurve
    area: GridCurve
    df: float | None = None
    paired: PairedErrors | None = None
    medians: tuple[Median, ...] = ()
    hopeful: Numbers | None = None
    standardised: GridCurve | None = None
    standardised_difference: GridCurve | None = None
    hazard_ratio: LogRatio | None = None
    time_ratio: LogRatio | None = None


@dataclass(frozen=True)
class ArmTest:
    """The test that the arms have one curve. `method` is `logrank`, `scores` for intervals, or a fit's `wald`."""

    statistic: float
    df: int
    p: float
    method: Literal["logrank", "scores", "wald"]


@dataclass(frozen=True, kw_only=True)
class OutcomeByArm:
    """The comparison of one outcome.

    Attributes
    ----------
    estimator
        `none` where scans leave the chance of the event unknown. It still has its test and ratios, which are of the
        event's rate among those alive.
    fitting
        The ratios that pass the check of a fit, the usual one first. No other is to be shown as the answer.
    """

    estimator: Literal["kaplan_meier", "turnbull", "aalen_johansen", "none"]
    arms: tuple[ArmCurve, ...]
    test: ArmTest | None = None
    fitting: tuple[Literal["hazard_ratio", "time_ratio"], ...] = ()


@dataclass(frozen=True, kw_only=True)
class SubgroupLevel:
    """The patients at one level, with their counts and ratio for each arm. The reference's ratio is None."""

    level: str
    patients: tuple[int, ...]
    events: tuple[int, ...]
    ratios: tuple[LogRatio | None, ...]


@dataclass(frozen=True, kw_only=True)
class Subgroups:
    """The arms compared within each level of a covariate. `p` tests whether the ratios differ between the levels."""

    covariate: str
    label: str
    levels: tuple[SubgroupLevel, ...]
    p: float | None


@dataclass(frozen=True)
class LeftOut:
    """So many patients, who are counted under no earlier reason."""

    reason: str
    patients: int


def chance_band(value: Floats, se: Floats, level: float, df: float | None) -> tuple[Floats, Floats]:
    """Log-log limits from Greenwood's standard error, or ± t standard deviations of a bootstrap."""
    margin = multiplier(level, df) * se
    if df is not None:
        return np.clip(value - margin, 0, 1), np.clip(value + margin, 0, 1)
    with np.errstate(all="ignore"):
        factor = np.exp(margin / np.abs(value * np.log(value)))
        lower, upper = value**factor, value ** (1 / factor)
    # At 0 and 1 the formula has no width, which would claim too much.
    return np.where(se > 0, lower, np.nan), np.where(se > 0, upper, np.nan)
