"""The model: its effects and its baseline."""

import streamlit as st

from ...reporting.results import words
from ...reporting.results.added_terms import joint_test_sections, term_sections
from ...reporting.results.baseline import baseline_sections
from ...reporting.results.model import details_section, effects_section
from .. import workspace
from ..ui.panel import beside_controls
from ..ui.results import show_section
from ..upload.added_terms_form import TermRequest, show_terms, terms_title
from ..upload.baseline_form import show_baselines
from ..upload.family_form import FAMILY_TITLE, FamilyRequest, show_family
from ..upload.fitting import refit_and_show

_LEVELS = (0.8, 0.9, 0.95, 0.99)


def render() -> None:
    work = workspace.current()
    st.session_state.setdefault("level", work.level)
    work.level = st.radio(
        "Confidence level, on every page", _LEVELS, format_func=words.level_name, horizontal=True, key="level"
    )
    _terms()
    with st.container():
        show_section(effects_section(work.model, work.level))
        for section in term_sections(work.model, work.level):
            st.divider()
            show_section(section)
        for section in joint_test_sections(work.model):
            with st.expander(section.title):
                show_section(section, titled=False)
    st.divider()
    show_baselines()
    _baseline()
    _family()
    with st.expander("For the statistician: knots, smoothing and convergence"):
        show_section(details_section(work.model), titled=False)


@st.fragment
def _terms() -> None:
    work = workspace.current()
    title = terms_title(work.model.description)
    if work.trial is None or not title:
        return
    request = work.parts["terms"] = work.parts.get("terms") or TermRequest.of(work.model)
    with st.expander(title):
        show_terms(request, work.model.description, work.query.scale.unit, key="refit")
        pressed = st.button("Fit again with these terms")
    if pressed:
        refit_and_show(request)


@st.fragment
def _family() -> None:
    work = workspace.current()
    if work.trial is None or not work.model.description.covariates:
        return
    request = work.parts["family"] = work.parts.get("family") or FamilyRequest.of(work.model)
    with st.expander(FAMILY_TITLE):
        show_family(request, work.model.description, key="refit")
        pressed = st.button("Fit this model")
    if pressed:
        refit_and_show(**request.keywords(work.model.description))


@st.fragment
def _baseline() -> None:
    patients = ("the reference patient", "the current patient")
    chosen = st.radio(
        "Show the baseline for", patients, horizontal=True, key="baseline-of", persist_state="session"
    )
    current = chosen == patients[1]
    with beside_controls("model") if current else st.container():
        sections = baseline_sections(workspace.current().query, current=current)
        for column, section in zip(st.columns(2, gap="medium"), sections, strict=True):
            with column:
                show_section(section, height=420 if len(workspace.current().model.transitions) > 1 else 360)
