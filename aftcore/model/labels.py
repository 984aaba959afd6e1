"""Labels for a model's terms, with the conditions that its other terms put on each."""

from collections.abc import Callable, Sequence

from aftcore.terms import (
    After,
    Begun,
    Interaction,
    Level,
    MainEffect,
    Nonlinear,
    Number,
    Since,
    Term,
    TimingTerm,
)
from aftcore.trial.description import Covariate, Description, Value

Say = Callable[[float], str]
"""Puts one of the model's lengths of time in words."""


def partners(description: Description, terms: Sequence[Term], name: str) -> list[Covariate]:
    """The covariates that interact with this one."""
    pairs = [term.covariates for term in terms if isinstance(term, Interaction) and name in term.covariates]
    return [description[other] for other in dict.fromkeys(n for pair in pairs for n in pair if n != name)]


def origin(covariate: Covariate) -> Value:
    """The value at which a covariate's columns are 0, and so at which its partner's main effect holds."""
    return covariate.levels[0] if covariate.levels else 0.0


def has_origin(covariate: Covariate) -> bool:
    """Whether the data reach the covariate's `origin`."""
    if covariate.choices:
        return origin(covariate) in covariate.choices
    return covariate.low <= 0 <= covariate.high


def _shown_origin(covariate: Covariate) -> str:
    return covariate.show(origin(covariate))


def at_origin(
    description: Description,
    terms: Sequence[Term],
    name: str,
    held_at: Callable[[Covariate], str] = _shown_origin,
) -> list[str]:
    """The condition that its partners put on a covariate's main effect, if it has any."""
    held = [f"{c.label} is {held_at(c)}" for c in partners(description, terms, name)]
    return [f"where {' and '.join(held)}"] if held else []


def is_curved(terms: Sequence[Term], term: Term) -> bool:
    """Whether a term is one of the two that make a nonlinear covariate's curve."""
    return any(isinstance(other, Nonlinear) and other.covariates == term.covariates for other in terms)


def course_conditions(terms: Sequence[Term], say: Say) -> list[str]:
    """When the timed therapy's own coefficient is its whole effect."""
    conditions = []
    for term in terms:
        if isinstance(term, Since):
            whole = "its effect" if term.therapy.lag else "a course"
            conditions.append(f"in the first {say(term.lasted)} of {whole}")
        elif isinstance(term, Begun):
            conditions.append("for a start at time 0")
        elif isinstance(term, After):
            conditions.append("against no course yet")
    return conditions


def is_unconditional(description: Description, terms: Sequence[Term], term: Term) -> bool:
    """Whether a term is its covariate's own effect, with no lag, curve, timing or interaction to qualify it."""
    if not isinstance(term, Number | Level):
        return False
    timed = term.covariate == description.therapy and any(isinstance(each, TimingTerm) for each in terms)
    return not (timed or is_curved(terms, term) or partners(description, terms, term.covariate))


def labels_among(
    description: Description,
    terms: Sequence[Term],
    say: Say | None = None,
    *,
    held_at: Callable[[Covariate], str] = _shown_origin,
) -> dict[str, str]:
    """Each term in plain words, by its name, with the conditions that the other terms put on it.

    `held_at` words the value of a partner in an interaction.
    """
    say = say or description.length

    def label(term: Term) -> str:
        if not isinstance(term, MainEffect):
            return description.label_of(term, say)
        name = term.covariates[0]
        curved = is_curved(terms, term)
        parts = [f"{description[name].label}: straight part" if curved else description.label_of(term, say)]
        if name == description.therapy:
            parts += course_conditions(terms, say)
        return ", ".join(parts + at_origin(description, terms, name, held_at))

    return {term.name: label(term) for term in terms}
