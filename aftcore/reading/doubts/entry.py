"""An unused column that says when each patient came under observation."""

import numpy as np

from aftcore.reading import names
from aftcore.reading.covariates.hindsight import named_as_later
from aftcore.reading.doubts.evidence import Evidence, beyond_chance, mostly, same


def review_entry(evidence: Evidence, explained: dict[str, str]) -> dict[str, str]:
    """Doubt the reading that all were followed from 0, if some time never lies past a patient's own."""
    found: dict[str, str] = {}
    if evidence.options.entry:
        return found
    for column, values in evidence.numbers.items():
        late = values > 0
        if column.name in explained or not mostly(~np.isnan(values)) or not late.any():
            continue
        if named_as_later(column) or names.is_therapy(column.name):
            continue
        before = mostly(values <= evidence.end, 0.99) and not mostly(same(values, evidence.end), 0.2)
        with np.errstate(all="ignore"):
            follows = np.corrcoef(np.nan_to_num(values), evidence.end)[0, 1] > 0.95
        by_name = names.is_entry(column.name)
        if not (before and (by_name or (beyond_chance(values, evidence.end) and not follows))):
            continue
        found[column.name] = "a time of entry"
        who = evidence.how_many(late)
        from_zero = {"Use only the patients followed from time 0": {"where": [{column.name: ["0"]}]}}
        evidence.findings.doubt(
            "late_entry",
            f"Took every patient as followed from time 0, but '{column.name}' looks like a later time of entry for "
            f"{who}. Those who join late cannot have had the event before, so ignoring it biases the result.",
            column.name,
            others={f"'{column.name}' is the time of entry": {"entry": column.name}}
            | (from_zero if (evidence.seen & (values == 0)).sum() >= 10 else {}),
            taken=f"All were followed from time 0, and '{column.name}' is something else",
        )
    return found
