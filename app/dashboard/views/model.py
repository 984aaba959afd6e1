"""The model: its effects and its baseline."""

from dataclasses import replace

import streamlit as st

from ...reporting.exports.model_answer import answered_effects
from ...reporting.results import words
from ...reporting.results.added_terms import joint_test_sections, term_sections
from ...reporting.results.baseline import baseline_sections
from ...reporting.results.model import details_section
from ...reporting.results.section import Section
from ...reporting.results.weights import weights_sections
from .. import workspace
from ..ui import folds
from ..ui.panel import beside_controls
from ..ui.results import show_section
from ..upload import blanks
from ..upload.added_terms_form import TermRequest, show_terms, terms_title
from ..upload.baseline_form import show_baselines
from ..upload.family_form import FamilyRequest, show_family
from ..upload.fitting import refit_and_show

_LEVELS = (0.8, 0.9, 0.95, 0.99)


def render() -> None:
    work = workspace.current()
    work.level = st.session_state.setdefault("level", work.level)
    effects, *added = sections = [
        answered_effects(work.model, work.level),
        *term_sections(work.model, work.level),
    ]
    with st.container():
        show_section(_unfolded(effects))
        blanks.show_for_model()
        for section in added:
            st.divider()
            show_section(_unfolded(section))
    st.divider()
    with st.container():
        show_baselines()
    _baseline([remark for section in sections for remark in section.remarks])
    with folds.for_the_statistician():
        st.radio(
            "Confidence level, on every page",
            _LEVELS,
            format_func=words.level_name,
            horizontal=True,
            key="level",
        )
        for section in sections:
            if section.plot and section.table is not None:
                show_section(Section(key=f"{section.key}_table", title=section.title, table=section.table))
        for section in (*joint_test_sections(work.model), *weights_sections(work.model)):
            show_section(section)
        _terms()
        _family()
        show_section(details_section(work.model))


def _unfolded(section: Section) -> Section:
    """What stays in view. A table that repeats its plot is for the statistician."""
    return replace(section, table=None if section.plot else section.table, remarks=())


@st.fragment
def _terms() -> None:
    work = workspace.current()
    title = terms_title(work.model.description)
    if work.trial is None or not title:
        return
    request = work.parts["terms"] = work.parts.get("terms") or TermRequest.of(work.model)
    with st.container(border=True):
        st.markdown(f"**{title}**")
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
    with st.container(border=True):
        st.markdown("**Family and strata**")
        show_family(request, work.model.description, key="refit")
        pressed = st.button("Fit this model")
    if pressed:
        refit_and_show(**request.keywords(work.model.description))


@st.fragment
def _baseline(remarks: list[str]) -> None:
    """The baseline's plots, and then how to read the whole page."""
    work = workspace.current()
    current = st.toggle("Show the current patient", key="baseline-of", persist_state="session")
    with beside_controls("model") if current else st.container():
        sections = baseline_sections(work.query, current=current)
        for column, section in zip(st.columns(2, gap="medium"), sections, strict=True):
            with column:
                show_section(_unfolded(section), height=420 if len(work.model.transitions) > 1 else 360)
    folds.how_to_read([*remarks, *(remark for section in sections for remark in section.remarks)])
