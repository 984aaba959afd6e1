"""The inputs that say who died, and who joined late."""

from functools import partial

import streamlit as st

from aftcore.reading import names
from aftcore.reading.tables.conditions import MOST_STATES
from aftcore.reading.tables.table import Table

from .draft import Draft
from .widgets import choose, choose_values, columns_of_any, values_meeting

ROLES = ("entry", "death", "death_time")


def show_death_and_entry(draft: Draft, tables: list[Table]) -> None:
    """Folded away until one of them is in use. The columns may be in any of the `tables`."""
    options = draft.options
    deaths = options.has_deaths or names.endpoint(options.outcome or "") != "death"
    in_use = options.has_deaths or bool(options.entry) or not draft.attempt.wanted.isdisjoint(ROLES)
    with st.expander("Deaths and late entry" if deaths else "Late entry", expanded=in_use):
        if deaths:
            _show_death(draft, tables)
        _choose_column(
            draft, tables, "entry", "Time of entry, if some joined late", "All were followed from time 0"
        )


def _show_death(draft: Draft, tables: list[Table]) -> None:
    options = draft.options
    left, right = st.columns(2)
    with left:
        none = "Those with a time of death" if options.death_time else "Leave death out"
        _choose_column(draft, tables, "death", "Who died", none)
    with right:
        none = "The outcome's own time" if options.death else "None"
        _choose_column(draft, tables, "death_time", "Time of death or last news", none)
    if not options.death:
        return
    name = options.death.column
    if (table := next((t for t in tables if t.find(name)), None)) and table[name].has_few_values(MOST_STATES):
        choose_values(
            "Values that mean death",
            table[name],
            values_meeting(table, options.death),
            lambda values: draft.answer(death={name: values}),
            key="death-values",
        )


def _choose_column(draft: Draft, tables: list[Table], role: str, label: str, none: str) -> None:
    choices, chosen = columns_of_any(tables, none), draft.options.column_of(role) or ""
    choose(label, choices, chosen, partial(draft.set_death_or_entry, role), key=role)
