"""The trial's result at every horizon of its grid, worded, so that a slider in a browser need only look one up."""

from dataclasses import replace
from typing import Any

from .. import markup
from .trial_arms import at_horizon, horizon_mark
from .trial_view import TrialView


def horizon_stops(view: TrialView, *, titled: bool = True) -> list[dict[str, Any]]:
    """For each time after the first: the plot's mark, and the HTML of the section's head and table."""
    parts, stops = markup.parts(), []
    for time in view.result.times[1:]:
        there = replace(view, horizon=time)
        section = at_horizon(there)
        html = {"head": parts.head(section, titled), "table": parts.table(section.table)}
        stops.append({"time": time, "mark": horizon_mark(there)._asdict(), **html})
    return stops


def horizon_slider(view: TrialView, stops: list[dict[str, Any]]) -> dict[str, Any]:
    """What web/horizon.js reads. `of` tells one comparison from another."""
    result = view.result
    at = min(range(len(stops)), key=lambda each: abs(stops[each]["time"] - view.time))
    return {"of": str(hash((result.digest, result.arms, result.times))), "at": at, "stops": stops}
