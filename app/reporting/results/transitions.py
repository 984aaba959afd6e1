"""A model's transitions as they are shown: the event, and any to death."""

from dataclasses import replace
from typing import NamedTuple

from aftcore import Model
from aftcore.fitting.death_likelihood import AFTER, DEATH, EVENT

from ..figures.style import PALETTE, STATE_COLOURS
from . import words
from .family import family_of


def cause_specific(model: Model) -> str:
    return (
        f"These are cause-specific {family_of(model).ratio}s: each is for one transition, among the patients still at "
        "risk of it. How many patients have the event also depends on how many die first, so read that from the "
        "predictions."
    )


class TransitionView(NamedTuple):
    """`model` is this transition alone, with its own outcome in words. Read ratios from it, and never chances."""

    name: str
    model: Model
    colour: str

    @property
    def outcome(self) -> str:
        return self.model.description.outcome

    @property
    def title(self) -> str:
        return words.opening(self.outcome)


def transitions_of(model: Model) -> list[TransitionView]:
    """The event first. A transition that nobody made is absent."""
    looks = {DEATH: ("without", STATE_COLOURS[2]), AFTER: ("after", PALETTE[5])}
    found = [
        TransitionView(
            EVENT, replace(model, **vars(model.alone())), PALETTE[4] if model.death else PALETTE[0]
        )
    ]
    for name in list(model.transitions)[1:]:
        fit, (link, colour) = model.alone(name), looks[name]
        description = replace(model.description, outcome=f"death {link} {model.description.outcome}")
        support = replace(fit.support, follow_up=model.support.follow_up)  # So all share one `TimeScale`.
        alone = replace(fit.with_transition(support=support), description=description)
        # The likelihood ratios test the event's terms, so a death keeps Wald's tests.
        found.append(TransitionView(name, replace(model, **vars(alone), likelihood_ratios={}), colour))
    return found


def death_counts(model: Model) -> dict[str, int]:
    """How many died with no event seen, and how many after one. It is empty for a model without death."""
    if model.death is None:
        return {}
    made = model.transitions
    return {name: made[name].info.events if name in made else 0 for name in (DEATH, AFTER)}


def deaths_sentence(model: Model) -> str:
    """Empty for a model without death."""
    if not (counts := death_counts(model)):
        return ""
    total = f"In all, {sum(counts.values()):,} died"
    if not counts[AFTER]:
        return f"{total} with no event seen."
    if not counts[DEATH]:
        return f"{total} after the event."
    return f"{total}: {counts[DEATH]:,} with no event seen and {counts[AFTER]:,} after the event."


def ratio_axis(model: Model, level: float) -> str:
    family = family_of(model)
    if model.death is None:
        return family.axis(level)
    return f"Cause-specific {family.ratio}, {words.level_name(level)} interval (above 1: {family.above_one})"
