"""Showing sections, charts and tables. They are redrawn in place, so zoom holds and nothing flickers."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from ...reporting import markup
from ...reporting.figures.style import Figure
from ...reporting.results.section import Section
from .. import workspace
from .components import mount
from .panel import ANSWERING


def show_section(section: Section, *, titled: bool = True, height: int | str | None = None) -> None:
    """Show a section. `height` is its plot's, in pixels or as a CSS length."""
    parts, plot = markup.parts(), section.chart_data(workspace.current().model)
    _view(section.key, head=parts.head(section, titled), plot=plot, height=height, foot=parts.foot(section))


def show_with_horizon(
    section: Section, horizons: dict[str, Any], *, key: str, height: str, on_horizon: Callable[[], None]
) -> None:
    """Show a section with the slider of `horizon_slider`. Its state, under `view-KEY`, holds the `horizon` chosen."""
    parts, plot = markup.parts(), section.chart_data(workspace.current().model)
    data = {"head": parts.head(section, False), "plot": plot, "height": height, "foot": parts.foot(section)}
    mount(
        "view",
        key=f"view-{key}",
        data=data | {"key": key, "horizons": horizons},
        on_horizon_change=on_horizon,
    )


def chart(figure: Figure, *, key: str) -> None:
    """Show a figure that is not a result of the model in use."""
    _view(key, plot=figure)


def table(frame: pd.DataFrame, *, key: str) -> None:
    """Show a small table of text, without its index."""
    _view(key, foot=markup.parts().table(frame))


def html(content: str, *, key: str) -> None:
    """Show HTML that came from `markup.parts`."""
    _view(key, head=content)


def _view(key: str, **data: Any) -> None:
    if (token := ANSWERING.get()) is not None:
        data["answered"] = token
    mount("view", key=f"view-{key}", data=data | {"key": key})
