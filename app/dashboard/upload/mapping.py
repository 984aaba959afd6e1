"""The layout, and what each column means."""

from functools import partial

import streamlit as st

from aftcore.reading.tables.conditions import MOST_STATES
from aftcore.reading.tables.roles import MAIN_ROLES, candidates
from aftcore.reading.tables.table import Table
from aftcore.reading.tables.times import is_dated
from aftcore.trial.description import YEARS_PER_UNIT

from .draft import Draft
from .questions import may_be_scan_dated
from .widgets import choose, choose_values, column_choices, row_filter, values_meeting, write, write_number

_ROWS = {"patient": "One patient", "stretch": "A stretch of a patient's time", "visit": "One visit or scan"}
_OUTCOMES = {
    "bounds": "Two times that it lies between",
    "time": "A time and an event flag",
    "either": "Its time, or else the last follow-up",
    "flag": "A flag on each row",
}
_HISTORIES = {"periods": "Periods on therapy", "values": "Values over time"}
_TIMINGS = {"exact": "Exactly at the end of the flagged row", "interval": "At any time in the flagged rows"}
_VISIT_TIMINGS = {"interval": "Since the last clear visit", "exact": "Exactly at the visit"}
_DAYS = {False: "From its start to its end", True: "Its first and last day in full"}
_ROLES = {
    "start": "Start of each row",
    "stop": "End of each row",
    "visit": "Time of each visit",
    "left": "Last scan without {}",
    "right": "First scan with {}",
    "time": "Time of {} or last follow-up",
    "event": "Whether {} happened",
}
MORE = ("where", "count", "history_unit", "day_first", "decimal", "from_first_row", "period_length")
"""The keywords whose inputs are folded away by `show_more`."""

_EITHER_ROLES = {"right": "Time of {}, blank if none", "left": "Last follow-up"}


def show_mapping(draft: Draft, table: Table) -> None:
    options = draft.options
    outcome = options.outcome or "the event"
    left, right = st.columns(2)
    with left:
        choose("Each row is", _ROWS, draft.rows, partial(draft.set_layout, "rows"), key="rows")
    with right:
        outcomes = {
            kind: words for kind, words in _OUTCOMES.items() if kind != "flag" or draft.rows != "patient"
        }
        choose(
            "The outcome is given by",
            outcomes,
            draft.outcome,
            partial(draft.set_layout, "outcome"),
            key="layout",
        )

    roles = {"id": ("Patient id", "None: each row is a patient")}
    labels = _ROLES | _EITHER_ROLES if draft.outcome == "either" else _ROLES
    roles |= {role: (labels[role].format(outcome), "") for role in draft.roles}
    if draft.outcome == "bounds" and (options.event or _flag_may_censor(table, options.right)):
        roles["event"] = labels["event"].format(outcome), "The two times tell"
    used = [table.find(options.column_of(role) or "") for role in MAIN_ROLES if role != "id"]
    asked = getattr(draft.attempt.problem, "option", "")
    if asked in labels and not draft.unfilled:
        roles.setdefault(asked, (labels[asked].format(outcome), ""))
    if asked == "origin" or options.origin or any(column and is_dated(column) for column in used):
        roles["origin"] = (
            "Date from which time counts",
            "Each patient's first row" if draft.rows != "patient" else "",
        )
    _show_roles(draft, table, roles)
    if (
        "event" in roles
        and options.event
        and (column := table.find(options.event.column))
        and column.has_few_values(MOST_STATES)
    ):
        _show_event(draft, table, column.name, outcome)

    left, right = st.columns(2)
    with left:
        units = {"": "Not stated"} | {unit: unit for unit in YEARS_PER_UNIT}
        choose(
            "Time unit",
            units,
            options.time_unit or "",
            lambda unit: draft.answer(time_unit=unit or None),
            key="unit",
        )
    with right:
        write(
            "Name of the outcome",
            options.outcome or "",
            lambda text: draft.answer(outcome=text or None),
            key="outcome",
            placeholder="relapse",
        )
    if options.scan_interval:
        _show_scan_interval(draft)
    if options.count:
        _show_count(draft, table)


def _show_scan_interval(draft: Draft) -> None:
    gap, unit = draft.options.scan_interval, draft.options.time_unit
    write_number(
        f"{(unit or 'time').capitalize()} between the scans that found the events (0 if their times are exact)",
        gap,
        lambda gap: draft.answer(scan_interval=gap),
        key="scan-interval",
    )


def _show_count(draft: Draft, table: Table) -> None:
    column = table.find(draft.options.count or "")
    choose(
        "Number of patients that each row stands for",
        column_choices(table, "One"),
        column.name if column else "",
        draft.set_count,
        key="count",
    )


def _show_history_unit(draft: Draft) -> None:
    choose(
        "Time unit of the second table",
        {"": "As the file shows"} | {unit: unit for unit in YEARS_PER_UNIT},
        draft.options.history_unit or "",
        partial(_answer, draft, "history_unit"),
        key="history-unit",
    )


def _flag_may_censor(table: Table, upper: str | None) -> bool:
    """Whether every row has an upper bound, beside a flag that may say whose is just the end of follow-up."""
    column = table.find(upper or "")
    return bool(column and not column.blank.any() and candidates(table, "event"))


def _show_roles(draft: Draft, table: Table, roles: dict[str, tuple[str, str]]) -> None:
    """`roles` gives each its label, and the words for having no such column if that is allowed."""
    first, *others = roles
    pairs = [[first], *(others[at : at + 2] for at in range(0, len(others), 2))]
    if draft.rows == "visit" and first == "id":
        pairs = [[first, others[0]], *(others[at : at + 2] for at in range(1, len(others), 2))]
    for pair in pairs:
        for role, place in zip(pair, st.columns(2), strict=False):
            label, none = roles[role]
            column = table.find(draft.options.column_of(role) or "")
            with place:
                choose(
                    label,
                    column_choices(table, none),
                    column.name if column else "",
                    partial(draft.set_role, role),
                    key=role,
                )


def _show_event(draft: Draft, table: Table, name: str, outcome: str) -> None:
    options, column = draft.options, table[name]
    left, right = st.columns(2)
    with left:
        chosen = values_meeting(table, options.event)
        choose_values(
            f"Values that mean {outcome}",
            column,
            chosen,
            lambda values: draft.answer(event={name: values}),
            key="event-values",
        )
    if draft.outcome != "flag":
        return
    with right:
        timings = _TIMINGS if draft.rows == "stretch" else _VISIT_TIMINGS
        timing = options.event_timing or next(iter(timings))
        choose("It happened", timings, timing, lambda timing: draft.answer(event_timing=timing), key="timing")
    if (
        timing == "interval"
        and len(column.levels[1]) > 2
        and (not options.exact or options.exact.column == name)
    ):
        choose_values(
            "Values whose time is exact, such as death",
            column,
            values_meeting(table, options.exact),
            lambda values: draft.answer(exact={name: values} if values else None),
            key="exact-values",
            placeholder="None",
        )


def show_second(draft: Draft, table: Table) -> None:
    options = draft.options
    st.markdown("**The second table**")
    roles = {"history_id": ("Patient id in the second table", "")}
    if options.history_visit:
        roles["history_visit"] = "Time of each row", "None"
    else:
        roles |= {
            "history_start": ("Start of each period", "None"),
            "history_stop": ("End of each period", "None"),
        }
    _show_roles(draft, table, roles)
    if options.history_unit:
        _show_history_unit(draft)
    if not options.history_start:
        return
    left, right = st.columns(2)
    with left:
        choose(
            "Its rows are",
            _HISTORIES,
            options.history_kind,
            lambda kind: draft.answer(history_kind=kind),
            key="history-kind",
        )
    with right:
        choose(
            "A period covers",
            _DAYS,
            bool(options.inclusive_days),
            lambda on: draft.answer(inclusive_days=on),
            key="inclusive",
        )
    if options.history_kind == "periods":
        row_filter(
            "Count only some rows as therapy, by",
            table,
            options.therapy_rows or [],
            lambda conditions: draft.answer(therapy_rows=conditions),
            key="therapy-rows",
            placeholder="All rows count",
        )


def show_onset(draft: Draft, table: Table) -> None:
    named: list[str] = next(iter((draft.options.onset or {}).values()), [])
    start, stop, *_ = [*named, "", ""]
    left, right = st.columns(2)
    with left:
        choose(
            "A therapy began at",
            column_choices(table, "No such column"),
            start,
            lambda name: draft.set_onset(name, stop),
            key="onset",
        )
    with right:
        choices = column_choices(table, "It never ends")
        choose(
            "and ended at",
            choices,
            stop,
            partial(draft.set_onset, start),
            key="onset-end",
            disabled=not start,
        )


def show_more(draft: Draft, table: Table) -> None:
    options = draft.options
    write("Name of the trial", options.title, lambda text: draft.answer(title=text), key="title")
    row_filter(
        "Use only some rows, by",
        table,
        options.where,
        lambda conditions: draft.answer(where=conditions),
        key="where",
        placeholder="All rows",
    )
    if draft.outcome == "bounds" or (draft.outcome == "flag" and options.event_timing == "interval"):
        exact = [options.exact] if options.exact else []
        row_filter(
            "Mark some events as exactly timed, by",
            table,
            exact,
            lambda new: draft.answer(exact=new[-1] if new else None),
            key="exact",
            placeholder="None",
        )
    # Once one of these three is in use, it stands with the columns that it concerns.
    if not options.scan_interval and may_be_scan_dated(draft):
        _show_scan_interval(draft)
    if not options.count:
        _show_count(draft, table)
    if not options.history_unit and draft.attempt.reader.second:
        _show_history_unit(draft)
    settings: dict[str, tuple[str, dict[object, str]]] = {
        "day_first": ("Dates", {True: "Day first: 31/12/2020", False: "Month first: 12/31/2020"}),
        "decimal": ("Decimal mark", {".": "A point: 1.5", ",": "A comma: 1,5"}),
    }
    if draft.rows != "patient":
        settings["from_first_row"] = "Time counts from", {False: "Time 0", True: "Each patient's first row"}
    for name, (label, choices) in settings.items():
        value = draft.answers.get(name, "")
        choose(label, {"": "As the file shows", **choices}, value, partial(_answer, draft, name), key=name)
    if draft.rows == "patient":
        length = "" if options.period_length is None else f"{options.period_length:g}"
        write(
            "Length of a period, if there is one column a period",
            length,
            partial(_set_length, draft),
            key="period",
            placeholder="1",
        )


def _answer(draft: Draft, name: str, value: object) -> None:
    draft.answer(**{name: None if value == "" else value})


def _set_length(draft: Draft, text: str) -> None:
    draft.answer(period_length=text.replace(",", ".") or None)
