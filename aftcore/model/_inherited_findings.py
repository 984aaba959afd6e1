"""Carrying the warning that a term was chosen after seeing the data over to a refit."""

from dataclasses import replace

from aftcore.findings import Finding
from aftcore.model.model import Model
from aftcore.terms import TimingTerm

_CODE = "chosen_after_data"


def with_choices_of(model: Model, earlier: Model) -> Model:
    """`model` with what `earlier` says of terms chosen after seeing the data, for each term that it still has."""

    def carried(own: tuple[Finding, ...], inherited: tuple[Finding, ...]) -> tuple[Finding, ...]:
        kept = [_reworded(each, earlier, model) for each in inherited if each.code == _CODE]
        return (*(each for each in own if each.code != _CODE), *filter(None, kept))

    return replace(
        model, notes=carried(model.notes, earlier.notes), warnings=carried(model.warnings, earlier.warnings)
    )


def _reworded(note: Finding, earlier: Model, model: Model) -> Finding | None:
    """The note with its term's present label. One that names no term stays while any timing term does."""
    before, now = earlier.term_labels, model.term_labels
    timing = [term.name for term in earlier.terms if isinstance(term, TimingTerm)]
    named = [name for name in timing if name in note.columns or before[name] in note]
    for name in named or timing:
        if name in now:
            return Finding(note.replace(before[name], now[name]), note.code, note.columns, note.option)
    return None
