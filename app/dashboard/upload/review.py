"""What was understood, with Fit at its foot, and the details below."""

import pandas as pd
import streamlit as st

from aftcore import Trial
from aftcore.baselines import BASELINES
from aftcore.findings import Doubt
from aftcore.reading.messages import count
from aftcore.trial.cohort import cohort_table
from aftcore.trial.description import SYNTHETIC_LABEL

from ...reporting.figures.swimmer import swimmer_figure
from ...reporting.results.words import baseline_title
from .. import workspace
from ..keywords import for_page
from ..ui import alerts
from ..ui.results import chart, table
from ..ui.text import plain
from . import blanks
from .draft import Draft
from .fitting import fit_and_show
from .patient_lists import show_list
from .reading_summary import count_sentence, covariates_sentence, overview, stories
from .widgets import choose

_KINDS = {
    "exact": "At a known time",
    "left": "Before the first scan",
    "interval": "Between two scans",
    "right": "Not seen",
}
_BASELINE_HINTS = {"spline": " (recommended)", "gaussian": ", as in the paper"}
_BASELINES = {name: baseline_title(name) + _BASELINE_HINTS.get(name, "") for name in BASELINES}


def show_reading(draft: Draft, trial: Trial, *, waiting: bool) -> None:
    """The reading in words, what puts it in doubt, and then Fit, which is `waiting` while a question is open."""
    with st.container(border=True, key="reading", gap="xsmall"):
        synthetic = f" {SYNTHETIC_LABEL}." * trial.description.synthetic
        st.markdown(f"**{count_sentence(trial)}** {plain(overview(trial))}{synthetic}")
        quotes = draft.attempt.quotes
        st.markdown(
            "\n".join(
                f"- {plain(story)}  \n:small[In the file, {plain(quotes.of(patient))}]"
                for patient, story in stories(trial).items()
            )
        )
        for heading, groups in (("Left out", trial.left_out), ("To check", trial.to_check)):
            for reason, ids in groups.items():
                show_list(trial, f"{heading}: {reason}", ids)
        st.markdown(f"**Covariates:** {plain(covariates_sentence(trial))}{_besides(draft, trial)}")
        blanks.show_in_reading(draft, trial)
        for warning in trial.warnings:
            if not isinstance(warning, Doubt):
                alerts.warning(warning)
        _show_fit(draft, trial, waiting=waiting)


def show_details(trial: Trial) -> None:
    chart(swimmer_figure(trial), key="swimmer")
    counts = [(_KINDS[kind], f"{number:,}") for kind, number in trial.censoring.items()]
    table(pd.DataFrame(counts, columns=["When the event happened", "Patients"]), key="censoring")
    table(cohort_table(trial), key="cohort")
    if trial.notes:
        with st.expander(f"What was assumed: {count(len(trial.notes), 'note')}"):
            notes = (
                for_page(note, {"encoding": "choose the encoding under “Correct it”"}) for note in trial.notes
            )
            st.markdown("\n".join(f"- {plain(note)}" for note in notes))


def offer_to_model(draft: Draft) -> None:
    """Give these data to a model that was opened without them, if they are its own."""
    work, trial = workspace.current(), draft.attempt.trial
    if trial and workspace.offer(trial):
        st.success("These are the data of the model in use, so its checks can now be run.")
    elif work.trial is None and draft.is_source_of(work.model):
        alerts.info("The model in use was fitted to these files, but read them in another way.")
        st.button("Read them as the model did", on_click=draft.follow, args=[work.model])


def _besides(draft: Draft, trial: Trial) -> str:
    spare = sum(
        not offer.objection for name, offer in draft.attempt.offers.items() if name not in draft.covariates
    )
    added = " Your optional terms are added." * draft.terms.adds_to(trial.description)
    return added + f" You can tick {spare} more." * bool(spare)


def _show_fit(draft: Draft, trial: Trial, *, waiting: bool) -> None:
    progress = st.empty()
    with st.container(horizontal=True, vertical_alignment="center", key="fit-bar"):
        pressed = st.button("Fit the model", type="primary", disabled=waiting)
        choose(
            "Shape of the risk over time",
            _BASELINES,
            draft.baseline,
            lambda name: setattr(draft, "baseline", name),
            key="baseline",
            width=250,
            label_visibility="collapsed",
        )
        if waiting:
            st.caption("First answer the question.", width="content")
    if pressed:
        with progress:
            fit_and_show(trial, draft.baseline, draft.terms, draft.family)
