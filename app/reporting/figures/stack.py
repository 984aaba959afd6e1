"""Shares of a whole over time, stacked."""

from dataclasses import dataclass

import pandas as pd

from .lines import LinePlot


@dataclass(frozen=True, eq=False)
class StackPlot:
    """The lines of `shares`, each filled on top of those before it. They have the same x, and sum to 1."""

    shares: LinePlot

    def numbers(self) -> pd.DataFrame:
        return self.shares.numbers()
