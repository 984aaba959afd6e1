"""When a therapy starts, and for how long it is given."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from aftcore.errors import InputError
from aftcore.prediction.curves import survival_band
from aftcore.prediction.scenario import Scenario
from aftcore.prediction.summaries import difference, measure
from aftcore.prediction.trajectory import Trajectory

if TYPE_CHECKING:
    from aftcore.model.model import Model


def survival_ahead(
    model: "Model",
    scenario: Scenario,
    landmarks: ArrayLike,
    *,
    ahead: float,
    duration: float = 0.0,
    level: float = 0.95,
) -> pd.DataFrame:
    """The paper's P(T > τ + ahead | T > τ) for each landmark τ, with a course of `duration` that starts at τ.

    Each row describes different survivors, so the rows do not compare decisions; `gain_map` does.
    The table has landmark, survival, lower, upper and extrapolated.
    """
    rows = []
    for landmark in np.ravel(landmarks).tolist():
        moved = replace(scenario, landmark=landmark)
        trajectory = Trajectory(
            model, moved.with_course(_therapy(model), landmark, duration) if duration else moved
        )
        time = trajectory.checked(landmark + ahead)
        band = survival_band(trajectory, time, level)
        rows.append((landmark, *(part[0] for part in band), trajectory.extrapolated(time)[0]))
    return pd.DataFrame(rows, columns=["landmark", "survival", "lower", "upper", "extrapolated"])


def gain_map(
    model: "Model",
    scenario: Scenario,
    horizon: float,
    *,
    starts: ArrayLike,
    durations: ArrayLike,
    level: float = 0.95,
) -> pd.DataFrame:
    """The event-free time gained by `horizon` from one more course, for the patient at one landmark.

    The table has a row for each start and duration, with gain, lower, upper and extrapolated. By the model's
    form, a helpful therapy gains most when it starts at once: the data give only the size of the gain.
    """
    therapy, trajectory = _therapy(model), Trajectory(model, scenario)
    without, rows = measure(trajectory, horizon), []
    for start in trajectory.checked(starts).tolist():
        for duration in np.ravel(durations).tolist():
            treated = measure(Trajectory(model, scenario.with_course(therapy, start, duration)), horizon)
            change = difference(model, treated, without, level)
            gain = change.restricted_mean
            rows.append((start, duration, gain.value, gain.lower, gain.upper, change.extrapolated))
    return pd.DataFrame(rows, columns=["start", "duration", "gain", "lower", "upper", "extrapolated"])


def _therapy(model: "Model") -> str:
    if model.description.therapy is None:
        raise InputError("This model has no therapy that is switched on and off over time.")
    return model.description.therapy
