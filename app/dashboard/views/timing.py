"""The Timing page: tests of the timing terms, and predictions by a therapy's start and duration."""

from dataclasses import replace

import streamlit as st

from aftcore import AftcoreError
from aftcore.diagnostics import TimingAnswer
from aftcore.diagnostics._timing_tests import timing_terms

from ...reporting.results.family import family_of
from ...reporting.results.timing_evidence import TimingFit, answer_rows, evidence_of, evidence_section
from ...reporting.results.timing_ratios import ratio_sections
from .. import workspace
from ..ui import alerts, pages
from ..ui.panel import beside_controls
from ..ui.rescue import show_rescue
from ..ui.results import show_section
from ..ui.text import plain


def render() -> None:
    work = workspace.current()
    # One container, so that the sliders keep their place on the page whatever it holds.
    with st.container():
        if work.model.description.therapy is not None:
            fit = _timing_fit()
            _evidence(fit)
            _ratios(fit)
            show_rescue(work.model, work.trial)
    _explore()


@st.fragment
def _explore() -> None:
    """All that a drag redraws."""
    with beside_controls("timing", but=["view"]):
        work = workspace.current()
        if work.model.description.therapy is None:
            st.info(
                "This model has no therapy that starts and stops. These plots show the outlook as time passes."
            )
        for section in work.timing.of(work.query):
            show_section(section)


def _timing_fit() -> TimingFit:
    work = workspace.current()
    if work.timing_fit is not None:
        return work.timing_fit
    with st.spinner("Fitting the timing terms"):
        fit = TimingFit.of(work.model, work.trial, however_large=bool(st.session_state.get("fit-timing")))
    if fit.status in ("fitted", "failed"):
        work.timing_fit = fit
    return fit


def _evidence(fit: TimingFit) -> None:
    work = workspace.current()
    section, source = evidence_section(work.model, fit, work.level), fit.model or work.model
    show_section(replace(section, table=None, remarks=()))
    if section.table is not None:
        evidence, heading = evidence_of(source, work.level), family_of(source).heading
        for answer, row in zip(evidence.answers, answer_rows(source, evidence), strict=True):
            question, estimate, sentence, action = st.columns(
                [2.1, 2.3, 5.4, 1.2], vertical_alignment="center"
            )
            question.markdown(f"**{row.question}**")
            ratio = f"{heading} **{plain(row.estimate)}**" if answer.estimated else row.estimate.capitalize()
            estimate.markdown(ratio + (f"  \n:small[{plain(row.compared)}]" if row.compared else ""))
            sentence.markdown(plain(row.sentence))
            with action:
                _action(answer)
        st.caption(plain(" ".join(section.remarks)))
    if error := st.session_state.pop("adoption-error", ""):
        alerts.error(f"The term was not adopted, and the model in use is unchanged. {error}")
    if fit.status == "large":
        st.button("Fit the timing terms", key="fit-timing")
    elif work.trial is None:
        pages.link("upload", "Load this model’s data under Your data, to test and adopt timing terms →")


def _action(answer: TimingAnswer) -> None:
    work = workspace.current()
    former = work.before_adoption.get(work.model)
    if answer.kind not in timing_terms(work.model):
        if answer.estimated and work.trial is not None:
            st.button(
                "Adopt",
                key=f"adopt-{answer.kind}",
                on_click=_adopt,
                args=(answer.kind,),
                help="Refit with this term. Every page and export then uses it.",
                width="stretch",
            )
    elif former is not None and answer.kind not in timing_terms(former):
        st.button(
            "Undo", key="undo-adoption", on_click=workspace.undo_adoption, type="primary", width="stretch"
        )
    else:
        st.caption("In the model")


def _adopt(kind: str) -> None:
    try:
        with st.spinner("Fitting the model with this term"):
            workspace.adopt(kind)
    except AftcoreError as error:
        st.session_state["adoption-error"] = error.text


def _ratios(fit: TimingFit) -> None:
    work = workspace.current()
    if sections := ratio_sections(work.model, fit, work.level):
        with st.expander("Plots of the effect over time", expanded=bool(timing_terms(work.model))):
            for column, section in zip(st.columns(len(sections)), sections, strict=True):
                with column:
                    show_section(section, height=280)
