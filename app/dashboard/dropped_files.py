"""Data files that are dropped on a page, which holds one or two."""

from collections.abc import Sequence
from typing import IO, NamedTuple

from aftcore import InputError
from aftcore.reading.formats.opening import DataFile, open_source
from aftcore.reading.tables.sources import holds_outcome


class Drop(NamedTuple):
    """What comes of a drop.

    Attributes
    ----------
    files
        Those to hold from now on.
    uploads
        The content of each that is new.
    corrects
        Whether the new ones have the names and columns of files already held, so that what was said of those stands.
    refusal
        Why none was taken.
    """

    files: list[DataFile]
    uploads: dict[DataFile, IO[bytes]]
    corrects: bool = False
    refusal: str = ""


def drop(uploads: Sequence[IO[bytes]], held: list[DataFile]) -> Drop:
    try:
        if len(uploads) > 2:
            raise InputError("Give one file, or two: the patients, and their therapy or other history.")
        opened = {open_source(upload): upload for upload in uploads}
    except InputError as error:
        return Drop(held, {}, refusal=error.text)
    new, named = list(opened), {file.name: file for file in held}
    if all(file.name in named and _columns(file) == _columns(named[file.name]) for file in new):
        return Drop(list((named | {file.name: file for file in new}).values()), opened, corrects=True)
    return Drop([*_partners(new[0], held)[:1], *new] if len(new) == 1 else new, opened)


def _partners(new: DataFile, held: list[DataFile]) -> list[DataFile]:
    """A file joins a lone one unless both have the outcome. Of a pair, it can only replace the second table."""
    others = [file for file in held if file.name != new.name]
    if len(held) == 1:
        return [file for file in others if not (holds_outcome(file) and holds_outcome(new))]
    return [] if holds_outcome(new) else list(filter(holds_outcome, others))


def _columns(file: DataFile) -> list[list[str]]:
    return [list(sheet.cells) for sheet in file.sheets]
