"""Words on a plot of curves, in place of a legend. Each has a `name`, by which a script can find and move it."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

from .style import SYMBOLS, escape

LINE = 0.075
"""The height allowed for a line of text, as a share of the y axis."""

_WIDTHS = (24, 32, 40)
"""The most characters in a line of a label: usually, and then for long or many names."""


class End(NamedTuple):
    """Where a curve ends, and what it is called."""

    key: str
    name: str
    x: float
    y: float
    colour: str
    symbol: str = "square"


def label_rows(ends: Sequence[End]) -> list[list[str]]:
    """Each name in lines, which are longer if it is long or the names would not all fit.

    A name is never cut, since any part of it may be what sets it apart.
    """
    for least in _WIDTHS:
        widths = (min(max(least, len(end.name) // 3), _WIDTHS[-1]) for end in ends)
        rows = [textwrap.wrap(end.name, width) or [""] for end, width in zip(ends, widths, strict=True)]
        if LINE * sum(map(len, rows)) <= 1:
            break
    return rows


def spread(wanted: Sequence[float], heights: Sequence[float], low: float, high: float) -> list[float]:
    """The middles of labels, in their own order and clear of each other: pushed up from `low`, then down from `high`.

    Labels that cannot all fit share the room.
    """
    squeeze = min(1, (high - low) / sum(heights))
    order = sorted(range(len(wanted)), key=lambda at: wanted[at])
    places = list(wanted)
    for at in order:
        places[at] = max(places[at], low + squeeze * heights[at] / 2)
        low = places[at] + squeeze * heights[at] / 2
    for at in reversed(order):
        places[at] = min(places[at], high - squeeze * heights[at] / 2)
        high = places[at] - squeeze * heights[at] / 2
    return places


def end_labels(ends: Sequence[End], low: float, high: float) -> list[dict[str, Any]]:
    """Names in the right margin at the height `ay`, each tied to its curve's end at `y`."""
    names = label_rows(ends)
    heights = [LINE * (high - low) * len(rows) for rows in names]
    places = spread([end.y for end in ends], heights, low, high)
    return [
        {
            "name": f"end-{end.key}",
            "text": f'<span style="color:{end.colour}">{SYMBOLS[end.symbol]}</span> '
            + "<br>".join(map(escape, rows)),
            "x": end.x,
            "y": end.y,
            "ax": 14,
            "ay": place,
            "ayref": "y",
            "xanchor": "left",
            "align": "left",
            "borderpad": 0,
            "arrowhead": 0,
            "arrowwidth": 1,
            "arrowcolor": end.colour,
        }
        for end, rows, place in zip(ends, names, places, strict=True)
    ]


def right_margin(rows: Sequence[str]) -> int:
    """Pixels for these lines of text, at the usual size of type."""
    return 40 + 7 * max(map(len, rows))


def value_label(
    key: str, text: str, x: float, y: float, *, above: bool, rising: bool, axis: tuple[float, float]
) -> dict[str, Any]:
    """A value beside its point, in the corner above or below that the curve does not pass through."""
    floor = axis[0] + LINE * (axis[1] - axis[0])
    return {
        "name": f"value-{key}",
        "text": f"<b>{escape(text)}</b>",
        "x": x,
        "y": y if above else max(y, floor),
        "xanchor": "right" if above == rising else "left",
        "yanchor": "bottom" if above else "top",
        "borderpad": 3,
        "showarrow": False,
    }


def head_label(name: str, text: str, x: float, *, anchor: str, raised: bool = False) -> dict[str, Any]:
    """Words above the plot, where no curve goes. A `raised` one is a line higher."""
    return {
        "name": name,
        "text": escape(text) + "<br> " * raised,
        "x": x,
        "y": 1,
        "yref": "y domain",
        "xanchor": anchor,
        "yanchor": "bottom",
        "showarrow": False,
    }
