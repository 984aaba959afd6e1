"""Plots as JSON for a browser, where web/figure.js turns each into a Plotly figure. Their text is plain."""

import math
from typing import Any

import numpy as np

from .forest import ForestPlot
from .heat import GAIN, LOSS, HeatPlot
from .lines import Line, LinePlot
from .panels import PanelPlot
from .risk_table import AtRisk
from .stack import StackPlot
from .style import PALETTE, listed

Plot = LinePlot | PanelPlot | ForestPlot | HeatPlot | StackPlot


def plot_data(plot: Plot) -> dict[str, Any]:
    """The plot's `kind`, and its fields under their own names."""
    match plot:
        case LinePlot():
            return _lines(plot)
        case StackPlot():
            return _lines(plot.shares) | {"kind": "stack"}
        case PanelPlot():
            panels = [_lines(each) | {"title": title} for title, each in plot.panels.items()]
            return {"kind": "panels", "panels": panels, "counted": plot.counted}
        case HeatPlot():
            return _heat(plot)
        case ForestPlot():
            return {"kind": "traces"} | plot.figure()


def plain(value: Any) -> Any:
    """Records as dicts, arrays as lists, and None for a number that is not finite."""
    if isinstance(value, np.ndarray):
        return value.tolist() if value.dtype == bool else listed(value)
    if isinstance(value, Line):
        return plain(vars(value))
    if isinstance(value, AtRisk):
        return plain(value._asdict() | {"names": value.names()})
    if isinstance(value, dict):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, tuple | list):
        return plain(value._asdict()) if hasattr(value, "_asdict") else [plain(each) for each in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _lines(plot: LinePlot) -> dict[str, Any]:
    fields = {name: value for name, value in vars(plot).items() if name != "undrawn"}
    if plot.histogram is not None:
        x, y = plot.histogram.outline(plot.y_range[1] if plot.y_range else 1)
        fields["histogram"] = {"name": plot.histogram.name, "x": x, "y": y}
    return {"kind": "lines", **plain(fields)}


def _heat(plot: HeatPlot) -> dict[str, Any]:
    fields = dict(vars(plot))
    grids = {name: fields.pop(name) for name in ("value", "lower", "upper", "extrapolated")}
    notes, greyed = fields.pop("notes"), fields.pop("greyed")
    fields["cells"] = [
        [
            {name: grid[row, column] for name, grid in grids.items()}
            | {"greyed": (x, y) in greyed, "note": notes.get((x, y), "")}
            for column, x in enumerate(plot.x.tolist())
        ]
        for row, y in enumerate(plot.y.tolist())
    ]
    return {"kind": "heat", "colours": {"loss": LOSS, "gain": GAIN, "bars": PALETTE[0]}, **plain(fields)}
