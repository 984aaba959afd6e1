"""Sensitivity of the chances of the event and of death to events that no scan saw before death."""

import pandas as pd

from aftcore import Model
from aftcore.fitting.records import LARGEST_SPLIT_SHIFT

from ..results import words
from ..results.section import Section
from ..results.times import TimeScale
from . import coefficient_labels
from .rows import graded

TITLE = "The split between event and death"


def split_section(model: Model) -> Section | None:
    """None for a model without death. It needs no data, since the fit made the comparison."""
    if (death := model.death) is None:
        return None
    outcome = model.description.outcome
    if not death.hidden:
        message = "This check does not apply: the model takes no death to follow an event that no scan saw."
        if "death_after_event" not in death.transitions:
            message += " That is assumed, since no death after the event is recorded."
        return Section(key="check_split", title=TITLE, message=message)

    hidden = (
        f"Of the {death.transitions['death'].info.events} patients who died before any scan found {outcome}, "
        f"the model takes about {death.hidden:.0f} to have had it after their last scan."
    )
    if (split := death.split) is None:
        caution = (
            "The refit that would show how much rests on that is missing, so take the split as uncertain."
        )
        return graded(Section(key="check_split", title=TITLE, message=hidden, cautions=(caution,)), "split")

    scale = TimeScale.of(model)
    names = {
        name: text for name, text in coefficient_labels.chance_names(model).items() if name in split.fitted
    }
    numbers = pd.DataFrame({"fitted": split.fitted, "none_unseen": split.none_unseen}).loc[list(names)]
    numbers["change"] = numbers["none_unseen"] - numbers["fitted"]
    columns = {
        f"A typical patient, by {scale.say(split.time)}": list(names.values()),
        "This model": list(map(words.percent, numbers["fitted"])),
        "If none had": list(map(words.percent, numbers["none_unseen"])),
        "Change, in points": list(map(words.points, numbers["change"])),
    }
    caution = (
        f"The data cannot settle how many had {outcome} and how many died without it. Report the chance of being "
        "alive and free, and say of the other two that they rest on assumption."
    )
    since = f" The patient is alive and free at {scale.say(split.landmark)}." if split.landmark else ""
    section = Section(
        key="check_split",
        title=TITLE,
        message=f"{hidden} If none had, the split would move by {100 * split.shift:.0f} in 100 patients.",
        table=pd.DataFrame(columns),
        numbers=numbers.rename_axis("chance").reset_index().assign(time=scale.shown(split.time)),
        cautions=(caution,) if split.matters else (),
        remarks=(
            "The model infers unseen events from how fast events and deaths come while patients are still scanned. "
            "The refit takes everyone who died with no event seen to be free of it until death. The time is the one "
            f"at which the two differ most, and a move of over {100 * LARGEST_SPLIT_SHIFT:.0f} points raises a "
            f"caution.{since}",
        ),
    )
    little = "Events that no scan saw before death change the chances little."
    return graded(section, "split", finding="" if split.matters else little)
