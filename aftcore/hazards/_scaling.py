"""The centre and scale of each term, in which a set of coefficients is given."""

from dataclasses import dataclass

import numpy as np

from aftcore.arrays import Floats
from aftcore.trial.follow_up import EncodedTrial


@dataclass(frozen=True)
class Scaling:
    """Inside a fit each term is (value − centre) / scale."""

    centre: Floats
    scale: Floats

    @classmethod
    def of(cls, trial: EncodedTrial, *, centre: bool = True) -> "Scaling":
        """Centre on the means, weighted by time for time-varying terms. Scale by the SD, or a switch's step."""
        time = trial.stop - trial.start
        time /= time.sum()
        mean = np.concatenate([trial.x.mean(axis=0), time @ trial.z])
        varying = zip(trial.z.T, mean[trial.x.shape[1] :], strict=True)
        spread = np.concatenate([trial.x.std(axis=0), [np.sqrt(time @ (z - m) ** 2) for z, m in varying]])
        steps = [trial.description.step_of(term) for term in trial.terms]
        scale = np.where(np.array(steps) > 0, steps, spread)
        return cls(mean if centre else np.zeros_like(mean), np.where(scale > 0, scale, 1.0))

    def apply(self, values: Floats, first: int = 0) -> Floats:
        """(terms, rows) The scaled transpose of (rows, terms) values, which begin at term `first`."""
        terms = slice(first, first + values.shape[1])
        return np.ascontiguousarray(((values - self.centre[terms]) / self.scale[terms]).T)
