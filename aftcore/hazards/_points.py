"""What every family of models provides: points in patients' histories, and the hazards at them."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np

from aftcore.arrays import Floats, Ints
from aftcore.baselines import Baseline
from aftcore.hazards._scaling import Scaling
from aftcore.terms import DesignMatrix


def bounded(effect: Floats) -> Floats:
    """The terms' sum, held so that products of its exponentials stay finite. `np.clip` is slower."""
    return np.minimum(np.maximum(effect, -300.0), 300.0)


class Points(ABC):
    """Some points, each a patient and a positive time within that patient's history.

    A point's *pieces* are the history rows before it, the last of them cut at the point.

    Parameters
    ----------
    trial : DesignMatrix
    scaling : Scaling
        That in which the coefficients will be given.
    patients, times : (points,)
    rated : int, optional
        The log hazard is wanted at only so many of the first points. By default it is at all.
    """

    sign: ClassVar[float]
    """1 if a positive coefficient raises the hazard, and −1 if it lengthens the time."""

    ratio: ClassVar[str]
    """The name of exp(coefficient)."""

    def __init__(
        self,
        trial: DesignMatrix,
        scaling: Scaling,
        patients: Ints,
        times: Floats,
        *,
        rated: int | None = None,
    ) -> None:
        self.rated = slice(0, len(times) if rated is None else rated)
        self.fixed, self.varying = trial.x.shape[1], trial.z.shape[1]
        self.terms = self.fixed + self.varying
        self.log_time = np.log(times)
        self.x = self.sign * scaling.apply(trial.x.take(patients, axis=0))  # (fixed, points)
        if not self.varying:
            self._keep_pieces(np.zeros(len(times)), times)
            return
        rows, offsets = trial.history_rows(patients)
        start, stop = trial.start[rows], np.minimum(trial.stop[rows], np.repeat(times, np.diff(offsets)))
        reached = stop > start
        self.counts = np.add.reduceat(reached, offsets[:-1], dtype=np.intp)
        self.firsts = np.cumsum(self.counts) - self.counts
        self.z = self.sign * scaling.apply(trial.z[rows[reached]], self.fixed)  # (varying, pieces)
        self._keep_pieces(start[reached], stop[reached])

    @abstractmethod
    def _keep_pieces(self, start: Floats, stop: Floats) -> None:
        """Keep what the family needs of the pieces. Without a time-varying term, each point has one."""

    @cached_property
    def in_force(self) -> Floats:
        """(terms, rated points) The scaled terms just before each point, times `sign`."""
        if not self.varying:
            return self.x[:, self.rated]
        return np.concatenate([self.x[:, self.rated], self.z[:, (self.firsts + self.counts - 1)[self.rated]]])

    @abstractmethod
    def baseline_times(self, coefficients: Floats) -> Floats:
        """(points,) The log of the time at which each point meets the baseline."""

    @abstractmethod
    def hazards(
        self, baseline: Baseline, parameters: Floats, order: int = 2, *, floor: float = 0.0
    ) -> "Hazards":
        """Evaluate the points.

        Parameters
        ----------
        baseline : Baseline
        parameters : (terms + m,)
            The scaled coefficients, then θ.
        order : int
            0 for the values alone, 1 for gradients too, and 2 for `Hazards.summed`.
        floor : float
            The least slope of the baseline's predictor. Far from every Gaussian knot that slope is 0, and a floor
            keeps the log hazard finite there.
        """


class Hazards(ABC):
    """H at each of some `Points`, and log h at the rated ones. A gradient has the shape (parameters, points).

    Attributes
    ----------
    cumulative : (points,)
    slope : (rated points,)
        That of the baseline's predictor against log time, and at least the floor.
    """

    cumulative: Floats
    slope: Floats

    @property
    @abstractmethod
    def log_hazard(self) -> Floats: ...

    @property
    @abstractmethod
    def d_log_hazard(self) -> Floats: ...

    @property
    def d_cumulative(self) -> Floats:
        return self.d_cumulative_at(slice(0, len(self.cumulative)), 1.0)

    @abstractmethod
    def d_cumulative_at(self, points: slice, factors: Floats | float) -> Floats:
        """The gradient of H at a run of the points, each times its factor."""

    @abstractmethod
    def summed(self, on_cumulative: Floats, on_log_hazard: Floats) -> tuple[Floats, Floats]:
        """The gradient and Hessian of the sum of H and log h with these weights, which are held.

        It makes no gradient for each point, and is what a Newton step should use.
        """

    def hessian(self, on_cumulative: Floats, on_log_hazard: Floats) -> Floats:
        return self.summed(on_cumulative, on_log_hazard)[1]
