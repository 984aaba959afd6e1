"""What commands print. Results go to standard output; notes and progress go to standard error."""

import functools
import json
import math
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from typing import Any

import click

from aftcore import Model
from aftcore.fitting.aft import AftFit

from ..reporting.results.section import Section
from ..reporting.results.transitions import death_counts
from .wording import cautions, note_lines


def fit_json(model: Model, *, level: float = 0.95) -> dict[str, Any]:
    def rows(fit: AftFit | None) -> list[Any]:
        return [] if fit is None else fit.summary(level=level).reset_index().to_dict("records")

    document = {
        "patients": model.info.patients,
        "censoring": model.info.censoring,
        "family": model.family,
        "strata": model.strata,
        "baseline": model.baseline.name,
        "converged": True,  # A fit that did not converge raises, and gives no model.
        "loglik": model.loglik,
        "edf": model.joint_inference.edf,
        "aic": model.aic,
        "notes": [*cautions(model), *note_lines(model.notes)],
        "coefficients": rows(model),
        "tests": model.tests()[["name", "df", "p"]].to_dict("records"),
    }
    if model.info.imputations:
        document["imputations"] = model.info.imputations
    if model.info.clusters:
        document["clusters"] = model.info.clusters
    if model.weighting:
        document["weighting"] = asdict(model.weighting)
    if counts := death_counts(model):
        document["deaths"] = counts
        document["transitions"] = {name: rows(model.transition_fits.get(name)) for name in counts}
    return document


def echo_json(document: Any) -> None:
    """Print strict JSON: a number that is not finite becomes null."""
    click.echo(json.dumps(_finite(document), indent=2, allow_nan=False))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def echo_notes(notes: Iterable[str]) -> None:
    """One line each, even if a name from the data holds a line break."""
    for note in notes:
        click.echo(" ".join(note.splitlines()), err=True)


@contextmanager
def stages_of(label: str) -> Iterator[Callable[[str], None]]:
    """Gives a function to call with each stage. On a terminal each replaces the last; a log gets the label alone."""
    live = sys.stderr.isatty()
    width = shutil.get_terminal_size().columns - 1

    def show(stage: str) -> None:
        if live:
            click.echo(f"\r{' '.join(stage.split())[:width]:{width}}", err=True, nl=False)

    click.echo(f"{label}...", err=True, nl=not live)
    try:
        yield show
    finally:
        show("")
        click.echo("\r" * live, err=True, nl=False)


@contextmanager
def progress_bar(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the number done so far."""
    with click.progressbar(length=total, label=label, file=sys.stderr, show_pos=True) as bar:
        yield lambda done: bar.update(done - bar.pos)


@contextmanager
def progress_of(label: str) -> Iterator[Callable[[int, int], None]]:
    """Likewise for work that tells its own total. Nothing is shown until it begins."""
    with ExitStack() as stack:
        bar = functools.cache(lambda total: stack.enter_context(progress_bar(label, total)))
        yield lambda done, total: bar(total)(done)


def section_text(section: Section) -> str:
    width = min(shutil.get_terminal_size((110, 24)).columns, 110)
    parts = [f"{section.title}\n{'-' * len(section.title)}", textwrap.fill(section.message, width)]
    if section.table is not None:
        rows = [list(section.table.columns), *section.table.to_numpy().tolist()]
        sizes = [max(map(len, column)) for column in zip(*rows, strict=True)]
        parts += ["  " + "  ".join(map(str.ljust, row, sizes)).rstrip() for row in rows]
    parts += [textwrap.fill(f"Caution: {caution}", width) for caution in section.cautions]
    parts += [textwrap.fill(remark, width) for remark in section.remarks]
    return "\n".join(filter(None, parts))
