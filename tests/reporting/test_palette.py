"""The colours, as people with each kind of colour blindness see them."""

from itertools import combinations

import numpy as np
import pytest

from aftcore_app.reporting.figures.heat import GAIN, LOSS
from aftcore_app.reporting.figures.style import PALETTE, STATE_COLOURS

# On linear RGB, from Machado, Oliveira and Fernandes (2009), at full severity.
VISION = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
APART = 10
"""A distance in CIELAB, about four times the least that can be noticed."""


def lab(colour, vision):
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    xyz = XYZ @ np.clip(vision @ linear, 0, 1) / XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def nearest(colours, vision):
    return min(np.linalg.norm(lab(a, vision) - lab(b, vision)) for a, b in combinations(colours, 2))


@pytest.mark.parametrize("name", VISION)
def test_colours_that_share_a_plot_stay_apart(name):
    for colours in (PALETTE, STATE_COLOURS, (LOSS, GAIN)):
        assert nearest(colours, VISION[name]) > APART


def test_the_simulation_confuses_what_people_do():
    assert nearest(("#0f7fc2", "#8a6fd1"), VISION["deuteranopia"]) < APART


def test_the_states_stay_apart_in_greyscale():
    assert nearest(STATE_COLOURS, XYZ[[1, 1, 1]]) > APART
