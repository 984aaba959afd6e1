"""Findings and errors as the command line says them, with a flag for each remedy."""

from collections.abc import Iterable

from aftcore import AftcoreError, Model, Trial
from aftcore.findings import Finding, Keywords, with_remedies
from aftcore.reading.messages import as_flags
from aftcore.trial.description import SYNTHETIC_LABEL

from ..reporting.results.repeating import switch


def flags(keywords: Keywords) -> str:
    switches = [switch(name, on) for name, on in keywords.items() if isinstance(on, bool)]
    valued = as_flags({name: value for name, value in keywords.items() if not isinstance(value, bool)})
    return " ".join(filter(None, [valued, *switches]))


def error_text(error: AftcoreError) -> str:
    return with_remedies(error.text, error.remedies, flags)


def note_lines(notes: Iterable[Finding]) -> list[str]:
    return [with_remedies(note, note.remedies, flags) for note in notes]


def warning_lines(warnings: Iterable[Finding]) -> list[str]:
    return [f"Warning: {line}" for line in note_lines(warnings)]


def cautions(source: Model | Trial) -> list[str]:
    """What must accompany any result: that the data are synthetic, and the warnings."""
    stamp = [f"{SYNTHETIC_LABEL}."] if source.description.synthetic else []
    return stamp + warning_lines(source.warnings)
