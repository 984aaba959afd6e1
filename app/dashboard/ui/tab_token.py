"""Asking a tab for the token of its work before anything is drawn, and the button that forgets that work.

The token is in the tab's session storage. A cookie would be shared by all tabs, and sent to every port of the host.
"""

from uuid import uuid4

import streamlit as st

from .. import privacy, streamlit_internals, tab_memory
from .components import mount


def resume() -> bool:
    """Find this tab's work, and say whether a page can be drawn."""
    session = st.session_state
    if session.get("forget"):
        tab_memory.forget()
        session["forgotten"] = True
    elif tab_memory.has_moved():
        privacy.empty_session()
        session["moved"] = True
    if "moved" in session:
        st.info("Your work is now open in another tab. It can be open in one at a time.")
        st.button("Continue in this tab", type="primary", on_click=session.pop, args=["moved", None])
        return False
    if not tab_memory.is_claimed():
        if not st.context.url:  # Streamlit's own tester has no browser to ask.
            return True
        answer = (session.get("tab_token") or {}).get("answer") or {}
        question = session.setdefault("question", uuid4().hex)
        if answer.get("question") != question:
            _tell_tab(question=question)
            return False
        session["lost"] = not tab_memory.claim(answer.get("token"))
    _tell_tab(token=tab_memory.token())
    return True


def confirm_forgetting() -> None:
    if st.session_state.pop("forgotten", False):
        st.success("Your data, model and pins have been forgotten.")
        if streamlit_internals.have_changed():
            st.warning(streamlit_internals.CAUTION)
        privacy.collect_after_run()  # The run that forgot may have been cut short, before its downloads were dropped.


def forget_button() -> None:
    with st.popover("Forget my data"):
        st.markdown("This drops your files, model, checks and pins from memory. It cannot be undone.")
        st.button(
            "Yes, forget it all", type="primary", on_click=st.session_state.update, args=[{"forget": True}]
        )


def _tell_tab(**data: str) -> None:
    mount("tab_token", key="tab_token", data=data, on_answer_change=lambda: None)
