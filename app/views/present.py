"""One large plot for the projector."""

from dataclasses import replace

import streamlit as st

from app import markup, state
from app.results import words
from app.results.pins import pinned_lines
from app.results.prediction import Prediction
from app.ui.panel import controls
from app.ui.results import html, show_section


@st.fragment
def render() -> None:
    with st.container(key="stage"):
        controls("present", only=("landmark", "duration"))
        work = state.current()
        prediction = Prediction(work.question)
        plot, numbers = st.columns([3.4, 1])
        with numbers:
            html(markup.parts().headlines(prediction.headlines()), key="headlines")
        curves = prediction.curves(pinned_lines(prediction.question, work.pins))
        patient = words.patient_line(work.model.description, prediction.scale, work.settings)
        remarks = (f"{words.opening(patient)}.", *curves.remarks)
        stage = replace(curves, key="stage", message="", cautions=(), remarks=remarks)
        with plot:
            show_section(stage, titled=False, height="clamp(340px, 100vh - 7rem - 12vw, 60vw)")
