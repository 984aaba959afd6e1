"""The server's table of every browser tab's data, keyed by each tab's secret token."""

import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

KEPT_FOR = 4 * 3600
"""Seconds for which work outlasts its tab. A laptop may sleep this long on the way to the meeting."""


@dataclass(eq=False)
class Work:
    """All that one tab has made.

    Attributes
    ----------
    sessions
        The Streamlit sessions that have had it. Each load of the page adds one, and only the last may use it.
    seen
        When a browser last had it open.
    """

    token: str = field(default_factory=lambda: secrets.token_urlsafe(32), repr=False)
    things: dict[str, Any] = field(default_factory=dict, repr=False)
    sessions: list[str] = field(default_factory=list)
    seen: float = 0.0


class Store:
    """Any thread may use it. Times are in seconds, on the caller's clock."""

    def __init__(self) -> None:
        self._works: dict[str, Work] = {}
        self._lock = threading.Lock()

    def claim(self, token: object, session: str, now: float) -> Work:
        """Give a session the work under this token. A token that we did not make gets new work, and a new token."""
        with self._lock:
            work = (self._works.get(token) if isinstance(token, str) else None) or Work()
            work.sessions = [*(other for other in work.sessions if other != session), session]
            work.seen = now
            self._works[work.token] = work
            return work

    def drop(self, work: Work) -> None:
        with self._lock:
            self._works.pop(work.token, None)
            work.things.clear()

    def drop_abandoned(self, is_open: Callable[[str], bool], now: float) -> list[Work]:
        """Drop and return the work whose session has not been found open for `KEPT_FOR`."""
        with self._lock:
            for work in self._works.values():
                if is_open(work.sessions[-1]):
                    work.seen = now
            abandoned = [work for work in self._works.values() if now - work.seen > KEPT_FOR]
            for work in abandoned:
                self._works.pop(work.token).things.clear()
            return abandoned
