"""What the calculator's chapters on timing and the model fold away on a screen."""

import re
from itertools import groupby

from ..results import rescue
from ..results.chances import offered
from ..results.general_text import general_sections
from ..results.section import Section
from ..results.timing_evidence import evidence_line
from .bundle import Bundle, Chapter

_BRIEF = ("Timing", "Model")
_STATISTICIAN = "For the statistician"


def folded_runs(bundle: Bundle, chapter: Chapter) -> list[tuple[str, list[Section]]]:
    """A chapter's sections in runs, each with the line under which it is folded. That is empty if it is not."""
    runs = groupby(
        chapter.sections, lambda section: _line(bundle, section) if chapter.title in _BRIEF else ""
    )
    return [(line, list(sections)) for line, sections in runs]


def chapter_reading(bundle: Bundle, chapter: Chapter) -> list[str]:
    """The remarks of the sections in view, as they hold for any patient, with no sentence twice."""
    if chapter.title not in _BRIEF:
        return []
    general = {each.key: each for each in general_sections(bundle.query, {})}
    said, paragraphs = set[str](), []
    for section in (each for line, run in folded_runs(bundle, chapter) if not line for each in run):
        sentences = re.split(r"(?<=\.) (?=[A-Z])", " ".join(general.get(section.key, section).remarks))
        paragraphs.append(" ".join(each for each in sentences if each not in said))
        said.update(sentences)
    if chapter.title == "Timing":
        others = (each for each in offered(bundle.model).values() if each != bundle.query.chance)
        paragraphs += [text for each in others for text in each.gain_remarks()]
    return list(filter(None, paragraphs))


def _line(bundle: Bundle, section: Section) -> str:
    model = bundle.model
    if section.key.startswith(("timing_evidence", "ratio_")):
        return evidence_line(model, bundle.tested_timing, bundle.query.level)
    if section.key in ("rescue", "lagged"):
        return rescue.line_in_sight(model, rescue.screen_of(model, bundle.trial)) or _STATISTICIAN
    return _STATISTICIAN if section.key.startswith(("joint_tests", "weights")) else ""
