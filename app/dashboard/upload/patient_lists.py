"""Lists of patients: a few in sight, and all on request."""

from collections.abc import Sequence

import streamlit as st

from aftcore import Trial
from aftcore.reading.messages import count, some

from ..ui.text import plain

FEW = 3
_FIT_UNSCROLLED = 100


def who(trial: Trial, patient: str) -> str:
    return f"{'Patient' if trial.mapping.get('id') else 'Row'} {patient}"


def show_list(trial: Trial, heading: str, ids: Sequence[str]) -> None:
    noun = ("patient" if trial.mapping.get("id") else "row") + "s" * (len(ids) > 1)
    if len(ids) <= FEW:
        st.markdown(plain(f"{heading} ({noun} {some(ids, len(ids))})"))
        return
    with (
        st.expander(plain(f"{heading} ({count(len(ids), 'patient')})")),
        st.container(height="content" if len(ids) <= _FIT_UNSCROLLED else 160, border=False),
    ):
        st.text(f"{noun.capitalize()} {', '.join(ids)}")
