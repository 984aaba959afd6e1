"""The Present page: one large plot for the projector."""

import streamlit as st

from ...reporting import markup
from ...reporting.results.prediction import Prediction
from ...reporting.results.stage import stage_section
from .. import workspace
from ..ui import alerts
from ..ui.panel import controls
from ..ui.results import html, show_section


@st.fragment
def render() -> None:
    with st.container(key="stage"), controls("present", only=("chance", "view", "landmark", "duration")):
        work = workspace.current()
        prediction = Prediction(work.query)
        plot, numbers = st.columns([3.4, 1])
        with numbers:
            html(markup.parts().headlines(prediction.headlines()), key="headlines")
        stage = stage_section(prediction, work.pins)
        # The plot gives up the room that the cautions take, so that they and the small print stay on the screen.
        banners = alerts.banners(work.model, "present")
        text = 13.5 + 4 * len(stage.cautions) + 4 * len(stage.alerts) + 6 * len(banners)
        with plot:
            show_section(stage, titled=False, height=f"clamp(340px, 100vh - 7rem - {text}vw, 60vw)")
