"""Covariates from rows whose values hold until the patient's next row."""

from functools import cached_property

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.reading import names
from aftcore.reading._cell_parsing import switch_position
from aftcore.reading.covariates.variables import Variable, coded
from aftcore.reading.followup.rows import TOLERANCE
from aftcore.reading.followup.spans import Spans
from aftcore.reading.followup.timeline import Timeline, carried_forward, firsts, within
from aftcore.reading.options import Options
from aftcore.reading.tables.column import Column
from aftcore.trial.description import YEARS_PER_UNIT

_SHARE_AT_START = 0.02


class History:
    """Start/stop rows, visits or periods, as a timeline that is set for every patient from time 0.

    Parameters
    ----------
    entry
        When each patient came under observation. The first value known by then holds from time 0.
    end
        How far each patient's history is needed, and 0 for one who was left out.
    unit
        The trial's unit of time, if it is known.
    from_zero
        Whether a first row that comes after time 0 holds from time 0.
    """

    def __init__(
        self,
        spans: Spans,
        entry: Floats,
        end: Floats,
        options: Options,
        *,
        unit: str = "",
        from_zero: bool = False,
    ) -> None:
        self.end, self.unit, self.options, self.patients = end, unit, options, spans.rows.patients
        self.spans = spans = spans if spans.visits else self._usable(spans)
        self.overlaps = np.flatnonzero(spans.overlapping(end))
        owner, time, self.order = spans.owner, spans.start, spans.order
        self.entry = entry * (1 + TOLERANCE)
        by_entry = firsts(owner) & (time > 0) & (time <= self.entry[owner])
        self._unknown_before_entry = self.patients.marked(owner[by_entry])
        if from_zero or by_entry.any():
            time = np.where(firsts(owner) if from_zero else by_entry, time.clip(max=0), time)
        if len(late := np.flatnonzero(~self.patients.marked(owner[time <= 0]))):
            at = np.searchsorted(owner, late)
            owner, time, self.order = (
                np.insert(owner, at, late),
                np.insert(time, at, 0),
                np.insert(self.order, at, -1),
            )
        self.timeline = Timeline(owner, time)
        self.padded = bool(len(late))
        self.used = within(self.timeline, end)

    @cached_property
    def just_after_zero(self) -> float:
        """The latest time whose value may stand for time 0: 2% of the median follow-up, and a month at most."""
        month = YEARS_PER_UNIT["months"] / YEARS_PER_UNIT[self.unit] if self.unit else np.inf
        return min(_SHARE_AT_START * float(np.median(self.end[self.end > 0])), month)

    def _usable(self, spans: Spans) -> Spans:
        findings, end = self.patients.findings, self.end
        empty = spans.stop == spans.start
        if (void := empty | (spans.stop <= 0)).any():
            findings.tally(
                "empty_rows",
                empty,
                "row",
                "Ignored {} whose start equals its stop; an event in such a row is kept.",
            )
            # Such a row is still needed where no other gives the patient's values at time 0.
            covered = self.patients.marked(spans.owner[(spans.start <= 0) & ~void])
            spans = spans.only(~void | ((spans.start <= 0) & ~covered[spans.owner]))
        gaps = self.patients.marked(spans.owner[spans.gaps(end)])
        findings.tally(
            "history_gap", gaps, "patient", "Carried the last values forward over a gap in the history of {}."
        )
        early = (spans.per_patient(np.maximum, spans.stop) < end * (1 - 1e-9)) & (end > 0)
        findings.tally(
            "history_ends_early",
            early,
            "patient",
            "Carried the last values forward for {} whose history ends early.",
        )
        return spans

    def variable(self, column: Column) -> Variable:
        """The column as a fixed variable if it never changes within a patient, and as a timeline if it does."""
        written, levels = coded(column, self.options)
        self._check_overlaps(column, written)
        low, high = self.spans.rows.spread(written)
        variable = Variable(
            name=column.name, values=high, levels=levels, column=column, missing=np.isnan(high)
        )
        changes = bool((low < high).any())
        if not changes and not np.isnan(written).any() and not self.padded:
            return variable

        owner = self.timeline.owner
        values = np.append(written, np.nan)[self.order]
        filled, before_entry = carried_forward(owner, values), self._unknown_before_entry
        if self.entry.any():
            first = self._first_known(filled, self.entry)[owner]
            before_entry = before_entry | self.patients.marked(owner[np.isnan(filled) & ~np.isnan(first)])
            values, filled = (np.where(np.isnan(filled), first, each) for each in (values, filled))
        unset = np.isnan(filled) & self.used
        if (unset.any() or not changes) and self._is_blank_until_on(variable, filled, unset, changes=changes):
            off = self._off(variable)
            never_off = not (written == off).any() and variable.missing.sum() < len(high) and unset.any()
            blank = (
                np.isnan(values) & self.used
                if never_off and len(np.unique(high[~np.isnan(high)])) == 1
                else unset
            )
            variable.findings.tally(
                "blank_as_off",
                self.patients.marked(owner[blank]),
                "patient",
                f"Took '{column.name}' as off where it has no value, for {{}}.",
                column.name,
            )
            values, filled = np.where(blank, off, values), np.where(blank, off, filled)
        elif not changes:
            return variable
        variable.findings.tally(
            "carried_forward",
            np.isnan(values) & ~np.isnan(filled) & self.used,
            "blank",
            f"Carried the last value of '{column.name}' forward over {{}}.",
            column.name,
        )
        if unset.any():
            filled = self._carried_back(variable, filled)
            before_entry = before_entry | self.patients.marked(owner[unset & ~np.isnan(filled)])
        variable.findings.tally(
            "before_entry",
            before_entry & (self.entry > 0),
            "patient",
            f"Took the first known value of '{column.name}' to hold before entry, for {{}}.",
            column.name,
        )
        variable.values, variable.timeline = filled, self.timeline
        variable.missing = self.patients.marked(owner[np.isnan(filled) & self.used])
        return variable

    def _carried_back(self, variable: Variable, filled: Floats) -> Floats:
        """The values with each patient's first holding from time 0, if it came by just after entry."""
        at_start = self._first_known(filled, np.minimum(self.end, self.entry + self.just_after_zero))
        limit = f"{self.just_after_zero:.3g} {self.unit}".strip()
        variable.findings.tally(
            "carried_back",
            ~np.isnan(at_start) & (self.entry == 0),
            "patient",
            f"Carried the first value of '{variable.name}' back to time 0 for {{}}, measured within {limit} of it.",
            variable.name,
        )
        return np.where(np.isnan(filled), at_start[self.timeline.owner], filled)

    def _first_known(self, filled: Floats, latest: Floats) -> Floats:
        """Each patient's first value, if it came after time 0 and by `latest`; NaN otherwise."""
        owner, time = self.timeline.owner, self.timeline.time
        known = np.flatnonzero(~np.isnan(filled))
        first = known[firsts(owner[known])]
        first = first[(time[first] > 0) & (time[first] <= latest[owner[first]])]
        values = np.full(len(self.patients), np.nan)
        values[owner[first]] = filled[first]
        return values

    def _check_overlaps(self, column: Column, written: Floats) -> None:
        if len(at := self.overlaps):
            values = carried_forward(self.spans.owner, written[self.spans.order])
            self.patients.refuse(
                self.spans.owner[at[np.abs(values[at] - values[at - 1]) > 0]],
                f"{column} has different values in rows that {'share a time' if self.spans.visits else 'overlap'}",
                "Correct the times, or delete one of the rows.",
            )

    def _is_blank_until_on(self, variable: Variable, filled: Floats, unset: Bools, *, changes: bool) -> bool:
        """Whether leading blanks mean "not yet", and are not unknown values or a value written just once."""
        column = variable.column
        assert column is not None
        therapy = names.is_therapy(column.name) or column.name == self.options.therapy
        if not (therapy or column.flag is not None):
            return False
        owner = self.timeline.owner
        begins = np.isnan(np.roll(filled, 1)) & ~np.isnan(filled) & ~firsts(owner)
        if changes:
            return therapy or bool((filled[begins] != _off_position(variable)).all() and begins.any())
        if not begins.any() or (filled[begins] == _off_position(variable)).any():
            return False
        never_off = not (filled == _off_position(variable)).any()
        return bool(therapy or never_off or begins.sum() >= 5)

    @staticmethod
    def _off(variable: Variable) -> float:
        variable.levels, off = with_off_level(variable.levels)
        return off


def with_off_level(levels: tuple[str, ...]) -> tuple[tuple[str, ...], float]:
    """The levels with one that means "off", and its position. For a number, off is 0."""
    if not levels:
        return levels, 0
    for at, level in enumerate(levels):
        if switch_position(level) == 0 or level.casefold() in ("none", "untreated"):
            return levels, at
    return (*levels, "no" if switch_position(levels[0]) == 1 else "none"), len(levels)


def _off_position(variable: Variable) -> float:
    return with_off_level(variable.levels)[1]
