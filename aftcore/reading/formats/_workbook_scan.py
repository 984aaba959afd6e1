"""What a workbook's file shows and its reader does not: failed formulas, hidden rows and the calendar."""

from dataclasses import dataclass, field

from aftcore.reading import limits
from aftcore.reading.formats.headers import HEADER_WITHIN

NO_RESULT = "formula with no result"

_BYTES_A_CELL = 32
"""What the reader takes for every cell, filled or not, in the rectangle that a sheet spans."""


@dataclass
class SheetScan:
    """Rows and columns count from 1.

    Attributes
    ----------
    failed
        The rows, columns and text of each block of cells whose failed formula would be read as blank or 0.
    hidden
        The rows that a filter or the user has hidden.
    """

    file: str
    failed: list[tuple[range, range, str]] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)
    rows: int = 0
    columns: int = 0

    def reach(self, row: int, column: int) -> None:
        """Take in a filled cell. One that strays into a far corner spans a huge sheet, which is refused at once."""
        if row > self.rows or column > self.columns:
            self.rows, self.columns = rows, columns = max(row, self.rows), max(column, self.columns)
            limits.check_shape(self.file, rows - HEADER_WITHIN)
            limits.check_unpacked(
                f"{self.file}, with cells as far as row {rows:,} and column {columns:,},",
                rows * columns * _BYTES_A_CELL,
            )

    def fail(self, row: int, column: int, text: str) -> None:
        self.failed.append((range(row, row + 1), range(column, column + 1), text))


@dataclass
class WorkbookScan:
    """Each sheet's scan by name, and the date that the number 0 stands for if it is not the usual one."""

    sheets: dict[str, SheetScan] = field(default_factory=dict)
    day_zero: str | None = None
