"""Placing labels on a slide's plot so that they do not overlap."""

from collections.abc import Sequence


def spread(wanted: Sequence[float], heights: Sequence[float], low: float, high: float) -> list[float]:
    """The middles of labels, in their own order and clear of each other: pushed up from `low`, then down from `high`.

    Labels that cannot all fit share the room.
    """
    squeeze = min(1, (high - low) / sum(heights))
    order = sorted(range(len(wanted)), key=lambda at: wanted[at])
    places = list(wanted)
    for at in order:
        places[at] = max(places[at], low + squeeze * heights[at] / 2)
        low = places[at] + squeeze * heights[at] / 2
    for at in reversed(order):
        places[at] = min(places[at], high - squeeze * heights[at] / 2)
        high = places[at] - squeeze * heights[at] / 2
    return places
