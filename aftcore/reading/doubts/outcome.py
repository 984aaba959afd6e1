"""Every doubt about the outcome, in the order in which the user should answer them."""

from collections.abc import Mapping

from aftcore.arrays import Floats
from aftcore.reading.doubts import bounds, counts, deaths, entry, flag, rivals, scale
from aftcore.reading.doubts.evidence import Evidence
from aftcore.reading.followup.rows import Rows
from aftcore.reading.options import Options


def review_outcome(
    rows: Rows, left: Floats, right: Floats, options: Options, compared: Mapping[str, str] | None = None
) -> dict[str, str]:
    """Raise each doubt. Returns the unused columns that are about follow-up, each with what it seems to be.

    Those that have been `compared` with the outcome already need no other explanation.
    """
    evidence = Evidence(rows, left, right, options)
    explained = dict(compared or {})
    for check in (
        flag.review_coding,
        bounds.review_unused_flag,
        rivals.review_bounded_endpoints,
        rivals.review_endpoints,
        bounds.review_second_bound,
        entry.review_entry,
        scale.review_scale,
        rivals.review_other_times,
        counts.review_counts,
        rivals.review_copies,
    ):
        explained = check(evidence, explained) | explained
    if rows.patients.unscanned.any():
        evidence = Evidence(rows, left, right, options, with_unscanned=True)
    return deaths.review_deaths(evidence, explained) | explained
