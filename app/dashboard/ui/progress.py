"""Long work with a bar of progress and a way to stop it."""

from collections.abc import Callable

import streamlit as st

from aftcore import AftcoreError
from aftcore.diagnostics.validation.scoring import Progress

from . import alerts


def run_if(started: bool, work: Callable[[Progress], None], steps: str) -> None:
    """Do the work if its button was pressed, and say why if it fails. `steps` names what it counts."""
    place = st.empty()
    if not started:
        return
    with place.container():
        bar = st.progress(0.0, "Starting")
        st.button("Stop")  # Any click ends this run of the page, at the next report of progress.

    def show(done: int, total: int) -> None:
        bar.progress(done / total, f"{done} of {total} {steps}")

    try:
        work(show)
        place.empty()
    except AftcoreError as error:
        with place.container():
            alerts.error(error.text)
