"""The form that asks for timing terms, a lag, interactions and nonlinear covariates."""

from dataclasses import dataclass, field
from functools import partial
from itertools import combinations
from typing import Any

import streamlit as st

from aftcore import InputError, Model
from aftcore.fitting.term_options import TIMING_KINDS, read_lag
from aftcore.terms import Nonlinear, Since, TimingTerm
from aftcore.trial.description import Description

from ...reporting.results import words
from ...reporting.results.added_terms import pairs_of
from ...reporting.results.times import TimeScale
from ..ui.text import plain
from .death_settings import DeathRequest
from .widgets import choose_many, tick, write_number

_TIMING = {
    "since": "may fade or build during a course",
    "after": "may outlast the course",
    "begun": "may depend on when the course begins",
}


@dataclass
class TermRequest:
    """The terms that a user has asked for. Times are in the unit that the form shows.

    Attributes
    ----------
    lasted
        The length for `since`; none for the default.
    death
        The settings for death in a first fit. A refit keeps the model's own.
    """

    timing: dict[str, bool] = field(default_factory=dict)
    lasted: float | None = None
    lag: float | None = None
    interactions: list[tuple[str, str]] = field(default_factory=list)
    nonlinear: list[str] = field(default_factory=list)
    death: DeathRequest = field(default_factory=DeathRequest)

    @classmethod
    def of(cls, model: Model) -> "TermRequest":
        """The terms that a model has, with times in its `TimeScale`."""
        scale, pairs = TimeScale.of(model), [set(pair) for pair in pairs_of(model)]
        return cls(
            timing={term.kind: True for term in model.terms if isinstance(term, TimingTerm)},
            lasted=next((scale.shown(term.lasted) for term in model.terms if isinstance(term, Since)), None),
            lag=scale.shown(model.options.lag) or None,
            interactions=[pair for pair in _pairs(model.description) if set(pair) in pairs],
            nonlinear=[term.covariate for term in model.terms if isinstance(term, Nonlinear)],
        )

    def keywords(self, description: Description, factor: float = 1.0) -> dict[str, Any]:
        """The keywords of `aftcore.fit`, for as much as applies to these covariates. `factor` is the scale's."""
        timed = description.therapy is not None
        timing = [kind for kind in TIMING_KINDS if timed and self.timing.get(kind)]
        if "since" in timing and self.lasted is not None:
            if self.lasted <= 0:
                raise InputError(f"The early part of a course needs a length above 0, not {self.lasted:g}.")
            timing[0] = f"since={self.lasted / factor:.11g}"
        pairs = [set(pair) for pair in self.interactions]
        return {
            "timing": timing,
            "lag": float(f"{read_lag(self.lag) / factor:.11g}") if timed else 0.0,
            "interactions": [pair for pair in _pairs(description) if set(pair) in pairs],
            "nonlinear": [name for name in _numbers(description) if name in self.nonlinear],
        }

    def adds_to(self, description: Description) -> bool:
        try:
            return any(self.keywords(description).values())
        except InputError:
            return True


def _pairs(description: Description) -> dict[tuple[str, str], str]:
    ordered = sorted(description.covariates, key=words.prominence(description))
    return {(one.name, other.name): f"{one.label} × {other.label}" for one, other in combinations(ordered, 2)}


def _numbers(description: Description) -> dict[str, str]:
    return {c.name: c.label for c in description.covariates if c.kind == "numeric"}


def terms_title(description: Description) -> str:
    """The name of the form, from what it has to offer. It is empty if that is nothing."""
    offers = {
        "timing": description.therapy is not None,
        "interactions": _pairs(description),
        "curves": _numbers(description),
    }
    offered = [name for name, applies in offers.items() if applies]
    return f"Optional terms: {words.joined(offered)}" if offered else ""


def show_terms(request: TermRequest, description: Description, unit: str, *, key: str) -> None:
    """Show the inputs that apply, and keep `request` up to date."""
    st.caption("Add only what you planned to ask. Terms that are tried until one stands out will mislead.")
    if description.therapy is not None:
        _show_timing(request, description[description.therapy].label, unit, key)
    for name, label, choices in (
        ("interactions", "Interactions: one’s effect may differ with the other", _pairs(description)),
        ("nonlinear", "Curves: the effect of a number need not be a straight line", _numbers(description)),
    ):
        if choices:
            change = partial(setattr, request, name)
            choose_many(
                label, choices, getattr(request, name), change, key=f"{key}-{name}", placeholder="None"
            )


def _show_timing(request: TermRequest, therapy: str, unit: str, key: str) -> None:
    def length(name: str, label: str, placeholder: str) -> None:
        # With a minimum, the browser would hold back a negative number, and the fit would go on without it.
        write_number(
            f"{label} ({unit})",
            getattr(request, name),
            partial(setattr, request, name),
            key=f"{key}-{name}",
            least=None,
            placeholder=placeholder,
        )

    st.markdown(plain(f"The effect of {words.in_sentence(therapy)}:"))
    for kind, label in _TIMING.items():
        tick(
            label,
            request.timing.get(kind, False),
            partial(request.timing.__setitem__, kind),
            key=f"{key}-{kind}",
        )
    if request.timing.get("since"):
        length("lasted", "Length of the early part of a course", "Half the median course")
    length("lag", "Lag: the effect begins and ends this much later", "None")
