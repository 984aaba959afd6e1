"""The Present page: the trial, the patient and the timing in turn, each as one large plot for the projector."""

import streamlit as st

from ...reporting.results.prediction import Prediction
from ...reporting.results.stage import stage_section, timing_stage
from .. import workspace
from ..ui import alerts
from ..ui.arms import show_arms
from ..ui.panel import controls
from ..ui.results import show_section

_HEIGHT = "100%"


def render() -> None:
    model = workspace.current().model
    steps = {"Trial": model.comparison, "Patient": True, "Timing": model.description.therapy}
    offered = [name for name, has in steps.items() if has]
    if st.session_state.get("step") not in offered:
        st.session_state["step"] = "Patient"
    step = st.segmented_control("Show", offered, key="step", required=True, label_visibility="collapsed")
    with st.container(key="stage"):
        _trial() if step == "Trial" else _patient(timing=step == "Timing")


@st.fragment
def _trial() -> None:
    show_arms(height=_HEIGHT, cautions=alerts.banners(workspace.current().model, "trial"))


@st.fragment
def _patient(*, timing: bool) -> None:
    work = workspace.current()
    shown = [
        "chance",
        "compared",
        "against",
        "landmark",
        "ahead",
        "duration",
        f"value:{work.model.description.arm}",
    ]
    with controls("present", only=[*shown, *["delay"] * timing]):
        warnings = alerts.banners(work.model, "present")
        section = timing_stage(work.query, warnings) if timing else None
        section = section or stage_section(Prediction(work.query), work.pins, warnings)
        show_section(section, titled=timing, height=_HEIGHT)
