"""Writing a file whole or not at all, and never at the cost of somebody's data."""

import hashlib
import os
import secrets
import shutil
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from aftcore._own_output import is_own_output
from aftcore.errors import InputError
from aftcore.findings import Finding


def write_output(
    path: str | os.PathLike[str], content: bytes, *, data: Collection[str] = ()
) -> list[Finding]:
    """Write a result. A file in its place that aftcore did not write is first kept under another name.

    Parameters
    ----------
    path : str or path
    content : bytes
    data : collection of str
        The SHA-256 of each file that must not be replaced at all: a model's own data.

    Returns
    -------
    list of Finding
        The line that names the file kept, if there is one.
    """
    refuse_own_data(path, data)
    target = Path(path).resolve()
    with _writing(path):
        kept = None if not _has_content(target) or is_own_output(target) else _name_to_keep(target)
    if kept is None:
        write_whole(path, content)
        return []
    is_new, before = not kept.exists(), target.stat()
    try:
        if is_new:
            with _writing(path):
                _copy(target, kept)
        write_whole(path, content)
    except BaseException:
        with suppress(OSError):
            # An interruption may come just after the rename, when the copy is the only one.
            if is_new and os.path.samestat(before, target.stat()):
                kept.unlink()
        raise
    text = f"{path} held something that aftcore did not write, which is kept as {kept.name}."
    return [Finding(text, "file_kept", facts={"path": str(kept)})]


def refuse_own_data(path: str | os.PathLike[str], data: Collection[str]) -> None:
    """Raise an `InputError` if the file has one of these SHA-256 digests."""
    with _writing(path):
        is_data = any(data) and _has_content(Path(path)) and _digest(Path(path)) in data
    if is_data:
        raise InputError(
            f"{path} holds the data to which the model was fitted. Give the output another name.",
            code="output_is_data",
        )


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """Write beside the target and rename, so that a failure never leaves half a file."""
    target = Path(path).resolve()
    partial = target.parent / f".{secrets.token_hex(6)}.partial"
    with _writing(path):
        if Path(path).is_char_device() or Path(path).is_fifo():
            Path(path).write_bytes(content)
            return
        try:
            with partial.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            if target.is_file():
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def _writing(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        # Windows denies access to a file that another program has open, and does not say that this is why.
        held = isinstance(error, PermissionError) and sys.platform == "win32" and os.path.isfile(path)  # noqa: PTH113
        advice = " If it is open in another program, such as Excel, close it and try again." if held else ""
        raise InputError(f"Cannot write {path}: {error.strerror or error}.{advice}") from error


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _name_to_keep(target: Path) -> Path:
    """The first of `trial.kept.csv`, `trial.kept-2.csv` and so on that is free, or has this content already."""
    kept, number = target.with_stem(f"{target.stem}.kept"), 1
    while kept.is_symlink() or (kept.exists() and not (kept.is_file() and _digest(kept) == _digest(target))):
        number += 1
        kept = target.with_stem(f"{target.stem}.kept-{number}")
    return kept


def _copy(target: Path, kept: Path) -> None:
    """A link costs nothing and has the same owner and permissions, but not every file system has links."""
    try:
        kept.hardlink_to(target)
    except OSError:
        kept.touch(mode=0o600)
        shutil.copy2(target, kept)
