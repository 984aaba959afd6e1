"""Curves with confidence bands."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from aftcore.arrays import Bools, Floats

from .risk_table import AtRisk
from .style import PALETTE


@dataclass(frozen=True, kw_only=True, eq=False)
class Line:
    """One curve. All text is plain: it is escaped on the way out.

    Attributes
    ----------
    extrapolated
        Which points lie beyond the data. They are drawn dotted, with a paler band.
    step
        Whether the curve holds each value until the next point.
    censored
        Where on the x axis it has a tick, for patients who were last seen there.
    muted
        Whether it stays in the background.
    band
        Whether the limits are drawn. If not, they show on hover and in the numbers.
    key
        What its traces and labels are known by, whatever else is on the plot. Without one, its position serves.
    symbol
        Its marker at the horizon and in its label: one of `SYMBOLS` in web/labels.js.
    value
        Its value at the plot's first mark, in words, to write there. At most two curves of a plot have one.
    """

    name: str
    x: Floats
    y: Floats
    lower: Floats | None = None
    upper: Floats | None = None
    extrapolated: Bools | None = None
    colour: str = PALETTE[0]
    dashed: bool = False
    step: bool = False
    censored: Floats | None = None
    muted: bool = False
    band: bool = True
    key: str = ""
    symbol: str = "circle"
    value: str = ""

    def at(self, x: float) -> float:
        """Its height at `x`, or NaN where it does not reach."""
        reaches = self.x[0] <= x <= self.x[-1] or np.isclose(x, self.x[-1])
        return float(np.interp(x, self.x, self.y)) if reaches else np.nan

    def is_solid_at(self, x: float) -> bool:
        """Whether it reaches `x`, and is no extrapolation there."""
        return bool(np.interp(x, self.x, self.stretches()[0], left=0, right=0) == 1)

    def stretches(self) -> tuple[Bools, Bools]:
        """The points of the supported and of the extrapolated stretch. They share a point, so that they join."""
        flags = np.zeros(len(self.x), dtype=bool) if self.extrapolated is None else self.extrapolated
        joined = flags.copy()
        joined[:-1] |= flags[1:]
        joined[1:] |= flags[:-1]
        return ~flags, joined


class Shade(NamedTuple):
    """A stretch of the x axis to shade, such as a course of therapy."""

    start: float
    stop: float
    label: str = ""


class Mark(NamedTuple):
    """A place on the x axis to mark with a line."""

    x: float
    label: str = ""


class Histogram(NamedTuple):
    """Counts between `edges`, drawn along the foot of a plot on a scale of their own."""

    name: str
    edges: Floats
    counts: Floats

    def outline(self, top: float) -> tuple[Floats, Floats]:
        """The corners of the bars, on a y axis from 0 to `top`."""
        heights = 0.14 * top * self.counts / self.counts.max()
        x = np.column_stack([self.edges[:-1], self.edges[1:]]).repeat(2)
        return x, np.outer(heights, [0, 1, 1, 0]).ravel()


@dataclass(frozen=True, kw_only=True, eq=False)
class LinePlot:
    """Curves on one pair of axes. With `percent` or `x_percent`, y or x values are shares shown as percentages.

    Attributes
    ----------
    labelled
        Whether curves are named at their ends, with a point at the first mark, and there is no legend. Such a plot
        has the same traces and annotations wherever its curves lie.
    rising
        Whether the curves rise from the foot, which labels then avoid.
    signed
        Whether y is a difference of shares: it is shown out of 100, about a line at 0.
    undrawn
        Curves that are only in the numbers.
    at_risk
        Counts to go under the x axis.
    """

    lines: tuple[Line, ...]
    x_title: str
    y_title: str
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    x_step: float | None = None
    percent: bool = False
    shades: tuple[Shade, ...] = ()
    marks: tuple[Mark, ...] = ()
    x_percent: bool = False
    histogram: Histogram | None = None
    labelled: bool = False
    rising: bool = False
    signed: bool = False
    undrawn: tuple[Line, ...] = ()
    at_risk: AtRisk | None = None

    def numbers(self) -> pd.DataFrame:
        """A row for each point of each curve."""
        tables = []
        for line in (*self.lines, *self.undrawn):
            columns = {"curve": line.name, self.x_title: line.x, self.y_title: line.y}
            extras = {"lower": line.lower, "upper": line.upper, "extrapolated": line.extrapolated}
            tables.append(pd.DataFrame(columns | {k: v for k, v in extras.items() if v is not None}))
        return pd.concat(tables, ignore_index=True)
