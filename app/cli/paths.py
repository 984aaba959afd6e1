"""The files that a command is told to write."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from aftcore import InputError

if TYPE_CHECKING:
    from ..reporting.exports.formats import Format

appendix_option = click.option(
    "--appendix", is_flag=True, help="Add every other result to the slides, which are otherwise at most ten."
)


def check_output(output: str | Path | None, inputs: Iterable[str | None] = ()) -> None:
    """Before any slow work, refuse an output that is an input or that has no folder to go in. Any may be unset."""
    if not output:
        return
    target = Path(output).resolve()
    if any(name and Path(name).resolve() == target for name in inputs):
        raise InputError(f"{output} is one of the inputs. Give the output another name.")
    if not (os.access(output, os.F_OK) or os.access(target.parent, os.W_OK)):
        raise InputError(f"Cannot write {output}: its folder does not exist, or may not be written in.")


def export_format(output: str) -> "Format":
    """The kind of export that the name's ending asks for, or an `InputError`."""
    from ..reporting.exports.formats import FORMATS  # `fit` and `simulate` start faster without it.

    if (suffix := Path(output).suffix.lower()) not in FORMATS:
        raise InputError(
            f"Cannot tell what to write to {output}. End its name with one of: {', '.join(FORMATS)}."
        )
    return FORMATS[suffix]
