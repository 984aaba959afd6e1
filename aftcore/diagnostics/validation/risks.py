"""A model's risks for a cohort, from what was known at the landmark."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aftcore.arrays import Floats, Ints
from aftcore.diagnostics.patient_hazards import event_or_death_hazard
from aftcore.model.model import Model
from aftcore.trial.trial import Trial


class Forecast(NamedTuple):
    """Each patient's predicted risk from the landmark."""

    landmark: float
    times: Floats  # (k,) increasing
    at: int  # the place of the horizon among them
    risks: Floats  # (k, n)
    first: Floats  # (n,) the risk by the horizon, had the covariates stayed as they were at time 0

    @property
    def horizon(self) -> float:
        return float(self.times[self.at])

    @property
    def risk(self) -> Floats:
        """(n,) By the horizon."""
        return np.asarray(self.risks[self.at])

    def take(self, patients: Ints) -> "Forecast":
        return self._replace(risks=self.risks[:, patients], first=self.first[patients])


def known_at(cohort: Trial, landmark: float) -> Trial:
    """The cohort without any history row that begins at the landmark or later, but for each patient's first."""
    rows = np.flatnonzero((cohort.start < landmark) | (cohort.start == 0))
    return replace(
        cohort,
        offsets=np.append(np.flatnonzero(cohort.start[rows] == 0), len(rows)),
        start=cohort.start[rows],
        stop=cohort.stop[rows],
        varying={name: values[rows] for name, values in cohort.varying.items()},
    )


def forecast(model: Model, cohort: Trial, landmark: float, times: Floats, at: int) -> Forecast:
    """With death, the risk is that of no longer being alive and free."""
    risks = _risks(model, known_at(cohort, landmark), landmark, times)
    if not (landmark and cohort.varying):
        return Forecast(landmark, times, at, risks, risks[at])
    return Forecast(landmark, times, at, risks, _risks(model, known_at(cohort, 0), landmark, times[[at]])[0])


def _risks(model: Model, known: Trial, landmark: float, times: Floats) -> Floats:
    reached = event_or_death_hazard(model, known, np.append(landmark, times))
    return -np.expm1(np.minimum(reached[0] - reached[1:], 0))
