"""Tables, split over as many slides as they need."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Pt

from app.exports.slides.text import BLUE, LETTER, Box, height_of, rgb, write
from app.exports.still import heat_table
from app.figures.heat import GAIN, LOSS, HeatPlot

_SIZES = (18, 16, 14, 13, 12)
_SIDE, _ABOVE = 5, 4
"""A cell's margins."""
_NO_STYLE = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"
_SHORT = 28
"""A cell with fewer letters, such as a number and its limits, is kept on one line if there is room."""


@dataclass(frozen=True, kw_only=True)
class Table:
    """Rows of text, laid out. `fills` colours the cells after each row's first; without it, rows are striped."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    widths: Sequence[float]
    size: float
    fills: Sequence[Sequence[Any]] = ()

    @classmethod
    def fitted(cls, frame: pd.DataFrame, box: Box, *, sizes: Sequence[float] = _SIZES) -> "Table":
        """In the largest type that needs no more slides than the smallest does."""
        header, rows = list(map(str, frame.columns)), frame.astype(str).to_numpy().tolist()
        tables = [
            cls(header=header, rows=rows, widths=_widths(header, rows, box.width, s), size=s) for s in sizes
        ]
        roomy = [t for t in tables if sum(_least_widths(header, rows, t.size)) <= box.width] or tables[-1:]
        return min(roomy, key=lambda table: len(table.pages(box.height)))

    def row_height(self, row: Sequence[str]) -> float:
        cells = zip(row, self.widths, strict=True)
        return 2 * _ABOVE + max(height_of([text], width - 2 * _SIDE, self.size) for text, width in cells)

    def pages(self, height: float) -> list["Table"]:
        room, starts, used = height - self.row_height(self.header), [0], 0.0
        for at, row in enumerate(self.rows):
            if used and used + self.row_height(row) > room:
                starts, used = [*starts, at], 0.0
            used += self.row_height(row)
        spans = map(slice, starts, [*starts[1:], None])
        return [replace(self, rows=self.rows[span], fills=self.fills[span]) for span in spans]

    def draw(self, slide: Any, box: Box, *, row_height: float | None = None) -> None:
        rows = [self.header, *self.rows]
        heights = [self.row_height(self.header), *(row_height or self.row_height(row) for row in self.rows)]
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
        cell.margin_top = cell.margin_bottom = Pt(_ABOVE - 1)
        cell.vertical_anchor = MSO_ANCHOR.MIDDLE
        cell.fill.solid()
        if not row:
            cell.fill.fore_color.rgb = rgb(BLUE)
            write(cell.text_frame, [text], self.size, colour="#ffffff", bold=True)
        else:
            stripe = rgb(BLUE, 0.07 if row % 2 == 0 else 0)
            cell.fill.fore_color.rgb = self.fills[row - 1][column - 1] if self.fills and column else stripe
            write(cell.text_frame, text.split("\n"), self.size)
        if self.fills:
            for paragraph in cell.text_frame.paragraphs:
                paragraph.alignment = PP_ALIGN.CENTER


def heat_map(plot: HeatPlot, box: Box) -> Table:
    """PowerPoint has no heat map, so it is a table with the plot's colours."""
    shares = np.nan_to_num(plot.value[::-1] / plot.reach).clip(-1, 1).tolist()
    fills = [[rgb(GAIN if share > 0 else LOSS, 0.8 * abs(share)) for share in row] for row in shares]
    return replace(Table.fitted(heat_table(plot), box, sizes=(16, 14, 12, 11, 10, 9)), fills=fills)


def _width(letters: int, size: float) -> float:
    return (letters + 0.5) * LETTER * size + 2 * _SIDE


def _least_widths(header: Sequence[str], rows: Sequence[Sequence[str]], size: float) -> list[float]:
    """For each column, the width of its longest word or short cell."""
    widths = []
    for title, *cells in zip(header, *rows, strict=True):
        lines = [line for cell in cells for line in cell.split("\n")]
        unbroken = [min(len(line), _SHORT) for line in lines]
        widths.append(_width(max([1, *unbroken, *(len(word) + 1 for word in title.split())]), size))
    return widths


def _widths(header: Sequence[str], rows: Sequence[Sequence[str]], total: float, size: float) -> list[float]:
    """Each column gets its least width. What is left goes first to those whose cells would wrap."""
    least = np.array(_least_widths(header, rows, size))
    longest = [
        max([0, *(len(line) for cell in cells for line in cell.split("\n"))])
        for _, *cells in zip(header, *rows, strict=True)
    ]
    wanted = np.maximum([_width(letters, size) for letters in longest] - least, 0)
    widths = least + wanted * np.clip((total - least.sum()) / max(wanted.sum(), 1), 0, 1)
    return (widths * total / widths.sum()).tolist()
