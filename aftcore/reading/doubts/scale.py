"""The doubt that a column of times holds calendar years, day numbers or ages, and not durations."""

import numpy as np

from aftcore.findings import has_code
from aftcore.reading import names
from aftcore.reading.doubts.evidence import FEWEST_PATIENTS, Evidence
from aftcore.reading.tables.times import far_from_zero, is_dated, unit_of


def review_scale(evidence: Evidence, explained: dict[str, str]) -> dict[str, str]:
    """Doubt times that lie far from 0 for their spread."""
    options = evidence.options
    role = "time" if options.time else "right" if options.right else ""
    if options.entry:
        return {}
    if not role or len(evidence) < FEWEST_PATIENTS or has_code(evidence.findings.warnings, "possible_dates"):
        return {}
    column = evidence.table[evidence.name_of(role)]
    times = np.append(evidence.end, evidence.left[evidence.left > 0])
    unit = options.time_unit or unit_of(column)
    if is_dated(column) or (evidence.left == 0).any() or not (kind := far_from_zero(times, unit)):
        return {}
    usable = [c for c, values in evidence.numbers.items() if not np.isnan(values).any()]
    lengths = [
        c.name
        for c in usable
        if role == "time"
        and names.suggests_time(c.name)
        and not far_from_zero(evidence.numbers[c], unit_of(c))
    ]
    origins = [c.name for c in usable if (evidence.numbers[c] <= evidence.end).all()]
    origins = [
        name for name in origins if far_from_zero(evidence.numbers[evidence.table[name]], unit) == kind
    ]
    evidence.findings.doubt(
        "not_a_duration",
        f"Took '{column.name}' as the time since the start of follow-up, but its values lie far from 0 for their "
        f"spread, as {kind} do.",
        column.name,
        others={f"'{name}' is the time": {"time": name} for name in lengths}
        | {f"Count time from '{name}'": {"origin": name} for name in origins}
        | {
            f"Keep the scale of age, with entry at '{name}'": {"entry": name}
            for name in origins
            if kind == "ages"
        },
        taken=f"'{column.name}' counts from the start of follow-up",
    )
    return {}
