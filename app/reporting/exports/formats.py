"""The kinds of file that a bundle can become."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from .bundle import Bundle
from .numbers import numbers_xlsx, numbers_zip
from .report import report_html


class Format(NamedTuple):
    mime: str
    write: Callable[[Bundle], bytes]


def _slides(bundle: Bundle) -> bytes:
    from .slides.deck import deck_pptx  # python-pptx is slow to import.

    return deck_pptx(bundle)


_OFFICE = "application/vnd.openxmlformats-officedocument"

FORMATS = {
    ".html": Format("text/html", report_html),
    ".pptx": Format(f"{_OFFICE}.presentationml.presentation", _slides),
    ".xlsx": Format(f"{_OFFICE}.spreadsheetml.sheet", numbers_xlsx),
    ".zip": Format("application/zip", numbers_zip),
}
"""By the file's suffix."""

_MOST_BYTES = 80


def file_name(bundle: Bundle, ending: str) -> str:
    """Such as "colon-trial-slides.pptx". Of the trial's name it keeps the letters and digits, in any script."""
    name = unicodedata.normalize("NFKC", bundle.name or bundle.model.description.title).lower()
    kept = "".join(each if unicodedata.category(each)[0] in "LMN" else " " for each in name)
    stem = "-".join(kept.split()).encode()[:_MOST_BYTES].decode(errors="ignore").rstrip("-")
    label = "synthetic" if bundle.stamp and not re.match(r"synthetic\b", stem) else ""
    return "-".join(filter(None, [label, stem, ending]))
