"""A place to drop a file that is used at once."""

from collections.abc import Callable
from typing import IO

import streamlit as st

from aftcore import AftcoreError

from .. import privacy
from . import alerts


def json_opener(label: str, key: str, use: Callable[[IO[bytes]], None]) -> None:
    """Call `use` with each file that is dropped here. If it refuses the file, show why."""
    turn = st.session_state.setdefault(f"{key}-turn", 0)

    def opened() -> None:
        st.session_state[f"{key}-turn"] = turn + 1  # A new key empties the widget.
        for file in privacy.take_uploads(f"{key}-{turn}"):
            try:
                use(file)
            except AftcoreError as error:
                st.session_state[f"{key}-refusal"] = f"{error.text} Nothing has changed."
        privacy.collect_after_run()

    st.file_uploader(label, type="json", key=f"{key}-{turn}", on_change=opened, max_upload_size=10)
    if refusal := st.session_state.pop(f"{key}-refusal", None):
        alerts.error(refusal)
