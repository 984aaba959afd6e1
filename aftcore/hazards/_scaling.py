"""The centre and scale of each term, in which a set of coefficients is given."""

from dataclasses import dataclass

import numpy as np

from aftcore.arrays import Floats
from aftcore.trial.follow_up import EncodedTrial


@dataclass(frozen=True)
class Scaling:
    """Inside a fit each term is (value − centre) / scale. Each stratum may have a centre of its own."""

    centre: Floats
    scale: Floats
    by_stratum: tuple[Floats, ...] = ()

    @classmethod
    def of(cls, trial: EncodedTrial, *, centre: bool = True) -> "Scaling":
        """Centre on the means, weighted by time for time-varying terms. Scale by the SD, or a switch's step."""
        mean, variance = _moments(trial)
        strata, centres = trial.strata, list[Floats]()
        if len(strata) > 1:
            # What differs only between strata goes into their baselines, so it is no part of a term's spread.
            centres, variances = map(list, zip(*(_moments(trial.take(each)) for each in strata), strict=True))
            variance = np.average(variances, axis=0, weights=[len(each) for each in strata])
        steps = [trial.description.step_of(term) for term in trial.terms]
        scale = np.where(np.array(steps) > 0, steps, np.sqrt(variance))
        scale = np.where(scale > 0, scale, 1.0)
        return cls(mean, scale, tuple(centres)) if centre else cls(np.zeros_like(mean), scale)

    def within(self, stratum: int) -> "Scaling":
        return Scaling(self.by_stratum[stratum], self.scale) if self.by_stratum else self

    def apply(self, values: Floats, first: int = 0) -> Floats:
        """(terms, rows) The scaled transpose of (rows, terms) values, which begin at term `first`."""
        terms = slice(first, first + values.shape[1])
        scaled = np.subtract(values.T, self.centre[terms, None], order="C")
        scaled /= self.scale[terms, None]
        return scaled


def _moments(trial: EncodedTrial) -> tuple[Floats, Floats]:
    """Each term's mean and variance."""
    time = trial.stop - trial.start
    time /= time.sum()
    mean = time @ trial.z
    varying = [time @ (z - own) ** 2 for z, own in zip(trial.z.T, mean, strict=True)]
    return np.concatenate([trial.x.mean(axis=0), mean]), np.concatenate([trial.x.var(axis=0), varying])
