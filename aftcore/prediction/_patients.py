"""Predictions for many patients at once, each along their own history, with gradients in all of a model's parameters.

With S = exp(−H₀ − H₁) for the event and death without it, and a patient's landmark s, the chances are

    survival    S(t) / S(s)
    event       ∫ S h₀ du / S(s)
    death       ∫ S h₁ du / S(s)
    alive       survival + ∫ S(u) h₀(u) exp(H₂(u) − H₂(t)) du / S(s)

A transition that the model lacks has a hazard of 0.
"""

from collections.abc import Callable, Sequence
from functools import partial, reduce

import numpy as np

from aftcore.arrays import Floats, Ints
from aftcore.fitting._strata import stratum_of
from aftcore.fitting._transitions import AFTER, DEATH, EVENT, TransitionFit
from aftcore.fitting.aft import AftFit
from aftcore.hazards import FAMILIES, Points
from aftcore.prediction.chance import Quantity, survival_of
from aftcore.terms import Histories, encode

NODES, WEIGHTS = np.polynomial.legendre.leggauss(5)
PANELS = np.concatenate([[0], 4.0 ** np.arange(-8, 0) / 16, np.arange(1, 16) / 16, 1.25 ** np.arange(64)])
"""Where the integrals are cut, in shares of the follow-up that is ahead. No chance depends on the other times asked."""

_LEAST_SLOPE = 1e-300
_BLOCK_PIECES = 16_384  # Patients are taken in blocks with about this many pairs of a time and a history row.


class Predictions:
    """What a model says of n patients. Past the end of a history, its last raw values are taken to hold.

    The terms still follow from those: a course that goes on comes to have lasted, and a lagged one takes effect.
    Each method takes (k,) times for all or (n, k) times for each, and gives a `Quantity` of shape (n, k).

    Parameters
    ----------
    model : Model
    histories : Histories
        In the model's covariates and levels, as `Trial.described_by` gives them.
    landmarks : float or (n,)
        Each patient is alive and free until then.
    gradient : bool
        Without it, which is quicker, each gradient has no columns.

    Attributes
    ----------
    design : DesignMatrix
    strata : (n,)
        Each patient's; 0 without strata.
    unknown_from : mapping of str to (n,)
        By transition, when each patient's hazard comes to rest on an effect that the data do not bound.
    """

    def __init__(
        self, model: AftFit, histories: Histories, landmarks: Floats | float = 0.0, *, gradient: bool = True
    ) -> None:
        stop = histories.stop.copy()
        stop[histories.offsets[1:] - 1] = np.inf
        endless = Histories(
            offsets=histories.offsets,
            start=histories.start,
            stop=stop,
            fixed=histories.fixed,
            varying=histories.varying,
        )
        self.model, self.design = model, encode(model.all_terms, endless)
        self.landmarks = np.zeros(len(histories)) + landmarks
        self.strata = np.zeros(len(histories), np.intp)
        if model.strata is not None:
            self.strata = stratum_of(self.design, model.description[model.strata])
        self._members = {at: np.flatnonzero(self.strata == at) for at in set(self.strata.tolist())}
        self._designs = {name: self.design.with_terms(each.terms) for name, each in model.transitions.items()}
        self._fits = {
            (name, at): each.within(at) for name, each in model.transitions.items() for at in self._members
        }
        self._places = model.places if gradient else {}
        self._parameters = len(model.joint_covariance) if gradient else 0
        self.unknown_from = {name: self._unknown_from(name) for name in model.transitions}

    def cumulative_hazard(self, transitions: Sequence[str], times: Floats) -> Quantity:
        """The sum of these transitions' H(t) − H(landmark), which is 0 up to the landmark."""
        return self._in_blocks(partial(self._cumulative, transitions), times)

    def log_hazard(self, transition: str, times: Floats) -> Quantity:
        return self._in_blocks(lambda *block: self._evaluate(transition, *block, rated=True)[1], times)

    def chance(self, name: str, times: Floats) -> Quantity:
        """One of the model's `chances`."""
        if name == "survival":
            return survival_of(self.cumulative_hazard(self.model.exits, times))
        return self._in_blocks(partial(self._integral, name), times, 4 * len(NODES))

    def fit_of(self, transition: str, patient: int) -> TransitionFit:
        """A transition with the one baseline that this patient meets."""
        return self._fits[transition, self.strata[patient]][0]

    def points(self, transition: str, patients: Ints, times: Floats, rated: int = 0) -> Points:
        """Some positive times in the histories of some patients of one stratum, as the kernel takes them."""
        scaling = self.fit_of(transition, patients[0]).scaling
        return FAMILIES[self.model.family](self._designs[transition], scaling, patients, times, rated=rated)

    def _unknown_from(self, transition: str) -> Floats:
        design = self._designs[transition]
        starts = np.full(len(design.start), np.inf)
        for stratum in self._members:
            fit = self._fits[transition, stratum][0]
            for each in fit.separation:
                away = np.abs((design.by_row() - fit.centre) @ each.direction - each.level) > 1e-2
                away &= self.strata[design.owner] == stratum
                starts[away] = design.start[away]
        return np.minimum.reduceat(starts, design.offsets[:-1])

    def _in_blocks(self, work: Callable[[Ints, Floats], Quantity], times: Floats, cost: int = 1) -> Quantity:
        """Each block lies within one stratum."""
        count = len(self.design)
        times = np.broadcast_to(times, (count, times.shape[-1]))
        size = max(_BLOCK_PIECES * count // (cost * (times.shape[1] + 1) * len(self.design.start)), 1)
        blocks = [each[at : at + size] for each in self._members.values() for at in range(0, len(each), size)]
        found = [work(each, times[each]) for each in blocks]
        if len(found) == 1:
            return found[0]
        order = np.argsort(np.concatenate(blocks)) if len(self._members) > 1 else slice(None)
        return Quantity(*(np.concatenate(parts)[order] for parts in zip(*found, strict=True)))

    def _cumulative(self, transitions: Sequence[str], patients: Ints, times: Floats) -> Quantity:
        return _total([self._evaluate(each, patients, times)[0] for each in transitions])

    def _evaluate(
        self, transition: str, patients: Ints, times: Floats, *, rated: bool = False
    ) -> list[Quantity]:
        """One transition's H(t) − H(landmark); and if `rated`, its log h(t) too."""
        fit, places = self._fits[transition, self.strata[patients[0]]]
        landmarks = self.landmarks[patients, None]
        every = np.column_stack([times, landmarks])
        begun, shape = every > 0, every.shape
        at = np.repeat(patients, shape[1]), np.where(begun, every, fit.support.follow_up).ravel()
        hazards = self.points(transition, *at, rated * every.size).hazards(
            fit.baseline, fit.parameters, int(bool(self._places)), floor=_LEAST_SLOPE
        )

        def widened(own: Callable[[], Floats]) -> Floats:
            gradient = np.zeros((every.size, self._parameters))
            if self._places:
                gradient[:, self._places[transition].start + places] = own().T
            return gradient.reshape(*shape, self._parameters)

        value, later = hazards.cumulative.reshape(shape) * begun, times > landmarks
        gained = np.maximum(value[:, :-1] - value[:, -1:], 0) * later
        gradient = widened(lambda: hazards.d_cumulative * begun.ravel())
        unbounded = times > self.unknown_from[transition][patients, None]
        # Far past the Gaussian knots, or where survival has long been 0, the hazard is lost to rounding.
        lost = (gained == 0) & (times > landmarks + 1e-6 * fit.support.follow_up)
        d_gained = gradient[:, :-1] - gradient[:, -1:]
        d_gained[~later] = 0.0
        found = [Quantity(gained, d_gained, lost | later & unbounded)]
        if rated:
            flat = hazards.slope.reshape(shape)[:, :-1] <= _LEAST_SLOPE
            rate = hazards.log_hazard.reshape(shape)[:, :-1], widened(lambda: hazards.d_log_hazard)[:, :-1]
            found.append(Quantity(*rate, unbounded | flat))
        return found

    def _edges(self, patients: Ints, last: Floats) -> Floats:
        """(patients, edges) `PANELS` and each change of a term, from the landmark to before the `last` time."""
        landmarks, follow_up = self.landmarks[patients, None], self.model.support.follow_up
        rows, offsets = self.design.history_rows(patients)
        changes = np.full((len(patients), np.diff(offsets).max()), np.inf)
        changes[np.arange(changes.shape[1]) < np.diff(offsets)[:, None]] = self.design.start[rows]
        panels = landmarks + np.maximum(follow_up - landmarks, follow_up / 10) * PANELS
        edges = np.sort(np.column_stack([panels, np.where(changes > landmarks, changes, np.inf)]))
        needed = np.maximum((edges < last[:, None]).sum(axis=1), 1)
        # A patient who needs fewer edges than the others gets panels of no length.
        return np.take_along_axis(edges, np.minimum(np.arange(needed.max()), needed[:, None] - 1), axis=1)

    def _integral(self, name: str, patients: Ints, times: Floats) -> Quantity:
        free = survival_of(self._cumulative(self.model.exits, patients, times))
        edges = self._edges(patients, times.max(axis=1, initial=0))
        whole = edges.shape[1] - 1

        # Each time has the whole panels before it, and a last piece of its own.
        before = edges[:, None, 1:] < times[..., None]
        starts = np.column_stack([edges[:, :-1], np.take_along_axis(edges, before.sum(axis=2), axis=1)])
        ends = np.column_stack([edges[:, 1:], np.maximum(times, edges[:, :1])])
        value, gradient = self._pieces(name, patients, starts, ends)
        counts, own = before.astype(float), (value[:, whole:], gradient[:, whole:])
        if name != "alive":
            total = (counts @ value[:, :whole, None])[..., 0] + own[0]
            return Quantity(total.clip(0, 1), counts @ gradient[:, :whole] + own[1], free.unknown)
        after = self._cumulative([AFTER], patients, ends)
        counts *= np.exp(np.minimum(after.value[:, None, :whole] - after.value[:, whole:, None], 0))
        earlier = counts @ value[:, :whole, None]
        d_earlier = counts @ (gradient + value[..., None] * after.gradient)[:, :whole]
        return Quantity(
            (free.value + earlier[..., 0] + own[0]).clip(0, 1),
            free.gradient + d_earlier - earlier * after.gradient[:, whole:] + own[1],
            free.unknown | after.unknown[:, whole:],
        )

    def _pieces(self, name: str, patients: Ints, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """What each (start, end] adds to the chance at its end, with the gradient.

        The fall in S is exact, and quadrature only shares it out. So `survival`, `event` and `death` sum to 1.
        """
        exits, wanted, count = self.model.exits, DEATH if name == DEATH else EVENT, starts.shape[1]
        if wanted not in exits:
            return np.zeros(starts.shape), np.zeros((*starts.shape, self._parameters))
        free = survival_of(self._cumulative(exits, patients, np.column_stack([starts, ends])))
        fall, d_fall = (each[:, :count] - each[:, count:] for each in free[:2])

        shape = *starts.shape, len(NODES)
        nodes = (starts[..., None] + (ends - starts)[..., None] * (1 + NODES) / 2).reshape(len(starts), -1)
        cumulative, rates = zip(*(self._evaluate(e, patients, nodes, rated=True) for e in exits), strict=True)
        left = _total(cumulative)
        logs = np.array([(rate.value - left.value).reshape(shape) for rate in rates]) + np.log(WEIGHTS)
        d_logs = np.array(
            [(rate.gradient - left.gradient).reshape(*shape, self._parameters) for rate in rates]
        )
        share = np.exp(logs - logs.max(axis=(0, 3), keepdims=True))
        share /= share.sum(axis=(0, 3), keepdims=True)
        own = share[exits.index(wanted)]
        d_log_own = d_logs[exits.index(wanted)] - np.einsum("tipn,tipnk->ipk", share, d_logs)[:, :, None]
        if name == "alive":
            after, last = (self._cumulative([AFTER], patients, each) for each in (nodes, ends))
            own = own * np.exp(np.minimum(after.value.reshape(shape) - last.value[..., None], 0))
            d_log_own += after.gradient.reshape(d_log_own.shape) - last.gradient[:, :, None]
        part, d_part = own.sum(axis=2), np.einsum("ipn,ipnk->ipk", own, d_log_own)
        return fall * part, d_fall * part[..., None] + fall[..., None] * d_part


def only_patient(found: Quantity) -> Quantity:
    """A result of `Predictions` for one patient, without the axis of the patients."""
    return Quantity(found.value[0], found.gradient[0], found.unknown[0])


def _total(parts: Sequence[Quantity]) -> Quantity:
    """Their sum, which is unknown where any of them is."""
    return reduce(
        lambda a, b: Quantity(a.value + b.value, a.gradient + b.gradient, a.unknown | b.unknown), parts
    )
