"""The screens for rescue therapy, and the lagged fit. It is prominent only when a screen fires."""

from dataclasses import dataclass
from uuid import uuid4

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from aftcore import FitError, InputError, Model, Trial

from ...reporting.results import rescue, words
from ...reporting.results.section import Section
from .. import workspace
from . import alerts
from .results import show_section
from .text import plain


@dataclass
class _KeptComparison:
    """What one tab has worked out for one model, so that a redraw computes nothing."""

    model: Model
    trial: Trial | None

    def __post_init__(self) -> None:
        screen = rescue.screen_of(self.model, self.trial)
        self.suspect = rescue.is_suspect(self.model, screen)
        self.screen = rescue.screen_section(self.model, screen)
        self.line = rescue.line_in_sight(self.model, screen)
        self.opening_lag = rescue.opening_lag(self.model, screen) if screen else 0.0
        self.lag = self.opening_lag if self.suspect else None
        self.results: dict[tuple[float, float], Section | str] = {}
        self.key = f"rescue-{uuid4().hex}"


def show_rescue(
    model: Model, trial: Trial | None, *, in_sight: DeltaGenerator, folded: DeltaGenerator
) -> None:
    """One line in sight if a screen fires or is blind, and otherwise all folded. The model in use is never changed."""
    parts = workspace.current().parts
    kept = parts["rescue"] = parts.get("rescue") or _KeptComparison(model, trial)
    icon = ":material/warning:" if kept.suspect else None
    with in_sight.expander(kept.line, icon=icon) if kept.line else folded:
        show_section(kept.screen)
        if trial is not None:
            _show_comparison(kept, trial)


def _show_comparison(kept: _KeptComparison, trial: Trial) -> None:
    result_place = st.container()
    # A box that comes back with the page starts from the last lag asked for.
    st.session_state.setdefault(kept.key, kept.opening_lag if kept.lag is None else kept.lag)
    with st.form("rescue-form", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        label = plain(f"Lag in {words.unit_of(kept.model)}")
        lag = st.number_input(label, step=kept.opening_lag / 2, format="%g", key=kept.key, width=180)
        if st.form_submit_button("Fit with this lag"):
            kept.lag = lag
    if kept.lag is None:
        return
    asked = kept.lag, workspace.current().level
    with result_place:
        if asked not in kept.results:
            try:
                with st.spinner("Fitting with the lag"):
                    kept.results[asked] = rescue.lag_section(kept.model, trial, asked[0], level=asked[1])
            except (InputError, FitError) as error:
                kept.results[asked] = error.text
        if isinstance(result := kept.results[asked], str):
            alerts.error(result)
        else:
            show_section(result)
