"""The kinds of file that a bundle can become. Each writer's library is imported only when it is used."""

from collections.abc import Callable
from typing import NamedTuple

from app.exports.bundle import Bundle
from app.exports.report import report_html


class Format(NamedTuple):
    mime: str
    write: Callable[[Bundle], bytes]


FORMATS = {
    ".html": Format("text/html", report_html),
}
"""By the file's suffix."""
