"""Predictions over a range of starts and durations of therapy."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from aftcore.errors import InputError
from aftcore.fitting.aft import AftFit
from aftcore.prediction.chance import CurveMaker
from aftcore.prediction.effects import time_ratio
from aftcore.prediction.scenario import Scenario, steps
from aftcore.prediction.states import event_free
from aftcore.prediction.summaries import difference, measure
from aftcore.terms import TimedTerm


def survival_ahead(
    model: AftFit,
    scenario: Scenario,
    landmarks: ArrayLike,
    *,
    ahead: float,
    duration: float = 0.0,
    level: float = 0.95,
    curve: CurveMaker = event_free,
) -> pd.DataFrame:
    """The paper's P(T > τ + ahead | T > τ), for each landmark τ.

    Each row describes different survivors, so the rows do not compare decisions; `gain_map` does.

    Parameters
    ----------
    model : Model
    scenario : Scenario
        The patient. Its own landmark is not used.
    landmarks : array of float
        The times τ.
    ahead : float
        How long after each τ to look.
    duration : float
        The length of one more course of the timed therapy, which starts at τ; 0 for none.
    level : float
        The confidence level.
    curve : callable
        Makes the `Curve`; by default, that of being event-free, and alive. See `chance_of`.

    Returns
    -------
    DataFrame
        A row for each τ: landmark, survival, lower, upper and extrapolated.
    """
    rows = []
    for landmark in np.ravel(landmarks).tolist():
        moved = replace(scenario, landmark=landmark)
        chance = curve(model, moved.with_course(_therapy(model), landmark, duration) if duration else moved)
        time = chance.checked(landmark + ahead)
        rows.append((landmark, *(part[0] for part in chance.band(time, level)), chance.extrapolated(time)[0]))
    return pd.DataFrame(rows, columns=["landmark", "survival", "lower", "upper", "extrapolated"])


def gain_map(
    model: AftFit,
    scenario: Scenario,
    horizon: float,
    *,
    starts: ArrayLike,
    durations: ArrayLike,
    level: float = 0.95,
    curve: CurveMaker = event_free,
) -> pd.DataFrame:
    """The event-free time that one more course adds, ∫ₛʰ (S with it − S without) dt, by its start and length.

    Where `favours_early_start` holds, the data give only the size of the gain, and not the best time to start.

    Parameters
    ----------
    model : Model
        It must have a timed therapy.
    scenario : Scenario
        The patient without the course. Its landmark is s.
    horizon : float
        h, from the study's origin and after the landmark.
    starts, durations : array of float
        When the course begins, from the study's origin, and how long it lasts.
    level : float
        The confidence level.
    curve : callable
        Makes the `Curve`; by default, that of being event-free, and alive. See `chance_of`.

    Returns
    -------
    DataFrame
        A row for each start and duration, with gain, lower, upper and extrapolated.
    """
    therapy, untreated = _therapy(model), curve(model, scenario)
    without, rows = measure(untreated, horizon), []
    for start in untreated.checked(starts).tolist():
        for duration in np.ravel(durations).tolist():
            treated = measure(curve(model, scenario.with_course(therapy, start, duration)), horizon)
            change = difference(untreated, treated, without, level)
            gain = change.restricted_mean
            rows.append((start, duration, gain.value, gain.lower, gain.upper, change.extrapolated))
    return pd.DataFrame(rows, columns=["start", "duration", "gain", "lower", "upper", "extrapolated"])


def favours_early_start(model: AftFit, scenario: Scenario, horizon: float) -> bool:
    """Whether the model's form alone makes a helpful course gain most when it starts at the landmark.

    It does if the therapy has one constant effect and nothing else changes between the landmark and the horizon.
    An interaction leaves the effect constant for any one patient; a timing term or a lag does not.
    A course of length d then moves κ by d·exp(−xβ − zγ)(exp(−γ_therapy) − 1) whenever it begins, so one that ends
    by the horizon gives the same chance there, and an earlier one gives a curve that is nowhere lower.
    With death this is said of being alive and free, and only if the therapy moves both risks the same way.
    It is never so under proportional hazards, where a course gains most while the baseline hazard is highest.

    Parameters
    ----------
    model : Model
        It must have a timed therapy.
    scenario : Scenario
        The patient without the course, as for `gain_map`.
    horizon : float
        From the study's origin.

    Returns
    -------
    bool

    Examples
    --------
    >>> favours_early_start(model, Scenario({"age": 63}, landmark=0.5), horizon=1.5)
    """
    _therapy(model)
    if model.family != "aft" or any(isinstance(term, TimedTerm) for term in model.terms):
        return False
    starts, terms, _ = steps(model.description, scenario, model.terms)
    ahead = terms[starts.searchsorted(scenario.landmark, side="right") - 1 : starts.searchsorted(horizon)]
    if len(model.exits) > 1:
        course = scenario.with_course(_therapy(model), scenario.landmark, horizon - scenario.landmark)
        ratios = [
            time_ratio(model.alone(each), course, scenario, horizon).time_ratio[0] for each in model.exits
        ]
        if min(ratios) < 1 < max(ratios):
            return False
    return bool((ahead == ahead[:1]).all())


def _therapy(model: AftFit) -> str:
    if model.description.therapy is None:
        raise InputError("This model has no therapy that is switched on and off over time.")
    return model.description.therapy
