"""The Timing page: what a course of therapy gains, or whether to wait, and the evidence on timing."""

from collections.abc import Iterator
from dataclasses import replace

import streamlit as st

from aftcore import AftcoreError
from aftcore.diagnostics import TimingAnswer
from aftcore.diagnostics._timing_tests import timing_terms

from ...reporting.results.family import family_of
from ...reporting.results.section import Section
from ...reporting.results.timing_evidence import (
    UNHEEDED,
    TimingFit,
    answer_rows,
    evidence_line,
    evidence_of,
    evidence_section,
)
from ...reporting.results.timing_ratios import ratio_sections
from ...reporting.results.timing_sections import with_death_in_sight
from ...reporting.results.weights import weights_sections
from .. import workspace
from ..ui import alerts, folds, pages
from ..ui.panel import beside_controls
from ..ui.rescue import show_rescue
from ..ui.results import show_section
from ..ui.text import plain
from ..upload.confounding import show_confounding

_HEIGHT = "clamp(330px, 100vh - 30rem, 520px)"


@st.fragment
def render() -> None:
    work = workspace.current()
    timed = work.model.description.therapy is not None
    with beside_controls("timing", but=["view"]):
        first, *others = _each_said_once(work.timing.of(work.query))
        first = with_death_in_sight(work.model, first)
        show_section(replace(first, remarks=()), height=_HEIGHT if timed else None)
        # The evidence does not follow the controls, so it is drawn outside them, and a drag does not fade it.
        evidence_place = st.container()
        if timed:
            with st.expander("Every start and length, on a map"):
                show_section(others.pop(0))
        with st.expander("The outlook as time passes, as in the paper") if timed else st.container():
            for section in others:
                show_section(section)
        folds.how_to_read(first.remarks)
        if not timed:
            return
        statistician = folds.for_the_statistician()
    with evidence_place:
        weighted = show_confounding()
        fit = _timing_fit()
        evidence = evidence_section(work.model, fit, work.level)
        _evidence(fit, evidence)
    with statistician:
        for section in (
            weights_sections(weighted) if weighted.weighting and weighted.weighting.balance else ()
        ):
            show_section(section)
        _tests(fit, evidence)
    show_rescue(work.model, work.trial, in_sight=evidence_place, folded=statistician)


def _each_said_once(sections: list[Section]) -> Iterator[Section]:
    """The sections, without the cautions and remarks that an earlier one gives."""
    cautions, remarks = set[str](), set[str]()
    for section in sections:
        yield replace(
            section,
            cautions=tuple(each for each in section.cautions if each not in cautions),
            remarks=tuple(each for each in section.remarks if each not in remarks),
        )
        cautions.update(section.cautions)
        remarks.update(section.remarks)


def _timing_fit() -> TimingFit:
    work = workspace.current()
    if work.timing_fit is not None:
        return work.timing_fit
    with st.spinner("Fitting the timing terms"):
        fit = TimingFit.of(work.model, work.trial, however_large=bool(st.session_state.get("fit-timing")))
    if fit.status in ("fitted", "failed"):
        work.timing_fit = fit
    return fit


def _evidence(fit: TimingFit, section: Section) -> None:
    """One line, which unfolds into the three questions and their answers."""
    work = workspace.current()
    name = f"timing plots {fit.status} {work.level}"
    if name not in work.parts:
        work.parts[name] = ratio_sections(work.model, fit, work.level)
    line = evidence_line(work.model, fit, work.level)
    with st.expander(plain(line), icon=":material/warning:" if line == UNHEEDED else None):
        if section.table is None:
            st.markdown(plain(section.message))
        else:
            for question, answer in section.table[["Question", "Answer"]].to_numpy():
                st.markdown(f"**{question}** {plain(answer)}")
            if work.trial is not None:
                st.caption("To add one of these to the model, open “For the statistician”.")
        if fit.status == "large":
            st.button("Test it now", key="fit-timing")
        elif work.trial is None:
            pages.link("upload", "Load this model’s data under Your data, to test timing →")
        if plots := work.parts[name]:
            for column, plot in zip(st.columns(len(plots)), plots, strict=True):
                with column:
                    show_section(plot, height=280)


def _tests(fit: TimingFit, section: Section) -> None:
    work = workspace.current()
    if section.table is None:
        return
    show_section(replace(section, table=None, remarks=()))
    source = fit.model or work.model
    evidence, heading = evidence_of(source, work.level), family_of(source).heading
    for answer, row in zip(evidence.answers, answer_rows(source, evidence), strict=True):
        question, estimate, action = st.columns([3, 5, 1.5], vertical_alignment="center")
        question.markdown(f"**{row.question}**")
        ratio = f"{heading} **{plain(row.estimate)}**" if answer.estimated else row.estimate.capitalize()
        estimate.markdown(f"{ratio} {plain(row.compared)}")
        with action:
            _action(answer)
    st.caption(plain(" ".join(section.remarks)))
    if error := st.session_state.pop("adoption-error", ""):
        alerts.error(f"The term was not adopted, and the model in use is unchanged. {error}")


def _action(answer: TimingAnswer) -> None:
    """Another model changes the header too, so each action runs the whole page again."""
    work = workspace.current()
    former = work.before_adoption.get(work.model)
    if answer.kind not in timing_terms(work.model):
        offered = answer.estimated and work.trial is not None
        told = "Refit with this term. Every page and export then uses it."
        if offered and st.button("Adopt", key=f"adopt-{answer.kind}", help=told, width="stretch"):
            _adopt(answer.kind)
    elif former is None or answer.kind in timing_terms(former):
        st.caption("In the model")
    elif st.button("Undo", key="undo-adoption", type="primary", width="stretch"):
        workspace.undo_adoption()
        st.rerun()


def _adopt(kind: str) -> None:
    try:
        with st.spinner("Fitting"):
            workspace.adopt(kind)
    except AftcoreError as error:
        st.session_state["adoption-error"] = error.text
    else:
        st.rerun()
