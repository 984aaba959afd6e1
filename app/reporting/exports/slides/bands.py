"""Confidence bands as the layers of a stacked area chart.

Bands that overlap are cut into strips that do not, each in the mixed colour of those that cover it. So no layer has
a negative thickness, which programs need not stack alike.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from pptx.dml.color import RGBColor

from aftcore.arrays import Floats

from .areas import Area
from .text import rgb


class Ribbon(NamedTuple):
    """What lies between two edges on a grid. They are missing where it is not drawn."""

    name: str
    lower: Floats
    upper: Floats
    colour: str
    opacity: float


def strips(ribbons: Sequence[Ribbon]) -> list[Area]:
    """From the bottom up. The first is the gap between 0 and the lowest edge."""
    ribbons = [each for each in ribbons if (each.upper > each.lower).any()]
    if not ribbons:
        return []
    lower, upper = (np.array(edges) for edges in zip(*map(_closed, ribbons), strict=True))
    edges = np.sort(np.concatenate([lower, upper]), axis=0)
    areas = [Area("Gap", edges[0])]
    for bottom, top in pairwise(edges):
        covers = ((lower <= bottom) & (top <= upper)).T
        for members in np.unique(covers[top > bottom], axis=0):
            thickness = np.where((covers == members).all(axis=1), top - bottom, 0)
            over = [each for each, member in zip(ribbons, members, strict=True) if member]
            if over:
                areas.append(
                    Area(f"Band: {' + '.join(each.name for each in over)}", thickness, *_mixed(over))
                )
            elif areas[-1].colour is None:
                areas[-1] = Area("Gap", areas[-1].y + thickness)
            else:
                areas.append(Area("Gap", thickness))
    return areas


def _closed(ribbon: Ribbon) -> tuple[Floats, Floats]:
    """The edges, which meet where the ribbon is not drawn. An area with a missing value would plunge to 0."""
    drawn = ribbon.upper >= ribbon.lower
    places = np.arange(len(drawn))
    middle = np.interp(places, places[drawn], (ribbon.lower + ribbon.upper)[drawn] / 2)
    return np.where(drawn, ribbon.lower, middle), np.where(drawn, ribbon.upper, middle)


def _mixed(ribbons: Sequence[Ribbon]) -> tuple[RGBColor, float]:
    opacities = np.array([each.opacity for each in ribbons])
    colour = np.average([rgb(each.colour) for each in ribbons], axis=0, weights=opacities)
    return RGBColor(*map(round, colour.tolist())), float(1 - np.prod(1 - opacities))
