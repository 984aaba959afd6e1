"""The Trial page: the arms' curves and their comparison, the subgroups, and the patients."""

from dataclasses import replace

import streamlit as st

from aftcore.model._arm_records import OutcomeName

from ...reporting.results.section import Section
from ...reporting.results.trial_arms import LACKING, arms_section, has_standardised
from ...reporting.results.trial_horizons import horizon_slider, horizon_stops
from ...reporting.results.trial_patients import cohort_section
from ...reporting.results.trial_subgroups import subgroup_sections
from ...reporting.results.trial_view import TrialView, outcome_words
from .. import comparing, workspace
from ..ui import alerts, pages
from ..ui.results import show_section, show_with_horizon
from ..ui.text import plain

_VIEW = "trial_arms"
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
    work = workspace.current()
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        view = TrialView(work.model, work.level, _outcome(), work.trial_horizon)
        offered = has_standardised(view) and not view.modelled
        standardised = offered and st.toggle(
            "Add the model’s curves", key="standardised", persist_state="session"
        )
    name = f"horizons {view.outcome} {view.level} {work.model.description.randomised}"
    if name not in work.parts:
        work.parts[name] = horizon_stops(view, titled=False)
    section = arms_section(view, standardised=standardised)
    show_with_horizon(
        replace(section, remarks=()),
        horizon_slider(view, work.parts[name]),
        height="clamp(400px, 100vh - 24rem, 50vw)",
        key=_VIEW,
        on_horizon=_keep_horizon,
    )
    _fold(section, "How to read this")


def _outcome() -> OutcomeName:
    said = outcome_words(workspace.current().model)
    if len(said) == 1:
        return "survival"
    return st.radio(
        "Outcome",
        list(said),
        format_func=lambda name: plain(said[name].name),
        horizontal=True,
        key="trial-outcome",
        label_visibility="collapsed",
        persist_state="session",
    )


def _keep_horizon() -> None:
    work, time = workspace.current(), (st.session_state.get(f"view-{_VIEW}") or {}).get("horizon")
    if work.model.comparison and time in work.model.comparison.times[1:]:
        work.trial_horizon = time


def _show_folded(section: Section, title: str = "How to read this") -> None:
    show_section(replace(section, remarks=()))
    _fold(section, title)


def _fold(section: Section, title: str) -> None:
    with st.expander(title):
        for remark in section.remarks:
            st.markdown(plain(remark))
