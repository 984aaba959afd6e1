"""Showing the next question, the way on where no answer fits, and the answers so far."""

import streamlit as st

from aftcore.reading.messages import Question
from aftcore.reading.tables.roles import MEANINGS

from ..ui import alerts
from ..ui.text import plain
from .draft import Draft
from .patient_lists import FEW, show_list, who
from .questions import SCANS, scan_answer
from .replies import Prompt

_WAY_ON = (
    "Choose under **Correct it**. If the file itself is wrong, mend it and drop it again: your choices stay."
)


def show_way_on(draft: Draft) -> None:
    """What to do when there is neither a reading nor an answer to offer."""
    problem = draft.attempt.problem
    if draft.unfilled:
        st.info(
            f"Under **Correct it**, say how the outcome is given, and choose {MEANINGS[draft.unfilled[0]]}."
        )
    elif problem:
        (alerts.warning if isinstance(problem, Question) else alerts.error)(problem.text)
        st.markdown(_WAY_ON)


def show_question(draft: Draft, prompt: Prompt) -> None:
    """A question with a button for each answer. No total is given, since an answer may bring another question."""
    with st.container(key="question", gap="xsmall"):
        choice = " Choose one." if len(prompt.answers) > 1 and "?" not in prompt.text else ""
        st.warning(f"**Question {len(draft.replies) + 1}.** {plain(prompt.text)}{choice}")
        _show_patients(draft, prompt)
        if prompt.key == SCANS:
            _show_scans(draft, prompt)
            return
        with st.container(horizontal=True, gap="xsmall"):
            for position, (words, keywords) in enumerate(prompt.answers.items()):
                # A second click, meant for the last question, must not answer this one.
                key = f"upload-answer-{position}-{prompt.key}"
                st.button(plain(words), key=key, on_click=draft.reply, args=(prompt, words, keywords))
            if not prompt.complete:
                st.button(
                    "None of these", key=f"upload-none-{prompt.key}", on_click=draft.decline, args=[prompt]
                )
        if draft.declined == prompt:
            st.info(_WAY_ON)


def _show_patients(draft: Draft, prompt: Prompt) -> None:
    trial = draft.attempt.trial
    if not (trial and (patients := trial.to_check.get(prompt.reason))):
        return
    quote = draft.attempt.quotes.of
    lines = (f"{who(trial, each)} — {quote(each, prompt.columns)}" for each in patients[:FEW])
    st.caption("  \n".join(plain(line.removesuffix(" — ")) for line in lines))
    if len(patients) > FEW:
        show_list(trial, "See them all", patients)


def _show_scans(draft: Draft, prompt: Prompt) -> None:
    unit, key = draft.options.time_unit or "", f"upload-gap-{prompt.gap}"

    def at_scans() -> None:
        if gap := st.session_state[key]:
            draft.reply(prompt, *scan_answer(gap, unit))

    with (
        st.form("upload-scans", border=False, enter_to_submit=False),
        st.container(horizontal=True, vertical_alignment="center", gap="xsmall"),
    ):
        for words, keywords in prompt.answers.items():
            st.form_submit_button(words, on_click=draft.reply, args=(prompt, words, keywords))
        pressed = st.form_submit_button("Yes, at scans every", on_click=at_scans)
        st.number_input(
            "Time between scans",
            min_value=0.0,
            value=prompt.gap and float(prompt.gap),
            step=1.0,
            format="%g",
            key=key,
            width=130,
            label_visibility="collapsed",
        )
        st.markdown(unit or "time units", width="content")
        if pressed:
            st.markdown(":red[First say how far apart.]", width="content")


def show_replies(draft: Draft) -> None:
    if not draft.replies:
        return
    with st.container(border=True, key="replies", gap="xsmall"):
        st.markdown("**Your answers**")
        for reply in draft.replies:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(
                    f":small[:gray[{plain(reply.prompt.text)}]]  \n{plain(reply.words)}", width="stretch"
                )
                st.button("Undo", key=f"upload-undo-{id(reply)}", on_click=draft.undo, args=[reply])
