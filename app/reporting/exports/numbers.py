"""The numbers behind each plot and table, unrounded: as one workbook, or as CSV files in a zip."""

import io
import zipfile

import pandas as pd

from ..results import words
from ..results.section import Section
from .bundle import Bundle
from .cells import csv_file, workbook

_LONGEST_SHEET_NAME = 31


def numbers_xlsx(bundle: Bundle) -> bytes:
    return workbook(number_tables(bundle))


def numbers_zip(bundle: Bundle) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, table in number_tables(bundle).items():
            archive.writestr(f"{name}.csv", csv_file(table))
    return content.getvalue()


def number_tables(bundle: Bundle) -> dict[str, pd.DataFrame]:
    """`about`, then each section's tables by name.

    The time unit fills a column, so that it stays with any rows that are copied. The synthetic label, the model's
    warnings and a section's own fill the last.
    """
    level = words.level_name(bundle.query.level)
    unit = bundle.query.scale.unit
    limits = f"‘lower’ and ‘upper’ are {level} confidence limits."
    if bundle.validation and bundle.validation.level != bundle.query.level:
        limits += f" Those of the validation are {words.level_name(bundle.validation.level)}."
    about = [
        ("Trial", bundle.title),
        ("Model", bundle.subtitle),
        ("Limits", limits),
        (
            "Units",
            f"Times are in {unit}, unless a label says otherwise. A chance is a share of 1. ‘inf’ is a "
            "median that is not reached, or a limit without bound.",
        ),
        (
            "Medians",
            "A patient’s ‘median’ and ‘restricted mean’ are times from τ. ‘median since the start’ adds τ.",
        ),
    ]
    tables: dict[str, pd.DataFrame] = {}
    for section in bundle.sections.values():
        caution = " ".join([*words.cautions(bundle.model), *section.own_warnings(bundle.model)])
        own = _tables(section)
        texts = [section.message, *section.alerts, *section.cautions, *section.printed().remarks]
        if own:
            texts.insert(0, section.title)
        about += [(", ".join(own) or section.title, text) for text in texts if text]
        for name, table in own.items():
            tables[name] = table.assign(time_unit=unit, **{"caution": caution} if caution else {})
    first = [("Caution", text) for text in words.cautions(bundle.model)]
    return {"about": pd.DataFrame([*first, *about], columns=["topic", "text"]), **tables}


def _tables(section: Section) -> dict[str, pd.DataFrame]:
    """The plot's numbers under the section's key, and the table's. A table that has none is given as text."""
    table = section.table if section.numbers is None else section.numbers
    found = [*([section.plot.numbers()] if section.plot else []), *([] if table is None else [table])]
    names = (section.key[: _LONGEST_SHEET_NAME - len(end)] + end for end in ("", "_table"))
    return dict(zip(names, found, strict=False))
