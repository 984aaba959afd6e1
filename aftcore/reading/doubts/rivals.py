"""Other endpoints, and other columns that would serve as the time."""

from itertools import permutations

import numpy as np

from aftcore.arrays import Floats
from aftcore.reading import names
from aftcore.reading.doubts.evidence import FEWEST_PATIENTS, Evidence, beyond_chance, mostly, same
from aftcore.reading.messages import Keywords, quoted
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.endpoints import endpoint, time_partners


def review_endpoints(evidence: Evidence, explained: dict[str, str]) -> dict[str, str]:
    """List the other pairs of a time and a flag. The user who has named neither of their own is asked."""
    options, findings = evidence.options, evidence.findings
    time, flag = evidence.name_of("time"), evidence.name_of("event")
    times = [c for c, values in evidence.numbers.items() if mostly(~np.isnan(values), 0.8)]
    pairs = [
        (partner.name, column.name)
        for column in evidence.flags
        if column.name not in explained and (partner := _time_of(evidence, column, times))
    ]
    if time and not time_partners(evidence.table[flag], [evidence.table[time]]):
        _review_pairing(evidence, time_partners(evidence.table[flag], times))
    if not pairs:
        return {}

    listed = "; ".join(f"'{other_time}' with '{other_flag}'" for other_time, other_flag in pairs)
    own = (
        [name for name in (time, flag) if name] if time else [evidence.name_of(r) for r in ("left", "right")]
    )
    own = [name for name in own if name] or [flag]
    text = f"Read the outcome from {quoted(own)}. The table has another endpoint too: {listed}."
    columns = [name for pair in pairs for name in pair]
    if options.given & {"time", "event", "left", "right"}:
        findings.note("other_endpoints", text, *columns)
    else:
        findings.doubt(
            "other_endpoints",
            text,
            *columns,
            others={f"Analyse '{pair[1]}'": _outcome(*pair) for pair in pairs},
            taken=f"Analyse '{flag}'" if flag else f"Analyse the event between '{own[0]}' and '{own[-1]}'",
            confirm=_outcome(time, flag) if time else None,
        )
    return {name: words for pair in pairs for name, words in zip(pair, _PARTS, strict=True)}


_PARTS = "the time of another endpoint", "the flag of another endpoint"


def _outcome(time: str, flag: str) -> Keywords:
    return {"time": time, "event": {flag: []}, "left": "", "right": ""}


def _time_of(evidence: Evidence, flag: Column, times: list[Column]) -> Column | None:
    """The time that goes with a flag: by their names, or because it is the outcome's own where the flag is off."""
    on, end, seen = evidence.flags[flag] == 1, evidence.end, evidence.seen
    named = names.suggests_event(flag.name)
    partners = time_partners(flag, times)
    for column in [*partners, *times]:
        values = evidence.numbers[column]
        cut_short = min(on.sum(), (~on).sum()) >= 5 and mostly(same(values, end)[~on], 0.9)
        if cut_short and mostly(values[on] < end[on], 0.5) and mostly(~(values > end * (1 + 1e-6))):
            return column
        later = mostly(~(values < evidence.left * (1 - 1e-6))) and (values > end).any()
        tied = mostly(same(values, end)[~seen], 0.8) or beyond_chance(evidence.left, values)
        if later and tied and len(evidence) >= FEWEST_PATIENTS and (named or column in partners):
            return column
        if column in partners and named and _names_are_borne_out(evidence, flag, column):
            return column
    return None


def _names_are_borne_out(evidence: Evidence, flag: Column, time: Column) -> bool:
    """A time that only begins with the same letters must also act as follow-up where the flag is off."""
    if names.stem(flag.name) == names.stem(time.name) or endpoint(flag) == endpoint(time) != "":
        return True
    values, off = evidence.numbers[time], (evidence.flags[flag] == 0) & ~evidence.seen
    with np.errstate(all="ignore"):
        return off.sum() < 10 or bool(np.corrcoef(np.nan_to_num(values[off]), evidence.end[off])[0, 1] > 0.5)


def review_copies(evidence: Evidence, explained: dict[str, str]) -> dict[str, str]:
    """A column that is another in a different unit is whatever that one is."""
    known = {column.name: values for column, values in evidence.numbers.items() if column.name in explained}
    return {
        column.name: explained[name]
        for column, values in evidence.numbers.items()
        for name, other in known.items()
        if column.name not in explained and len(evidence) >= FEWEST_PATIENTS and _rescaled(values, other)
    }


def review_bounded_endpoints(evidence: Evidence, explained: dict[str, str]) -> dict[str, str]:
    """Note another endpoint that lies between two times, which are equal or open where its flag is off."""
    within = {
        column.name: values
        for column, values in evidence.numbers.items()
        if column.name not in explained and beyond_chance(values, evidence.end)
    }
    found: dict[str, str] = {}
    for (left, lower), (right, upper) in permutations(within.items(), 2):
        for flag, values in evidence.flags.items():
            if not (lower > upper).any() and mostly((lower < upper) == (values == 1)):
                text = f"The table has another endpoint too: '{flag.name}', between '{left}' and '{right}'."
                evidence.findings.note("other_endpoints", text, flag.name, left, right)
                found |= {left: _PARTS[0], right: _PARTS[0], flag.name: _PARTS[1]}
    return found


def _review_pairing(evidence: Evidence, partners: list[Column]) -> None:
    time, flag = evidence.name_of("time"), evidence.name_of("event")
    if partners := [c for c in partners if not _rescaled(evidence.numbers[c], evidence.end)]:
        evidence.findings.doubt(
            "mismatched_time",
            f"Took '{time}' as the time of '{flag}', though by its name '{partners[0].name}' goes with that flag.",
            time,
            partners[0].name,
            others={f"'{column.name}' is the time": {"time": column.name} for column in partners},
            taken=f"'{time}' is the time",
        )


def review_other_times(evidence: Evidence, explained: dict[str, str]) -> dict[str, str]:
    """Doubt a guessed time if another column would serve as well."""
    time = evidence.name_of("time")
    if not time or "time" in evidence.options.given:
        return {}
    own, flag = evidence.table[time], evidence.table[evidence.name_of("event")]
    if time_partners(flag, [own]):
        return {}
    rivals = [
        column.name
        for column, values in evidence.numbers.items()
        if column.name not in explained and not np.isnan(values).any() and not _rescaled(values, evidence.end)
        if not names.endpoints_differ(endpoint(column), endpoint(flag))
        if names.is_follow_up(column.name)
        or (names.suggests_time(column.name) and beyond_chance(evidence.end, values))
    ]
    if rivals:
        evidence.findings.doubt(
            "other_time",
            f"Took '{time}' as the time of the event or of last follow-up, though {quoted(rivals)} would serve too.",
            time,
            *rivals,
            others={f"'{name}' is the time": {"time": name} for name in rivals},
            taken=f"'{time}' is the time",
            confirm={"time": time},
        )
    return dict.fromkeys(rivals, "a length of follow-up")


def _rescaled(values: Floats, times: Floats) -> bool:
    """Whether they are the same times in another unit, but for rounding."""
    known = ~np.isnan(values + times)
    with np.errstate(all="ignore"):
        return known.sum() > 1 and bool(np.corrcoef(values[known], times[known])[0, 1] > 0.995)
