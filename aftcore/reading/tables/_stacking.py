"""Puts sheets or files with the same columns, such as one for each site, one under the other."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import PurePath
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from aftcore.arrays import Ints
from aftcore.errors import InputError
from aftcore.reading import _cell_parsing, limits, names
from aftcore.reading.formats.opening import DataFile
from aftcore.reading.formats.sheet import Cells, Sheet, cells_of, texts
from aftcore.reading.messages import count, quoted, some
from aftcore.reading.options import Options
from aftcore.reading.tables import roles
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.table import Table


@dataclass(frozen=True, kw_only=True, eq=False)
class Stack(Sheet):
    """Sheets with a `shared` layout as one. `sites` names them, and `site_of` gives each row's position among them."""

    shared: frozenset[str]
    sites: tuple[str, ...]
    site_of: Ints


def layout(sheet: Sheet) -> frozenset[str]:
    """What sheets must share to be stacked: their columns, in any order and letter case."""
    folded = frozenset(name.casefold() for name in sheet.cells)
    return folded if len(folded) == len(sheet.cells) else frozenset(sheet.cells)


def stacked(files: Sequence[DataFile]) -> list[list[Sheet]]:
    """The sheets of each file, where those with the same columns are one. Files that share a stack are one too."""
    groups: dict[frozenset[str], list[tuple[DataFile, Sheet]]] = {}
    # The order in which the files came must not matter, since the digest does not record it.
    for file in sorted(files, key=lambda file: (file.name, file.digest)):
        for sheet in file.sheets:
            groups.setdefault(layout(sheet), []).append((file, sheet))
    _refuse_near_misses([parts[0][1] for parts in groups.values()])
    merged: list[tuple[set[DataFile], list[Sheet]]] = []
    for parts in groups.values():
        owners, sheets = {file for file, _ in parts}, [_stack(parts) if parts[1:] else parts[0][1]]
        for other in [each for each in merged if each[0] & owners]:
            merged.remove(other)
            owners, sheets = owners | other[0], [*other[1], *sheets]
        merged.append((owners, sheets))
    return [sheets for _, sheets in sorted(merged, key=lambda each: min(map(files.index, each[0])))]


def _refuse_near_misses(sheets: list[Sheet]) -> None:
    """A site with a column more or less would otherwise be joined as a second table, or passed over."""
    for one, other in combinations(sheets, 2):
        shared, odd = layout(one) & layout(other), sorted(layout(one) ^ layout(other))
        if len(shared) >= max(3, 3 * len(odd)):
            raise InputError(
                f"{one.source} and {other.source} seem to be parts of one table, but only one has {quoted(odd)}. "
                "Give them the same columns."
            )


def _stack(parts: list[tuple[DataFile, Sheet]]) -> Stack:
    first, sites = parts[0][1], _site_names(parts)
    sheets = [_spelt_as(sheet, first) for _, sheet in parts]
    source = some((sheet.source for sheet in sheets), len(sheets), 3)
    limits.check_shape(source, sum(len(sheet.rows) for sheet in sheets), len(first.cells))
    for one, other in combinations(sheets, 2):
        _check_pair(one, other)
    site_of = np.repeat(np.arange(len(sheets)), [len(sheet.rows) for sheet in sheets])
    # A row's number alone would fit every part.
    rows: Any = np.concatenate(
        [
            np.char.add(sheet.rows.astype(str), f" of {site}")
            for sheet, site in zip(sheets, sites, strict=True)
        ]
    )
    return Stack(
        source=source,
        name=" + ".join(dict.fromkeys(sheet.name for sheet in sheets if sheet.name)),
        cells={name: _joined([sheet.cells[name] for sheet in sheets]) for name in first.cells},
        rows=rows,
        labels={name: label for sheet in sheets[::-1] for name, label in sheet.labels.items()},
        value_labels={
            name: {
                code: label for sheet in sheets for code, label in sheet.value_labels.get(name, {}).items()
            }
            for name in first.cells
        },
        orders={name: order for sheet in sheets[::-1] for name, order in sheet.orders.items()},
        other_names=first.other_names,
        point_is_decimal=all(sheet.point_is_decimal for sheet in sheets),
        day_zero=first.day_zero,
        notes=tuple(note for sheet in sheets for note in sheet.notes),
        shared=layout(first),
        sites=sites,
        site_of=site_of,
    )


def _site_names(parts: list[tuple[DataFile, Sheet]]) -> tuple[str, ...]:
    """The shortest kind of name that tells the parts apart."""
    by_file = [PurePath(file.name).stem for file, _ in parts]
    by_sheet = [sheet.name for _, sheet in parts]
    by_both = [f"{file} {sheet}".strip() for file, sheet in zip(by_file, by_sheet, strict=True)]
    for found in (by_file, by_sheet, by_both):
        if all(found) and len(set(map(_cell_parsing.key, found))) == len(parts):
            return tuple(found)
    return tuple(f"{name} ({at})" for at, name in enumerate(by_both, start=1))


def _spelt_as(sheet: Sheet, first: Sheet) -> Sheet:
    spelling = {name.casefold(): name for name in first.cells} | {name: name for name in first.cells}

    def renamed(by_column: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name if name in first.cells else spelling.get(name.casefold(), name): value
            for name, value in by_column.items()
        }

    parts: dict[str, Any] = {
        part: renamed(getattr(sheet, part)) for part in ("cells", "labels", "value_labels", "orders")
    }
    return replace(sheet, **parts)


def _check_pair(one: Sheet, other: Sheet) -> None:
    """Refuse a copy, and a column that does not mean the same in both."""
    both = f"{one.source} and {other.source}"
    if len(one.rows) == len(other.rows) and all(
        texts(cells) == texts(other.cells[name]) for name, cells in one.cells.items()
    ):
        raise InputError(f"{both} hold the same rows, so each patient would count twice. Leave one out.")
    if one.day_zero != other.day_zero:
        raise InputError(
            f"{both} count their dates from {one.day_zero.year} and from {other.day_zero.year}, so a day's number "
            "would mean two dates. Save them with one date system."
        )
    for name in one.cells:
        units = {names.unit(sheet.labels.get(name, "")) for sheet in (one, other)} - {""}
        codes, others = (sheet.value_labels.get(name, {}) for sheet in (one, other))
        if len(units) > 1 or any(
            _cell_parsing.key(label) != _cell_parsing.key(others.get(code, label))
            for code, label in codes.items()
        ):
            raise InputError(
                f"{both} give '{name}' different {'units' if len(units) > 1 else 'labels for its codes'}, so they "
                "cannot be read as one table. Write it in the same way in both."
            )


def _joined(parts: list[Cells]) -> Cells:
    kinds = {part.dtype.kind == "M" if isinstance(part, np.ndarray) else None for part in parts}
    if kinds in ({True}, {False}):
        return np.concatenate(parts)
    return pa.concat_arrays([_as_text(part) for part in parts])


def _as_text(cells: Cells) -> pa.Array:
    if not isinstance(cells, np.ndarray):
        return cells.cast(pa.string())
    values = texts(cells) if cells.dtype.kind == "M" else cells.astype(float).tolist()
    return cells_of([*values, ""])[:-1]


def by_site(main: Table, second: Table | None, options: Options) -> tuple[Table, Table | None]:
    """Give stacked patients their site as a column, and keep apart those of different sites who share an id."""
    findings, stack = main.findings, main.sheet
    if second and isinstance(second.sheet, Stack):
        findings.note("stacked", f"Read {count(len(second.sheet.sites), 'part')} as the second table.")
    if not isinstance(stack, Stack):
        return main, second
    site = "site"
    while main.find(site) or (second and second.find(site)):
        site = f"source {site}"
    findings.note(
        "stacked", f"Read {count(len(stack.sites), 'part')} as one table. '{site}' says which is which.", site
    )
    cells = {**stack.cells, site: pa.array(stack.sites).take(stack.site_of)}
    for identity in _identities(main, second, options):
        if not (shared := _shared_ids(identity, stack)):
            continue
        findings.doubt(
            "ids_shared_by_sites",
            f"More than one site has the same id in '{identity.name}' ({count(shared, 'id')}). Took them as "
            "different patients. If they are the same people, keep each at one site only, or they count twice.",
            identity.name,
            others={},
            taken="They are different patients",
        )
        cells[identity.name] = _with_site(identity, stack.sites, stack.site_of)
        if second:
            second = _of_the_same_sites(second, stack, options.history_id, identity)
    return main.like(replace(stack, cells=cells)), second


def _identities(main: Table, second: Table | None, options: Options) -> list[Column]:
    """The columns that may be taken as the id."""
    if options.id is not None:
        return [main[options.id]] if options.id else []
    shared = [c for c in main if second and second.find(c.name) and names.is_identifier(c.name)]
    return roles.candidates(main, "id") or shared


def _shared_ids(identity: Column, stack: Stack) -> int:
    pairs = np.unique((identity.words.codes * len(stack.sites) + stack.site_of)[~identity.blank])
    return int(np.count_nonzero(np.bincount(pairs // len(stack.sites)) > 1))


def _with_site(identity: Column, sites: Sequence[str], site_of: Ints) -> pa.Array:
    ids = identity.words.shown.take(identity.words.codes)
    return pc.if_else(
        identity.blank, "", pc.binary_join_element_wise(pa.array(sites).take(site_of), ids, "/")
    )


def _of_the_same_sites(second: Table, stack: Stack, named: str | None, identity: Column) -> Table:
    """The second table with the first's ids, which needs a part for each site that is named after it."""
    sheet, known = second.sheet, dict(zip(_own_words(stack.sites), stack.sites, strict=True))
    own = _own_words(sheet.sites) if isinstance(sheet, Stack) else []
    matched = own and len(known) == len(stack.sites) and len(set(own) & set(known)) == len(own)
    if not (isinstance(sheet, Stack) and matched):
        raise InputError(
            f"The sites {quoted(stack.sites)} share some ids in '{identity.name}', so it is not clear whose rows "
            f"are in {second.source}. Give each patient an id of their own, or give each site a second table "
            "that is named after it."
        )
    found = second[named] if named else second.find(identity.name)
    cells = {
        column.name: _with_site(column, [known[words] for words in own], sheet.site_of)
        for column in ([found] if found else roles.candidates(second, "id"))
    }
    return second.like(replace(sheet, cells={**sheet.cells, **cells}))


def _own_words(sites: Sequence[str]) -> list[frozenset[str]]:
    """Each name without the words that all have, so that "North patients" meets "therapy_north"."""
    words = [frozenset(re.findall(r"[^\W\d_]+|\d+", site.casefold())) for site in sites]
    return [each - frozenset.intersection(*words) for each in words]
