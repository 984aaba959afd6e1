"""The upload page: read a user's own files, and fit a model to them."""

import streamlit as st

from aftcore.reading.tables.roles import MEANINGS

from .. import tab_memory
from ..ui import alerts, headings
from ..upload import added_terms_form, asking, covariates, death_settings, deaths, mapping, review, sources
from ..upload.draft import Draft
from ..upload.family_form import FAMILY_TITLE, show_family


def render() -> None:
    draft = tab_memory.kept("draft", Draft)
    headings.show("1. Choose your data")
    sources.show_uploader(draft)
    if not draft.files:
        st.markdown(
            "Bring the table as you keep it: one row a patient, one row a visit, or start/stop rows. You will "
            "see how it was understood before anything is fitted. The files stay in the memory of the computer "
            "that runs aftcore, and are never saved or sent on."
        )
        sources.show_downloads()
        return
    sources.show_files(draft)

    attempt = draft.attempt
    settings, results = st.columns(2, gap="large")
    with settings:
        _show_settings(draft)
    with results:
        headings.show("3. Check what was understood")
        with st.container():
            review.offer_to_model(draft)
            _show_reading(draft)
            asking.show_replies(draft)
        if attempt.trial and not draft.unfilled:
            review.show_details(attempt.trial)
    review.show_bar(draft)


def _show_reading(draft: Draft) -> None:
    attempt = draft.attempt
    if draft.unfilled:
        alerts.info(f"Under step 2, choose the column that is {MEANINGS[draft.unfilled[0]]}.")
    elif attempt.problem:
        review.show_problem(attempt.problem)
    elif attempt.trial:
        review.show_reading(attempt.trial)


def _show_terms(draft: Draft) -> None:
    trial = draft.attempt.trial
    if trial and (title := added_terms_form.terms_title(trial.description)):
        with st.expander(title):
            unit = trial.description.time_unit or "time units"
            added_terms_form.show_terms(draft.terms, trial.description, unit, key="terms")
    if trial and trial.description.covariates:
        with st.expander(FAMILY_TITLE):
            show_family(draft.family, trial.description, key="model")


def _show_settings(draft: Draft) -> None:
    reader = draft.attempt.reader
    headings.show("2. Say what the columns mean")
    if reader.main is None:
        return
    st.caption("These are guesses. Correct any that are wrong.")
    mapping.show_mapping(draft, reader.main)
    if reader.second:
        mapping.show_second(draft, reader.second)
    if draft.options.onset or not draft.options.history_start:
        mapping.show_onset(draft, reader.main)
    deaths.show_death_and_entry(draft, [reader.main, *([reader.second] if reader.second else [])])
    covariates.show_covariates(draft)
    with st.container():
        _show_terms(draft)
    with st.expander("More settings"):
        mapping.show_more(draft, reader.main)
        death_settings.show_death_settings(draft.terms.death, draft.attempt.trial)
        sources.show_downloads()
