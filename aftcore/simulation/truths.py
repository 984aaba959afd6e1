"""The true baselines that data are drawn from, in closed form. They share no code with the fitted ones."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from scipy.special import ndtr

from aftcore.arrays import Floats

TruthName = Literal["rising", "gentle", "falling", "lognormal", "loglogistic", "two-humped"]


class Truth(Protocol):
    """The distribution of κ at the event. Each has its median near 1."""

    def draw(self, rng: np.random.Generator, count: int) -> Floats: ...

    def survival(self, kappa: Floats) -> Floats: ...

    def hazard(self, kappa: Floats) -> Floats: ...


@dataclass(frozen=True)
class _Weibull:
    shape: float

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.weibull(self.shape, count)

    def survival(self, kappa: Floats) -> Floats:
        return np.exp(-(kappa**self.shape))

    def hazard(self, kappa: Floats) -> Floats:
        return self.shape * kappa ** (self.shape - 1)


@dataclass(frozen=True)
class _LogLogistic:
    shape: float

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return np.exp(rng.logistic(size=count) / self.shape)

    def survival(self, kappa: Floats) -> Floats:
        return 1 / (1 + kappa**self.shape)

    def hazard(self, kappa: Floats) -> Floats:
        return self.shape * kappa ** (self.shape - 1) * self.survival(kappa)


@dataclass(frozen=True)
class _LogNormals:
    """A mixture, in equal shares, of log-normal distributions with these medians and one SD of log κ."""

    medians: tuple[float, ...]
    sd: float

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.choice(self.medians, count) * rng.lognormal(0, self.sd, count)

    def _scores(self, kappa: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(np.divide.outer(kappa, self.medians)) / self.sd

    def survival(self, kappa: Floats) -> Floats:
        return ndtr(-self._scores(kappa)).mean(axis=-1)

    def hazard(self, kappa: Floats) -> Floats:
        density = np.exp(-0.5 * self._scores(kappa) ** 2).mean(axis=-1) / (np.sqrt(2 * np.pi) * self.sd)
        return density / kappa / self.survival(kappa)


TRUTHS: dict[TruthName, Truth] = {
    "rising": _Weibull(3.0),
    "gentle": _Weibull(1.15),
    "falling": _Weibull(0.7),
    "lognormal": _LogNormals((1.0,), 0.8),
    "loglogistic": _LogLogistic(2.5),
    "two-humped": _LogNormals((0.4, 1.6), 0.3),
}
