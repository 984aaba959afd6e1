"""Numbers at risk, in rows under a time axis."""

from typing import NamedTuple

from .style import shortened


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
