"""A sheet's columns read as numbers, dates or words.

Text is interpreted once for each distinct value, and only when a column is asked for.
"""

import difflib
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from aftcore.arrays import Bools, Floats, Ints
from aftcore.data import spelling
from aftcore.data.findings import Findings, Question, quoted, some
from aftcore.data.formats.sheet import Cells, Sheet, column_name, texts
from aftcore.errors import InputError

_SAMPLE = 2000
_USUAL_BLANKS = pa.array(["", "NA", "."])
_MANY_NUMBERS = 8
"""Fewer distinct numbers beside words, as in 1, 2, 3+, may be the levels of a category."""


class Words(NamedTuple):
    """A column's distinct values, as first written and as compared, and each row's position among them."""

    codes: Ints
    shown: pa.Array
    keys: pa.Array

    def among(self, keys: Iterable[str]) -> Bools:
        return np.asarray(pc.is_in(self.keys, pa.array(list(keys), pa.string())))


class Table:
    def __init__(
        self, sheet: Sheet, findings: Findings, *, decimal: str | None = None, day_first: bool | None = None
    ) -> None:
        self.sheet, self.findings, self.decimal, self.day_first = sheet, findings, decimal, day_first
        self.source = sheet.source
        self.columns = {name: Column(self, name, cells) for name, cells in sheet.cells.items()}

    def __len__(self) -> int:
        return len(self.sheet.rows)

    def __iter__(self) -> Iterator["Column"]:
        return iter(self.columns.values())

    def find(self, name: str) -> "Column | None":
        """The column of this name, in any letter case."""
        if (name := column_name(name)) in self.columns:
            return self.columns[name]
        alike = [column for column in self if column.name.casefold() == name.casefold()]
        return alike[0] if len(alike) == 1 else None

    def __getitem__(self, name: str) -> "Column":
        if column := self.find(name):
            return column
        raise no_such_column(self.source, name, list(self.columns))

    def only(self, rows: Bools) -> "Table":
        return Table(self.sheet.only(rows), self.findings, decimal=self.decimal, day_first=self.day_first)

    def rows_listed(self, rows: Bools) -> str:
        numbers = self.sheet.rows[rows]
        return f"row{'s' * (len(numbers) > 1)} {some(numbers, len(numbers))}"

    @cached_property
    def _sample(self) -> pa.Array:
        written = [cells[:_SAMPLE] for cells in self.sheet.cells.values() if isinstance(cells, pa.Array)]
        return pc.utf8_lower(spelling.tidy(pc.unique(pa.chunked_array(written, pa.string()))))

    @cached_property
    def decimal_evidence(self) -> set[int]:
        evidence = spelling.read_numbers(self._sample).evidence
        return evidence or ({0} if self.sheet.point_is_decimal and not self._has_commas else set())

    @cached_property
    def _has_commas(self) -> bool:
        return bool(pc.any(pc.match_substring_regex(self._sample, r"^-?\d+,\d{3}$")).as_py())

    @cached_property
    def date_evidence(self) -> set[int]:
        return spelling.read_dates(self._sample).evidence


def no_such_column(source: str, name: str, known: list[str]) -> InputError:
    close = difflib.get_close_matches(name, known, n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    return InputError(f"{source} has no column '{name}'.{hint} Its columns are {quoted(known)}.")


class Column:
    def __init__(self, table: Table, name: str, cells: Cells) -> None:
        self.table, self.name, self.cells = table, name, cells
        self.label = table.sheet.labels.get(name, "")

    def __str__(self) -> str:
        return f"{self.table.source}, column '{self.name}'"

    @cached_property
    def words(self) -> Words:
        """Spellings that differ only in spaces or letter case are one word, shown as most often written."""
        if isinstance(self.cells, np.ndarray):
            codes, values = pd.factorize(self.cells, use_na_sentinel=False)
            whole = values.dtype.kind in "iu" or (
                values.dtype.kind == "f"
                and bool(((np.abs(values) < 2**53) & (np.floor(values) == values)).all())
            )
            shown = pa.array(values.astype(np.int64)).cast(pa.string()) if whole else pa.array(texts(values))
            return Words(codes, shown, shown)
        written = self.cells.dictionary_encode()
        codes, shown = np.asarray(written.indices).astype(np.intp), spelling.tidy(written.dictionary)
        keys = pc.utf8_lower(shown)
        if keys.equals(written.dictionary):
            return Words(codes, shown, keys)
        merged = keys.dictionary_encode()
        groups = np.asarray(merged.indices).astype(np.intp)
        commonest_last = np.argsort(np.bincount(codes)[::-1], kind="stable")
        chosen = np.empty(len(merged.dictionary), dtype=np.intp)
        chosen[groups[::-1][commonest_last]] = len(groups) - 1 - commonest_last
        return Words(groups[codes], shown.take(chosen), merged.dictionary)

    @cached_property
    def blank_words(self) -> Bools:
        signs = self.words.among(["+"]).any()
        return self.words.among(spelling.BLANKS - {"-", "–"} if signs else spelling.BLANKS)

    @cached_property
    def _plain_numbers(self) -> Floats | None:
        """The values, where they are stored as numbers or all written in the plainest way."""
        if isinstance(self.cells, np.ndarray):
            return None if self.cells.dtype.kind == "M" else self.cells.astype(float, copy=False)
        try:
            for cells in (self.cells[:_SAMPLE], self.cells):
                numbers = pc.if_else(pc.is_in(cells, _USUAL_BLANKS), None, cells).cast(pa.float64())
        except pa.ArrowInvalid:
            return None
        values = numbers.to_numpy(zero_copy_only=False)
        table = self.table
        settled = table.decimal == "." or (not table.decimal and table.decimal_evidence == {0})
        return values if settled or not pc.any(pc.match_substring(self.cells, ".")).as_py() else None

    @cached_property
    def _numbers(self) -> spelling.Readings:
        return spelling.read_numbers(self.words.keys)

    @cached_property
    def _dates(self) -> spelling.Readings:
        return spelling.read_dates(self.words.keys)

    @cached_property
    def kind(self) -> Literal["number", "date", "text"]:
        """What most of the cells are."""
        if self._plain_numbers is not None:
            return "number"
        if isinstance(self.cells, np.ndarray):
            return "date"
        cells = np.bincount(self.words.codes)
        cells[self.blank_words | self.words.among(spelling.BLANKS_AMONG_NUMBERS)] = 0
        readable = self._numbers.readable
        numbers, others = cells[readable].sum(), cells[~readable].sum()
        few_others = others <= max(0.02 * numbers, 2 if numbers >= 20 else 0)
        if (numbers and few_others) or (numbers >= others and readable.sum() >= _MANY_NUMBERS):
            return "number"
        dates = cells[self._dates.readable].sum()
        others -= cells[self.words.among(spelling.NEVER)].sum()
        return "date" if dates and 2 * dates >= others else "text"

    @cached_property
    def blank(self) -> Bools:
        if self._plain_numbers is not None:
            return np.isnan(self._plain_numbers)
        blanks = self.blank_words
        if self.kind != "text":
            blanks = blanks | self.words.among(spelling.BLANKS_AMONG_NUMBERS)
        return blanks[self.words.codes]

    def numbers(self, *, also_blank: frozenset[str] = frozenset()) -> Floats:
        """The values, with NaN for a blank. Any other cell is refused."""
        if self._plain_numbers is not None:
            return self._plain_numbers
        readings, table = self._numbers, self.table
        self._refuse_strays(readings, also_blank, "a number")
        evidence = (
            {".,".index(table.decimal)} if table.decimal else readings.evidence or table.decimal_evidence
        )
        if len(evidence) != 1 and readings.doubtful.any():
            example = self.words.shown[readings.doubtful.argmax()].as_py()
            raise Question(
                f"{self}: '{example}' in {table.rows_listed(readings.doubtful[self.words.codes])} could have "
                "decimals or be in thousands. Which is the decimal mark?",
                "decimal",
                "--decimal . or --decimal ,",
                {"A point: 1.5 is one and a half": ".", "A comma: 1,5 is one and a half": ","},
            )
        if 1 in evidence:
            table.findings.note("Read the comma in numbers as the decimal mark.")
        elif readings.doubtful.any() and pc.any(pc.match_substring(self.words.keys, ",")).as_py():
            table.findings.note(f"Read the comma in '{self.name}' as a mark of thousands.")
        return readings.under(min(evidence, default=0))[self.words.codes]

    @cached_property
    def rough_numbers(self) -> Floats:
        """Some of the finite values, enough to judge their size. Nothing is refused or asked."""
        values = self._numbers.under(0) if self._plain_numbers is None else self._plain_numbers
        values = values[:: max(1, len(values) // (10 * _SAMPLE))]
        return values[np.isfinite(values)]

    def days(self) -> Floats:
        """The dates as days since 1970, with NaN for a blank and infinity where it says so."""
        if isinstance(self.cells, np.ndarray):
            return (self.cells - np.datetime64(0, "D")) / np.timedelta64(1, "D")
        readings, table = self._dates, self.table
        infinite = np.isinf(self._numbers.first)
        self._refuse_strays(
            readings, spelling.NEVER | set(self.words.keys.filter(infinite).to_pylist()), "a date"
        )
        evidence = readings.evidence
        if table.day_first is not None or len(evidence) == 2:
            wrong = readings.readable & np.isnan(readings[table.day_first is False])
            order = "month" if table.day_first is False else "day"
            self.refuse(
                wrong[self.words.codes], f"cannot be read {order} first", "Write all dates in one way."
            )
            evidence = {int(not table.day_first)}
        elif readings.doubtful.any():
            evidence = evidence or table.date_evidence
            if len(evidence) != 1:
                example = self.words.shown[readings.doubtful.argmax()].as_py()
                raise Question(
                    f"{self}: a date such as '{example}' could be day first or month first. Which is it?",
                    "day_first",
                    "--day-first or --month-first",
                    {"Day first: 31/12/2020": True, "Month first: 12/31/2020": False},
                )
            table.findings.note(
                f"Read dates {'month' if 1 in evidence else 'day'} first, as some can only be."
            )
        return np.where(infinite, self._numbers.first, readings.under(min(evidence, default=0)))[
            self.words.codes
        ]

    def _refuse_strays(self, readings: spelling.Readings, also_blank: frozenset[str], wanted: str) -> None:
        blanks = self.blank_words | self.words.among(spelling.BLANKS_AMONG_NUMBERS | also_blank)
        strays = (~readings.readable & ~blanks)[self.words.codes]
        self.refuse(strays, f"is not {wanted}", "Correct the cell, or empty it if the value is not known.")

    def refuse(self, rows: Bools, problem: str, remedy: str) -> None:
        """Raise an error that names the first few of these cells, if there are any."""
        if len(found := np.flatnonzero(rows)):
            cells = (
                f"'{texts(self.cells[at : at + 1])[0][:30]}' in row {self.table.sheet.rows[at]}"
                for at in found
            )
            others = (
                f" The same holds for {some(cells, len(found) - 1, 3)}."
                if (first := next(cells)) and len(found) > 1
                else ""
            )
            raise InputError(f"{self}: {first} {problem}.{others} {remedy}")

    @cached_property
    def value_labels(self) -> dict[str, str]:
        """The label of each code in the file, by the code's key."""
        labels = self.table.sheet.value_labels.get(self.name, {})
        return {spelling.key(column_name(code)): column_name(label) for code, label in labels.items()}

    @cached_property
    def levels(self) -> tuple[Floats, tuple[str, ...]]:
        """Each row's position among the distinct values, NaN for a blank, and those values in order."""
        words = self.words
        keys, shown = words.keys.to_pylist(), words.shown.to_pylist()
        present = np.flatnonzero(np.bincount(words.codes[~self.blank], minlength=len(keys)))
        numbers = self._numbers.under(int(self.table.decimal == ",")).tolist()
        given = {
            spelling.key(level): at for at, level in enumerate(self.table.sheet.orders.get(self.name, ()))
        }
        yes_no = {keys[at] for at in present} <= spelling.YES | spelling.NO
        answers: dict[bool, str] = {}
        names = {}
        for at in present[np.argsort(-np.bincount(words.codes)[present], kind="stable")]:
            name = (
                spelling.number_text(numbers[at])
                if self.kind == "number" and numbers[at] == numbers[at]
                else shown[at]
            )
            name = answers.setdefault(keys[at] in spelling.YES, name) if yes_no else name
            names[at] = self.value_labels.get(spelling.key(name)) or name

        def order(at: int) -> tuple[int, float, str]:
            return given.get(keys[at], 0), numbers[at] if numbers[at] == numbers[at] else np.inf, keys[at]

        levels = {
            name: at for at, name in enumerate(dict.fromkeys(names[at] for at in sorted(names, key=order)))
        }
        positions = np.full(len(keys), np.nan)
        positions[list(names)] = [levels[name] for name in names.values()]
        return positions[words.codes], tuple(levels)

    def has_few_values(self, most: int) -> bool:
        """Whether there are about `most` distinct values or fewer. A long column is judged on a sample first."""
        room = 4 * most + 10
        return (
            len(set(texts(self.cells[: 20 * room]))) <= room
            and len(self.words.keys) <= room
            and len(self.levels[1]) <= most
        )

    @cached_property
    def flag(self) -> Floats | None:
        """1 for yes and 0 for no, if the column holds nothing but those or 1 and 0."""
        if not self.has_few_values(2):
            return None
        positions, levels = self.levels
        meanings = [switch_position(level) for level in levels]
        if not levels or None in meanings or {spelling.key(level) for level in levels} <= {"f", "n"}:
            return None
        return np.array([*meanings, np.nan], dtype=float)[np.nan_to_num(positions, nan=-1).astype(np.intp)]

    def level_named(self, value: str) -> str | None:
        """The level that a user means by a word, a number or a labelled code."""
        word = spelling.key(value)
        number = spelling.read_numbers(pa.array([word])).under(0)[0]
        code = word if np.isnan(number) else spelling.number_text(float(number))
        levels = {spelling.key(level): level for level in self.levels[1]}
        for spelt in (spelling.key(self.value_labels.get(code, word)), word, code):
            if spelt in levels:
                return levels[spelt]
        if self.flag is not None and (wanted := switch_position(code)) is not None:
            return next((level for level in levels.values() if switch_position(level) == wanted), None)
        return None

    def holds(self, levels: Iterable[str]) -> Bools:
        """Which rows hold one of these of the column's `levels`."""
        positions, known = self.levels
        return np.isin(positions, [known.index(level) for level in levels])


def switch_position(level: str) -> int | None:
    word = spelling.key(level)
    return 1 if word in spelling.YES | {"1"} else 0 if word in spelling.NO | {"0"} else None
