"""When, and for how long?"""

import streamlit as st

from app import state
from app.results.timing import timing_sections
from app.ui.panel import beside_controls
from app.ui.results import show_section


@st.fragment
def render() -> None:
    with beside_controls("timing"):
        question = state.current().question
        if question.model.description.therapy is None:
            st.info(
                "This model has no therapy that starts and stops. These plots show how time alone matters."
            )
        for section in timing_sections(question):
            show_section(section)
