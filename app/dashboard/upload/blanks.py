"""The line on patients with a blank covariate, and the way between keeping them and leaving them out."""

import streamlit as st

from aftcore import Trial
from aftcore.findings import has_code
from aftcore.reading.messages import count

from ...reporting.results.blanks import blanks_line
from .. import tab_memory, workspace
from ..ui.text import plain
from .draft import Draft
from .fitting import refit_to


def show_in_reading(draft: Draft, trial: Trial) -> None:
    if trial.blank:
        kept = count(int(trial.incomplete.sum()), "patient")
        pressed = _line(f"Kept {kept} with a blank covariate, which the fit fills in.", "Leave them out")
    else:
        pressed = has_code(trial.notes, "blanks_left_out") and _line("", "Keep those with a blank covariate")
    if pressed:
        draft.answer(**_keywords(draft, keep=not trial.blank))
        st.rerun()


def show_for_model() -> None:
    """The other fit needs the files, read afresh with the model's own keywords."""
    model, draft = workspace.current().model, tab_memory.kept("draft", Draft)
    if not (line := blanks_line(model)):
        return
    keep = not model.info.imputations
    action = "Fit with them" if keep else "Fit without them"
    if _line(line, action if draft.files and draft.is_source_of(model) else ""):
        draft.follow(model)
        draft.answer(**_keywords(draft, keep=keep))
        if (trial := draft.attempt.trial) is None:
            st.error(plain(draft.attempt.problem.text if draft.attempt.problem else ""))
        elif refit_to(trial):
            st.rerun()


def _keywords(draft: Draft, *, keep: bool) -> dict[str, object]:
    """Whoever asks to leave them out is not asked again, though the warning stays."""
    accepted = [each for each in draft.options.accept if each != "many_left_out"]
    return {"impute": keep, "accept": accepted + ["many_left_out"] * (not keep) or None}


def _line(text: str, action: str) -> bool:
    with st.container(horizontal=True, vertical_alignment="center", key="blanks"):
        if text:
            st.markdown(plain(text), width="content")
        return bool(action) and st.button(action)
