"""The heat map for paper and slides, with its intervals in a table in place of the hover text."""

import math
from dataclasses import replace

import pandas as pd

from ..figures.heat import HeatPlot

_MOST_COLUMNS = 11


def coarse(plot: HeatPlot) -> HeatPlot:
    """The map with no more rows and columns than a page has room for."""
    across, up = (slice(None, None, math.ceil(len(axis) / _MOST_COLUMNS)) for axis in (plot.x, plot.y))
    cells = {name: getattr(plot, name)[up, across] for name in ("value", "lower", "upper", "extrapolated")}
    return replace(plot, x=plot.x[across], y=plot.y[up], **cells)


def heat_table(plot: HeatPlot) -> pd.DataFrame:
    """The `coarse` map, with each cell's limits on a second line. As in the plot, the largest y is on top."""
    plot = coarse(plot)

    def number(value: float) -> str:
        return f"{value:z.{plot.decimals}f}".replace("-", "−")

    def limits(lower: float, upper: float) -> str:
        first, last = number(lower), number(upper)
        return f"within {number(10**-plot.decimals)}" if first == last else f"{first} to {last}"

    rows = []
    for y, texts, lowers, uppers in zip(plot.y, plot.cell_texts(), plot.lower, plot.upper, strict=True):
        cells = zip(texts, lowers, uppers, strict=True)
        rows.append([f"{y:g}", *(f"{t.replace('-', '−')}\n({limits(a, b)})" for t, a, b in cells)])
    return pd.DataFrame(rows[::-1], columns=[plot.y_title, *(f"{x:g}" for x in plot.x)])


def heat_caption(plot: HeatPlot) -> str:
    return f"Cells: {plot.value_title.lower()}. Columns: {plot.x_title.lower()}."
