"""The Predict page: one patient's curves, table and icon arrays, beside the controls."""

import streamlit as st

from ...reporting.results.pins import pinned_lines, pins_section
from ...reporting.results.prediction import Prediction
from .. import workspace
from ..ui.panel import beside_controls
from ..ui.results import show_section


@st.fragment
def render() -> None:
    with beside_controls("predict"):
        work = workspace.current()
        prediction = Prediction(work.query)
        curves = prediction.curves(pinned_lines(prediction.query, work.pins), view=work.settings.view)
        show_section(curves, titled=False, height="clamp(380px, 100vh - 20rem, 62vw)")
        for section in prediction.under_curves():
            show_section(section)
        if work.pins:
            show_section(pins_section(prediction.query, work.pins))
