"""Numerical integration of functions that are smooth between known points."""

import numpy as np

from aftcore.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def gauss_legendre(edges: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights for the integral from the first to the last of the sorted `edges`."""
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()
