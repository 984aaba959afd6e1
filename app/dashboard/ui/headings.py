"""Headings in an order that a screen reader can follow: as in the report, the trial, the page and its parts."""

from html import escape

import streamlit as st

from .components import mount

STYLE = """
[class*="st-key-unseen-"] { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); }
h3.aft-part { font-size: 1.5rem; font-weight: 600; line-height: 1.2; margin: 0; padding: 0.5rem 0 0; }
"""


def unseen(levels: dict[int, str], *, key: str) -> None:
    """Headings for what the eye takes from the layout."""
    head = "".join(f"<h{level}>{escape(text)}</h{level}>" for level, text in levels.items())
    mount("view", key=f"unseen-{key}", data={"key": f"unseen-{key}", "head": head})


def show(text: str) -> None:
    st.html(f'<h3 class="aft-part">{escape(text)}</h3>')
