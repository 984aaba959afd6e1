"""What does this mean for my patient?"""

import streamlit as st

from app import state
from app.results.pins import pinned_lines, pins_section
from app.results.prediction import Prediction
from app.ui.panel import beside_controls
from app.ui.results import show_section


@st.fragment
def render() -> None:
    with beside_controls("predict"):
        work = state.current()
        prediction = Prediction(work.question)
        curves = prediction.curves(pinned_lines(prediction.question, work.pins))
        show_section(curves, titled=False, height="clamp(380px, 100vh - 18.5rem, 62vw)")
        show_section(prediction.table())
        show_section(prediction.crowds())
        if work.pins:
            show_section(pins_section(prediction.question, work.pins))
