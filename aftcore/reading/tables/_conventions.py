"""What the fixed names of CDISC and Stata say about a table, where its other columns bear them out."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from aftcore.errors import InputError
from aftcore.reading import names
from aftcore.reading.messages import count
from aftcore.reading.options import Options
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.roles import candidates, repeats
from aftcore.reading.tables.table import Table
from aftcore.reading.tables.times import days_since_1970, is_dated

_INCLUDED = re.compile(r"(itt|fas|rand) ?(fl|flag|population|set)?|include[d]?( in analysis)?|st")
_EXCLUDED = re.compile(r"excluded?( from analysis)?")


def stata_roles(table: Table, identity: Column | None) -> dict[str, str]:
    """The roles of the columns that Stata's `stset` adds."""
    if not all(name in table.columns for name in ("_t", "_d", "_t0")):
        return {}
    if identity and repeats(identity):
        return {"start": "_t0", "stop": "_t", "event": "_d"}
    return {"time": "_t", "event": "_d"}


def doubt_population(table: Table, options: Options) -> None:
    """Doubt the use of rows that a flag puts outside the analysis."""
    for column in table:
        spoken = names.words(column.name)
        outside = 1 if _EXCLUDED.fullmatch(spoken) else 0 if _INCLUDED.fullmatch(spoken) else None
        if outside is None or column.name in ("st", "rand", *(options.covariates or []), options.arm):
            continue
        if column.flag is None or len(column.levels[1]) < 2:
            continue
        inside, left = (column.level_named("no" if value == 0 else "yes") for value in (1 - outside, outside))
        table.findings.doubt(
            "outside_population",
            f"Used every row, though '{column.name}' is '{left}' in {count((column.flag == outside).sum(), 'row')}, "
            "which may put them outside the analysis.",
            column.name,
            others={f"Use only the rows where it is '{inside}'": {"where": [{column.name: [inside]}]}},
            taken="Use every row",
        )


def dates_for_study_days(main: Table, second: Table, options: Options) -> dict[str, str]:
    """The columns of dates to use for the second table's study days, if day 1 is not the first table's time zero."""
    own = {role: name for role in ("history_start", "history_stop") if (name := options.column_of(role))}
    twins = {
        role: second.find(re.sub("(?i)DY$", "DTC", name)) or second.find(name[:-1] + "T")
        for role, name in own.items()
    }
    origins = [main[options.origin]] if options.origin else candidates(main, "origin")
    start = twins.get("history_start")
    if not (
        start and names.rank(own["history_start"], "start") == 1 and is_dated(start) and len(origins) == 1
    ):
        return {}
    with suppress(InputError):
        ids = (table[name or ""].words for table, name in ((main, options.id), (second, options.history_id)))
        known, asked = (np.asarray(words.keys.take(words.codes)) for words in ids)
        zero = pd.Series(days_since_1970(origins[0])).groupby(known).first().reindex(asked).to_numpy()
        days = second[own["history_start"]].numbers()
        # There is no study day 0: the day before day 1 is day −1.
        if (np.abs(days_since_1970(start) - zero - (days - (days > 0))) > 1).any():
            return {role: twin.name for role, twin in twins.items() if twin}
    return {}
