"""The files that a command is told to write."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from aftcore import InputError
from aftcore.saving import refuse_own_data, write_output

from .output import echo_notes

if TYPE_CHECKING:
    from ..reporting.exports.formats import Format

appendix_option = click.option(
    "--appendix", is_flag=True, help="Add every other result to the slides, which are otherwise at most ten."
)


def check_output(
    output: str | Path | None, inputs: Iterable[str | None] = (), data: Collection[str] = ()
) -> None:
    """Before any slow work, refuse an output that is an input or that has no folder to go in. Any may be unset.

    `data` are the digests of the model's own data, which are refused under any name.
    """
    if not output:
        return
    target = Path(output).resolve()
    if any(name and _is_same(Path(name), target) for name in inputs):
        raise InputError(f"{output} is one of the inputs. Give the output another name.")
    if not (os.access(output, os.F_OK) or os.access(target.parent, os.W_OK)):
        raise InputError(f"Cannot write {output}: its folder does not exist, or may not be written in.")
    refuse_own_data(output, data)


def _is_same(path: Path, target: Path) -> bool:
    """Where a file system ignores letter case, two spellings name one file."""
    try:
        return path.samefile(target)
    except OSError:
        return path.resolve() == target


def write(output: str | Path, content: bytes, data: Collection[str] = ()) -> None:
    """Write the output, and say so if what it replaces was kept under another name."""
    echo_notes(write_output(output, content, data=data))


def export_format(output: str) -> "Format":
    """The kind of export that the name's ending asks for, or an `InputError`."""
    from ..reporting.exports.formats import FORMATS  # `fit` and `simulate` start faster without it.

    if (suffix := Path(output).suffix.lower()) not in FORMATS:
        raise InputError(
            f"Cannot tell what to write to {output}. End its name with one of: {', '.join(FORMATS)}."
        )
    return FORMATS[suffix]
