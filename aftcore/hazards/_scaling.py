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
        mean, time = _means(trial)
        varying = zip(trial.z.T, mean[trial.x.shape[1] :], strict=True)
        spread = np.concatenate([trial.x.std(axis=0), [np.sqrt(time @ (z - m) ** 2) for z, m in varying]])
        steps = [trial.description.step_of(term) for term in trial.terms]
        scale = np.where(np.array(steps) > 0, steps, spread)
        own = (
            ()
            if trial.stratum is None or not centre
            else (_means(trial.take(each))[0] for each in trial.strata)
        )
        return cls(mean if centre else np.zeros_like(mean), np.where(scale > 0, scale, 1.0), tuple(own))

    def within(self, stratum: int) -> "Scaling":
        return Scaling(self.by_stratum[stratum], self.scale) if self.by_stratum else self

    def apply(self, values: Floats, first: int = 0) -> Floats:
        """(terms, rows) The scaled transpose of (rows, terms) values, which begin at term `first`."""
        terms = slice(first, first + values.shape[1])
        return np.ascontiguousarray(((values - self.centre[terms]) / self.scale[terms]).T)


def _means(trial: EncodedTrial) -> tuple[Floats, Floats]:
    """Each term's mean, and each row's share of all the time."""
    time = trial.stop - trial.start
    time /= time.sum()
    return np.concatenate([trial.x.mean(axis=0), time @ trial.z]), time
