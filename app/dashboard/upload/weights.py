"""The inputs that name each patient's weight and centre."""

from functools import partial

import streamlit as st

from aftcore.reading.tables.table import Table

from .draft import Draft
from .widgets import choose, choose_many, columns_of_any

ROLES = ("weights", "cluster", "confounders")
_INPUTS = {
    "cluster": ("Centre, or the patient if rows are lesions", "All are independent"),
    "weights": ("Each patient’s weight", "All count alike"),
}


def show_weights(draft: Draft, tables: list[Table]) -> None:
    """Folded away until one of them is in use. Confounders are chosen on Timing, and can be dropped here."""
    options = draft.options
    in_use = any(getattr(options, role) for role in ROLES) or not draft.attempt.wanted.isdisjoint(ROLES)
    with st.expander("Centres and weights", expanded=in_use):
        for place, (role, (label, none)) in zip(st.columns(2), _INPUTS.items(), strict=True):
            choices, chosen = columns_of_any(tables, none), options.column_of(role) or ""
            with place:
                choose(label, choices, chosen, partial(draft.set_sample, role), key=role)
        if named := options.confounders:
            choose_many(
                "What made doctors start therapy",
                {name: name for name in named},
                named,
                lambda names: draft.answer(confounders=names or None),
                key="confounders",
            )
