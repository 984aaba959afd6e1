"""A category's groups: their names, which are merged, their order, and the one with which the others are compared."""

from functools import partial

import streamlit as st

from aftcore.reading._cell_parsing import key, number_text
from aftcore.reading.options import Recoding
from aftcore.trial.description import Covariate, Value

from ..ui.text import plain
from .draft import Draft
from .widgets import choose, choose_many, places, write

_MOST_LEVELS = 40


def _code(choice: Value) -> str:
    return choice if isinstance(choice, str) else number_text(choice)


def groups(draft: Draft, name: str) -> dict[str, str]:
    """What people see for each level, in order. If the reading failed, they are the column's own values."""
    trial, candidate = draft.attempt.trial, draft.attempt.reader.candidates.get(name)
    if (
        covariate := next((c for c in trial.description.covariates if c.name == name), None)
        if trial
        else None
    ):
        return {_code(choice): covariate.show(choice) for choice in covariate.shown_choices}
    column = candidate.column if candidate else None
    worded = column and column.kind == "text" and column.has_few_values(_MOST_LEVELS)
    return {level: level for level in column.levels[1]} if column and worded else {}


def rename(draft: Draft, name: str, level: str, text: str) -> None:
    """Give a level another name. That of another level merges it into that one."""
    others = {key(shown): other for other, shown in groups(draft, name).items() if other != level}
    if len(others) > 1 and key(text) in others and _is_column(draft, name):
        _merge(draft, name, level, others[key(text)])
    else:
        draft.answer_for("labels", f"{name}[{level}]", "" if text.strip() == level else text.strip())


def _is_column(draft: Draft, name: str) -> bool:
    reader = draft.attempt.reader
    return any(table and table.find(name) for table in (reader.main, reader.second))


def _merge(draft: Draft, name: str, level: str, into: str) -> None:
    options, trial = draft.options, draft.attempt.trial
    # Recodings apply all at once, so what was read as this level must follow it.
    recode = [
        each._replace(new=into) if (each.column, key(each.new)) == (name, key(level)) else each
        for each in options.recode
    ]
    draft.answer(recode=[each.plain() for each in (*recode, Recoding(name, level, into))])
    references = {c.name: c.levels[0] for c in trial.description.covariates if c.levels} if trial else {}
    if (options.reference | references).get(name) == level:
        draft.answer_for("reference", name, into)
    for order in (each.values for each in options.order if each.column == name):
        set_order(draft, name, list(dict.fromkeys(into if each == level else each for each in order)))


def unmerge(draft: Draft, name: str) -> None:
    draft.answer(recode=[each.plain() for each in draft.options.recode if each.column != name] or None)


def set_order(draft: Draft, name: str, levels: list[str]) -> None:
    others = [each.plain() for each in draft.options.order if each.column != name]
    draft.answer(order=[*others, *([{name: levels}] if levels else [])] or None)


def show_reference(draft: Draft, covariate: Covariate, label: str) -> None:
    name = covariate.name
    change = partial(draft.answer_for, "reference", name)
    choose(label, groups(draft, name), _code(covariate.choices[0]), change, key=f"reference-{name}")


def show_levels(draft: Draft, name: str) -> None:
    shown = groups(draft, name)
    if len(shown) > _MOST_LEVELS:
        return
    for (level, words), place in zip(shown.items(), places(len(shown), 2), strict=False):
        label, field, change = f"Call {level}", f"level-{name}[{level}]", partial(rename, draft, name, level)
        with place:
            if len(shown) > 2 and _is_column(draft, name):
                names = {each: each for each in shown.values()}
                choose(label, names, words, change, key=field, accept_new_options=True)
            else:
                write(label, words, change, key=field)
    if merged := [each for each in draft.options.recode if each.column == name]:
        with st.container(horizontal=True, vertical_alignment="center"):
            said = "; ".join(f"{each.old} is read as {each.new or 'not known'}" for each in merged)
            st.caption(plain(f"{said}."), width="stretch")
            st.button("Undo", key=f"upload-unmerge-{name}", on_click=unmerge, args=[draft, name])
    if len(shown) > 2:
        given = next((each.values for each in draft.options.order if each.column == name), ())
        choose_many(
            "To reorder them, pick each in turn",
            shown,
            list(given),
            partial(set_order, draft, name),
            key=f"order-{name}",
            placeholder=", ".join(shown.values()),
        )
