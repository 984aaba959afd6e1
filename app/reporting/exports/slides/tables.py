"""Tables, split over as many slides as they need."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.oxml.xmlchemy import OxmlElement
from pptx.util import Pt

from ...figures.heat import GAIN, LOSS, HeatPlot
from ..printed_map import coarse, heat_table
from .text import BLUE, BOLD, Box, height_of, rgb, width_of, wrapped, write

_SIZES = (18, 16, 14, 13, 12)
_SIDE, _ABOVE = 5, 4
"""A cell's margins."""
TIGHT = 2
"""The margin above and below where a table must fit one slide."""
_MOST_SPARE = 14
"""The most that a row grows to use a slide's spare room."""
_NO_STYLE = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"
_SHORT, _LONG = 28, 20
"""A cell of under `_SHORT` letters, such as a number and its limits, stays whole; others get `_LONG` a line."""


@dataclass(frozen=True, kw_only=True)
class SlideTable:
    """Rows of text, laid out. `fills` colours the cells after each row's first; without it, rows are striped."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    widths: Sequence[float]
    size: float
    fills: Sequence[Sequence[Any]] = ()
    padding: float = _ABOVE

    @classmethod
    def fitted(
        cls, frame: pd.DataFrame, box: Box, *, sizes: Sequence[float] = _SIZES, padding: float = _ABOVE
    ) -> "SlideTable":
        """In the largest type that needs no more slides than the smallest does."""
        header, rows = list(map(str, frame.columns)), frame.astype(str).to_numpy().tolist()
        tables = [
            cls(header=header, rows=rows, widths=_widths(header, rows, box.width, s), size=s, padding=padding)
            for s in sizes
        ]
        roomy = [t for t in tables if _column_widths(header, rows, t.size)[0].sum() <= box.width] or tables[
            -1:
        ]
        return min(roomy, key=lambda table: len(table.pages(box.height)))

    def row_height(self, row: Sequence[str]) -> float:
        cells = zip(row, self.widths, strict=True)
        weight = BOLD if row is self.header else 1
        return 2 * self.padding + max(
            height_of([text], (width - 2 * _SIDE) / weight, self.size) for text, width in cells
        )

    def pages(self, height: float) -> list["SlideTable"]:
        room, starts, used = height - self.row_height(self.header), [0], 0.0
        for at, row in enumerate(self.rows):
            if used and used + self.row_height(row) > room:
                starts, used = [*starts, at], 0.0
            used += self.row_height(row)
        spans = map(slice, starts, [*starts[1:], None])
        return [replace(self, rows=self.rows[span], fills=self.fills[span]) for span in spans]

    def shortened(self, height: float) -> "SlideTable":
        """With each cell cut to the lines that this height holds under the header."""
        room = height - self.row_height(self.header) - 2 * self.padding
        rows = [
            [clipped(text, width, self.size, room) for text, width in zip(row, self.widths, strict=True)]
            for row in self.rows
        ]
        return replace(self, rows=rows)

    def draw(self, slide: Any, box: Box, *, row_height: float | None = None) -> None:
        rows = [self.header, *self.rows]
        top, *heights = map(self.row_height, rows)
        spare = np.clip((box.height - top - sum(heights)) / max(len(heights), 1), 0, _MOST_SPARE)
        heights = [top, *(row_height or height + spare for height in heights)]
        table = slide.shapes.add_table(len(rows), len(self.widths), *box.emu).table
        table._tbl.tblPr.xpath("a:tableStyleId")[0].text = _NO_STYLE
        for column, width in zip(table.columns, self.widths, strict=True):
            column.width = Pt(width)
        for at, (row, texts, height) in enumerate(zip(table.rows, rows, heights, strict=True)):
            row.height = Pt(height)
            for place, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
                self._fill(cell, text, at, place)

    def _fill(self, cell: Any, text: str, row: int, column: int) -> None:
        cell.margin_left = cell.margin_right = Pt(_SIDE)
        cell.margin_top = cell.margin_bottom = Pt(self.padding - 1)
        cell.vertical_anchor = MSO_ANCHOR.MIDDLE
        look = {} if row else {"colour": "#ffffff", "bold": True}
        # An empty cell would keep the default type, and make its row taller.
        write(cell.text_frame, (text or " ").split("\n"), self.size, **look)
        if not row:
            _shade(cell, rgb(BLUE))
        elif self.fills and column:
            _shade(cell, self.fills[row - 1][column - 1])
        elif row % 2 == 0:
            _shade(cell, rgb(BLUE), opacity=0.07)
        if self.fills:
            for paragraph in cell.text_frame.paragraphs:
                paragraph.alignment = PP_ALIGN.CENTER


def clipped(text: str, width: float, size: float, height: float) -> str:
    """A cell's text, cut short if it needs more than this height."""
    most = max(int(height / height_of([""], width, size)), 1)
    if len(wrapped(text, width - 2 * _SIDE, size)) <= most:
        return text
    return f"{' '.join(wrapped(text, width - 2 * _SIDE - 2 * size, size)[:most])}…"


def _shade(cell: Any, colour: Any, opacity: float = 1.0) -> None:
    """A stripe is translucent, so that a chart behind the table shows through."""
    cell.fill.solid()
    cell.fill.fore_color.rgb = colour
    alpha = OxmlElement("a:alpha")
    alpha.set("val", str(round(100_000 * opacity)))
    cell._tc.xpath("a:tcPr//a:srgbClr")[0].append(alpha)


def heat_map(plot: HeatPlot, box: Box) -> SlideTable:
    """PowerPoint has no heat map, so it is a table with the plot's colours."""
    shares = np.nan_to_num(coarse(plot).value[::-1] / plot.reach).clip(-1, 1).tolist()
    fills = [[rgb(GAIN if share > 0 else LOSS, 0.8 * abs(share)) for share in row] for row in shares]
    return replace(SlideTable.fitted(heat_table(plot), box, sizes=(16, 14, 12, 11, 10, 9)), fills=fills)


def _column_widths(header: Sequence[str], rows: Sequence[Sequence[str]], size: float) -> np.ndarray:
    """(2, columns) The width that keeps each word and short cell whole, and that which keeps every cell whole."""
    widths = []
    for title, *cells in zip(header, *rows, strict=True):
        lines = [line for cell in cells for line in cell.split("\n")]
        words = [BOLD * width_of(word[:_SHORT], size) for word in title.split()]
        unbroken = [width_of(line if len(line) < _SHORT else line[:_LONG], size) for line in lines]
        least = max([0, *words, *unbroken])
        widths.append((least, max([least, *(width_of(line, size) for line in lines)])))
    return np.array(widths).T + 2 * _SIDE + 1


def _widths(header: Sequence[str], rows: Sequence[Sequence[str]], total: float, size: float) -> list[float]:
    """Each column gets its least width. What is left goes first to those whose cells would wrap."""
    least, whole = _column_widths(header, rows, size)
    wanted = whole - least
    widths = least + wanted * np.clip((total - least.sum()) / max(wanted.sum(), 1), 0, 1)
    widths += max(total - widths.sum(), 0) / len(widths)
    return (widths * total / widths.sum()).tolist()
