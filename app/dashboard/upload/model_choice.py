"""Why the model in use is not the paper's, both against the data, and the ways from one to the other."""

from collections.abc import Iterable

import streamlit as st

from aftcore import FitError
from aftcore.findings import Remedy

from ...reporting.checks.choice import both_section, departure
from ...reporting.checks.remedies import for_misfit
from .. import workspace
from ..ui import alerts
from ..ui.results import show_section
from ..ui.text import plain
from .fitting import refit_and_show


def show_choice(page: str) -> None:
    """The line under a page's header. On the Check page, the verdict offers the way forward."""
    if page in ("predict", "model", "check"):
        _explain()
    if page in ("predict", "timing", "model"):
        _offer()


def _explain() -> None:
    """Show nothing unless the data chose another model than the paper's."""
    work = workspace.current()
    if (note := departure(work.model)) is None:
        return
    both = back = False
    with st.container(horizontal=True, vertical_alignment="center", key="choice"):
        st.caption(plain(note), width="stretch")
        if work.trial is not None and note.facts["reason"] != "no_fit":
            both = st.toggle("Show both against the data", key="choice-both")
            back = st.button("Use the paper’s model")
    if back:
        refit_and_show(family="aft")
    elif both:
        _show_both()


def _offer() -> None:
    """Show nothing unless the model does not fit, and the data at hand could choose another."""
    work = workspace.current()
    if work.trial is None or not (remedies := for_misfit(work.model)):
        return
    with st.container(horizontal=True, vertical_alignment="center", key="choice"):
        st.caption("The data would choose another model.", width="stretch")
        remedy = remedy_buttons(remedies, key="misfit")
    if remedy:
        refit_and_show(**remedy.keywords)


def _show_both() -> None:
    work = workspace.current()
    assert work.trial is not None
    key = f"both-models-{work.level}"
    try:
        if key not in work.parts:
            with st.spinner("Fitting the paper’s model"):
                work.parts[key] = both_section(work.model, work.trial, work.level)
    except FitError as error:
        alerts.error(error.text)
        return
    with st.container(border=True):
        show_section(work.parts[key], titled=False)


def remedy_buttons(remedies: Iterable[Remedy], *, key: str) -> Remedy | None:
    """A button for each other fit, if the data are at hand. It gives the one that was pressed."""
    if workspace.current().trial is None:
        return None
    pressed = [each for at, each in enumerate(remedies) if st.button(plain(each.words), key=f"{key}-{at}")]
    return next(iter(pressed), None)
