"""Opens a path, a file object or a DataFrame, and tells its format from its content."""

import gzip
import hashlib
import io
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from aftcore.errors import AftcoreError, InputError
from aftcore.reading import limits
from aftcore.reading.formats._spss_portable import is_portable
from aftcore.reading.formats.delimited import read_delimited
from aftcore.reading.formats.sheet import Sheet
from aftcore.reading.formats.statistical import read_statistical
from aftcore.reading.formats.typed import read_frame, read_parquet
from aftcore.reading.formats.workbooks import read_workbook

_SIGNATURES = {
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1\x15",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "sav": rb"\$FL[23]",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
}
_OTHER_SIGNATURES = {
    "a PDF": rb"%PDF",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8",
    "a web page or XML": rb"(?i)\s*<(!doctype|html|\?xml|table)",
    "JSON (perhaps a model file)": rb'\s*(\{\s*"|\[\s*\{)',
    "an R data file": rb"RD[XA]\d\n|X\n\x00",
}
_KINDS = {
    "workbook": "a workbook",
    "parquet": "a Parquet file",
    "xport": "a SAS transport file",
    "sas7bdat": "a SAS file",
    "sav": "an SPSS file",
    "por": "an SPSS portable file",
    "dta": "a Stata file",
    "text": "a table",
}


@dataclass(frozen=True, eq=False)
class DataFile:
    """The sheets of one source, and the SHA-256 of its content."""

    name: str
    sheets: tuple[Sheet, ...]
    digest: str


Source: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.DataFrame | DataFile


def open_source(source: Source, *, encoding: str | None = None, unnamed: str = "The table") -> DataFile:
    if isinstance(source, DataFile):
        return source
    if isinstance(source, pd.DataFrame):
        sheet = read_frame(unnamed, source)
        return DataFile(unnamed, (sheet,), _digest(sheet))
    name, data, encoding = _content(source, encoding, unnamed)
    digest = hashlib.sha256(data).hexdigest()
    return DataFile(name, tuple(_sheets(name, data, encoding)), digest)


def joint_digest(files: Sequence[DataFile]) -> str:
    """One SHA-256 for the files, in whichever order they come."""
    digests = sorted(file.digest for file in files)
    return digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()


def _content(source: Any, encoding: str | None, unnamed: str) -> tuple[str, bytes, str | None]:
    is_path = isinstance(source, str | os.PathLike)
    if not is_path and not hasattr(source, "read"):
        raise InputError(f"Give a path, an open file or a DataFrame, not {type(source).__name__}.")
    path = source if is_path else getattr(source, "name", "")
    name = (Path(path).name if isinstance(path, str | os.PathLike) else "") or unnamed
    try:
        if is_path:
            limits.check_file(name, Path(source).stat().st_size)
            with Path(source).open("rb") as file:
                data = file.read(limits.FILE_BYTES + 1)
        else:
            if getattr(source, "seekable", bool)():
                source.seek(0)
            data = source.read(limits.FILE_BYTES + 1)
    except AftcoreError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {str(path or name)[:200]}: {reason}.") from error
    if isinstance(data, str):
        data, encoding = data.encode(errors="replace"), None
    limits.check_file(name, len(data))
    return name, data, encoding


def _sheets(name: str, data: bytes, encoding: str | None) -> list[Sheet]:
    kind = "text"
    try:
        if data.startswith(b"\x1f\x8b"):
            data = _unpacked(name, data)
        if not data or data.isspace():
            raise InputError(f"{name} is empty.")
        for other, signature in _OTHER_SIGNATURES.items():
            if re.match(signature, data[:200]):
                raise InputError(
                    f"{name} is {other}, not a table. Save the data as CSV or as an Excel workbook."
                )
        kind = "por" if is_portable(data) else kind
        kind = next((kind for kind, signature in _SIGNATURES.items() if re.match(signature, data)), kind)
        if kind == "workbook":
            return read_workbook(name, data)
        if kind == "parquet":
            return [read_parquet(name, data)]
        if kind == "text":
            return [read_delimited(name, data, encoding)]
        return read_statistical(name, data, kind, encoding)
    except (AftcoreError, KeyboardInterrupt, SystemExit, ImportError):
        raise
    except BaseException as error:  # Each library has its own errors, and a Rust panic is not an Exception.
        raise InputError(
            f"{name} cannot be read as {_KINDS[kind]}: it is damaged, cut off, protected by a password or "
            "of another kind. Save or export it again."
        ) from error


def _unpacked(name: str, data: bytes) -> bytes:
    size = 0
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        while block := stream.read(2**24):
            limits.check_unpacked(name, size := size + len(block))
    return gzip.decompress(data)


def _digest(sheet: Sheet) -> str:
    digest = hashlib.sha256()
    for name, cells in sheet.cells.items():
        digest.update(name.encode())
        digest.update(cells.tobytes() if hasattr(cells, "tobytes") else "\0".join(cells.to_pylist()).encode())
    return digest.hexdigest()
