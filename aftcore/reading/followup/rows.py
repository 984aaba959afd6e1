"""Which patient each row of a table belongs to."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from aftcore.arrays import Bools, Floats, Ints
from aftcore.errors import InputError
from aftcore.reading.followup.patients import Patients
from aftcore.reading.messages import Findings, count, some
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.distinct import Words
from aftcore.reading.tables.table import Table

TOLERANCE = 1e-9
"""Times that differ by less than this share of their size are one time, written twice with rounding."""


def same_time(one: Floats, other: Floats) -> Bools:
    return np.isclose(one, other, rtol=TOLERANCE, atol=0)


@dataclass(frozen=True, eq=False)
class Rows:
    table: Table
    owner: Ints
    patients: Patients

    @cached_property
    def _one_each(self) -> bool:
        return np.array_equal(self.owner, np.arange(len(self.patients)))

    def spread(self, values: Floats) -> tuple[Floats, Floats]:
        """Each patient's lowest and highest value, blanks apart; NaN where there is none."""
        if self._one_each:
            return values, values
        low, high = np.full((2, len(self.patients)), np.nan)
        # With repeated positions the last assignment wins, and that is enough where nothing differs.
        known = ~np.isnan(values)
        owner, values = (self.owner, values) if known.all() else (self.owner[known], values[known])
        low[owner] = high[owner] = values
        if (low[owner] != values).any():
            np.minimum.at(low, owner, values)
            np.maximum.at(high, owner, values)
        return low, high

    def single(self, column: Column, values: Floats) -> Floats:
        """Each patient's one value, which may be written on some or all of their rows."""
        if self._one_each:
            return values
        low, high = self.spread(values)
        self.patients.refuse(
            np.flatnonzero(low < high - TOLERANCE * np.abs(low).clip(max=1e300)),
            f"{column} differs between the rows of one patient",
            "It must have one value a patient. If these rows are different patients or different endpoints, "
            "choose another id or keep only some rows.",
        )
        return high

    def holding(self, name: str, second: "Rows | None") -> "Rows":
        """These rows, or the second table's if only it has the column."""
        return second if second and second.table.find(name) and not self.table.find(name) else self

    def listed(self, members: Bools) -> str:
        """The first row of each of these patients, as "rows 4, 9". Unlike ids, these may be saved with a model."""
        owners, first = np.unique(self.owner, return_index=True)
        numbers = self.table.sheet.rows[np.sort(first[members[owners]])]
        return f"row{'s' * (len(numbers) > 1)} {some(numbers, len(numbers))}"

    def any(self, rows: Bools) -> Bools:
        """The patients who own one of these rows."""
        return self.patients.marked(self.owner[rows])


def _ids(column: Column) -> Words:
    words = column.words
    blank = words.among(["", "na", "nan", ".", "null", "n/a", "#n/a"])[words.codes]
    if blank.any():
        raise InputError(
            f"{column} is blank in {column.rows_listed(blank)}. Every row needs its patient's id: fill "
            "it in, or delete the row."
        )
    return words


def identify(table: Table, name: str | None, findings: Findings) -> Rows:
    """The main table's patients, in order of first appearance. With no id, each row is one."""
    if not name:
        return Rows(table, np.arange(len(table)), Patients(table.sheet.rows, named=False, findings=findings))
    codes, shown, _ = _ids(table[name])
    return Rows(table, codes, Patients(shown.to_numpy(zero_copy_only=False), named=True, findings=findings))


def join(main: Rows, main_id: Column, other_id: Column, match_ids: bool | None = None) -> Rows:
    """The second table's rows, without those of unknown patients."""
    findings = main.patients.findings
    known, (codes, shown, keys) = main_id.words.keys, _ids(other_id)
    found = _positions(keys, known)
    if (found < 0).any():
        bare_known, bare_keys = _as_numbers(known), _as_numbers(keys)
        by_number = _positions(bare_keys, bare_known)
        gained = (found < 0) & (by_number >= 0)
        # 100 matches 100 whether or not zeros were lost, but 8 matching 8 beside 007 shows that none were.
        if gained.any() and len(pc.unique(bare_known)) == len(known):
            width = np.maximum(_lengths(keys)[gained], _lengths(known)[by_number[gained]]).min()
            telling = (found >= 0) & ((_lengths(keys) < width) | np.asarray(pc.not_equal(keys, bare_keys)))
            if not telling.any():
                found = np.where(gained, by_number, found)
                findings.note(
                    "ids_as_numbers",
                    "The ids join the two tables only as numbers, so leading zeros were ignored.",
                    main_id.name,
                    other_id.name,
                )
    if (found < 0).any() and match_ids is not False:
        found = _with_near_matches(found, main_id, other_id, findings, confirmed=bool(match_ids))
    if (found < 0).all():
        raise InputError(
            f"{other_id} shares no id with {main_id}: one has '{keys[0]}' and the other '{known[0]}'. "
            "Check that both hold the same kind of id."
        )
    table, owner = Table.holding(other_id), found[codes]
    if strangers := int((found < 0).sum()):
        text = (
            f"Ignored {count((owner < 0).sum(), 'row')} of the second table, for "
            f"{count(strangers, 'unknown patient')} ({other_id.rows_listed(owner < 0)})."
        )
        reason, ids = "the id is only in the second table", tuple(shown.filter(found < 0).to_pylist())
        if strangers > 0.2 * len(found) + 1:
            findings.warn("unknown_patients", text, other_id.name, about=(reason, ids))
        else:
            findings.to_check[reason] = ids
            findings.note("unknown_patients", text, other_id.name)
        return Rows(table.only(owner >= 0), owner[owner >= 0], main.patients)
    return Rows(table, owner, main.patients)


def _with_near_matches(
    found: Ints, main_id: Column, other_id: Column, findings: Findings, *, confirmed: bool
) -> Ints:
    """Also the ids that differ from just one patient's in punctuation, or in zeros after letters."""
    known, (codes, shown, keys) = _bare(main_id.words.keys), other_id.words
    near = _positions(_bare(keys), known)
    sizes = np.bincount(_positions(known, known))
    gained = (found < 0) & (near >= 0) & (sizes[near.clip(min=0)] == 1)
    pairs = zip(
        keys.filter(gained).to_pylist(), main_id.words.keys.take(near[gained]).to_pylist(), strict=True
    )
    gained[gained] = [_grouped_alike(*pair) for pair in pairs]
    text = (
        f"Matched {count(gained.sum(), 'id')} of the second table ({other_id.rows_listed(gained[codes])}) to "
        "patients whose ids differ only in punctuation or zeros."
    )
    if gained.any() and confirmed:
        findings.note("ids_matched", text, other_id.name)
    elif gained.any():
        pairs = zip(
            shown.filter(gained).to_pylist(), main_id.words.shown.take(near[gained]).to_pylist(), strict=True
        )
        findings.doubt(
            "ids_matched",
            text,
            other_id.name,
            others={"They are different patients": {"match_ids": False}},
            taken="They are the same patients",
            confirm={"match_ids": True},
            about=("the id is written in two ways", (" = ".join(pair) for pair in pairs)),
        )
    return np.where(gained, near, found)


def _bare(keys: pa.Array) -> pa.Array:
    """Without punctuation, and without zeros after letters. An id of digits alone stays as it is."""
    keys = pc.replace_substring_regex(keys, r"(\pL)[^\pL\d]*0+(\d)", r"\1\2")
    return pc.replace_substring_regex(keys, r"[^\pL\d]+", "")


def _grouped_alike(one: str, other: str) -> bool:
    """Patient 12 of site 1 is not patient 2 of site 11. An id whose digits run together could be either."""
    first, second = (re.findall(r"0*(\d+)", key) for key in (one, other))
    return first == second or len(first) != len(second)


def _positions(keys: pa.Array, among: pa.Array) -> Ints:
    return np.asarray(pc.index_in(keys, among).fill_null(-1)).astype(np.intp)


def _as_numbers(keys: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(keys, r"^0*(\d+)(\.0+)?$", r"\1")


def _lengths(keys: pa.Array) -> Ints:
    return np.asarray(pc.utf8_length(keys))
