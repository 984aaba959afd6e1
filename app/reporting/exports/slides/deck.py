"""From a bundle to slides: one for each point of the talk and, in the appendix, for each plot, table and icon array."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

import pandas as pd
from pptx.enum.text import PP_ALIGN
from pptx.util import Pt

from ...figures.forest import ForestPlot
from ...figures.heat import HeatPlot
from ...figures.lines import LinePlot
from ...figures.panels import PanelPlot
from ...figures.stack import StackPlot
from ...results import words
from ...results.prediction import Prediction
from ...results.section import Headline, IconArray, Section
from ..bundle import Bundle
from ..printed_map import heat_caption
from .curves import draw_curves, draw_panels
from .forest import forests, whole_forest
from .frame import BODY, FINDING, Frame, Slides, add_notes
from .point import TalkingPoint
from .stack import draw_stack
from .tables import TIGHT, SlideTable, heat_map
from .talk import points
from .text import (
    BLUE,
    BOLD,
    FAINT,
    RULE,
    Box,
    add_run,
    fitting_size,
    height_of,
    text_box,
    width_of,
    wrapped,
    write,
)

Drawing = Callable[[Any, Box], None]
"""Draws a slide's body in a box."""

_PANELS_ACROSS = 4
_HEADLINES_WIDTH = 225
_PROSE_SIZE, _PROSE_GAP = 18, 12


def deck_pptx(bundle: Bundle) -> bytes:
    slides = Slides(bundle)
    cover = slides.add(bundle.title, box=Box(40, 110, 880, 150), largest=40)
    write(text_box(cover, Box(40, 280, 880, 80)), _about(bundle), 20, colour=FAINT)
    add_notes(cover, Section(key="cover", title=bundle.title, message=bundle.subtitle))
    if bundle.stamp:
        write(text_box(cover, Box(40, 370, 880, 40)), [bundle.stamp], 24, colour="#9a3412", bold=True)
    for point in points(bundle):
        _add_point(slides, point)
    if bundle.appendix:
        slides.add("Appendix: every result in full", box=Box(40, 110, 880, 150), largest=40)
        every = Prediction(bundle.query).curves(bundle.pinned_lines, view="all")
        for section in (bundle.sections | {every.key: every}).values():
            _add_section(slides, section.printed())
    return slides.content()


def _about(bundle: Bundle) -> list[str]:
    level = words.level_name(bundle.query.level)
    return [
        f"{bundle.model.info.patients:,} patients. Exported {bundle.date}.",
        f"Bands, brackets and “likely” give {level} confidence intervals.",
    ]


def _add_point(slides: Slides, point: TalkingPoint) -> None:
    section, stamp = point.section, slides.bundle.stamp
    slide, plot = (
        slides.add(section.title, box=FINDING, largest=28, alerted=bool(section.alerts)),
        section.plot,
    )
    frame = Frame(section, alone=True)
    frame.draw(slide)
    add_notes(slide, section, point.source)
    box = frame.body
    if section.headlines:
        column, box = box.cut_left(_HEADLINES_WIDTH)
        _draw_headlines(slide, column, section.headlines)
    if isinstance(plot, LinePlot):
        draw_curves(slide, box, plot, stamp=stamp)
    elif isinstance(plot, StackPlot):
        draw_stack(slide, box, plot, stamp=stamp)
    elif isinstance(plot, PanelPlot):
        draw_panels(slide, box, plot.panels, stamp=stamp)
    elif isinstance(plot, ForestPlot):
        whole_forest(plot, box).draw(slide, box, stamp=stamp)
    elif section.table is not None:
        _draw_table(slide, box, section.table)


def _draw_headlines(slide: Any, box: Box, headlines: Sequence[Headline]) -> None:
    """Large numbers down a column, each between its name and its limits."""
    box = box._replace(width=box.width - 10).cut_top(8)[1]
    height = min(box.height / len(headlines), 130)
    line = Box(0, 0, box.width / BOLD, min(0.45 * height, 60))
    large = min(_one_line(each.value, line) for each in headlines)
    rest = box._replace(height=height - 1.2 * large - 6)
    size = min(fitting_size(f"{each.name}\n{each.detail}".strip(), rest, 16, 12) for each in headlines)
    for at, each in enumerate(headlines):
        frame = text_box(slide, box._replace(top=box.top + at * height, height=height))
        write(frame, [each.name], size)
        write(frame, [each.value], large, colour=BLUE, bold=True)
        write(frame, filter(None, [each.detail]), size, colour=FAINT)


def _one_line(text: str, box: Box) -> int:
    return int(min(box.height / 1.2, box.width / width_of(text, 1)))


def _draw_table(slide: Any, box: Box, table: pd.DataFrame) -> None:
    """In type that a room can read. Rows that do not fit are counted, and go to the notes."""
    fitted = SlideTable.fitted(table, box, sizes=(20, 18, 16, 14), padding=TIGHT)
    if len(fitted.pages(box.height)) > 1:
        foot, box = box.cut_bottom(20)
        box = box.cut_bottom(6)[1]
        smallest = SlideTable.fitted(table, box, sizes=(14,), padding=TIGHT)
        fitted = smallest.shortened(box.height).pages(box.height)[0]
        left = len(table) - len(fitted.rows)
        pointer = (
            f"And {left} more: read them in this slide’s notes." if left else "In full in this slide’s notes."
        )
        write(text_box(slide, foot), [pointer], 14, bold=True)
        rows = (" | ".join(map(str, row)) for row in table.to_numpy())
        write(slide.notes_slide.notes_text_frame, rows, 12)
    fitted.draw(slide, box)


def _add_section(slides: Slides, section: Section) -> None:
    if section.plot is None and section.table is None and not section.icon_arrays:
        _add_prose(slides, section.title, [section.message, *section.cautions, *section.remarks])
        return
    frame = Frame(section)
    if section.plot is not None:
        _add_plot(slides, section)
    if section.icon_arrays:
        _add(slides, section.title, frame, [partial(_draw_icon_arrays, icon_arrays=section.icon_arrays)])
    if section.table is not None:
        pages = SlideTable.fitted(section.table, frame.body).pages(frame.body.height)
        title = f"{section.title}: in numbers" if section.plot else section.title
        _add(slides, title, frame, [page.draw for page in pages])
    _add_prose(slides, f"{section.title}: cautions", frame.displaced)


def _add_plot(slides: Slides, section: Section) -> None:
    plot, stamp = section.plot, slides.bundle.stamp
    drawings: list[Drawing]
    if isinstance(plot, HeatPlot):
        message = f"{section.message}\n{heat_caption(plot)}"
        frame = Frame(replace(section, message=message))
        drawings = [page.draw for page in heat_map(plot, frame.body).pages(frame.body.height)]
    elif isinstance(plot, ForestPlot):
        frame = Frame(section)
        drawings = [partial(part.draw, stamp=stamp) for part in forests(plot, frame.body)]
    elif isinstance(plot, StackPlot):
        frame = Frame(section)
        drawings = [partial(draw_stack, plot=plot, stamp=stamp)]
    else:
        assert plot is not None
        frame = Frame(section)
        if isinstance(plot, LinePlot):
            drawings = [partial(draw_curves, plot=plot, stamp=stamp)]
        else:
            panels = list(plot.panels.items())
            across = _PANELS_ACROSS if len(panels) <= _PANELS_ACROSS else _PANELS_ACROSS - 1
            rows = (dict(panels[start : start + across]) for start in range(0, len(panels), across))
            drawings = [partial(draw_panels, panels=row, stamp=stamp) for row in rows]
    _add(slides, section.title, frame, drawings)


def _add(slides: Slides, title: str, frame: Frame, drawings: Sequence[Drawing]) -> None:
    for number, draw in enumerate(drawings, start=1):
        slide = slides.add(_numbered(title, number, len(drawings)), alerted=bool(frame.section.alerts))
        frame.draw(slide)
        draw(slide, frame.body)


def _numbered(title: str, number: int, count: int) -> str:
    return f"{title} ({number} of {count})" if count > 1 else title


def _add_prose(slides: Slides, title: str, paragraphs: Sequence[str]) -> None:
    """Paragraphs over as many slides as they need. Only one that is longer than a slide is split."""
    box = BODY.cut_top(_PROSE_GAP)[1]
    most_lines = int(box.height / height_of([""], box.width, _PROSE_SIZE))
    pages: list[list[str]] = []
    for paragraph in filter(None, paragraphs):
        lines = wrapped(paragraph, box.width, _PROSE_SIZE)
        parts = [" ".join(lines[at : at + most_lines]) for at in range(0, len(lines), most_lines)]
        for part in parts if len(parts) > 1 else [paragraph]:
            page = [*pages[-1], part] if pages else []
            if page and height_of(page, box.width, _PROSE_SIZE) + _PROSE_GAP * len(page) <= box.height:
                pages[-1] = page
            else:
                pages.append([part])
    for number, page in enumerate(pages, start=1):
        frame = text_box(slides.add(_numbered(title, number, len(pages))), box)
        write(frame, page, _PROSE_SIZE)
        for each in frame.paragraphs:
            each.space_after = Pt(_PROSE_GAP)


def _draw_icon_arrays(slide: Any, box: Box, *, icon_arrays: Sequence[IconArray]) -> None:
    """Ten rows of ten dots for each, as text, under a key if they fall into groups."""
    if groups := icon_arrays[0].groups:
        key = text_box(slide, box._replace(height=20)).paragraphs[0]
        key.alignment, box = PP_ALIGN.CENTER, box.cut_top(12)[1]
        for group in groups:
            add_run(key, "● ", 14, colour=group.colour)
            add_run(key, f"{group.label.capitalize()}     ", 14)
    for column, icon_array in zip(box.columns(len(icon_arrays)), icon_arrays, strict=True):
        above, below = column.cut_top(16)[1].cut_top(230)
        dots, caption = text_box(slide, above), text_box(slide, below, margin=8)
        dots.word_wrap = False
        colours = [group.colour for group in icon_array.groups for _ in range(group.size)]
        colours = colours or [icon_array.colour if at < icon_array.event_free else RULE for at in range(100)]
        for row in range(10):
            paragraph = dots.add_paragraph() if row else dots.paragraphs[0]
            paragraph.line_spacing = Pt(22)
            for colour, alike in groupby(colours[10 * row : 10 * row + 10]):
                add_run(paragraph, "●" * len(list(alike)), 32, colour=colour)
        write(caption, [icon_array.name], 16 if len(icon_array.name) < 60 else 12, bold=True)
        write(caption, [icon_array.caption], 13 if groups else 16)
        for paragraph in (*dots.paragraphs, *caption.paragraphs):
            paragraph.alignment = PP_ALIGN.CENTER
