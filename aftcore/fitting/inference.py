"""Confidence limits and p-values, with a correction for small samples."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtrc, stdtr, stdtrit

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.fitting.records import FitInfo


def check_level(level: float) -> None:
    if not 0 < level < 1:
        raise InputError(f"The confidence level must lie between 0 and 1, such as 0.95, not {level}.")


@dataclass(frozen=True)
class Inference:
    """With d events, standard errors grow by √(d / (d − edf)) and meet Student's t on `df` degrees."""

    events: int
    edf: float
    imputations: int = 0
    missing_information: float = 0.0
    clusters: int = 0
    effective_clusters: float = 0.0

    @classmethod
    def of(cls, *infos: FitInfo) -> "Inference":
        """For what rests on these transitions."""
        events, edf = sum(each.events for each in infos), sum(each.edf for each in infos)
        first, lost = infos[0], max(each.missing_information for each in infos)
        return cls(events, edf, first.imputations, lost, first.clusters, first.effective_clusters)

    @property
    def df(self) -> float:
        """d − edf, but at most one less than the effective number of clusters.

        After imputation it is Barnard and Rubin's, for the coefficient that lost the most information.
        """
        df, share = self.events - self.edf, self.missing_information
        if self.effective_clusters:
            df = min(df, max(self.effective_clusters - 1, 1.0))
        if self.imputations < 2:
            return df
        observed = df * (df + 1) / (df + 3) * max(1 - share, 1e-6)
        return max(1 / (share**2 / (self.imputations - 1) + 1 / observed), 1.0)

    @property
    def _inflation(self) -> float:
        return float(np.sqrt(self.events / (self.events - self.edf)))

    def multiplier(self, level: float) -> float:
        """The number of plain standard errors from an estimate to its confidence limit."""
        check_level(level)
        return float(stdtrit(self.df, (1 + level) / 2)) * self._inflation

    def joint_test(self, coef: Floats, covariance: Floats, k: int) -> tuple[float, float]:
        """Wald's W = bᵀV⁻¹b, and p from W / k, deflated likewise, on F with k and `df` degrees of freedom.

        Both are NaN for more terms than the clusters can tell apart.
        """
        if 0 < self.clusters <= k:
            return np.nan, np.nan
        se = np.sqrt(covariance.diagonal())
        statistic = float(
            coef / se @ np.linalg.pinv(covariance / np.outer(se, se), hermitian=True) @ (coef / se)
        )
        return statistic, float(fdtrc(k, self.df, statistic / k / self._inflation**2))

    def wald_table(
        self,
        terms: Sequence[str],
        coef: Floats,
        se: Floats,
        *,
        ratio: str,
        level: float,
        unbounded: Collection[str] = (),
        runaway: Collection[str] = (),
    ) -> pd.DataFrame:
        """A row for each term; the column named `ratio` is exp(coef). An unbounded term's SE is infinite.

        `runaway` is the former name of `unbounded`.
        """
        se = np.where([term in unbounded or term in runaway for term in terms], np.inf, se)
        statistic, margin = coef / se, self.multiplier(level) * se
        with np.errstate(over="ignore"):
            columns = {
                "coef": coef,
                "se": se,
                "statistic": statistic,
                "p": 2 * stdtr(self.df, -np.abs(statistic) / self._inflation),
                ratio: np.exp(coef),
                "lower": np.exp(coef - margin),
                "upper": np.exp(coef + margin),
            }
        return pd.DataFrame(columns, index=pd.Index(terms, name="term"))
