"""One slide of the talk, before it is drawn."""

from typing import NamedTuple

from ...results.section import Section


class TalkingPoint(NamedTuple):
    """Its section is titled with a finding, and `source` has the full wording, for the speaker's notes."""

    section: Section
    source: Section
