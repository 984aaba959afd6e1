"""The dashboard's pages, and the ways from one to another."""

from collections.abc import Callable
from typing import Any

import streamlit as st

TITLES = {
    "trial": "Trial",
    "predict": "Predict",
    "timing": "Timing",
    "model": "Model",
    "check": "Check",
    "upload": "Your data",
    "present": "Present",
    "export": "Export",
}


def page(name: str, draw: Callable[[], None] = lambda: None) -> Any:
    """A page. Streamlit knows it by its address, so a link to it needs no `draw`, and imports no other page."""
    return st.Page(draw, title=TITLES[name], url_path=name, default=name == "predict")


def go_to(name: str) -> None:
    st.switch_page(page(name))


def link(name: str, label: str) -> None:
    st.page_link(page(name), label=label)
