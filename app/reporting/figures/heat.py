"""A map of a gain over two settings, with each cell's interval on hover."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from aftcore.arrays import Bools, Floats

from .style import PALETTE

LOSS, GAIN = "#a583f5", PALETTE[2]
"""Not the colours of the arms, and far apart for those who confuse red and green."""


class Bin(NamedTuple):
    """How many observations lie in a stretch of an axis."""

    low: float
    high: float
    size: int


@dataclass(frozen=True, kw_only=True, eq=False)
class HeatPlot:
    """Values of shape (y, x). The colours run from −`reach` to `reach`, and a starred cell is extrapolated.

    Attributes
    ----------
    x_bins, y_bins, bin_title
        Counts to draw as bars along the top and the right, and what they count.
    notes
        A line more to show on hover, by a cell's (x, y).
    greyed
        The (x, y) of cells that lose their colour.
    """

    x: Floats
    y: Floats
    value: Floats
    lower: Floats
    upper: Floats
    extrapolated: Bools
    x_title: str
    y_title: str
    value_title: str
    reach: float
    x_bins: tuple[Bin, ...] = ()
    y_bins: tuple[Bin, ...] = ()
    bin_title: str = ""
    notes: Mapping[tuple[float, float], str] = field(default_factory=dict)
    greyed: frozenset[tuple[float, float]] = frozenset()

    @property
    def decimals(self) -> int:
        return int(np.clip(1 - np.floor(np.log10(self.reach)), 0, 4))

    def cell_texts(self) -> list[list[str]]:
        return [
            [f"{value:z.{self.decimals}f}{'*' if flag else ''}" for value, flag in zip(*row, strict=True)]
            for row in zip(self.value, self.extrapolated, strict=True)
        ]

    def numbers(self) -> pd.DataFrame:
        x, y = np.meshgrid(self.x, self.y)
        columns: dict[str, np.ndarray] = {self.x_title: x, self.y_title: y, self.value_title: self.value}
        columns |= {"lower": self.lower, "upper": self.upper, "extrapolated": self.extrapolated}
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()})
