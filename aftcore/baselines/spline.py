"""The default baseline: a monotone spline for log Λ₀ against log κ, with Weibull tails."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from aftcore.arrays import Floats
from aftcore.baselines import links
from aftcore.errors import FitError, InputError

SLOPE_FLOOR = 0.05
"""Without a floor, a flat left end makes S(0+) < 1 and a flat right end breaks the bands."""

# The three quadratic B-splines that are not zero in a unit part, as polynomials in the position t within it:
# [integral, value, first derivative, second derivative][spline][1, t, t², t³].
_PIECES = np.array(
    [
        [[5 / 6, 1 / 2, -1 / 2, 1 / 6], [1 / 6, 1 / 2, 1 / 2, -1 / 3], [0, 0, 0, 1 / 6]],
        [[1 / 2, -1, 1 / 2, 0], [1 / 2, 1, -1, 0], [0, 0, 1 / 2, 0]],
        [[-1, 1, 0, 0], [1, -2, 0, 0], [0, 1, 0, 0]],
        [[1, 0, 0, 0], [-2, 0, 0, 0], [1, 0, 0, 0]],
    ]
)


@dataclass(frozen=True, kw_only=True)
class Spline:
    """log Λ₀ = θ₀ + ∫ Σ θⱼ bⱼ(u) du, where the slopes θⱼ are at least `SLOPE_FLOOR`.

    The range of u = log κ from `low` to `high` is cut into equal `parts`. Of the quadratic B-splines on
    them, the first two are merged, and the last two, so the slope levels off smoothly and stays constant
    beyond the ends. Equal slopes give a Weibull model whose log Λ₀ is θ₀ at the middle of the range.
    """

    low: float
    high: float
    parts: int
    name: Literal["spline"] = "spline"

    def __post_init__(self) -> None:
        if not (self.low < self.high and 2 <= self.parts <= 100):
            raise InputError("A spline needs a range of times, and from 2 to 100 knots.")

    @classmethod
    def place(cls, anchors: Floats, parts: int | None = None) -> "Spline":
        """Span the anchors from their 2% to their 98% quantile, by default in n^⅓ parts, from 5 to 20."""
        low, high = np.quantile(np.log(anchors), [0.02, 0.98])
        if high - low < 1e-6:
            raise FitError(
                "Nearly all patients have the same time: too few to shape a spline. Try the Weibull."
            )
        parts = parts or min(max(round(len(anchors) ** (1 / 3)), 5), 20)
        return cls(low=float(low), high=float(high), parts=parts)

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    @property
    def link(self) -> links.Link:
        return links.exponential

    @cached_property
    def lower(self) -> Floats:
        return np.array([-np.inf] + [SLOPE_FLOOR] * self.parts)

    @cached_property
    def roughness(self) -> Floats:
        return np.diff(np.eye(self.parts + 1)[1:], axis=0)

    @cached_property
    def _tables(self) -> tuple[Floats, Floats]:
        """The pieces in units of u, and what each spline adds to the integral in the parts beyond it."""
        width = (self.high - self.low) / self.parts
        pieces = _PIECES * (width ** (1.0 - np.arange(4)))[:, None, None]
        index = np.arange(self.parts + 2)
        # Counting the splines of the lower half from their upper end puts θ₀ at the middle of the range.
        before = width * np.clip((self.parts + 2) / 2 - index, 0, 1)
        passed = width * (index[:, None] < np.arange(self.parts)) - before[:, None]
        return pieces, passed

    def basis(self, u: Floats, order: int) -> Floats:
        pieces, passed = self._tables
        m, n = self.parts, len(u)
        inside = np.minimum(np.maximum(u, self.low), self.high)
        beyond = u - inside
        position = (inside - self.low) * (m / (self.high - self.low))
        part = np.minimum(np.maximum(position.astype(np.intp), 0), m - 1)
        powers = np.empty((4, n))
        powers[0], powers[1] = 1.0, position - part
        powers[2] = powers[1] * powers[1]
        powers[3] = powers[2] * powers[1]
        local = pieces[: order + 1] @ powers
        local[3:] *= beyond == 0

        out = np.zeros((order + 1, m + 2, n))
        np.take(passed, part, axis=1, out=out[0], mode="clip")
        cells = ((part * n + np.arange(n)) + n * np.arange(3)[:, None]).ravel()
        local[0] += out[0].take(cells).reshape(3, n)
        for derivative, values in zip(out, local, strict=True):
            derivative.reshape(-1)[cells] = values.reshape(-1)

        out[:, 1] += out[:, 0]
        out[:, m] += out[:, m + 1]
        out[0, 1] += np.minimum(beyond, 0)
        out[0, m] += np.maximum(beyond, 0)
        out[0, 0], out[1:, 0] = 1.0, 0.0  # The first row, now merged, becomes the intercept.
        return out[:, : m + 1]
