"""Numbers at risk, in rows under a time axis."""

from typing import Any, NamedTuple

from .style import escape, shortened

_ABOVE = 2
"""The lines of text between the axis and the heading."""


class RiskRow(NamedTuple):
    """The counts of one group, such as an arm."""

    name: str
    counts: tuple[int, ...]


class AtRisk(NamedTuple):
    """How many patients were at risk at each `x`."""

    x: tuple[float, ...]
    rows: tuple[RiskRow, ...]
    title: str = "Number at risk"

    def names(self) -> list[str]:
        """What stands to the right of the counts: a heading, level with the axis title, and each row's name."""
        widest = max(len(f"{row.counts[-1]:,}") for row in self.rows)
        clear = "\u2007" * (max(widest - 2, 0) // 2)  # A last count is centred on the end of the axis.
        return [clear + name for name in (self.title, *(shortened(row.name, 24) for row in self.rows))]

    def traces(self, right: float, foot: float) -> list[dict[str, Any]]:
        """Text that hangs from the axis by blank lines, so that it keeps its place at any size of type."""
        blank = " <br>" * (_ABOVE + 1)
        columns = zip(*(row.counts for row in self.rows), strict=True)
        look = {"mode": "text", "cliponaxis": False, "hoverinfo": "skip", "showlegend": False}
        heading, *groups = ("\u2003\u2002" + escape(name) for name in self.names())
        return [
            look
            | {
                "uid": "at-risk",
                "x": list(self.x),
                "y": [foot] * len(self.x),
                "textposition": "bottom center",
            }
            | {"text": [blank + "<br>".join(f"{count:,}" for count in column) for column in columns]},
            look
            | {"uid": "at-risk-names", "x": [right], "y": [foot], "textposition": "bottom right"}
            | {"text": [" <br>" * _ABOVE + "<br>".join([f"<i>{heading}</i>", *groups])]},
        ]
