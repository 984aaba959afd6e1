"""The panel of live controls. Use it inside a fragment, so that an edit redraws only what depends on it."""

import secrets
import weakref
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import streamlit as st

from ...reporting.results.controls import apply_changes
from ...reporting.results.live import live_facts, live_settings
from .. import workspace
from . import headings
from .components import mount

ANSWERING: ContextVar[float | None] = ContextVar("answering", default=None)
"""The token of the edit that the results now being drawn answer, or None if they do not follow the controls."""


@contextmanager
def beside_controls(key: str, *, but: Collection[str] = ()) -> Iterator[None]:
    """Put the controls on the left, and the results drawn within on their right."""
    left, right = st.container(key="beside").columns([1, 2.9], gap="medium")
    with left, st.container(key="controls"), controls(key, but=but), right:
        yield


@contextmanager
def controls(key: str, *, only: Collection[str] | None = None, but: Collection[str] = ()) -> Iterator[None]:
    """Show the controls: `only` those with these ids, or all `but` these. The results drawn within follow them."""
    work, key = workspace.current(), f"panel-{key}"
    edit = (st.session_state.get(key) or {}).get("edit") or {"token": -1, "changes": {}}
    if edit["changes"] and edit["token"] != st.session_state.get("answered"):
        work.settings = apply_changes(work.model, work.settings, edit["changes"])
    lacking = bool(edit.get("lacking")) and edit["token"] != st.session_state.get("answered")
    st.session_state["answered"] = edit["token"]

    data = _source(lacking) | {
        "settings": live_settings(work.settings),
        "pins": [(name, live_settings(settings)) for name, settings in work.pins.items()],
        "only": only and list(only),
        # The arm to compare with belongs to the prediction's plot.
        "but": [*but, "against"] if "view" in but else list(but),
        "answered": edit["token"],
    }
    headings.unseen({3: "The patient’s settings"}, key="settings")
    mount("panel", key=key, data=data, on_edit_change=lambda: None)
    before = ANSWERING.set(edit["token"])
    try:
        yield
    finally:
        ANSWERING.reset(before)


def _source(lacking: bool) -> dict[str, Any]:
    """A name for the model and level in use. Their tables go with it once, and again if the browser lacks them."""
    work, sent = workspace.current(), st.session_state.get("source")
    if sent and sent[0]() is work.model and sent[1] == work.level and not lacking:
        return {"source": sent[2]}
    name, facts = secrets.token_hex(8), live_facts(work.model, work.level)
    st.session_state["source"] = weakref.ref(work.model), work.level, name
    return {"source": name, "facts": facts}
