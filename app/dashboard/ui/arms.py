"""The arms' curves, with the choice of outcome and the horizon's slider."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from aftcore.model._arm_records import OutcomeName

from ...reporting.results.section import Section
from ...reporting.results.trial_arms import arms_section, has_standardised
from ...reporting.results.trial_horizons import horizon_slider, horizon_stops
from ...reporting.results.trial_view import TrialView, outcome_words
from .. import workspace
from .results import show_with_horizon
from .text import plain

_VIEW = "trial_arms"


def show_arms(*, height: str, cautions: Sequence[str] = ()) -> Section:
    """Show the comparison of the model in use, with any further cautions. Its remarks are left to the caller."""
    work = workspace.current()
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        view = TrialView(work.model, work.level, _outcome(), work.trial_horizon)
        offered = has_standardised(view) and not view.modelled
        standardised = offered and st.toggle(
            "Add the model’s curves", key="standardised", persist_state="session"
        )
    name = f"horizons {view.outcome} {view.level} {work.model.description.randomised}"
    if name not in work.parts:
        work.parts[name] = horizon_stops(view, titled=False)
    section = arms_section(view, standardised=standardised)
    show_with_horizon(
        replace(section, cautions=(*section.cautions, *cautions), remarks=()),
        horizon_slider(view, work.parts[name]),
        height=height,
        key=_VIEW,
        on_horizon=_keep_horizon,
    )
    return section


def _outcome() -> OutcomeName:
    said = outcome_words(workspace.current().model)
    if len(said) == 1:
        return "survival"
    return st.radio(
        "Outcome",
        list(said),
        format_func=lambda name: plain(said[name].name),
        horizontal=True,
        key="trial-outcome",
        label_visibility="collapsed",
        persist_state="session",
    )


def _keep_horizon() -> None:
    work, time = workspace.current(), (st.session_state.get(f"view-{_VIEW}") or {}).get("horizon")
    if work.model.comparison and time in work.model.comparison.times[1:]:
        work.trial_horizon = time
