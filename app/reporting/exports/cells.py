"""Tables as Excel and CSV files in which text stays text: no cell can become a formula or a link."""

import csv
import io
import math
from collections.abc import Collection, Mapping

import pandas as pd
import xlsxwriter

_FORMULA_STARTS = ("=", "+", "-", "@")
_WIDEST_COLUMN = 70


def workbook(sheets: Mapping[str, pd.DataFrame], *, as_text: Collection[str] = ()) -> bytes:
    """A sheet for each table, with its headings in the first row. What is typed in an `as_text` column stays text."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold, text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.add_write_handler(str, type(sheet).write_string)
            sheet.write_row(0, 0, [str.__str__(str(title)) for title in table.columns], bold)
            for at, row in enumerate(_rows(table), start=1):
                sheet.write_row(at, 0, row)
            sheet.freeze_panes(1, 0)
            for at, (title, column) in enumerate(table.items()):
                widths = [len(cell) for cell in (title, *column) if isinstance(cell, str)]
                width = min(max([10, *widths]) + 2, _WIDEST_COLUMN)
                sheet.set_column(at, at, width, text if title in as_text else None)
    return content.getvalue()


def csv_file(table: pd.DataFrame) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that would be read as a formula gets a leading apostrophe."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(
        [
            f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) else cell
            for cell in row
        ]
        for row in [list(table.columns), *_rows(table, infinite_as_text=False)]
    )
    return text.getvalue().encode("utf-8-sig")


def _rows(table: pd.DataFrame, *, infinite_as_text: bool = True) -> list[list[object]]:
    """Plain Python values. A missing one is None; Excel has no infinite number."""

    def plain(cell: object) -> object:
        if pd.isna(cell):
            return None
        if isinstance(cell, str):
            # XlsxWriter picks a handler by exact type, and would take a subclass of str for a formula or a link.
            return str.__str__(cell)
        return str(cell) if infinite_as_text and isinstance(cell, float) and math.isinf(cell) else cell

    return [[plain(cell) for cell in row] for row in table.astype(object).to_numpy().tolist()]
