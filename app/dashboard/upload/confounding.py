"""Timing's question on what prompted therapy. Each answer reads the files again, and fits the model with weights."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import streamlit as st

from aftcore import AftcoreError, Model, Trial
from aftcore.diagnostics._confounding import refit_for_reading

from ...reporting.results import words
from ...reporting.results.confounding import QUESTION, confounding_section, no_comparison
from .. import comparing, demo, tab_memory, workspace
from ..ui import alerts
from ..ui.results import show_section
from ..ui.text import plain
from .draft import Draft

UNRECORDED = (
    "To allow for why doctors started therapy, the data would need the reasons at each visit, such as "
    "performance status."
)
_NEEDS_DATA = "To allow for why doctors started therapy, load this model’s data."


class _Fit(NamedTuple):
    model: Model
    trial: Trial


def show_confounding() -> Model:
    """Gives the model whose weights the statistician should see: the one on show, or else the one in use."""
    work, draft = workspace.current(), tab_memory.kept("draft", Draft)
    model, at_hand = work.model, bool(work.trial and draft.files and draft.is_source_of(work.model))
    if not (offered := _offered(draft) if at_hand else {}):
        lacking = UNRECORDED if at_hand or demo.is_demo(model) else _NEEDS_DATA
        st.caption(
            plain(words.no_other_reason(model.description) if model.description.confounders else lacking)
        )
        return model

    in_use = tuple(model.provenance.mapping.get("confounders", ()))
    with st.container(border=True, key="confounding"):
        key = f"confounders {model.provenance.digest} {in_use}"
        st.session_state.setdefault(key, list(work.parts.get("confounders chosen", in_use)))
        st.markdown(f"**{QUESTION}**")
        answer = st.pills(
            QUESTION,
            list(offered),
            format_func=lambda name: plain(offered[name]),
            selection_mode="multi",
            key=key,
            label_visibility="collapsed",
        )
        work.parts["confounders chosen"] = answer
        if not (chosen := tuple(name for name in offered if name in (answer or in_use))):
            return model
        before, after = _fit(draft, ()), _fit(draft, chosen)
        for each in (before, after):
            if isinstance(each, str):
                alerts.error(f"The weights could not be used, and the model in use is unchanged. {each}")
                return model
        assert isinstance(before, _Fit) and isinstance(after, _Fit)
        _show_answer(draft, before, after)
        return after.model


def _offered(draft: Draft) -> dict[str, str]:
    """Each column that could be a reason, with its label."""
    work = workspace.current()
    if "confounders offered" not in work.parts:
        try:
            reader = draft.attempt.reader
            if draft.attempt.trial is not work.trial:
                reader = draft.reader_for(work.model.provenance.mapping)
                reader.read()
            names = reader.possible_confounders()
        except AftcoreError:
            names = []
        labels = work.model.provenance.mapping.get("labels", {})
        work.parts["confounders offered"] = {name: labels.get(name, name) for name in names}
    return dict(work.parts["confounders offered"])


def _fit(draft: Draft, confounders: tuple[str, ...]) -> _Fit | str:
    """The model with these confounders, or why there is none. With none, it is the one that the weights replaced."""
    work = workspace.current()
    assert work.trial is not None
    if set(confounders) == set(work.model.provenance.mapping.get("confounders", ())):
        return _Fit(work.model, work.trial)
    earlier = work.before_weighting.get(work.model)
    if earlier and not confounders:
        return _Fit(*earlier)
    fits, source = work.parts.setdefault("confounded fits", {}), earlier[0] if earlier else work.model
    if confounders not in fits:
        try:
            with st.spinner("Fitting"):
                trial = draft.reader_for(
                    {**source.provenance.mapping, "confounders": list(confounders)}
                ).read()
                fits[confounders] = _Fit(refit_for_reading(source, trial), trial)
        except AftcoreError as error:
            fits[confounders] = error.text
    return fits[confounders]


def _show_answer(draft: Draft, before: _Fit, after: _Fit) -> None:
    work = workspace.current()
    in_use, why_not = after.model is work.model, no_comparison(after.model)
    if why_not and not in_use:
        alerts.warning(f"{why_not} So do not rely on the gain shown above.")
    elif not why_not:
        kept, asked = work.parts.setdefault("confounding sections", {}), (after.model, work.level)
        if asked not in kept:
            kept[asked] = confounding_section(before.model, after.model, after.trial, work.level)
        section = kept[asked]
        # The page's header has the warnings of the model in use.
        new = [str(each) for each in after.model.warnings if each not in work.model.warnings]
        show_section(replace(section, cautions=(*new, *section.cautions)), titled=False, height=190)
    with st.container(horizontal=True, vertical_alignment="center"):
        action = "Withhold the therapy’s effect" if why_not else "Use this model"
        pressed = st.button("Take it back" if in_use else action, type="secondary" if in_use else "primary")
        st.caption("This is the model in use." if in_use else "Every page and export will follow.")
    if pressed:
        _use(draft, before if in_use else after, None if in_use else before)


def _use(draft: Draft, fit: _Fit, before: _Fit | None) -> None:
    work = workspace.current()
    model = workspace.with_trial_of(fit.model, work.model)
    if before:
        work.before_weighting[model] = before
    workspace.propose(model, partial(_put_in_use, draft, model, fit.trial))
    comparing.compare_in_sight()
    st.rerun()


def _put_in_use(draft: Draft, model: Model, trial: Trial) -> None:
    """Your data then shows the reading of the model in use."""
    workspace.use(model, trial)
    if draft.files and draft.is_source_of(model):
        draft.follow(model)
