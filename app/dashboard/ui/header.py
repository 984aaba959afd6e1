"""The strip on top of every page: which model is in use, reasons to doubt it, and ways to change it."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import aftcore
from aftcore.trial.description import SYNTHETIC_LABEL

from ...reporting import markup
from ...reporting.results.transitions import death_counts
from .. import demo, workspace
from . import alerts, headings, pages, patient_list, results, scenarios, tab_token
from .opening import json_opener


def render(page: str) -> DeltaGenerator:
    """Gives the container of the warnings, so that more can follow them without moving the page's parts."""
    work = workspace.current()
    model, description = work.model, work.model.description
    with st.container(horizontal=True, vertical_alignment="center", key="header"):
        deaths = sum(death_counts(model).values())
        detail = f"{model.info.patients} patients" + (f", {deaths} died" if deaths else "")
        detail = "" if page == "present" else detail
        stamp = SYNTHETIC_LABEL if description.synthetic else ""
        # The upload page shows other data, which must not seem to be the model's.
        title = ("Model in use: " if page == "upload" else "") + (description.title or "Your trial")
        headings.unseen({1: title, 2: pages.TITLES[page]}, key="page")
        results.html(markup.parts().banner(title, detail, stamp), key="banner")
        if page != "present":
            # An open menu is known by its position, so the switch keeps its place even when it is not shown.
            with st.empty():
                if demo.has_shipped_terms(model):
                    _demo_switch()
            if page in ("predict", "timing"):
                scenarios.menu()
            if page == "predict":
                patient_list.menu()
            _model_menu()
            if workspace.has_own_work():
                tab_token.forget_button()
    with (notices := st.container()):
        tab_token.confirm_forgetting()
        # Present gives them beside its plot, where they take none of its room.
        for warning in [] if page == "present" else alerts.banners(model, page):
            alerts.warning(warning)
    return notices


def _demo_switch() -> None:
    def switch() -> None:
        workspace.use(demo.model(demo.DEATHS) if st.session_state["demo-deaths"] else demo.model())

    st.session_state["demo-deaths"] = workspace.current().model.death is not None
    st.toggle("Demo with deaths", key="demo-deaths", on_change=switch)


def _model_menu() -> None:
    work = workspace.current()
    with st.popover("Model file"):
        st.caption("A model file holds no patient’s record, so a colleague can open it without the data.")
        st.download_button(
            "Download this model", work.model.to_json, "model.json", "application/json", on_click="ignore"
        )
        json_opener("Open a model file", "model-file", lambda file: workspace.use(aftcore.load(file)))
        if not demo.has_shipped_terms(work.model):
            st.button("Show the demo", on_click=lambda: workspace.use(demo.model()))
        if work.own:
            st.button("Back to my model", on_click=workspace.return_to_own)
