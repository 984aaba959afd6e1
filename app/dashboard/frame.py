"""The navigation, style sheets and header that every page shares."""

from functools import partial
from importlib import import_module

import streamlit as st

from aftcore import AftcoreError

from . import comparing, privacy
from .browser_files import FILES
from .ui import alerts, header, headings, pages, tab_token
from .ui.changes import show_changes
from .ui.opening_wait import set_opening_wait
from .upload.model_choice import show_choice
from .validation.level import follow_level

_LIVE = ("panel", "controls")
_SHEETS = {"predict": _LIVE, "timing": _LIVE, "model": _LIVE, "present": (*_LIVE, "stage")}
"""The style sheets that only some pages need."""


def render() -> None:
    """Draw the page that the browser asks for."""
    try:
        privacy.protect_process()
    except AftcoreError as error:
        alerts.error(str(error))
        return
    st.set_page_config(page_title="aftcore", page_icon=str(FILES["icon.svg"]), layout="wide")
    st.logo(str(FILES["icon.svg"]))

    chosen = st.navigation([pages.page(name, partial(_draw, name)) for name in pages.TITLES], position="top")
    name = next(name for name, title in pages.TITLES.items() if title == chosen.title)
    sheets = (
        FILES[f"{sheet}.css"].read_text("utf-8") for sheet in ("results", "page", *_SHEETS.get(name, ()))
    )
    st.html(f"<style>{''.join(sheets)}{headings.STYLE}</style>")
    if not tab_token.resume():
        return
    set_opening_wait(
        wanted=name == "timing" or (name == "present" and st.session_state.get("step") == "Timing")
    )
    with header.render(name):
        show_changes()
        show_choice(name)
        if name in ("trial", "present", "export"):
            comparing.compare_in_sight()
        if name in ("check", "export"):
            follow_level()
    # Only what is drawn within `run` belongs to the page, and is cleared as soon as the user leaves it.
    chosen.run()


def _draw(name: str) -> None:
    import_module(f".views.{name}", __package__).render()
