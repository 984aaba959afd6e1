"""The trial's patients: how many were read, left out and analysed, and their characteristics."""

from aftcore import Model

from . import words
from .methods import left_out, rows_used
from .section import Section
from .transitions import deaths_sentence

_SEEN = {"exact": "at a known time", "interval": "between two visits", "left": "before the first visit"}


def cohort_section(model: Model) -> Section:
    """Only a comparison counts each patient who was left out once. Without one, the reader's notes stand for that."""
    result = model.comparison
    return Section(
        key="cohort",
        title="The patients",
        message=flow_sentence(model),
        table=model.cohort,
        remarks=(events_sentences(model), *(rows_used(model) if result else left_out(model))),
    )


def flow_sentence(model: Model) -> str:
    result = model.comparison
    if result is None:
        return f"{model.info.patients:,} patients were analysed."
    if not result.left_out:
        return f"All {result.patients:,} patients read were analysed."
    reasons = "; ".join(f"{each.reason}: {each.patients:,}" for each in result.left_out)
    return (
        f"{result.patients_read:,} patients read, {result.patients_read - result.patients:,} left out ({reasons}), "
        f"{result.patients:,} analysed."
    )


def events_sentences(model: Model) -> str:
    counts, events, late = model.info.censoring, model.info.events, model.entered_late
    when = [
        f"{'all' if counts[kind] == events > 1 else f'{counts[kind]:,}'} {place}"
        for kind, place in _SEEN.items()
        if counts[kind]
    ]
    sentences = [
        f"Of {model.info.patients:,} patients, {events:,} had the event: {words.joined(when)}.",
        deaths_sentence(model),
        f"Follow-up began after time 0 for {late:,}." if late else "",
    ]
    return " ".join(filter(None, sentences))
