"""A model's cumulative hazard for a trial's patients, along their own histories."""

import numpy as np

from aftcore.arrays import Floats
from aftcore.fitting.aft import AftFit
from aftcore.fitting.death_likelihood import AFTER
from aftcore.terms import Histories, encode
from aftcore.trial.trial import Trial

_BLOCK = 8192


class PatientHazards:
    """H(t) for every patient at once. Past the end of a history, its last raw values are taken to hold.

    The terms still follow from those: a course that goes on comes to have lasted, and a lagged one takes effect.
    """

    def __init__(self, model: AftFit, cohort: Trial) -> None:
        own = cohort.described_by(model.description)
        stop = own.stop.copy()
        stop[own.offsets[1:] - 1] = np.inf
        endless = Histories(
            offsets=own.offsets, start=own.start, stop=stop, fixed=own.fixed, varying=own.varying
        )
        trial = encode(model.terms, endless)
        self._model, self._trial, self._owner = model, trial, trial.owner
        fixed, varying = np.split(model.coefficients, [trial.x.shape[1]])
        effect = (trial.x @ fixed)[self._owner] + trial.z @ varying - model.centre @ model.coefficients
        self._speed = np.exp(np.clip(-effect, -300, 300))

    def cumulative_hazard(self, times: Floats) -> Floats:
        """(n,) H at one finite time for each patient."""
        model, trial = self._model, self._trial
        spent = np.maximum(np.minimum(trial.stop, times[self._owner]) - trial.start, 0)
        kappa = np.add.reduceat(self._speed * spent, trial.offsets[:-1])
        blocks = np.split(np.log(np.maximum(kappa, 1e-300)), range(_BLOCK, len(kappa), _BLOCK))
        eta = np.concatenate([model.theta @ model.baseline.basis(u, 0)[0] for u in blocks])
        return np.maximum(model.baseline.link(eta).value, 0) * (times > 0)


def event_or_death_hazard(model: AftFit, cohort: Trial, times: Floats) -> Floats:
    """(k, n) H of the event plus that of any death without it, at (k,) times for all or (k, n) times for each."""
    hazards = [PatientHazards(fit, cohort) for name, fit in model.transition_fits.items() if name != AFTER]
    each_time = (np.broadcast_to(time, len(cohort)) for time in times)
    return np.array([sum(each.cumulative_hazard(time) for each in hazards) for time in each_time])
