"""State probabilities: alive and free, had the event, died without it, and alive."""

from functools import cache, partial
from typing import Literal, get_args

import numpy as np

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.fitting.aft import AftFit
from aftcore.fitting.death_likelihood import AFTER, DEATH, EVENT
from aftcore.prediction.chance import Band, Curve, CurveMaker, Quantity
from aftcore.prediction.scenario import Scenario
from aftcore.prediction.trajectory import BEFORE_ENTRY, Trajectory, survival_band, survival_of

ChanceName = Literal["survival", "event", "death", "alive"]
CHANCES: tuple[ChanceName, ...] = get_args(ChanceName)

NODES, WEIGHTS = np.polynomial.legendre.leggauss(5)
PANELS = np.concatenate([[0], 4.0 ** np.arange(-8, 0) / 16, np.arange(1, 16) / 16, 1.25 ** np.arange(64)])
"""Where the integrals are cut, in shares of the follow-up that is ahead. No chance depends on the other times asked."""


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
    if model.death is None:
        return CHANCES[:1]
    return CHANCES if AFTER in model.death.transitions else CHANCES[:3]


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
    return Trajectory(model, scenario) if model.death is None else StateChance(model, scenario, "survival")


class StateChance(Curve):
    """One chance under an illness-death model, with its gradient in the parameters of all transitions."""

    def __init__(self, model: AftFit, scenario: Scenario, name: ChanceName) -> None:
        if model.death is None or name not in chances(model):
            lacks = "deaths" if model.death is None else "deaths after the event"
            raise InputError(f"This model was fitted without {lacks}, so it has no chance '{name}'.")
        self.name, self.rising = name, name in (EVENT, DEATH)
        self.covariance, self.inference = model.death.covariance, model.death.inference
        self._places, self._paths, first = {}, {}, 0
        for transition, fit in model.transition_fits.items():
            self._places[transition] = slice(first, first := first + len(fit.covariance))
            if transition != AFTER or name == "alive":
                self._paths[transition] = Trajectory(fit, scenario)
        self._exits = [each for each in self._paths if each != AFTER]
        event = self._paths[EVENT]
        self.landmark, self.starts, self.follow_up = event.landmark, event.starts, event.follow_up

    def limits(self) -> dict[str, float]:
        limits: dict[str, float] = {}
        for transition, path in self._paths.items():
            for reason, time in path.limits().items():
                # Patients come under the risk of death after the event as they have it: that is no late entry.
                if transition == EVENT or reason != BEFORE_ENTRY:
                    limits[reason] = min(time, limits.get(reason, np.inf))
        return limits

    def band(self, times: Floats, level: float) -> Band:
        if self.name == "survival":
            return survival_band(self, self._cumulative(self._exits, times), level)
        return super().band(times, level)

    def at(self, times: Floats) -> Quantity:
        free = survival_of(self._cumulative(self._exits, times))
        if self.name == "survival":
            return free
        span = max(self.follow_up - self.landmark, self.follow_up / 10)
        edges = np.union1d(self.landmark + span * PANELS, self.starts[self.starts > self.landmark])
        edges = edges[: max(int(edges.searchsorted(times.max(initial=0))), 1)]
        panel, whole = np.maximum(edges.searchsorted(times) - 1, 0), len(edges) - 1
        ends = np.append(edges[1:], np.maximum(times, self.landmark))
        value, gradient = self._pieces(np.append(edges[:-1], edges[panel]), ends)

        # Each time has the whole panels before it, and a last piece of its own.
        counts = (np.arange(whole) < panel[:, None]).astype(float)
        if self.name != "alive":
            total = counts @ value[:whole] + value[whole:]
            return Quantity(total.clip(0, 1), counts @ gradient[:whole] + gradient[whole:], free.unknown)
        after = self._cumulative([AFTER], ends)
        counts *= np.exp(np.minimum(after.value[:whole] - after.value[whole:, None], 0))
        earlier = counts @ value[:whole]
        d_earlier = counts @ (gradient + value[:, None] * after.gradient)[:whole]
        d_earlier -= earlier[:, None] * after.gradient[whole:]
        return Quantity(
            (free.value + earlier + value[whole:]).clip(0, 1),
            free.gradient + d_earlier + gradient[whole:],
            free.unknown | after.unknown[whole:],
        )

    def _pieces(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """What each (start, end] adds to the chance at its end, with the gradient.

        The fall in S is exact, and quadrature only shares it out. So `survival`, `event` and `death` sum to 1.
        """
        count, wanted = len(starts), DEATH if self.name == DEATH else EVENT
        if wanted not in self._exits:
            return np.zeros(count), np.zeros((count, len(self.covariance)))
        free = survival_of(self._cumulative(self._exits, np.append(starts, ends)))
        fall, d_fall = free.value[:count] - free.value[count:], free.gradient[:count] - free.gradient[count:]

        nodes = (starts[:, None] + (ends - starts)[:, None] * (1 + NODES) / 2).ravel()
        left = self._cumulative(self._exits, nodes)
        rates = [self._widened(each, self._paths[each].log_hazard(nodes)) for each in self._exits]
        shape = len(rates), count, len(NODES)
        logs = np.reshape([rate.value - left.value for rate in rates], shape) + np.log(WEIGHTS)
        d_logs = np.reshape([rate.gradient - left.gradient for rate in rates], (*shape, -1))
        share = np.exp(logs - logs.max(axis=(0, 2), keepdims=True))
        share /= share.sum(axis=(0, 2), keepdims=True)
        at = self._exits.index(wanted)
        own, d_log_own = share[at], d_logs[at] - np.einsum("tpn,tpnk->pk", share, d_logs)[:, None]
        if self.name == "alive":
            after, last = self._cumulative([AFTER], nodes), self._cumulative([AFTER], ends)
            own = own * np.exp(np.minimum(after.value.reshape(own.shape) - last.value[:, None], 0))
            d_log_own += after.gradient.reshape(d_log_own.shape) - last.gradient[:, None]
        part, d_part = own.sum(axis=1), np.einsum("pn,pnk->pk", own, d_log_own)
        return fall * part, d_fall * part[:, None] + fall[:, None] * d_part

    def _cumulative(self, transitions: list[str], times: Floats) -> Quantity:
        """The sum of these transitions' H(t) − H(landmark)."""
        parts = [self._widened(each, self._paths[each].cumulative_hazard(times)) for each in transitions]
        values, gradients, unknown = zip(*parts, strict=True)
        return Quantity(np.sum(values, axis=0), np.sum(gradients, axis=0), np.any(unknown, axis=0))

    def _widened(self, transition: str, own: Quantity) -> Quantity:
        gradient = np.zeros((len(own.value), len(self.covariance)))
        gradient[:, self._places[transition]] = own.gradient
        return own._replace(gradient=gradient)
