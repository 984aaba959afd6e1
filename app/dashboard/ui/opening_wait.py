"""The wait with which Timing opens, so that "start now or wait" has an answer and the sliders show its course."""

from dataclasses import replace

from ...reporting.results.timing_sections import compares_starts
from ...reporting.results.waiting import with_a_wait
from .. import tab_memory, workspace

_KEY = "opening wait"


def set_opening_wait(*, wanted: bool) -> None:
    """Set a round wait if there is none. Unless the user moves it, it goes again once it is not `wanted`."""
    work, things = workspace.current(), tab_memory.things()
    if not (wanted and compares_starts(work.model)):
        if things.pop(_KEY, None) == work.settings.delay:
            work.settings = replace(work.settings, delay=0.0)
    elif not work.settings.delay:
        things[_KEY] = with_a_wait(work.query).settings.delay
        work.settings = replace(work.settings, delay=things[_KEY])
