"""A baseline for each stratum. One baseline is the case of one stratum."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from scipy.linalg import block_diag

from aftcore.arrays import Floats, Ints
from aftcore.baselines.links import Link
from aftcore.baselines.protocol import Baseline, BaselineName


@dataclass(frozen=True)
class Stratified:
    """Its θ is that of each of the `baselines` in turn. To evaluate one of them, take it with `within`."""

    baselines: tuple[Baseline, ...]

    @property
    def name(self) -> BaselineName:
        """That of its baselines, but for those of small strata, which are Weibull."""
        return next((each.name for each in self.baselines if each.name != "weibull"), "weibull")

    @cached_property
    def lower(self) -> Floats:
        return np.concatenate([each.lower for each in self.baselines])

    @cached_property
    def roughness(self) -> Floats:
        return np.asarray(block_diag(*(each.roughness for each in self.baselines)))

    @property
    def link(self) -> Link:
        raise TypeError("Each stratum has its own link.")

    def basis(self, u: Floats, order: int) -> Floats:
        raise TypeError("Each stratum has its own basis.")


def joined(baselines: Sequence[Baseline]) -> Baseline:
    return baselines[0] if len(baselines) == 1 else Stratified(tuple(baselines))


def each_stratum(baseline: Baseline) -> tuple[Baseline, ...]:
    return baseline.baselines if isinstance(baseline, Stratified) else (baseline,)


def slices(sizes: Sequence[int]) -> list[slice]:
    """Where parts of these sizes lie when they are put end to end."""
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


def theta_places(baseline: Baseline) -> list[slice]:
    """Where each stratum's own θ is."""
    return slices([len(each.lower) for each in each_stratum(baseline)])


def within(baseline: Baseline, parameters: int, stratum: int) -> tuple[Baseline, Ints]:
    """A stratum's baseline, and the places of the coefficients and its θ among so many `parameters`.

    A baseline that is not stratified serves every stratum.
    """
    places = np.arange(parameters)
    if not isinstance(baseline, Stratified):
        return baseline, places
    coefficients, theta = np.split(places, [parameters - len(baseline.lower)])
    return baseline.baselines[stratum], np.append(coefficients, theta[theta_places(baseline)[stratum]])
