"""Work that is gone with a restart, that a new model would clear, or that a change of model has set aside."""

import streamlit as st

from ...reporting.results import words
from .. import workspace
from . import alerts


def show_changes() -> None:
    work = workspace.current()
    if st.session_state.get("lost") and not workspace.has_own_work():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.warning(
                "aftcore was restarted, or this tab was closed for over four hours, so what you had open is gone. "
                "To go on, open your model file, or drop your files on **Your data**."
            )
            st.button("OK", on_click=st.session_state.pop, args=["lost", None])
    if work.proposed:
        with st.container(border=True, horizontal=True, vertical_alignment="center", key="proposed"):
            st.markdown(
                f"The new model is ready. Using it clears {words.joined(work.at_stake)}.", width="stretch"
            )
            st.button("Use the new model", type="primary", on_click=workspace.accept_proposed)
            st.button("Keep this one", on_click=workspace.drop_proposed)
    if pins := work.pins_set_aside:
        work.pins_set_aside = 0
        said = "Your pin was" if pins == 1 else f"Your {pins} pins were"
        alerts.info(f"{said} made for the model before, and will be there if you go back to it.")
