"""An outcome in two columns of times: the bounds of an interval, or the last follow-up and the event's own time."""

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.reading import _cell_parsing, names
from aftcore.reading.followup._undated import UndatedEvents, doubt_dated_without_flag
from aftcore.reading.followup.deaths import Deaths
from aftcore.reading.followup.rows import Rows, same_time
from aftcore.reading.followup.timebase import TimeBase
from aftcore.reading.options import Options
from aftcore.reading.tables._witnesses import flags_of
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.conditions import meets


def from_bounds(
    rows: Rows, flags: Floats | None, timebase: TimeBase, options: Options, deaths: Deaths | None
) -> tuple[Floats, Floats]:
    """Each patient's bounds. `flags` are those of the event's column, if one was named."""
    table, patients, findings = rows.table, rows.patients, rows.patients.findings
    lower, upper = table[options.left or ""], table[options.right or ""]
    left = rows.single(lower, timebase.limits(lower, rows.owner)[0])
    earliest, right = (rows.single(upper, times) for times in timebase.limits(upper, rows.owner))
    # With time counted from a first row that is not at 0, a lower bound of 0 still means the beginning.
    if timebase.zero is not None and not timebase.dated:
        left = np.where(left == -timebase.zero, 0, left)
    if lower.partial is not None:
        left = np.where(rows.any(~np.isnan(lower.partial)), left.clip(min=0), left)
    left = np.where(left == -np.inf, np.nan, left)
    right = _without_codes(rows, upper, left, right)

    if flags is not None:
        flag = table[options.column_of("event") or ""]
        clear = (flags == 0) & ~(deaths.died & same_time(deaths.time, right) if deaths else np.False_)
        # Some tables give everyone two times. Where most without the event have none, the others contradict the flag.
        if (clear & ~np.isfinite(right)).any():
            dated = clear & np.isfinite(right) & ~same_time(left, right) & patients.kept
            doubt_dated_without_flag(rows, dated, flag, upper, counts=False)
        left, right = np.where(clear & np.isnan(left), right, left), np.where(flags == 0, np.inf, right)
    else:
        flag, marks = next(
            iter(flags_of(table, [upper], options).items()), (upper, np.full(len(table), np.nan))
        )
        flags = rows.spread(marks)[1]
        doubt_dated_without_flag(
            rows, (flags == 0) & np.isfinite(right) & patients.kept, flag, upper, counts=True
        )
        _refuse_unknown(rows, upper, np.isnan(right) & np.isnan(flags))

    exact = np.full(len(left), options.event_timing == "exact")
    if options.event_timing == "exact":
        findings.note(
            "exact_or_last_seen",
            f"Took '{upper.name}' as the exact time of the event and, where it is blank, '{lower.name}' as the last "
            "follow-up.",
            lower.name,
            upper.name,
        )
    if options.exact:
        exact |= rows.any(meets(table, options.exact))
    if (vague := (earliest < right) & np.isfinite(right)).any():
        timebase.doubt_partial(upper, vague[rows.owner], "Took the event to lie anywhere in that time.")
        # A month that ended before time zero still says that the event happened.
        impossible = vague & (right <= 0)
        vague &= ~impossible
        right, flags = np.where(impossible, np.nan, right), np.where(impossible, 1, flags)
        if options.event_timing == "exact" and names.endpoint(upper.name) != "death":
            right = np.where(vague & (left > earliest), np.fmin(left, right), right)
            left = np.where(vague, 0, left)
        left = np.where(vague, np.fmax(np.where(exact & (left > right), 0, left), earliest.clip(min=0)), left)
    left = np.where(exact & ~vague & np.isfinite(right), right, left)

    undated = (flags == 1) & ~np.isfinite(right) & patients.kept
    left, right = UndatedEvents(rows, undated, flag, lower, upper).placed(
        left, right, timebase, options, deaths
    )
    if not deaths:
        blank = np.isnan(left) & np.isnan(right) & patients.kept
        patients.leave_out_unscanned(blank, "both times are blank", lower.name, upper.name)
    return np.where(np.isnan(left), 0, left), np.where(np.isnan(right), np.inf, right)


def _without_codes(rows: Rows, upper: Column, left: Floats, right: Floats) -> Floats:
    """The upper bounds, allowing for a number that stands for no event."""
    findings, name = rows.patients.findings, upper.name
    if not np.isnan(right).any() and (code := _cell_parsing.missing_code(right)):
        findings.doubt(
            "possible_missing_code",
            f"Took {code:g} in '{name}' as a time, though it lies far from all others.",
            name,
            others={f"{code:g} means that the event was never seen": {"recode": [f"{name}[{code:g}]=inf"]}},
            taken="Keep it as a time, with this warning",
            lasting=True,
        )
    open_ended = (right == 0) & (left > 0)
    if open_ended.sum() < max(3, 0.05 * len(left)) or np.isfinite(right).mean() <= 0.95:
        return right
    findings.tally(
        "upper_bound_zero", open_ended, "patient", f"Took 0 in '{name}' as no event for {{}}.", name
    )
    return np.where(open_ended, np.inf, right)


def _refuse_unknown(rows: Rows, upper: Column, unsettled: Bools) -> None:
    """An event at an unknown time must not pass for no event."""
    if not upper.unknown.any():
        return
    unknown = upper.unknown & (unsettled & rows.patients.kept)[rows.owner]
    if unknown.any():
        rows.patients.refuse(
            rows.owner[unknown],
            f"{upper} says '{upper.words.shown[upper.words.codes[unknown.argmax()]]}' or the like",
            "That does not tell whether the event happened. If it did, give the earliest time by which it is known "
            "to have happened, such as the next visit. If it was never seen, write 'never'.",
        )
