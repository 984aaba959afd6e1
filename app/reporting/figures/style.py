"""The colours that all plots share, and their numbers for JSON. web/style.js holds the rest of their look."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Figure = dict[str, Any]
"""Plotly's own `data` and `layout`, with plain text, for a plot that no control moves. web/figure.js styles it."""

PALETTE = ("#0f7fc2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8f4bf0", "#875a2d")
"""After Okabe and Ito: distinct under colour blindness, but not in greyscale, where labels and dashes must do."""

GREY = "#85898f"

STATE_COLOURS = ("#2a9d8f", "#f2c14e", "#5e4b8b")
"""Alive and free, had the event, died without it. They differ in lightness, so they hold without colour."""


def colour(position: int) -> str:
    return PALETTE[position % len(PALETTE)]


def faded(hex_colour: str, alpha: float) -> str:
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return f"rgba({red},{green},{blue},{alpha})"


def shortened(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1].rstrip() + "…"


def listed(values: ArrayLike) -> list[Any]:
    """Numbers for JSON: seven significant digits, and None where one is not finite."""
    array = np.asarray(values, dtype=float)
    if array.ndim > 1:
        return [listed(row) for row in array]
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in array.tolist()]
