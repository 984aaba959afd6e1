"""How a whole sheet writes its numbers and dates, which settles the cells that could be read in two ways."""

from functools import cached_property

import pyarrow as pa
import pyarrow.compute as pc

from aftcore.reading import _cell_parsing
from aftcore.reading.formats.sheet import Sheet

SAMPLE = 2000
"""How a file writes its values is judged on this many rows."""


class Notation:
    """The user's word on `decimal` and `day_first`, and the evidence of the sheet's first rows."""

    def __init__(self, sheet: Sheet, decimal: str | None, day_first: bool | None) -> None:
        self.sheet, self.decimal, self.day_first = sheet, decimal, day_first

    @cached_property
    def _sample(self) -> pa.Array:
        written = [cells[:SAMPLE] for cells in self.sheet.cells.values() if isinstance(cells, pa.Array)]
        return _cell_parsing.keys_of(_cell_parsing.tidy(pc.unique(pa.chunked_array(written, pa.string()))))

    @cached_property
    def decimal_evidence(self) -> set[int]:
        evidence = _cell_parsing.read_numbers(self._sample).evidence
        return evidence or ({0} if self.sheet.point_is_decimal and not self._has_commas else set())

    @cached_property
    def decimal_mark(self) -> str:
        """The user's, or the one that the file shows; empty if it shows both or neither."""
        return self.decimal or (".,"[min(self.decimal_evidence)] if len(self.decimal_evidence) == 1 else "")

    @cached_property
    def _has_commas(self) -> bool:
        return bool(pc.any(pc.match_substring_regex(self._sample, r"^-?\d+,\d{3}$")).as_py())

    @cached_property
    def date_evidence(self) -> set[int]:
        return _cell_parsing.read_dates(self._sample).evidence
