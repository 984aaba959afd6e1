"""The Trial page: the arms' curves and their comparison, the subgroups, and the patients."""

from dataclasses import replace

import streamlit as st

from ...reporting.results.section import Section
from ...reporting.results.trial_arms import LACKING
from ...reporting.results.trial_patients import cohort_section
from ...reporting.results.trial_subgroups import subgroup_sections
from .. import comparing, workspace
from ..ui import alerts, folds, pages
from ..ui.arms import show_arms
from ..ui.results import show_section
from ..ui.text import plain

_ANSWERS = {True: "Yes", False: "No"}


def render() -> None:
    work = workspace.current()
    model, answered = work.model, work.model.description.randomised is not None
    with st.container():
        if not answered:
            _ask_about_randomising()
    if model.comparison is None:
        _say_what_is_lacking()
    else:
        _arms()
    for section in subgroup_sections(model, work.level):
        st.divider()
        _show_folded(replace(section, table=None) if section.plot else section)
    st.divider()
    _show_folded(cohort_section(model), "More about the patients")
    if answered:
        _ask_about_randomising()


def _say_what_is_lacking() -> None:
    if failure := workspace.current().parts.get(comparing.FAILURE):
        alerts.warning(f"The arms could not be compared. {failure}")
    else:
        alerts.info(f"{LACKING} Load the data to which it was fitted, and they will appear here.")
        pages.link("upload", "Load its data")


def _ask_about_randomising() -> None:
    def answer() -> None:
        workspace.amend(workspace.current().model.with_randomised(st.session_state["randomised"]))

    description = workspace.current().model.description
    if description.arm is None:
        return
    st.session_state["randomised"] = description.randomised
    with st.container(horizontal=True, vertical_alignment="center"):
        question = f"Was the arm ({description[description.arm].label}) randomised?"
        st.markdown(plain(question), width="content")
        st.segmented_control(
            plain(question),
            list(_ANSWERS),
            format_func=_ANSWERS.__getitem__,
            key="randomised",
            on_change=answer,
            required=True,
            label_visibility="collapsed",
        )


@st.fragment
def _arms() -> None:
    folds.how_to_read(show_arms(height="clamp(400px, 100vh - 24rem, 50vw)").remarks)


def _show_folded(section: Section, title: str = "How to read this") -> None:
    show_section(replace(section, remarks=()))
    folds.how_to_read(section.remarks, title)
