"""The Predict page: one patient's curves, table and icon arrays, beside the controls; and a list of patients."""

import streamlit as st

from ...reporting.results.brief import brief
from ...reporting.results.prediction import Prediction
from .. import workspace
from ..ui import folds, patient_list
from ..ui.panel import beside_controls
from ..ui.results import show_section


@st.fragment
def render() -> None:
    with beside_controls("predict"):
        work = workspace.current()
        (curves, *others), reading, table = brief(Prediction(work.query), work.pins)
        with st.container():
            patient_list.show()
            show_section(curves, titled=False, height="clamp(360px, 100vh - 24rem, 62vw)")
        # One container, so that the folds keep their place, and stay open, when a section comes or goes.
        with st.container():
            for section in others:
                show_section(section)
        folds.how_to_read(reading)
        with folds.for_the_statistician():
            show_section(table)
