"""What every baseline provides.

With u = log κ, each cumulative baseline hazard has the form

    Λ₀ = G(η),    η = Σ θⱼ Bⱼ(u)

for a fixed link G and basis B. A baseline holds the link and the basis; θ belongs to the fit.
"""

from typing import Literal, Protocol, get_args

from aftcore.arrays import Floats
from aftcore.baselines.links import Link

BaselineName = Literal["spline", "gaussian", "weibull", "lognormal", "loglogistic"]
BASELINES: tuple[BaselineName, ...] = get_args(BaselineName)


class Baseline(Protocol):
    @property
    def name(self) -> BaselineName: ...

    @property
    def link(self) -> Link: ...

    @property
    def lower(self) -> Floats:
        """(m,) The lower bound of each θ."""

    @property
    def roughness(self) -> Floats:
        """(k, m) D, where the penalty θᵀRθ is |Dθ|². In this form it keeps its digits under heavy smoothing."""

    def basis(self, u: Floats, order: int) -> Floats:
        """(order + 1, m, len(u)) The basis and its first `order` derivatives in u, up to the third."""
