"""How patients count when they have weights or come in clusters, and how to draw them again."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from aftcore.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Sample:
    """Weighted patients, in `count` units that are independent: the clusters, or else the patients themselves."""

    weights: Floats
    units: Ints
    count: int

    @classmethod
    def of(cls, weights: Floats, clusters: Ints | None) -> "Sample":
        units = np.arange(len(weights)) if clusters is None else np.unique(clusters, return_inverse=True)[1]
        return cls(weights, units, int(units.max()) + 1)

    def take(self, members: Bools | Ints) -> "Sample":
        """The units keep their numbers, so one seed gives a cluster the same draws in each group of patients."""
        return replace(self, weights=self.weights[members], units=self.units[members])

    def renumbered(self) -> "Sample":
        """With the units in the order of their first patients."""
        return replace(self, units=pd.factorize(self.units)[0])

    @property
    def effective(self) -> float:
        """How many equal units these are worth: (Σs)² / Σs², with s each one's weight."""
        sizes = np.bincount(self.units, self.weights)
        return float(sizes.sum() ** 2 / (sizes @ sizes))

    @property
    def df(self) -> float:
        return max(self.effective - 1, 1.0)

    def redrawn(self, random: np.random.Generator) -> Floats:
        """The patients' weights in one Bayesian bootstrap of the units."""
        return self.weights * random.exponential(size=self.count)[self.units]

    @property
    def widening(self) -> float:
        """What the spread of those draws lacks with k units: √((k + 1) / (k − 1)). One unit shows no spread: 0."""
        k = self.effective
        return float(np.sqrt((k + 1) / (k - 1))) if k > 1 + 1e-9 else 0.0
