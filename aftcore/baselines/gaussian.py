"""The paper's baseline: a hazard that is a sum of Gaussian densities."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import ndtr

from aftcore.arrays import Floats
from aftcore.baselines import links
from aftcore.errors import FitError, InputError
from aftcore.quadrature import gauss_legendre

_ROOT_TWO_PI = np.sqrt(2 * np.pi)


@dataclass(frozen=True, kw_only=True)
class Gaussian:
    """λ₀(κ) = Σ θᵤ φ((κ − μᵤ)/σᵤ)/σᵤ with θ ≥ 0, for `knots` μ and `widths` σ in the data's time unit.

    The penalty is ∫ λ₀″² over `penalty_range`.
    """

    knots: tuple[float, ...]
    widths: tuple[float, ...]
    penalty_range: tuple[float, float]
    name: Literal["gaussian"] = "gaussian"

    def __post_init__(self) -> None:
        if not self.knots or len(self.knots) != len(self.widths) or min(self.widths) <= 0:
            raise InputError("The Gaussian basis needs one positive width for each knot.")
        if not self.penalty_range[0] < self.penalty_range[1]:
            raise InputError("The penalty range must run from a lower to a higher time.")

    @classmethod
    def place(
        cls,
        anchors: Floats,
        *,
        knots: int | tuple[float, ...] | None = None,
        spacing: Literal["quantile", "even"] = "quantile",
        widths: float | tuple[float, ...] | None = None,
        penalty_range: tuple[float, float] | None = None,
    ) -> "Gaussian":
        """Choose from the anchors whatever is not given.

        By default n^⅓ knots, at least 5, lie from the anchors' 10% to their 90% quantile, and a width is
        half the ⅔ quantile of the anchors' distances from its knot.
        """
        if not isinstance(knots, tuple):
            count = knots or max(round(len(anchors) ** (1 / 3)), 5)
            places = np.quantile(anchors, np.linspace(0.1, 0.9, count))
            if spacing == "even":
                places = np.linspace(places[0], places[-1], count)
            # Tied times give the same knot twice, and two equal terms cannot be told apart.
            knots = tuple(places[np.diff(places, prepend=0) > 1e-9 * places].tolist())
        if widths is None:
            widths = tuple(float(np.quantile(np.abs(anchors - knot), 2 / 3)) / 2 for knot in knots)
            if min(widths) <= 1e-9 * max(knots):
                raise FitError("Most patients have the same time, so the knots have no width.")
        elif not isinstance(widths, tuple):
            widths = (widths,) * len(knots)
        span = penalty_range or (float(anchors.min()), float(anchors.max()))
        return cls(knots=knots, widths=widths, penalty_range=span)

    @property
    def link(self) -> links.Link:
        return links.identity

    @cached_property
    def lower(self) -> Floats:
        return np.zeros(len(self.knots))

    @cached_property
    def _columns(self) -> tuple[Floats, Floats]:
        return np.array(self.knots)[:, None], np.array(self.widths)[:, None]

    @cached_property
    def roughness(self) -> Floats:
        knots, widths = self._columns
        edges = np.append(knots + widths * np.linspace(-8, 8, 11), self.penalty_range)
        nodes, weights = gauss_legendre(np.unique(np.clip(edges, *self.penalty_range)))
        z = (nodes - knots) / widths
        bend = (z * z - 1) * np.exp(-0.5 * z * z) / (_ROOT_TWO_PI * widths**3)
        return np.asarray(np.linalg.qr((bend * np.sqrt(weights)).T, mode="r"))

    def basis(self, u: Floats, order: int) -> Floats:
        knots, widths = self._columns
        # Every term has ended 40 widths past its knot; stopping there keeps the powers below finite.
        ratio = np.exp(np.minimum(u, np.log((np.abs(knots) + 40 * widths).max()))) / widths
        z = ratio - knots / widths
        out = np.empty((order + 1, *z.shape))
        out[0] = ndtr(z) - ndtr(-knots / widths)
        if order >= 1:
            out[1] = ratio * np.exp(-0.5 * z * z) / _ROOT_TWO_PI
        if order >= 2:
            growth = 1 - z * ratio
            out[2] = out[1] * growth
        if order >= 3:
            out[3] = out[2] * growth - out[1] * ratio * (ratio + z)
        return out
