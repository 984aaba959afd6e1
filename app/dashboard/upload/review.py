"""Steps 3 and 4: what was understood, and the fit."""

from collections.abc import Mapping, Sequence

import pandas as pd
import streamlit as st

from aftcore import InputError, Trial
from aftcore.baselines import BASELINES
from aftcore.findings import Doubt
from aftcore.reading.messages import Question, count, some
from aftcore.trial.cohort import cohort_table
from aftcore.trial.description import SYNTHETIC_LABEL

from ...reporting.figures.swimmer import swimmer_figure
from ...reporting.results.words import baseline_title
from .. import workspace
from ..keywords import answers_to, for_page
from ..ui import alerts
from ..ui.results import chart, table
from ..ui.text import plain
from .asking import show_question
from .draft import Draft
from .fitting import fit_and_show
from .questions import open_questions
from .reading_summary import count_sentence, overview, patient_summaries
from .widgets import choose

_BAR_STYLE = """<style>
[data-testid="stBottomBlockContainer"] { padding: 0.6rem 2rem; border-top: 1px solid #85898f40; }
.st-key-question { max-height: 45vh; overflow-y: auto; }
</style>"""
_KINDS = {
    "exact": "At a known time (exact)",
    "left": "Before the first scan (left censored)",
    "interval": "Between two scans (interval censored)",
    "right": "Not seen (right censored)",
}
_BASELINE_HINTS = {"spline": " (recommended)", "gaussian": ", as in the paper"}
_BASELINES = {name: baseline_title(name) + _BASELINE_HINTS.get(name, "") for name in BASELINES}


def show_problem(problem: InputError) -> None:
    if not isinstance(problem, Question):
        alerts.error(problem.text)
    elif answers_to(problem):
        alerts.info("First answer the question at the foot of the page.")
    else:
        alerts.warning(problem.text)
        st.caption("Choose under step 2.")


def show_reading(trial: Trial) -> None:
    """The reading in words, and what puts it in doubt."""
    if trial.description.synthetic:
        alerts.info(f"{SYNTHETIC_LABEL}.")
    with st.container(border=True, key="reading"):
        st.markdown(f"**{count_sentence(trial)}** {plain(overview(trial))}")
        st.markdown("\n".join(f"- {plain(each)}" for each in patient_summaries(trial)))
        st.caption("Check these patients against your records. The median is by reverse Kaplan–Meier.")
    for warning in trial.warnings:
        if not isinstance(warning, Doubt):
            alerts.warning(warning)


def show_details(trial: Trial) -> None:
    _show_patients(trial.left_out, "Left out because", key="left-out")
    _show_patients(trial.to_check, "Check these records", key="to-check")
    chart(swimmer_figure(trial), key="swimmer")
    counts = [(_KINDS[kind], f"{number:,}") for kind, number in trial.censoring.items()]
    table(pd.DataFrame(counts, columns=["When the event happened", "Patients"]), key="censoring")
    table(cohort_table(trial), key="cohort")
    if trial.notes:
        with st.expander(f"What was assumed: {count(len(trial.notes), 'note')}"):
            notes = (for_page(note, {"encoding": "choose the encoding under step 1"}) for note in trial.notes)
            st.markdown("\n".join(f"- {plain(note)}" for note in notes))


def _show_patients(groups: Mapping[str, Sequence[str]], heading: str, *, key: str) -> None:
    if groups:
        rows = [(reason, f"{len(ids):,}", some(ids, len(ids))) for reason, ids in groups.items()]
        table(pd.DataFrame(rows, columns=[heading, "Patients", "Which"]), key=key)


def offer_to_model(draft: Draft) -> None:
    """Give these data to a model that was opened without them, if they are its own."""
    work, trial = workspace.current(), draft.attempt.trial
    if trial and workspace.offer(trial):
        st.success("These are the data of the model in use, so its checks can now be run.")
    elif work.trial is None and draft.is_source_of(work.model):
        alerts.info("The model in use was fitted to these files, but read them in another way.")
        st.button("Read them as the model did", on_click=draft.follow, args=[work.model])


def show_bar(draft: Draft) -> None:
    """The next question and Fit, at the foot of the window, where they stay in sight."""
    prompts, trial = open_questions(draft), None if draft.unfilled else draft.attempt.trial
    if not (prompts or trial):
        return
    with st.bottom:
        st.html(_BAR_STYLE)
        if prompts:
            show_question(draft, prompts)
        if trial:
            _show_fit(draft, trial, waiting=bool(prompts))


def _taken(draft: Draft, trial: Trial) -> str:
    """The covariates in a few words, since their list may be out of sight."""
    labels = [covariate.label for covariate in trial.description.covariates]
    spare = sum(
        not offer.objection for name, offer in draft.attempt.offers.items() if name not in draft.covariates
    )
    words = f"with {some(labels, len(labels), 3) or 'no covariate'}"
    words += f" ({spare} more to tick under step 2)" if spare else ""
    return f"{words}, your optional terms" if draft.terms.adds_to(trial.description) else words


def _show_fit(draft: Draft, trial: Trial, *, waiting: bool) -> None:
    with st.container(
        horizontal=True, horizontal_alignment="right", vertical_alignment="center", key="fit-bar"
    ):
        advice = "first answer the question above" if waiting else f"{_taken(draft, trial)}, and the baseline"
        st.markdown(f"**4. Fit:** {plain(advice)}", width="content")
        choose(
            "Baseline hazard",
            _BASELINES,
            draft.baseline,
            lambda name: setattr(draft, "baseline", name),
            key="baseline",
            width=280,
            label_visibility="collapsed",
        )
        pressed = st.button("Fit the model", type="primary", disabled=waiting)
    if pressed:
        fit_and_show(trial, draft.baseline, draft.terms, draft.family)
