"""One scenario under one transition: its hazard and cumulative hazard, with gradients."""

import numpy as np

from aftcore.arrays import Floats
from aftcore.fitting._transitions import EVENT
from aftcore.fitting.aft import AftFit
from aftcore.prediction._patients import only_patient
from aftcore.prediction.chance import Quantity, survival_of
from aftcore.prediction.scenario import Scenario
from aftcore.prediction.states import StateChance


class Trajectory(StateChance):
    """The event's transition, as if nothing competed with it. As a `Curve` it is P(T > t | T > landmark).

    For a model with death, `event_free` gives the chance of being alive and free.
    """

    def __init__(self, model: AftFit, scenario: Scenario) -> None:
        super().__init__(model.alone(), scenario, "survival")
        self.model = model

    def survival(self, times: Floats) -> Quantity:
        return survival_of(self.cumulative_hazard(times))

    def log_hazard(self, times: Floats) -> Quantity:
        return only_patient(self._patient.log_hazard(EVENT, times))

    def terms_at(self, times: Floats) -> Floats:
        """(times, terms) The centred terms in force."""
        rows = np.maximum(self.starts.searchsorted(times) - 1, 0)
        return self._patient.design.with_terms(self.model.terms).by_row()[rows] - self.model.centre
