"""The current browser tab's data on the server, kept across reloads until the user or a timeout drops them."""

import gc
import threading
import time
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TypeVar

import streamlit as st

from . import privacy, streamlit_internals
from .tab_registry import Store, Work

_T = TypeVar("_T")
_STORE = Store()
_SWEEP_EVERY = 60


def things() -> dict[str, Any]:
    """What outlasts a reload. Anything that holds patients' data goes here, not in `st.session_state`."""
    work = _work()
    work.seen = time.time()  # Work in use is never dropped, whatever Streamlit says of its session.
    return work.things


def kept(name: str, make: Callable[[], _T]) -> _T:
    """One of `things`, made on first use."""
    held = things()
    if name not in held:
        held[name] = make()
    return held[name]


def is_claimed() -> bool:
    """Whether this session has been given its tab's work."""
    return bool(_work().sessions)


def has_moved() -> bool:
    """Whether a later session has claimed this one's work."""
    return is_claimed() and _work().sessions[-1] != streamlit_internals.session_id()


def claim(token: object) -> bool:
    """Give this session the work under a tab's token, and take it from any other. False if that work is gone."""
    _start_sweeping()
    st.session_state["work"] = work = _STORE.claim(token, streamlit_internals.session_id(), time.time())
    _dismiss(work.sessions[:-1])
    return not token or token == work.token


def token() -> str:
    return _work().token


def forget() -> None:
    """Drop this tab's work. Draw nothing more in this run, so that the old page's widgets go too."""
    work = _work()
    _STORE.drop(work)
    _dismiss(other for other in work.sessions if other != streamlit_internals.session_id())
    privacy.empty_session()


def _work() -> Work:
    if "work" not in st.session_state:
        st.session_state["work"] = Work()
    return st.session_state["work"]


def _dismiss(sessions: Iterable[str]) -> None:
    """Make sessions let go of work that is no longer theirs. One that is still open finds that it has moved."""
    for session in sessions:
        streamlit_internals.dismiss(session)


def drop_abandoned() -> bool:
    """Drop the work that no browser has had open for hours, and say whether there was any."""
    # The wall clock, unlike the monotonic one, runs on while the computer sleeps.
    abandoned = _STORE.drop_abandoned(streamlit_internals.is_open, time.time())
    _dismiss(session for work in abandoned for session in work.sessions)
    return bool(abandoned)


@cache
def _start_sweeping() -> None:
    def sweep() -> None:
        while True:
            time.sleep(_SWEEP_EVERY)
            if drop_abandoned():
                time.sleep(1)  # The sessions are closed on another thread.
                gc.collect()

    threading.Thread(target=sweep, daemon=True).start()
