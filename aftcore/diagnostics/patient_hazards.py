"""A model's cumulative hazard for a trial's patients, along their own histories."""

import numpy as np

from aftcore.arrays import Floats
from aftcore.fitting._transitions import EVENT
from aftcore.fitting.aft import AftFit
from aftcore.prediction._patients import Predictions
from aftcore.trial.trial import Trial


class PatientHazards:
    """The event's H(t) for every patient at once. Past the end of a history, its last raw values hold."""

    def __init__(self, model: AftFit, cohort: Trial) -> None:
        self._patients = Predictions(model, cohort.described_by(model.description), gradient=False)

    def cumulative_hazard(self, times: Floats) -> Floats:
        """(n,) H at one finite time for each patient."""
        return self._patients.cumulative_hazard([EVENT], times[:, None]).value[:, 0]


def event_or_death_hazard(model: AftFit, cohort: Trial, times: Floats) -> Floats:
    """(k, n) H of the event plus that of any death without it, at (k,) times for all or (k, n) times for each."""
    patients = Predictions(model, cohort.described_by(model.description), gradient=False)
    return patients.cumulative_hazard(model.exits, np.transpose(times)).value.T
