"""How a dropped file stands to those that the page holds, and which choices outlast a change of files."""

from collections.abc import Collection, Sequence
from typing import Any

from aftcore.reading.formats.opening import DataFile
from aftcore.reading.formats.sheet import Sheet
from aftcore.reading.messages import Keywords
from aftcore.reading.options import parse_options
from aftcore.reading.reader import Reader
from aftcore.reading.tables._stacking import Stack, layout
from aftcore.reading.tables.roles import EITHER_TABLE
from aftcore.reading.tables.sources import holds_outcome

from ..keywords import as_list

_ROWS_COMPARED = 500


def originals(new: DataFile, held: Sequence[DataFile]) -> list[DataFile]:
    """The files of which this could be a corrected copy: it has all their columns, or their name and most."""

    def covers(own: Sheet, sheet: Sheet, *, named: bool) -> bool:
        lacking = len(layout(sheet) - layout(own))
        return not lacking or (named and 3 * lacking <= len(layout(sheet)))

    return [
        file
        for file in held
        if all(
            any(covers(own, sheet, named=file.name == new.name) for own in new.sheets)
            for sheet in file.sheets
        )
        and holds_outcome(file) == holds_outcome(new)
    ]


def same_patients(one: DataFile, other: DataFile) -> bool:
    """Whether most of their first rows, or of the cells in those, are the same. Two sites may export under one name."""
    first, second = (file.sheets[0].preview(_ROWS_COMPARED, _ROWS_COMPARED) for file in (one, other))
    shared, count = first.columns.intersection(second.columns), min(len(first), len(second))
    first, second = first[shared].to_numpy(), second[shared].to_numpy()
    rows = len({*map(tuple, first)} & {*map(tuple, second)})
    return len(shared) == 0 or 2 * rows >= count or (first[:count] == second[:count]).mean() > 0.6


def columns_of(files: Sequence[DataFile]) -> set[str]:
    return {name for file in files for sheet in file.sheets for name in sheet.cells}


def same_columns(one: DataFile, other: DataFile) -> bool:
    return set(map(layout, one.sheets)) == set(map(layout, other.sheets))


def patient_files(reader: Reader, held: Sequence[DataFile]) -> list[DataFile]:
    """Those of the `held` files that give the table with the outcome."""
    if reader.main is None:
        return list(filter(holds_outcome, held))
    sheet = reader.main.sheet
    columns = sheet.shared if isinstance(sheet, Stack) else layout(sheet)
    return [file for file in held if columns in map(layout, file.sheets)]


def of_second_table(reader: Reader) -> set[str]:
    """The names of the columns and therapies that only the second table gives."""
    if not (reader.main and reader.second):
        return set()
    return {*reader.second.columns, *reader.candidates} - {
        *reader.main.columns,
        *(reader.options.onset or ()),
    }


def is_about_second_table(keyword: str) -> bool:
    return keyword.startswith("history_") or keyword in ("therapy_rows", "inclusive_days")


def without(answers: Keywords, gone: Collection[str]) -> dict[str, Any]:
    """The keywords, less all that they say of these columns."""

    def names_one(keyword: str, item: Any) -> bool:
        return getattr(parse_options({keyword: [item]}, gone), keyword)[0].column in gone

    kept, options = dict(answers), parse_options(answers, gone)
    for keyword, value in answers.items():
        if keyword in ("covariates", "categorical", "confounders"):
            kept[keyword] = [name for name in value if name not in gone]
        elif keyword in ("reference", "labels", "units"):
            kept[keyword] = {key: text for key, text in value.items() if key.split("[")[0] not in gone}
        elif keyword in ("where", "order", "recode"):
            kept[keyword] = [item for item in as_list(value) if not names_one(keyword, item)]
        elif keyword in ("arm", "therapy", *EITHER_TABLE) and options.column_of(keyword) in gone:
            del kept[keyword]
    return kept
