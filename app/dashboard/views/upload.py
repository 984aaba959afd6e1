"""The upload page: read a user's own files, and fit a model to them."""

from collections.abc import Callable, Iterable
from functools import partial

import streamlit as st

from aftcore.reading.tables.roles import HISTORY_ROLES

from .. import tab_memory
from ..ui import headings
from ..upload import (
    added_terms_form,
    asking,
    covariates,
    death_settings,
    deaths,
    mapping,
    review,
    sources,
    weights,
)
from ..upload.draft import LAYOUT_ROLES, Draft
from ..upload.family_form import FAMILY_TITLE, show_family
from ..upload.questions import open_questions


def render() -> None:
    draft = tab_memory.kept("draft", Draft)
    if not draft.files:
        headings.show("Choose your data")
        sources.show_uploader(draft)
        st.markdown(
            "Bring the table as you keep it: one row a patient, one row a visit, or start/stop rows. You will "
            "see how it was understood before anything is fitted. The files stay in the memory of the computer "
            "that runs aftcore, and are never saved or sent on."
        )
        sources.show_downloads()
        return
    reading, settings = st.columns([6, 5], gap="large")
    with reading:
        headings.show("Check what was understood")
        _show_reading(draft)
    with settings:
        headings.show("Correct it, and choose covariates")
        sources.show_files(draft)
        with st.container():
            _show_settings(draft)


def _show_reading(draft: Draft) -> None:
    """Fit comes at the foot of the reading, so that the way to it leads through the reading."""
    trial, prompts = None if draft.unfilled else draft.attempt.trial, open_questions(draft)
    with st.container():
        review.offer_to_model(draft)
        if draft.waiting:
            sources.ask_about_waiting(draft)
        elif prompts:
            asking.show_question(draft, prompts[0])
        elif not trial:
            asking.show_way_on(draft)
    with st.container():
        if trial:
            review.show_reading(draft, trial, waiting=bool(prompts or draft.waiting))
        asking.show_replies(draft)
    sources.show_previews(draft)
    if trial:
        review.show_details(trial)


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
    """The part that can remove a problem comes first, where it is in sight."""
    main, second, wanted = draft.attempt.reader.main, draft.attempt.reader.second, draft.attempt.wanted
    if main is None:
        return

    tables = [main, *([second] if second else [])]

    def therapy() -> None:
        if second:
            mapping.show_second(draft, second)
        if draft.options.onset or not draft.options.history_start:
            mapping.show_onset(draft, main)

    def more() -> None:
        with st.expander("More settings", expanded=not wanted.isdisjoint(mapping.MORE)):
            mapping.show_more(draft, main)
            death_settings.show_death_settings(draft.terms.death, draft.attempt.trial)
            sources.show_downloads()

    parts: list[tuple[Callable[[], None], Iterable[str]]] = [
        (partial(mapping.show_mapping, draft, main), LAYOUT_ROLES),
        (partial(covariates.show_covariates, draft), ["covariates"]),
        (therapy, [*HISTORY_ROLES, "history_kind", "therapy_rows", "onset"]),
        (partial(deaths.show_death_and_entry, draft, tables), deaths.ROLES),
        (partial(weights.show_weights, draft, tables), weights.ROLES),
        (partial(_show_terms, draft), ()),
        (more, mapping.MORE),
    ]
    for show, _ in sorted(parts, key=lambda part: wanted.isdisjoint(part[1])):
        with st.container():
            show()
