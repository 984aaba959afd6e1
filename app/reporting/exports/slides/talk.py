"""The few slides that one would show: which results, and in what order."""

from ..bundle import Bundle
from . import effects, patient, timing, trial, verdict
from .point import TalkingPoint

MOST_SLIDES = 10
"""With the title slide."""

_SPARE = ("agreement", "fates", "strata", "timing_evidence", "subgroups", "confounding", "pinned")
"""The points that give way, in this order, when there are too many."""


def points(bundle: Bundle) -> list[TalkingPoint]:
    """What follows the title slide."""
    found = [point for part in (trial, effects, patient, timing, verdict) for point in part.points(bundle)]
    for key in _SPARE:
        if len(found) >= MOST_SLIDES:
            found = [point for point in found if point.section.key != key]
    return found
