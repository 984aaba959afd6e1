"""The Weibull, log-normal and log-logistic baselines."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from aftcore.arrays import Floats
from aftcore.baselines import links

_LINKS = {"weibull": links.exponential, "lognormal": links.normal, "loglogistic": links.logistic}


@dataclass(frozen=True, kw_only=True)
class Parametric:
    """η = θ₀ + θ₁(log κ − origin), unpenalised. θ₁ is the shape: one over the `scale` of R's survreg.

    `origin` is the log of a typical time, which makes the fit the same in any time unit.
    """

    name: Literal["weibull", "lognormal", "loglogistic"]
    origin: float

    @property
    def link(self) -> links.Link:
        return _LINKS[self.name]

    @property
    def lower(self) -> Floats:
        return np.array([-np.inf, 1e-3])

    @property
    def roughness(self) -> Floats:
        return np.zeros((0, 2))

    def basis(self, u: Floats, order: int) -> Floats:
        out = np.zeros((order + 1, 2, len(u)))
        out[0, 0] = 1.0
        out[0, 1] = u - self.origin
        out[1:2, 1] = 1.0
        return out
