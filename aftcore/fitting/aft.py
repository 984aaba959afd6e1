"""A fit: a set of transitions with one covariance. One event is the case of one transition."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from aftcore.aliases import former_keywords
from aftcore.arrays import Floats
from aftcore.baselines import Baseline
from aftcore.fitting._strata import with_stratum_terms
from aftcore.fitting._transitions import AFTER, EVENT, Stratum, TransitionFit
from aftcore.fitting.inference import Inference
from aftcore.fitting.records import FitInfo, Separation, Split, Support
from aftcore.hazards import FAMILIES, FamilyName
from aftcore.terms import Term
from aftcore.trial.description import Description


def _from_views(given: dict[str, Any]) -> dict[str, Any]:
    """Let the constructor, and so `dataclasses.replace`, take the event's attributes and `death` as well."""
    own = {each.name: given.pop(each.name) for each in fields(TransitionFit) if each.name in given}
    if not own and given.keys().isdisjoint({"covariance", "death"}):
        return given
    transitions, joint = dict(given.get("transitions", {})), given.get("joint_covariance")
    earlier = vars(transitions.pop(EVENT)) if transitions else {"terms": given["description"].plain_terms}
    event = TransitionFit(**earlier | own)
    block = slice(event.size), slice(event.size)
    covariance = given.pop("covariance") if joint is None else given.pop("covariance", joint[block])
    if death := given.get("death"):
        transitions = {
            name: replace(each.transitions[EVENT], anchored=name in death.anchored)
            for name, each in death.transitions.items()
        }
        joint, given["hidden"], given["split"] = death.covariance, death.hidden, death.split
    elif "death" in given:
        transitions, given["hidden"], given["split"] = {}, 0.0, None
    given.pop("death", None)
    joint = np.array(joint if transitions else covariance)
    joint[block] = covariance
    return given | {"transitions": {EVENT: event, **transitions}, "joint_covariance": joint}


@former_keywords(_from_views)
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AftFit:
    """The estimates, and all else that a prediction needs. `aftcore.Model` describes the attributes."""

    description: Description
    transitions: Mapping[str, TransitionFit]
    joint_covariance: Floats
    hidden: float = 0.0
    split: Split | None = None
    family: FamilyName = "aft"
    strata: str | None = None

    @property
    def ratio(self) -> str:
        """The name of exp(coefficient) in tables: `time_ratio`, or `hazard_ratio` under proportional hazards."""
        return FAMILIES[self.family].ratio

    @property
    def all_terms(self) -> tuple[Term, ...]:
        """`terms`, after those of any category that gives strata. Each transition has some of these."""
        return with_stratum_terms(self.description, self.terms, self.strata)

    @property
    def joint_inference(self) -> Inference:
        """For whatever rests on `joint_covariance`: it counts the events and degrees of freedom of all transitions."""
        return Inference.of(*(each.info for each in self.transitions.values()))

    @property
    def has_likelihood(self) -> bool:
        """Whether it is the maximum of one true likelihood, as a likelihood ratio needs."""
        return not (self.info.imputations or self.info.weighted or self.info.clusters)

    @property
    def places(self) -> dict[str, slice]:
        """Where each transition's parameters are in `joint_covariance`."""
        places, first = {}, 0
        for name, each in self.transitions.items():
            places[name] = slice(first, first := first + each.size)
        return places

    @property
    def exits(self) -> tuple[str, ...]:
        """The transitions by which a patient ceases to be alive and free."""
        return tuple(name for name in self.transitions if name != AFTER)

    @property
    def transition_fits(self) -> "dict[str, AftFit]":
        """Each transition as a fit with a `summary` and curves: `event`, then `death` and `death_after_event`."""
        return {name: self if name == EVENT else self.alone(name) for name in self.transitions}

    def alone(self, transition: str = EVENT) -> "AftFit":
        """One transition as a fit of one event, as if nothing competed with it.

        Parameters
        ----------
        transition : str
            One of `transitions`.

        Returns
        -------
        AftFit
        """
        own = self.places[transition]
        return AftFit(
            description=self.description,
            transitions={EVENT: self.transitions[transition]},
            joint_covariance=self.joint_covariance[own, own],
            family=self.family,
            strata=self.strata if self.transitions[transition].by_stratum else None,
        )

    def with_transition(self, transition: str = EVENT, **changes: Any) -> Self:
        """This fit with other values of one transition's attributes.

        Parameters
        ----------
        transition : str
            One of `transitions`.
        **changes
            Such as `support`.

        Returns
        -------
        Self
        """
        changed = replace(self.transitions[transition], **changes)
        return replace(self, transitions={**self.transitions, transition: changed})

    @property
    def death(self) -> "IllnessDeath | None":
        """A view of the transitions to death; None if there are none."""
        deaths = {name: self.alone(name) for name in self.transitions if name != EVENT}
        if not deaths:
            return None
        inference = self.joint_inference
        return IllnessDeath(
            transitions=deaths,
            covariance=self.joint_covariance,
            events=inference.events,
            edf=inference.edf,
            hidden=self.hidden,
            split=self.split,
            anchored=tuple(name for name in deaths if self.transitions[name].anchored),
        )

    # The rest are views of the event's transition.

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.transitions[EVENT].terms

    @property
    def baseline(self) -> Baseline:
        return self.transitions[EVENT].baseline

    @property
    def coefficients(self) -> Floats:
        return self.transitions[EVENT].coefficients

    @property
    def theta(self) -> Floats:
        return self.transitions[EVENT].theta

    @property
    def centre(self) -> Floats:
        return self.transitions[EVENT].centre

    @property
    def separation(self) -> tuple[Separation, ...]:
        return self.transitions[EVENT].separation

    @property
    def support(self) -> Support:
        return self.transitions[EVENT].support

    @property
    def info(self) -> FitInfo:
        return self.transitions[EVENT].info

    @property
    def by_stratum(self) -> tuple[Stratum, ...]:
        return self.transitions[EVENT].by_stratum

    @property
    def covariance(self) -> Floats:
        size = self.transitions[EVENT].size
        return self.joint_covariance[:size, :size]

    @property
    def inference(self) -> Inference:
        return Inference.of(self.info)

    @property
    def term_labels(self) -> dict[str, str]:
        """Each term in plain words, by its name."""
        return {term.name: self.description.label_of(term) for term in self.terms}

    @property
    def unbounded(self) -> tuple[str, ...]:
        """The names of the terms whose effect the data do not bound."""
        return tuple(dict.fromkeys(name for each in self.separation for name in each.terms))

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """The Wald table. A time ratio, exp(coef), of 1.5 means that the event takes 1.5 times as long to come.

        Under proportional hazards exp(coef) is a hazard ratio, and 1.5 means a risk that is 1.5 times as high.

        Parameters
        ----------
        level : float
            The confidence level.

        Returns
        -------
        DataFrame
            Indexed by term: coef, se, statistic, p, time_ratio or hazard_ratio, and its lower and upper. `se` and
            `statistic` are plain. For `p` and the limits, with d events, the standard error is multiplied by
            √(d / (d − edf)) and referred to Student's t on d − edf degrees of freedom, or on fewer with
            imputation or clusters.
        """
        se = np.sqrt(self.covariance.diagonal()[: len(self.coefficients)])
        names = [term.name for term in self.terms]
        return self.inference.wald_table(
            names, self.coefficients, se, ratio=self.ratio, level=level, unbounded=self.unbounded
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class IllnessDeath:
    """A view of what a model with death has beside the event's transition.

    Attributes
    ----------
    transitions : mapping of str to AftFit
        `death` (without the event) and `death_after_event`, each with a `summary`. One that nobody made is absent.
    covariance : ndarray
        Of the event's coefficients and θ, and then those of each transition.
    events, edf
        The number of events and deaths, and the degrees of freedom of all transitions.
    hidden : float
        The expected number of deaths that followed an event which no scan saw.
    split : Split or None
        How much that matters. None if there can be no such death, or the refit was skipped or failed.
    anchored : tuple of str
        The transitions whose baseline the data leave open, so that a weak prior holds it.
    """

    transitions: dict[str, AftFit]
    covariance: Floats
    events: int
    edf: float
    hidden: float
    split: Split | None = None
    anchored: tuple[str, ...] = ()

    @property
    def inference(self) -> Inference:
        return Inference(self.events, self.edf)
