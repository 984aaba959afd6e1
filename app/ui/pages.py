"""The dashboard's pages, and the ways from one to another."""

from importlib import import_module
from typing import Any

import streamlit as st

TITLES = {
    "predict": "Predict",
    "timing": "Timing",
    "model": "Model",
    "check": "Check",
    "upload": "Your data",
    "present": "Present",
    "export": "Export",
}
SHEETS = dict.fromkeys(("predict", "timing", "model"), ("controls",)) | {"present": ("controls", "stage")}
"""The style sheets in app/web that only some pages need."""


def page(name: str) -> Any:
    def render() -> None:
        import_module(f"app.views.{name}").render()

    return st.Page(render, title=TITLES[name], url_path=name, default=name == "predict")


def go_to(name: str) -> None:
    st.switch_page(page(name))


def link(name: str, label: str) -> None:
    st.page_link(page(name), label=label)
