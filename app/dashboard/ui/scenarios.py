"""Pinning scenarios, coming back to them, and keeping them in a file."""

from itertools import count
from typing import IO

import streamlit as st

from ...reporting.results.saved import load_scenarios, scenarios_json
from ...reporting.results.settings import MAX_PINS, Settings
from .. import workspace
from .opening import json_opener
from .text import plain


def menu() -> None:
    work = workspace.current()
    st.button(
        "Reset", on_click=_show, args=[Settings.default(work.model)], help="Go back to the default patient"
    )
    with st.popover("Pin and compare"):
        full = len(work.pins) >= MAX_PINS
        with st.form("pin", clear_on_submit=True, border=False):
            row = st.container(horizontal=True, vertical_alignment="bottom")
            row.text_input(
                "Name this scenario", key="pin-name", max_chars=40, placeholder=_free_name(), disabled=full
            )
            row.form_submit_button("Pin", type="primary", on_click=_pin, disabled=full)
        st.caption(
            f"{MAX_PINS} are pinned. Remove one to pin another."
            if full
            else "A pin keeps the selected arm’s curve, with its planned therapy, on the Predict page."
        )
        for name, settings in work.pins.items():
            row = st.container(horizontal=True, vertical_alignment="center")
            row.markdown(plain(name), width="stretch")
            row.button("Go back to it", key=f"pin-show-{name}", on_click=_show, args=[settings])
            row.button("Remove", key=f"pin-remove-{name}", on_click=_unpin, args=[name])
        st.download_button(
            "Save scenarios to a file",
            lambda: scenarios_json(work.model, work.settings, work.pins),
            "scenarios.json",
            "application/json",
            on_click="ignore",
        )
        json_opener("Open saved scenarios, in place of these", "scenarios-file", _load)


def _free_name(wanted: str = "") -> str:
    """The wanted name or a numbered one, so that a pin never replaces another."""
    pins = workspace.current().pins
    if wanted and wanted not in pins:
        return wanted
    return next(
        name for n in count(2 if wanted else 1) if (name := f"{wanted or 'Scenario'} {n}") not in pins
    )


def _pin() -> None:
    work = workspace.current()
    name = st.session_state["pin-name"].strip()
    # The same scenario is pinned again only under a name of its own.
    repeated = work.settings in work.pins.values() and (not name or work.pins.get(name) == work.settings)
    if len(work.pins) < MAX_PINS and not repeated:
        work.pins[_free_name(name)] = work.settings


def _unpin(name: str) -> None:
    workspace.current().pins.pop(name, None)


def _show(settings: Settings) -> None:
    workspace.current().settings = settings


def _load(file: IO[bytes]) -> None:
    work = workspace.current()
    work.settings, work.pins = load_scenarios(file, work.model)
