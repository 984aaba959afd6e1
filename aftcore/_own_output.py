"""Tells a file that aftcore wrote, and can write again, from one that may hold somebody's only copy of their work."""

import re
import zipfile
import zlib
from pathlib import Path

from aftcore.trial.description import SYNTHETIC_LABEL

_HEAD = 2**16
_STORED = re.compile(rb'\s*\{\s*"format":\s*"aftcore-')
_PAGE = re.compile(rb"\s*<!doctype html>.{0,400}default-src 'none'; script-src .*\.aft-", re.DOTALL)
_NUMBERS = b'\xef\xbb\xbf"'
"""How each CSV file of an export begins. A spreadsheet that saves it again drops the quotes."""
_LIST = _NUMBERS + b'id","landmark","time","survival","lower","upper","extrapolated",'
_FIRST_SHEETS = {b"about": (b"topic", b"text"), b"predictions": (b"id", b"landmark")}


def is_own_output(path: Path) -> bool:
    """Whether it is a model, a simulated table or an export, which no other program has saved since."""
    with path.open("rb") as stream:
        head = stream.read(_HEAD)
        if not head.startswith(b"PK"):
            stream.seek(0)
            if stream.readline(_HEAD).rstrip().endswith(b",source"):
                labelled = {line.rstrip().endswith(f',"{SYNTHETIC_LABEL}"'.encode()) for line in stream}
                return labelled == {True}
            return bool(_STORED.match(head) or _PAGE.match(head) or head.startswith(_LIST))
    try:
        with zipfile.ZipFile(path) as archive:
            return _is_export(archive)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError):
        return False


def _is_export(archive: zipfile.ZipFile) -> bool:
    def head(part: str) -> bytes:
        with archive.open(part) as stream:
            return stream.read(_HEAD)

    parts = archive.namelist()
    if "ppt/presentation.xml" in parts:
        return b"<cp:lastModifiedBy>aftcore<" in head("docProps/core.xml")
    if "xl/workbook.xml" in parts:
        # XlsxWriter gives this version, and a program that saves the workbook again gives its own.
        return b"<AppVersion>12.0000<" in head("docProps/app.xml") and any(
            b'<sheets><sheet name="%s" ' % sheet in head("xl/workbook.xml")
            and b"><si><t>%s</t></si><si><t>%s</t></si>" % headings in head("xl/sharedStrings.xml")
            for sheet, headings in _FIRST_SHEETS.items()
        )
    return head("about.csv").startswith(_NUMBERS + b'topic","text"') and all(
        head(part).startswith(_NUMBERS) for part in parts
    )
