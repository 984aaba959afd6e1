"""The warning that a term was chosen after seeing the data, and how a refit inherits it."""

from dataclasses import replace

from aftcore.findings import Finding
from aftcore.model.model import Model
from aftcore.terms import Term, TimingTerm

_CODE = "chosen_after_data"


def chosen_after_data(model: Model, term: Term) -> Finding:
    return Finding(
        f"The timing term “{model.term_labels[term.name]}” was chosen after seeing the data, so its p-value "
        "and the intervals that rest on it are optimistic.",
        _CODE,
        term.covariates,
        facts={"term": term.name},
    )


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
    now = {term.name: term for term in model.terms}
    if "term" not in note.facts:
        return note if any(isinstance(t, TimingTerm) and t.name in now for t in earlier.terms) else None
    term = now.get(str(note.facts["term"]))
    return chosen_after_data(model, term) if term else None
