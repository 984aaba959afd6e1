"""Each patient's whole follow-up: entry, the bounds of the event, and death."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.reading.followup.deaths import Deaths, read_deaths
from aftcore.reading.followup.entry import from_entry, read_entry
from aftcore.reading.followup.outcome import read_outcome
from aftcore.reading.followup.rows import Rows
from aftcore.reading.followup.sequence import in_sequence
from aftcore.reading.followup.spans import Spans
from aftcore.reading.followup.timebase import TimeBase
from aftcore.reading.messages import count
from aftcore.reading.options import Options


@dataclass(frozen=True, eq=False)
class ObservedTimes:
    """The checked times of every patient in the table. `entry` is 0 for those followed from the start."""

    entry: Floats
    left: Floats
    right: Floats
    deaths: Deaths | None

    @property
    def end(self) -> Floats:
        """How far each patient's history is needed."""
        return np.where(np.isfinite(self.right), self.right, self.deaths.time if self.deaths else self.left)

    def of(self, kept: Bools) -> dict[str, Any]:
        """The fields of a `Trial` of these patients."""
        return {
            "left": self.left[kept],
            "right": self.right[kept],
            "entry": self.entry[kept] if self.entry[kept].any() else None,
            "death_time": self.deaths.time[kept] if self.deaths else None,
            "died": self.deaths.died[kept] if self.deaths else None,
        }

    def note_counts(self, rows: Rows, kept: Bools, options: Options) -> None:
        """Say how many of these patients joined late, and how many died."""
        findings = rows.patients.findings
        if options.entry:
            late = count(np.count_nonzero(self.entry[kept]), "patient")
            text = f"By '{options.entry}', {late} joined after time 0. Each is at risk only from then."
            findings.note("joined_late", text, options.entry)
        if self.deaths:
            died, seen, marker = self.deaths.died & kept, np.isfinite(self.right), self.deaths.marker
            if not died.any():
                raise InputError(f"{marker} shows no deaths among the patients kept. Leave death out.")
            findings.note(
                "deaths",
                f"{count((died & ~seen).sum(), 'patient')} died with no event seen, and {(died & seen).sum():,} "
                f"after the event, at the times in '{self.deaths.column.name}'.",
                marker.name,
                self.deaths.column.name,
            )


def read_times(
    rows: Rows, second: Rows | None, spans: Spans | None, timebase: TimeBase, options: Options
) -> ObservedTimes:
    """Entry and death may be in either table. Patients who give no information are left out."""
    entry, entered = np.zeros(len(rows.patients)), rows.holding(options.entry or "", second)
    if options.entry:
        scale = timebase
        if entered is second and options.history_unit:
            scale = timebase.of_table(entered.table[options.entry], options.history_unit)
        entry = read_entry(entered, spans, scale, options)
    deaths = read_deaths(rows, second, spans, timebase, options) if options.has_deaths else None
    left, right = read_outcome(rows, spans, timebase, options, deaths)
    if options.entry:
        left = from_entry(entered, entry, left, right, options)
    if deaths:
        deaths, right = in_sequence(rows, deaths, entry, left, right, options)
    kept = rows.patients.kept
    if deaths:
        deaths.time[~kept] = 0
    return ObservedTimes(
        np.where(kept, entry, 0), np.where(kept, left, 0), np.where(kept, right, np.inf), deaths
    )
