"""Inputs that always show what the reader used, and report only what the user changes."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from aftcore import InputError
from aftcore.reading.messages import count
from aftcore.reading.options import Condition
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.conditions import MOST_STATES, meets
from aftcore.reading.tables.table import Table

from ..ui.text import plain


def _bound(key: str, value: Any, change: Callable[[Any], None]) -> dict[str, Any]:
    key = f"upload-{key}"
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: change(st.session_state[key])}


def choose(
    label: str,
    choices: Mapping[Any, str],
    value: Any,
    change: Callable[[Any], None],
    *,
    key: str,
    **more: Any,
) -> None:
    """One of `choices`, which maps each value to its words."""
    bound = _bound(key, value if value in choices else None, lambda new: None if new is None else change(new))
    st.selectbox(
        plain(label), list(choices), format_func=choices.__getitem__, placeholder="Choose", **bound, **more
    )


def choose_many(
    label: str,
    choices: Mapping[Any, str],
    values: list[Any],
    change: Callable[[Any], None],
    *,
    key: str,
    **more: Any,
) -> None:
    bound = _bound(key, [value for value in values if value in choices], change)
    st.multiselect(plain(label), list(choices), format_func=choices.__getitem__, **bound, **more)


def write(label: str, value: str, change: Callable[[str], None], *, key: str, **more: Any) -> None:
    st.text_input(
        plain(label),
        max_chars=120,
        autocomplete="off",
        **_bound(key, value, lambda text: change(text.strip())),
        **more,
    )


def write_number(
    label: str,
    value: float | None,
    change: Callable[[float | None], None],
    *,
    key: str,
    least: float | None = 0.0,
    **more: Any,
) -> None:
    """A number that is not below `least`, or none."""
    st.number_input(
        plain(label), min_value=least, value=None, step=1.0, format="%g", **_bound(key, value, change), **more
    )


def tick(label: str, value: bool, change: Callable[[bool], None], *, key: str, remark: str = "") -> None:
    words = f"{plain(label)} :gray[· {plain(remark)}]" if remark else plain(label)
    st.checkbox(words, **_bound(key, value, change))


def places(number: int, across: int, **more: Any) -> list[DeltaGenerator]:
    """At least `number` columns, in rows of `across`."""
    return [place for _ in range(0, number, across) for place in st.columns(across, **more)]


def column_choices(table: Table, none: str = "") -> dict[str, str]:
    """A table's columns with their labels, after the choice of none if it has words."""
    named = {
        column.name: f"{column.name} ({column.label})" if column.label else column.name for column in table
    }
    return {"": none} | named if none else named


def columns_of_any(tables: list[Table], none: str) -> dict[str, str]:
    """`column_choices`, for a role whose column may be in any of these tables."""
    return {name: words for table in tables for name, words in column_choices(table, none).items()}


def values_meeting(table: Table, condition: Condition | None) -> list[str]:
    if not condition or not condition.values:
        return []
    try:
        positions, levels = table[condition.column].levels
        return [levels[int(at)] for at in np.unique(positions[meets(table, condition)])]
    except InputError:
        return []


def choose_values(
    label: str,
    column: Column,
    chosen: list[str],
    change: Callable[[list[str]], None],
    *,
    key: str,
    **more: Any,
) -> None:
    """Some of a column's values, each shown with its number of rows."""
    positions, levels = column.levels
    rows = np.bincount(positions[~np.isnan(positions)].astype(int), minlength=len(levels))
    choices = {level: f"{level} ({count(number, 'row')})" for level, number in zip(levels, rows, strict=True)}
    choose_many(label, choices, chosen, change, key=key, **more)


def row_filter(
    label: str,
    table: Table,
    conditions: list[Condition],
    change: Callable[[list[Any]], None],
    *,
    key: str,
    **more: Any,
) -> None:
    """Columns to choose rows by, and for each the values to keep."""
    current = {column.name: condition for condition in conditions if (column := table.find(condition.column))}
    usable = {
        c.name: c.name for c in table if c.name in current or (c.has_few_values(MOST_STATES) and c.levels[1])
    }

    def set_columns(names: list[str]) -> None:
        change(
            [
                current[name].plain() if name in current else {name: list(table[name].levels[1])}
                for name in names
            ]
        )

    choose_many(label, usable, list(current), set_columns, key=key, **more)
    for name, condition in current.items():

        def set_values(values: list[str], name: str = name) -> None:
            change(
                [
                    {name: values} if other == name else c.plain()
                    for other, c in current.items()
                    if values or other != name
                ]
            )

        if table[name].has_few_values(MOST_STATES):
            choose_values(
                f"where {name} is",
                table[name],
                values_meeting(table, condition),
                set_values,
                key=f"{key}-{name}",
            )
        else:
            st.caption(plain(f"where {condition}"))
