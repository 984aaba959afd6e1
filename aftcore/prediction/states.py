"""State probabilities for one scenario: alive and free, had the event, died without it, and alive."""

from functools import cache, partial
from typing import Literal, get_args

import numpy as np

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.fitting._transitions import AFTER, DEATH, EVENT
from aftcore.fitting.aft import AftFit
from aftcore.prediction._patients import Predictions, only_patient
from aftcore.prediction.chance import Band, Curve, CurveMaker, Quantity, survival_band
from aftcore.prediction.plans import unseen_combinations, unseen_courses
from aftcore.prediction.scenario import Scenario, history, outside_range

ChanceName = Literal["survival", "event", "death", "alive"]
CHANCES: tuple[ChanceName, ...] = get_args(ChanceName)

BEFORE_ENTRY = "it counts from a time at which fewer than ten patients had entered"

_ROUNDING = 1 + 1e-9


def chances(model: AftFit) -> tuple[ChanceName, ...]:
    """The chances that a model gives.

    Parameters
    ----------
    model : Model

    Returns
    -------
    tuple of str
        `survival` alone for one event. With death, that means alive and free, and there are also `event` (has had
        it, alive or not), `death` (died without it) and, if deaths after the event were recorded, `alive`.
    """
    return CHANCES[: 4 if AFTER in model.transitions else 3 if DEATH in model.transitions else 1]


@cache
def chance_of(name: ChanceName) -> CurveMaker:
    """One of a model's `chances`, as the `curve` that the summaries take.

    With S = exp(−H₀ − H₁) and the landmark s, `survival` is S(t) / S(s), `event` is ∫ S h₀ / S(s), `death` is
    ∫ S h₁ / S(s), and `alive` is `survival` + ∫ S(u) h₀(u) exp(H₂(u) − H₂(t)) du / S(s).

    Parameters
    ----------
    name : str

    Returns
    -------
    callable
        It makes a `Curve` from a model and a scenario, or raises `InputError` if the model lacks this chance.

    Examples
    --------
    >>> outlook(model, Scenario({"age": 63}), horizon=1.5, curve=chance_of("alive"))
    """
    if name not in CHANCES:
        raise InputError(f"There is no chance '{name}'. Use one of: {', '.join(CHANCES)}.")
    return event_free if name == "survival" else partial(StateChance, name=name)


def event_free(model: AftFit, scenario: Scenario) -> Curve:
    """The chance of being free of the event; with death, of being alive and free."""
    return StateChance(model, scenario, "survival")


class StateChance(Curve):
    """One of a model's `chances` for one scenario, with its gradient in the parameters of all transitions."""

    def __init__(self, model: AftFit, scenario: Scenario, name: ChanceName) -> None:
        if name not in chances(model):
            lacks = "deaths after the event" if DEATH in model.transitions else "deaths"
            raise InputError(f"This model was fitted without {lacks}, so it has no chance '{name}'.")
        self._model, self.name, self.rising = model, name, name in (EVENT, DEATH)
        self.covariance, self.inference = model.joint_covariance, model.joint_inference
        self.landmark, self.follow_up = scenario.landmark, model.support.follow_up
        self._history = history(model.description, scenario)
        self._patient = Predictions(model, self._history, scenario.landmark)
        self.starts = self._patient.design.start

    def at(self, times: Floats) -> Quantity:
        return only_patient(self._patient.chance(self.name, times))

    def cumulative_hazard(self, times: Floats) -> Quantity:
        """H(t) − H(landmark), of the event and any death without it."""
        return only_patient(self._patient.cumulative_hazard(self._model.exits, times))

    def band(self, times: Floats, level: float) -> Band:
        if self.name == "survival":
            return survival_band(self, self.cumulative_hazard(times), level)
        return super().band(times, level)

    def limits(self) -> dict[str, float]:
        early = self.landmark < self._patient.fit_of(EVENT, 0).support.entered / _ROUNDING
        return self.unseen() | ({BEFORE_ENTRY: -np.inf} if early else {}) | self.reach()

    def unseen(self) -> dict[str, float]:
        """Those of `limits` that come of the scenario itself being unlike any in the data."""
        outside = outside_range(self._model.description, self._history)
        found = {f"{label} is outside the range of the data": time for label, time in outside.items()}
        found |= unseen_courses(self._model, self._history)
        found |= unseen_combinations(self._model, self._history, self.landmark)
        return {reason: time if time > 0 else -np.inf for reason, time in found.items()}

    def reach(self) -> dict[str, float]:
        """Those of `limits` that say how far the data carry each transition on which the chance rests."""
        limits: dict[str, float] = {}
        for name in self._model.transitions if self.name == "alive" else self._model.exits:
            for reason, time in self._reach_of(name).items():
                limits[reason] = min(time, limits.get(reason, np.inf))
        return limits

    def _reach_of(self, transition: str) -> dict[str, float]:
        fit = self._patient.fit_of(transition, 0)
        # On the baseline's time scale each row is a straight line, so its two ends give it whole.
        times = np.append(self.starts, self.starts[-1] + self.follow_up)
        points = self._patient.points(transition, np.zeros(len(self.starts), np.intp), times[1:])
        reached = np.append(0.0, np.exp(points.baseline_times(fit.coefficients).clip(-600, 600)))

        def passes(limit: float) -> float:
            row = reached[:-1].searchsorted(limit, side="right") - 1
            rate = max((reached[row + 1] - reached[row]) / (times[row + 1] - times[row]), 1e-280)
            return float(times[row] + (limit * _ROUNDING - reached[row]) / rate)

        support, unknown = fit.support, float(self._patient.unknown_from[transition][0])
        whose = " of this group" * bool(self._model.transitions[transition].by_stratum)
        allowing = ", allowing for their risk" * (self._model.family == "aft")
        limits = {
            f"fewer than ten patients{whose} were followed this far{allowing}": passes(support.clock),
            "it is past the end of follow-up": support.follow_up * _ROUNDING,
            "it rests on an effect that the data do not bound": unknown,
        }
        if support.last_knot is not None:
            limits["it is past the last knot of the Gaussian basis"] = passes(support.last_knot)
        return limits
