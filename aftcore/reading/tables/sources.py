"""Which sheet holds the outcome, which the history, and which of their rows are used."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from aftcore.errors import InputError
from aftcore.reading.formats.opening import DataFile
from aftcore.reading.formats.sheet import Sheet
from aftcore.reading.messages import Findings, Question, count, quoted
from aftcore.reading.names import is_other_record
from aftcore.reading.options import Options
from aftcore.reading.tables import roles
from aftcore.reading.tables._stacking import by_site, layout, stacked
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.conditions import meets
from aftcore.reading.tables.repeats import one_row_a_patient
from aftcore.reading.tables.table import Table, no_such_column
from aftcore.trial.description import SYNTHETIC_LABEL

_TOGETHER = {"All of them together, as one for each site": {"stack": True}}


def choose_tables(
    files: Sequence[DataFile], options: Options, findings: Findings
) -> tuple[Table, Table | None]:
    """The table with the outcome, from either file, and the second table if there is one."""
    tables = [
        [Table(sheet, findings, decimal=options.decimal, day_first=options.day_first) for sheet in sheets]
        for sheets in _sheets(files, options)
    ]
    main, own = _main(tables, options)
    others = [table for table in next((t for t in tables if t is not own), own) if table is not main]
    second = _second(others, main, options, needed=len(tables) > 1)
    if len(own) > 1:
        options.sheet = main.sheet.name
    if second and len(tables) == 1:
        findings.note(
            "sheets_joined",
            f"Read the sheet '{main.sheet.name}' together with the sheet '{second.sheet.name}'.",
        )
    if len(others) > 1 or (others and len(tables) == 1):
        options.history_sheet = second.sheet.name if second else ""
    if unused := [table.sheet.name for file in tables for table in file if table not in (main, second)]:
        findings.note("sheets_unused", f"Did not use {count(len(unused), 'sheet')}.")
    findings.include(Findings(notes=[*main.sheet.notes, *(second.sheet.notes if second else ())]))
    return by_site(main, second, options)


def _sheets(files: Sequence[DataFile], options: Options) -> list[list[Sheet]]:
    """The sheets of one file or of two, once any are stacked."""
    layouts = {file: set(map(layout, file.sheets)) for file in files}
    alike = [
        file.name
        for file in files
        if any(layouts[file] == layouts[other] and file.digest != other.digest for other in files)
    ]
    told = options.sheet or options.history_sheet or any(map(options.column_of, roles.HISTORY_ROLES))
    if alike and options.stack is None and (len(files) > 2 or not told):
        raise Question(
            f"{quoted(alike)} have the same columns. Are they parts of one table?",
            "stack",
            answers={"Yes, read them together, as one for each site": True},
        )
    sheets = stacked(files) if options.stack else [list(file.sheets) for file in files]
    if len(sheets) > 2:
        raise InputError(
            "Give one table, or two: the patients, and their therapy or other history. Either may come in "
            "several files, such as one for each site, if those have the same columns."
        )
    return sheets


def _together(tables: list[Table]) -> dict[str, dict[str, bool]]:
    """The answer that stacks these sheets, if they allow it."""
    return _TOGETHER if len({layout(table.sheet) for table in tables}) == 1 else {}


def holds_outcome(file: DataFile) -> bool:
    """Whether the names of some sheet's columns suggest a whole outcome."""
    return any(roles.outcome_fit(Table(sheet, Findings()), Options()) == 2 for sheet in file.sheets)


def _named(tables: list[Table], name: str) -> list[Table]:
    if found := [table for table in tables if table.sheet.name.strip().casefold() == name.strip().casefold()]:
        return found
    known = quoted(table.sheet.name for table in tables if table.sheet.name) or "none"
    raise InputError(f"There is no sheet '{name}' to read. The sheets with a table are: {known}.")


def _main(tables: list[list[Table]], options: Options) -> tuple[Table, list[Table]]:
    pool = [table for file in tables for table in file]
    if options.sheet:
        pool = _named(pool, options.sheet)
    elif options.history_sheet and len(tables) == 1:
        pool = [table for table in pool if table not in _named(pool, options.history_sheet)] or pool
    if len(pool) > 1:
        fits = {table: roles.outcome_fit(table, options) for table in pool}
        pool = [table for table in pool if fits[table] == max(fits.values())]
    own = next(file for file in tables if pool[0] in file)
    if len(rivals := [table.sheet.name for table in own if table in pool]) > 1:
        raise Question(
            f"Which sheet holds the patients' outcomes: {quoted(rivals)}?",
            "sheet",
            answers={name: name for name in rivals},
            others=_together([table for table in own if table in pool]),
            use=[{"sheet": "NAME"}],
        )
    return pool[0], own


def _second(others: list[Table], main: Table, options: Options, *, needed: bool) -> Table | None:
    if options.history_sheet:
        return _named(others, options.history_sheet)[0]
    if needed and len(others) == 1:
        if is_other_record(others[0].source, list(others[0].columns)):
            main.findings.note(
                "second_file_not_therapy",
                "The second file seems to list something other than a therapy, such as adverse events. Any "
                "periods in it count as therapy, so leave it out if that is wrong.",
            )
        return others[0]
    if options.history_sheet == "" and not needed:
        return None
    likely = [table for table in others if roles.could_join(table, main, options)]
    if unlike := [table for table in likely if is_other_record(table.sheet.name, list(table.columns))]:
        likely = [table for table in likely if table not in unlike]
        main.findings.note(
            "sheet_not_therapy",
            f"Passed over {quoted(table.sheet.name for table in unlike)}, which seems to list something other than "
            "the therapy. To use such a sheet, choose it as the history sheet.",
        )
    if len(likely) > 1 or (needed and not likely):
        names = [table.sheet.name for table in likely or others]
        raise Question(
            f"Which sheet holds the therapy or other history: {quoted(names)}?",
            "history_sheet",
            answers={name: name for name in names} | ({} if needed else {"None of them": ""}),
            others=_together(likely),
            use=[{"history_sheet": "NAME"}],
        )
    return likely[0] if likely else None


def select_rows(main: Table, second: Table | None, options: Options) -> tuple[Table, Table | None]:
    """Apply each condition of `where` to the first table that has its column, and then `count`."""
    tables = [main, second] if second else [main]
    for condition in options.where:
        at = next((at for at, table in enumerate(tables) if table.find(condition.column)), None)
        if at is None:
            raise no_such_column(main.source, condition.column, [c.name for table in tables for c in table])
        kept = meets(tables[at], condition)
        if not kept.any():
            raise InputError(f"{tables[at].source} has no row with {condition}.")
        main.findings.tally(
            "rows_filtered",
            ~kept,
            "row",
            f"Kept only the rows with {condition}, which leaves out {{}}.",
            tables[at][condition.column].name,
        )
        tables[at] = tables[at].only(kept)
    _ask_for_endpoint(tables[0])
    if options.count:
        tables[0] = one_row_a_patient(tables[0], options.count)
    return tables[0], tables[1] if second else None


def _ask_for_endpoint(table: Table) -> None:
    column = table.find("PARAMCD")
    if column and table.find("CNSR") and column.has_few_values(50) and len(codes := column.levels[1]) > 1:
        raise Question(
            f"{column} holds several endpoints: {quoted(codes)}. Which is to be analysed?",
            "where",
            answers={code: [f"{column.name}={code}"] for code in codes},
            use=[{"where": f"{column.name}={codes[0]}"}],
        )


def marks_synthetic(column: Column) -> bool:
    if not isinstance(column.cells, pa.Array):
        return False
    return bool(np.any(pc.match_substring(column.cells[:1000], SYNTHETIC_LABEL, ignore_case=True)))
