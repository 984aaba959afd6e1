"""A page's two folds: what holds for every result, and what only a statistician needs."""

from collections.abc import Iterable

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from .text import plain


def how_to_read(remarks: Iterable[str], title: str = "How to read this") -> None:
    """Fold these remarks, each said once."""
    with st.expander(title):
        for remark in dict.fromkeys(remarks):
            st.markdown(plain(remark))


def for_the_statistician() -> DeltaGenerator:
    """The fold to draw within."""
    return st.expander("For the statistician")
