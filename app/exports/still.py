"""A heat map where nobody can point at it: on paper and on a slide, its intervals go in a table."""

import re

import pandas as pd

from app.figures.heat import HeatPlot

_POINTING = re.compile(r"Point at a cell for its (\S+ confidence interval)")


def heat_table(plot: HeatPlot) -> pd.DataFrame:
    """Each cell with its limits on a second line. Rows run as in the plot, with the largest on top."""

    def number(value: float) -> str:
        return f"{value:z.{plot.decimals}f}".replace("-", "−")

    rows = []
    for y, texts, lowers, uppers in zip(plot.y, plot.cell_texts(), plot.lower, plot.upper, strict=True):
        cells = zip(texts, lowers, uppers, strict=True)
        rows.append(
            [f"{y:g}", *(f"{t.replace('-', '−')}\n({number(a)} to {number(b)})" for t, a, b in cells)]
        )
    return pd.DataFrame(rows[::-1], columns=[plot.y_title, *(f"{x:g}" for x in plot.x)])


def heat_caption(plot: HeatPlot) -> str:
    return f"Cells: {plot.value_title.lower()}. Columns: {plot.x_title.lower()}."


def without_pointing(remark: str) -> str:
    return _POINTING.sub(r"In brackets, the \1", remark)
