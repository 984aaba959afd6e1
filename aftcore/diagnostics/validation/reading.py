"""Reading other patients as a model's own were read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from aftcore.model.model import Model
from aftcore.reading.cohort.adapting import Adaptation
from aftcore.reading.cohort.reader import CohortReader
from aftcore.reading.formats.opening import DataFile, Source, joint_digest, open_source
from aftcore.reading.messages import NoRows
from aftcore.reading.options import Pairs
from aftcore.trial.trial import Trial


@dataclass(frozen=True, kw_only=True)
class ColumnMatch:
    """Which of a model's columns a cohort's files lack.

    Attributes
    ----------
    lacking : dict of str to str
        The names that `read_cohort` needs, each with its meaning in words. They are keys for its `rename`.
    optional : dict of str to str
        Likewise those that it can do without, such as the id or the time of entry.
    columns : tuple of str
        The columns of the cohort's tables.
    """

    lacking: dict[str, str]
    optional: dict[str, str]
    columns: tuple[str, ...]


def read_cohort(
    model: Model,
    source: Source,
    history: Source | None = None,
    *,
    rename: Pairs | None = None,
    **keywords: Any,
) -> Trial:
    """Read other patients by the mapping that a model stores, with the model's covariates and time unit.

    A covariate may be constant, and a level absent. What belonged to the model's own file, such as its sheet and
    its decimal mark, is guessed afresh. A stored `where` is kept if it picks an endpoint or some of each patient's
    rows, or leaves out a code for "not known"; a note says so either way. A stored `recode` is kept where it spells
    a level, or blanks a covariate's code for "not known". Times in another unit are converted.

    Parameters
    ----------
    model : Model
    source, history : path, open file or DataFrame
        As for `read_trial`.
    rename : mapping or list of str, optional
        For a column or covariate of the model, its name in these files: `{"age": "AGE_YEARS"}`.
    **keywords
        Those of `read_trial`, in these files' names. They override the stored ones, and naming a column of the
        outcome allows another layout. The covariates, their levels and their labels are always the model's.
        `time_unit` is the unit of these files, in which `scan_interval` is given too. `recode` matches a level to
        the model's: `"sex[M]=male"`.

    Returns
    -------
    Trial

    Raises
    ------
    InputError
        A needed column is absent, or a level is new to the model. The `remedies` then give the `recode` for each
        of the model's levels, the likeliest first.
    """
    files, adapted = _adapt(model, source, history, rename, keywords)
    unit_given = bool(keywords.get("time_unit"))
    return CohortReader(files, adapted, unit_given=unit_given, follow_up=model.support.follow_up).read()


def match_columns(
    model: Model,
    source: Source,
    history: Source | None = None,
    *,
    rename: Pairs | None = None,
    **keywords: Any,
) -> ColumnMatch:
    """Find which of the model's columns `read_cohort` would miss.

    Parameters
    ----------
    model, source, history, rename, **keywords
        As for `read_cohort`.

    Returns
    -------
    ColumnMatch
    """
    adapted = _adapt(model, source, history, rename, keywords)[1]
    columns = dict.fromkeys(name for table in adapted.tables for name in table.columns)
    return ColumnMatch(lacking=adapted.lacking, optional=adapted.optional, columns=tuple(columns))


def _adapt(
    model: Model, source: Source, history: Source | None, rename: Pairs | None, keywords: Mapping[str, Any]
) -> tuple[list[DataFile], Adaptation]:
    encoding, stored = keywords.get("encoding"), model.provenance
    files = [open_source(source, encoding=encoding)]
    no_periods = False
    if history is not None:
        try:
            files.append(open_source(history, encoding=encoding, unnamed="The second table"))
        except NoRows:
            if not (no_periods := stored.mapping.get("history_kind") == "periods"):
                raise
    same = joint_digest(files) == stored.digest
    return files, Adaptation(
        model.description,
        stored.mapping,
        files,
        keywords,
        rename,
        deaths=model.death is not None,
        same_files=same,
        no_periods=no_periods,
    )
