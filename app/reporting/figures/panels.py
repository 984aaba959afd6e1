"""Several plots of the same curves, two to a row, on the same axes."""

from dataclasses import dataclass

import pandas as pd

from .lines import LinePlot


@dataclass(frozen=True, eq=False)
class PanelPlot:
    """Plots by their titles."""

    panels: dict[str, LinePlot]

    @property
    def counted(self) -> bool:
        """Whether each panel has a row of numbers at risk under it."""
        return all(plot.at_risk for plot in self.panels.values())

    def numbers(self) -> pd.DataFrame:
        tables = {title: plot.numbers() for title, plot in self.panels.items()}
        return pd.concat(tables, names=["panel"]).reset_index(level=0).reset_index(drop=True)
