"""What surrounds a slide's body: title, message, cautions, remarks and footer."""

import copy
import datetime
import io
from collections.abc import Sequence
from typing import Any

import pptx
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Pt

from aftcore.findings import has_code

from ...results.section import Section
from ..bundle import Bundle
from .claims import MISFIT
from .text import (
    BLUE,
    BOLD,
    CAUTION_FILL,
    CAUTION_INK,
    FAINT,
    Box,
    fitting_size,
    height_of,
    storable,
    text_box,
    write,
)

WIDTH, HEIGHT = 960, 540
TITLE = Box(40, 14, 880, 42)
BODY = Box(40, 66, 880, 438)
FINDING, UNDER_FINDING = Box(40, 14, 880, 68), Box(40, 90, 880, 414)
"""A title that is a sentence has two lines."""
_FOOTER, _NUMBER = Box(40, 512, 820, 18), Box(860, 510, 60, 20)
_TITLE_ONLY = 5
"""The layout's position in python-pptx's template."""

_CAUTION_SIZE, _REMARK_SIZE, _PADDING, _GAP = 13, 12, 5, 8
_MOST_FOR_MESSAGE, _MOST_FOR_CAUTIONS, _MOST_FOR_REMARKS = 80, 76, 58
_MOST_FOR_LEAD, _MOST_FOR_ALERTS = 48, 66


class Frame:
    """A section's words, laid out round the `body` that they leave.

    Attributes:
        displaced: Cautions too long to stand here. They need slides of their own.
    """

    def __init__(self, section: Section, *, alone: bool = False) -> None:
        """A slide that is `alone` is titled with a finding, and none continues it: what is cut is in its notes."""
        self.section, self.body, width = section, UNDER_FINDING if alone else BODY, BODY.width
        room = BODY._replace(height=_MOST_FOR_LEAD if alone else _MOST_FOR_MESSAGE)
        self._size = fitting_size(section.message, room, 16 if alone else 18, 13 if alone else 12)
        self._text = cut_to(section.message, room, self._size) if alone else section.message
        if section.message:
            self._message, self.body = self.body.cut_top(height_of([self._text], width, self._size) + _GAP)

        self._alerts = those_within(
            section.alerts, Box(0, 0, width - 2 * _PADDING, _MOST_FOR_ALERTS), _CAUTION_SIZE
        )
        if self._alerts:
            self._alerts_box, self.body = self.body.cut_top(_cautions_height(self._alerts))
            self.body = self.body.cut_top(_GAP)[1]

        self._remarks = _those_that_fit(section.remarks)
        if self._remarks:
            height = height_of([self._remarks], width, _REMARK_SIZE)
            self._remarks_box, self.body = self.body.cut_bottom(height)
            self.body = self.body.cut_bottom(_GAP)[1]

        self._cautions = section.cautions
        self.displaced: tuple[str, ...] = ()
        if alone:
            room = Box(0, 0, width - 2 * _PADDING, _MOST_FOR_CAUTIONS + _GAP)
            self._cautions = those_within(section.cautions, room, _CAUTION_SIZE)
        elif _cautions_height(section.cautions) > _MOST_FOR_CAUTIONS:
            self._cautions, self.displaced = ("Read this with the cautions that follow.",), section.cautions
        if self._cautions:
            self._cautions_box, self.body = self.body.cut_bottom(_cautions_height(self._cautions))
            self.body = self.body.cut_bottom(_GAP)[1]

    def draw(self, slide: Any) -> None:
        section = self.section
        if section.message:
            write(text_box(slide, self._message), self._text.split("\n"), self._size)
        if self._alerts:
            frame = text_box(slide, self._alerts_box, fill=CAUTION_FILL, margin=_PADDING)
            write(frame, self._alerts, _CAUTION_SIZE, colour=CAUTION_INK)
        if self._cautions:
            frame = text_box(slide, self._cautions_box, fill=CAUTION_FILL, margin=_PADDING)
            write(frame, self._cautions, _CAUTION_SIZE, colour=CAUTION_INK)
        if self._remarks:
            write(text_box(slide, self._remarks_box), [self._remarks], _REMARK_SIZE, colour=FAINT)
        add_notes(slide, section)


def add_notes(slide: Any, *sections: Section) -> None:
    """All the words of these sections, for the speaker."""
    said = (
        text
        for each in sections
        for text in (each.message, *each.alerts, *each.cautions, *each.remarks)
        if text
    )
    if notes := "\n".join(dict.fromkeys(said)):
        slide.notes_slide.notes_text_frame.text = storable(notes)


def cut_to(text: str, box: Box, size: float) -> str:
    """As many of the first words as fit, with a pointer to the rest."""
    kept = text.split(" ")
    while len(kept) > 1 and height_of([text], box.width, size) > box.height:
        kept.pop()
        text = f"{' '.join(kept)} … (in full in this slide’s notes)"
    return text


def those_within(cautions: Sequence[str], box: Box, size: float, gap: float = 0) -> tuple[str, ...]:
    """The first cautions that fit, and a count of any others."""
    for count in range(len(cautions), 0, -1):
        left = len(cautions) - count
        kept = (*cautions[:count], *([f"And {left} more: read them in this slide’s notes."] if left else []))
        if height_of(kept, box.width, size) + gap * len(kept) <= box.height:
            return kept
    room = box._replace(height=box.height - height_of([""], box.width, size) - 2 * gap)
    return (cut_to(cautions[0], room, size), *kept[1:]) if cautions else ()


def _cautions_height(cautions: Sequence[str]) -> float:
    return height_of(cautions, BODY.width - 2 * _PADDING, _CAUTION_SIZE) + 2 * _PADDING


def _those_that_fit(remarks: Sequence[str]) -> str:
    """The remarks for the slide itself: the longest are left to the speaker's notes until the rest fit."""
    kept, pointer = list(remarks), ""
    while height_of([text := " ".join(kept) + pointer], BODY.width, _REMARK_SIZE) > _MOST_FOR_REMARKS:
        kept.remove(max(kept, key=len))
        pointer = " More in this slide’s notes."
    return text.strip()


class Slides:
    """A 16:9 presentation whose every slide has a title, a number, and what must go with the model's results."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle, self._file = bundle, pptx.Presentation()
        self._file.slide_width, self._file.slide_height = Pt(WIDTH), Pt(HEIGHT)
        self._file.element.sldSz.attrib.pop("type", None)
        layouts = self._file.slide_layouts
        self._layout: Any = layouts[_TITLE_ONLY]
        for layout in list(layouts):
            if layout.name != self._layout.name:
                layouts.remove(layout)
        places = {
            PP_PLACEHOLDER.TITLE: TITLE,
            PP_PLACEHOLDER.BODY: BODY,
            PP_PLACEHOLDER.SLIDE_NUMBER: _NUMBER,
        }
        for shape in self._file.slide_master.placeholders:
            box = places.get(shape.placeholder_format.type, _FOOTER)
            shape.left, shape.top, shape.width, shape.height = box.emu

        properties = self._file.core_properties
        properties.title, properties.comments = storable(bundle.title)[:255], bundle.stamp
        properties.author = properties.last_modified_by = "aftcore"
        properties.created = properties.modified = datetime.datetime.now(datetime.UTC)
        self._list_notes_master()

    def _list_notes_master(self) -> None:
        """python-pptx leaves the notes' master out of the presentation's list, and Keynote then refuses the file."""
        link = self._file.part.relate_to(self._file.notes_master.part, RELATIONSHIP_TYPE.NOTES_MASTER)
        listed = (
            f'<p:notesMasterIdLst {nsdecls("p", "r")}><p:notesMasterId r:id="{link}"/></p:notesMasterIdLst>'
        )
        self._file.element.sldMasterIdLst.addnext(parse_xml(listed))

    def add(self, title: str, *, box: Box = TITLE, largest: int = 26, alerted: bool = False) -> Any:
        """`alerted` says that the slide will show the alerts itself."""
        slide = self._file.slides.add_slide(self._layout)
        shape = slide.shapes.title
        if box != TITLE:
            shape.left, shape.top, shape.width, shape.height = box.emu
        frame = shape.text_frame
        frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
        frame.vertical_anchor = MSO_ANCHOR.MIDDLE if box == FINDING else MSO_ANCHOR.BOTTOM
        frame.paragraphs[0].alignment = PP_ALIGN.LEFT
        size = fitting_size(title, box._replace(width=box.width / BOLD), largest)
        write(frame, [title], size, colour=BLUE, bold=True)

        alerts = [f"{self.bundle.stamp}."] if self.bundle.stamp else []
        if has_code(self.bundle.model.warnings, "misfit") and not alerted:
            alerts.append(MISFIT)
        elif self.bundle.model.warnings:
            alerts.append("This model has warnings: see the verdict.")
        if alerts:
            write(text_box(slide, _FOOTER), ["  ".join(alerts)], 12, colour="#9a3412", bold=True)
        self._number(slide)
        return slide

    def _number(self, slide: Any) -> None:
        """python-pptx does not carry a layout's slide number over to the slide."""
        for shape in self._layout.placeholders:
            if shape.placeholder_format.type == PP_PLACEHOLDER.SLIDE_NUMBER:
                number = copy.deepcopy(shape.element)
                number.xpath(".//p:cNvPr")[0].set("id", str(1 + max(each.shape_id for each in slide.shapes)))
                slide.shapes.element.append(number)

    def content(self) -> bytes:
        stream = io.BytesIO()
        self._file.save(stream)
        return stream.getvalue()
