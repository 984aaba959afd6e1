"""When each patient's event happened, as far as is known; and the same with a model's columns."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from aftcore.arrays import Bools, Floats, Ints
from aftcore.terms import DesignMatrix, HistoryRows
from aftcore.trial._sample import Sample
from aftcore.trial.description import Description

_CARRIED = ("entry", "weights", "clusters")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FollowUp(HistoryRows):
    """The bounds of n patients' events, with their entry and death if those are known.

    A patient's rows end at the last finite bound. If deaths are recorded and no event was seen, they go on to
    `death_time`.

    Attributes
    ----------
    left, right : (n,)
        The event lies in (left, right]. They are equal for an exact time; `left` is 0 for left censoring and
        `right` is infinite for right censoring.
    entry : (n,) or None
        When each patient came under observation, at or before `left`; None if all did at 0.
    death_time, died : (n,) or None
        When follow-up for survival ended, at or after the last finite bound, and whether in death; None if deaths
        are not recorded. With them, a patient who had no scan has `left` at entry and an infinite `right`.
    weights : (n,) or None
        What multiplies each patient's log-likelihood, on any scale; None if all count alike.
    clusters : (n,) or None
        A number for each patient's cluster; None if patients are independent.
    """

    description: Description
    left: Floats
    right: Floats
    entry: Floats | None = None
    death_time: Floats | None = None
    died: Bools | None = None
    weights: Floats | None = None
    clusters: Ints | None = None

    @property
    def patient_weights(self) -> Floats:
        """(n,) `weights` with a mean of 1, or ones in place of None."""
        return np.ones(len(self.left)) if self.weights is None else self.weights / self.weights.mean()

    @property
    def is_plain_sample(self) -> bool:
        """Whether the patients are independent and count alike."""
        return self.weights is None and self.clusters is None

    @property
    def cluster_count(self) -> int:
        """0 without clusters."""
        return 0 if self.clusters is None else int(np.count_nonzero(np.bincount(self.clusters)))

    @property
    def effective_clusters(self) -> float:
        """How many equal clusters these are worth. 0 without clusters."""
        return 0.0 if self.clusters is None else Sample.of(self.patient_weights, self.clusters).effective

    @property
    def sample(self) -> Sample | None:
        """The weights and clusters, for an estimate that uses no model. None if `is_plain_sample`."""
        return None if self.is_plain_sample else Sample.of(self.patient_weights, self.clusters)

    @property
    def cluster_members(self) -> list[Ints]:
        """The patients of each cluster. Without clusters, each patient is one."""
        clusters = np.arange(len(self.left)) if self.clusters is None else self.clusters
        order = np.argsort(clusters, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(clusters[order])) + 1)

    def resampled(self, random: np.random.Generator) -> Ints:
        """Draw as many patients, or whole clusters, with replacement.

        Parameters
        ----------
        random : Generator

        Returns
        -------
        ndarray
            The patients' positions, for `take`.
        """
        if self.clusters is None:
            return random.integers(len(self.left), size=len(self.left))
        members = self.cluster_members
        return np.concatenate([members[at] for at in random.integers(len(members), size=len(members))])

    @property
    def entered(self) -> Floats:
        """(n,) `entry`, with zeros in place of None."""
        return np.zeros(len(self.left)) if self.entry is None else self.entry

    @property
    def entered_late(self) -> int:
        """How many patients entered after time 0."""
        return int(np.count_nonzero(self.entered))

    @property
    def dead(self) -> Bools:
        """(n,) `died`, with False in place of None."""
        return np.zeros(len(self.left), dtype=bool) if self.died is None else self.died

    @property
    def last_seen(self) -> Floats:
        """(n,) `death_time`, with the last finite bound in place of None."""
        return self.end if self.death_time is None else self.death_time

    @property
    def died_without_event(self) -> Bools:
        """(n,) Who died with no event seen."""
        return self.dead & np.isinf(self.right)

    @property
    def event_or_death_by(self) -> Floats:
        """(n,) The upper bound of the first of the event and death; infinite if neither was seen."""
        return np.where(self.died_without_event, self.last_seen, self.right)

    @property
    def left_if_none_unseen(self) -> Floats:
        """(n,) `left`, had each patient with no event seen been free of it until death or the last news."""
        return np.where(np.isinf(self.right), self.last_seen, self.left)

    @property
    def deaths(self) -> dict[str, int]:
        """How many died with no event seen (`death`), and how many after one (`death_after_event`)."""
        without = int(self.died_without_event.sum())
        return {"death": without, "death_after_event": int(self.dead.sum()) - without}

    @property
    def kinds(self) -> dict[str, Bools]:
        """Which patients are `exact`, `left`, `interval` and `right` censored."""
        exact, right = self.left == self.right, np.isinf(self.right)
        left = (self.left == 0) & ~exact & ~right
        return {"exact": exact, "left": left, "interval": ~(exact | left | right), "right": right}

    @property
    def censoring(self) -> dict[str, int]:
        """How many patients are of each of `kinds`."""
        return {kind: int(members.sum()) for kind, members in self.kinds.items()}

    @property
    def events(self) -> int:
        """How many patients are known to have had the event."""
        return int(np.isfinite(self.right).sum())

    @property
    def strata(self) -> list[Ints]:
        """The patients of each stratum. Only an `EncodedTrial` can have more than one."""
        if (stratum := getattr(self, "stratum", None)) is None:
            return [np.arange(len(self))]
        return [np.flatnonzero(stratum == each) for each in range(stratum.max() + 1)]

    @property
    def events_by_stratum(self) -> Ints:
        """`events`, in each of `strata`."""
        return np.array([np.isfinite(self.right[each]).sum() for each in self.strata])

    def take(self, patients: Ints) -> Self:
        """The patients at these positions, which may repeat.

        Parameters
        ----------
        patients : array of int

        Returns
        -------
        Self
            A trial of the same kind.
        """
        rows, offsets = self.history_rows(patients)
        times: dict[str, Any] = {
            name: each[patients] for name, each in self._times.items() if each is not None
        }
        return replace(
            self,
            **times,
            offsets=offsets,
            start=self.start[rows],
            stop=self.stop[rows],
            **self._values_of(patients, rows),
        )

    def without_death(self) -> Self:
        """The trial of one event, in which a patient who died is censored at the last clear scan.

        Returns
        -------
        Self
            Without the patients who had no scan.
        """
        return self if self.died is None else self.with_bounds(self.left, self.right)

    def as_fitted(self) -> Self:
        """The trial as a fit takes it.

        Returns
        -------
        Self
            `without_death` if deaths are recorded and nobody died, and otherwise this trial.
        """
        return self if self.dead.any() else self.without_death()

    def event_or_death(self) -> Self:
        """The trial of one event: the first of the event and death.

        Returns
        -------
        Self
            A death with no event seen lies between the last clear scan and the death, since the event may have
            come first. Living patients who had no scan are left out.
        """
        return self if self.died is None else self.with_bounds(self.left, self.event_or_death_by)

    def with_bounds(self, left: Floats, right: Floats) -> Self:
        """The trial of one event with other bounds, and no deaths.

        Parameters
        ----------
        left, right : (n,)

        Returns
        -------
        Self
            Histories are cut at the last finite bound, or carried on to it. Patients for whom that is their
            entry say nothing, and are left out.
        """
        end = np.where(np.isfinite(right), right, left)
        kept = (end > self.entered) | np.isfinite(right)
        patients, owner = np.flatnonzero(kept), self.owner
        rows = np.flatnonzero(kept[owner] & (self.start < end[owner]))
        offsets, stop = np.append(np.searchsorted(owner[rows], patients), len(rows)), self.stop[rows]
        stop[offsets[1:] - 1] = end[patients]
        return replace(
            self,
            left=left[patients],
            right=right[patients],
            **{name: each[patients] for name in _CARRIED if (each := getattr(self, name)) is not None},
            death_time=None,
            died=None,
            offsets=offsets,
            start=self.start[rows],
            stop=stop,
            **self._values_of(patients, rows),
        )

    @property
    def _times(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("left", "right", "death_time", "died", *_CARRIED)}

    def _values_of(self, patients: Ints, rows: Ints) -> dict:
        """A subclass's own fields, for these patients and their rows."""
        return {}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EncodedTrial(FollowUp, DesignMatrix):
    """A trial as a likelihood sees it: the bounds, and the columns of a model's terms.

    Attributes
    ----------
    stratum : (n,) or None
        Which baseline each patient meets, counted from 0; None if all meet one.
    """

    stratum: Ints | None = None

    def _values_of(self, patients: Ints, rows: Ints) -> dict:
        stratum = None if self.stratum is None else self.stratum[patients]
        return {"x": self.x[patients], "z": self.z[rows], "stratum": stratum}
