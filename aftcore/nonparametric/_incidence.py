"""The share who have had an outcome, from exact times, with Greenwood's variance of it and of the area under it."""

from functools import cached_property

import numpy as np

from aftcore.arrays import Bools, Floats


class Incidence:
    """One minus the Kaplan–Meier curve; or, where other outcomes compete, the Aalen–Johansen curve.

    Parameters
    ----------
    entry, end : (n,)
        Each patient is at risk in (entry, end].
    had, competing : (n,)
        Who had the outcome at `end`, and who had another.
    start : float
        The chances are those of a patient who is at risk at this time.

    Attributes
    ----------
    times : (k,)
        When somebody had either.
    """

    def __init__(self, entry: Floats, end: Floats, had: Bools, competing: Bools, start: float = 0.0) -> None:
        self._kinds = had & (end > start), competing & (end > start)
        self.times = np.unique(end[self._kinds[0] | self._kinds[1]])
        self._past = np.searchsorted(self.times, end, side="right")
        self._first = np.searchsorted(self.times, np.minimum(entry, np.nextafter(end, 0)), "right")

    def _rates(self, weights: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """At each time: the number at risk, the shares of them with each outcome, and the chance of neither before."""
        size = len(self.times) + 1
        at_risk = np.cumsum(np.bincount(self._first, weights, size) - np.bincount(self._past, weights, size))[
            :-1
        ]
        own, other = (np.bincount(self._past, weights * had, size)[1:] / at_risk for had in self._kinds)
        return at_risk, own, other, np.append(1.0, np.cumprod(np.maximum(1 - own - other, 0)))

    def chances(self, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """(1 + k,) The chances of the outcome, of the other and of neither, at the start and just after each time."""
        _, own, other, free = self._rates(weights)
        return np.append(0.0, np.cumsum(free[:-1] * own)), np.append(0.0, np.cumsum(free[:-1] * other)), free

    @cached_property
    def _parts(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Each time's rise, and the weights of r², of r·c and of c² in the variance of Σ c·rise.

        Here r is what later times add to that sum. The delta method takes each time's two rates as multinomial, which
        with no competing outcome is Greenwood's formula.
        """
        at_risk, own, other, free = self._rates(np.ones(len(self._past)))
        staying, before = 1 - own - other, free[:-1]
        odds = np.divide(own + other, staying, out=np.zeros(len(own)), where=staying > 1e-12)
        return (
            before * own,
            odds / at_risk,
            -2 * before * own / at_risk,
            before**2 * own * (1 - own) / at_risk,
        )

    def chance_variance(self) -> Floats:
        """(1 + k,) Of the outcome's chance, at the start and just after each time."""
        rises, later, both, own = self._parts
        risen, total = np.cumsum(rises), np.cumsum
        squares = risen**2 * total(later) - 2 * risen * total(later * risen) + total(later * risen**2)
        return np.append(0.0, np.maximum(squares + risen * total(both) - total(both * risen) + total(own), 0))

    def area_variance(self, horizon: float) -> float:
        """Of the area under the outcome's chance, up to the horizon."""
        rises, later, both, own = self._parts
        lengths = np.maximum(horizon - self.times, 0)
        rest = (lengths * rises).sum() - np.cumsum(lengths * rises)
        return max(float(later @ rest**2 + both @ (rest * lengths) + own @ lengths**2), 0.0)
