"""`read_trial`: from the tables that people keep to a `Trial`."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

from aftcore.reading.formats.opening import Source, open_source
from aftcore.reading.options import Names, Pairs
from aftcore.reading.reader import Reader
from aftcore.trial.trial import Trial

Test = str | tuple[str, Any] | Mapping[str, Any]
"""`"column"`, `"column=value,value"` (also `!=`, `<`, `<=`, `>`, `>=`) or `{"column": [values]}`."""


def read_trial(
    source: Source | list[Source],
    history: Source | None = None,
    *,
    id: str | None = None,
    left: str | None = None,
    right: str | None = None,
    time: str | None = None,
    event: Test | None = None,
    start: str | None = None,
    stop: str | None = None,
    visit: str | None = None,
    exact: Test | None = None,
    onset: Pairs | None = None,
    origin: str | None = None,
    covariates: Names | None = None,
    categorical: Names | None = None,
    reference: Pairs | None = None,
    labels: Pairs | None = None,
    units: Pairs | None = None,
    arm: str | None = None,
    therapy: str | None = None,
    time_unit: str | None = None,
    outcome: str | None = None,
    title: str | None = None,
    where: Test | Iterable[Test] | None = None,
    event_timing: Literal["exact", "interval"] | None = None,
    from_first_row: bool | None = None,
    period_length: float | None = None,
    history_id: str | None = None,
    history_start: str | None = None,
    history_stop: str | None = None,
    history_visit: str | None = None,
    history_kind: Literal["periods", "values"] | None = None,
    therapy_rows: Test | Iterable[Test] | None = None,
    inclusive_days: bool | None = None,
    sheet: str | None = None,
    history_sheet: str | None = None,
    day_first: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    scan_interval: float | None = None,
    count: str | None = None,
    history_unit: str | None = None,
    entry: str | None = None,
    death: Test | None = None,
    death_time: str | None = None,
    event_at_death: Literal["event", "death"] | None = None,
    accept: str | Iterable[str] | None = None,
    recode: Pairs | None = None,
    order: Test | Iterable[Test] | None = None,
    stack: bool | None = None,
    undated_events: Literal["by_last_news", "no_event", "leave_out"] | None = None,
    unknown_stop: Literal["usual_length", "ongoing", "leave_out"] | None = None,
    match_ids: bool | None = None,
    drop_copies: bool | None = None,
    randomised: bool | None = None,
    impute: bool | None = None,
    weights: str | None = None,
    cluster: str | None = None,
    confounders: Names | None = None,
) -> Trial:
    """Read and check a trial, in any of the layouts of docs/data.md.

    What is not named is guessed, and `Trial.notes` says how. An empty text means "there is none".

    Parameters
    ----------
    source : path, open file or DataFrame
        The table with the outcome; or a list of its parts, such as a file for each site, with `stack=True`.
    history : path, open file or DataFrame, optional
        A second table: therapy periods, values over time, or more fixed covariates.
    id : str, optional
        The column that tells patients apart.
    left, right : str, optional
        The last time without the event, and the first with it.
    time : str, optional
        The time of the event or of last follow-up.
    event : str or mapping, optional
        The flag that says who had the event, perhaps with the values that mark it: `"status=2,3"`.
    start, stop : str, optional
        The time that each row covers, (start, stop].
    visit : str, optional
        The time of each row's visit.
    exact : str or mapping, optional
        The events whose time is known exactly, such as `"state=4"`.
    onset : str or mapping, optional
        A therapy's name and the column of its start, and perhaps of its end: `"chemo=from,to"`.
    origin : str, optional
        The column from which time counts, usually a date.
    covariates : str or list of str, optional
        By default, every usable column that has no other role.
    categorical : str or list of str, optional
        Columns of numbers that are categories.
    reference : str or mapping, optional
        The reference level of a category.
    labels : str or mapping, optional
        What people see for a `column`, or for a `column[level]`.
    units : str or mapping, optional
        The unit of a numeric covariate.
    arm, therapy : str, optional
        The covariate that is the trial's arm, and the one whose timing is explored.
    time_unit : str, optional
        Days, weeks, months or years.
    outcome : str, optional
        The event's name inside a sentence, such as "relapse".
    title : str, optional
        The trial's name.
    where : str, mapping or a list of them, optional
        Use only the rows that meet these conditions.
    event_timing : {"exact", "interval"}, optional
        Whether a flagged event is at the end of its row, or anywhere in the flagged rows.
        With `left` and `right`, "exact" puts every event at `right`.
    from_first_row : bool, optional
        Count time from each patient's first row.
    period_length : float, optional
        With one column a period, or a `visit` column that numbers periods, a period's length in the time unit.
    history_id, history_start, history_stop, history_visit : str, optional
        The second table's own columns.
    history_kind : {"periods", "values"}, optional
        Whether the second table holds periods of therapy, or values over time.
    therapy_rows : str, mapping or a list of them, optional
        The periods that count as therapy, such as `"dose>0"`.
    inclusive_days : bool, optional
        Whether a row includes both its first and its last day.
    sheet, history_sheet : str, optional
        The sheets of a workbook to read.
    day_first : bool, optional
        Whether a date such as 01/02/2024 has its day first.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of a text file, such as "cp1252".
    scan_interval : float, optional
        The time g between scans, where each event is dated at the scan that found it. An event at t then lies
        in (t − g, t], or in (0, t] if t < 1.5 g. With 0, the times are exact.
    count : str, optional
        The column that says how many patients each row stands for.
    history_unit : str, optional
        The unit of the second table's times, if it is not that of the first.
    entry : str, optional
        The time at which each patient came under observation. The `start` or `visit` column gives its earliest.
    death : str or mapping, optional
        The flag that says who died, perhaps with the values that mark it. It may be the event's own column, as in
        `event="status=1", death="status=2"`. With it, `fit` gives an illness-death model.
    death_time : str, optional
        The time of death or of the last news; by default the event's column of times. Without `death`, those who
        have a time in it died.
    event_at_death : {"event", "death"}, optional
        Whether an event at the very time of death was found then, or is a death that the event's flag counts, as
        one for progression-free survival does.
    accept : str or list of str, optional
        The doubts, by `code` or by `code:column`, for which the reading that was taken is right.
    recode : str, list of str or mapping, optional
        Values to read as others, as `"arm[Obs]=Observation"` or `{"arm": {"Obs": "Observation"}}`. This merges or
        renames levels, or corrects a cell. An empty new value is not known.
    order : str, mapping or a list of them, optional
        The order in which a category's levels are shown: `"stage=early,late"`. The reference stays as it is.
    stack : bool, optional
        Whether sheets or files with the same columns, such as one for each site, are parts of one table.
    undated_events : {"by_last_news", "no_event", "leave_out"}, optional
        For a patient who is marked as having had the event, with no time for it. By the last news, the event lies
        between the last clear time and then, and a death is at that time.
    unknown_stop : {"usual_length", "ongoing", "leave_out"}, optional
        For a course of therapy whose end is written as unknown. The usual length is the median of those that ended.
    match_ids : bool, optional
        Whether ids that differ only in punctuation are the same patient in the two tables.
    drop_copies : bool, optional
        In a table with no id, whether rows that repeat as a block are copies.
    randomised : bool, optional
        Whether the arm was randomised. If so, the arms' difference is worded as an effect.
    impute : bool, optional
        Whether to keep the patients who lack a fixed covariate, for `fit` to impute it. By default they are left
        out. An arm, a time or a history is never imputed.
    weights : str, optional
        The column with each patient's weight, such as a sampling or propensity weight. Its scale does not matter.
    cluster : str, optional
        The column that groups patients who may be alike, such as a centre; or the lesions of one patient.
    confounders : str or list of str, optional
        What prompted the timed therapy. `fit` makes weights from these, and leaves them out of the model. A column
        with the time of something during follow-up, blank if it never came, counts from that time on.

    Returns
    -------
    Trial
        The patients' bounds and covariates. Its `notes` and `warnings` each have a `code` and `columns`, and its
        `mapping` holds these keywords with every guess filled in.

    Raises
    ------
    InputError
        The data cannot be used, or can be read in more than one way.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"months": [12, 30, 7], "status": ["dead", "alive", "dead"], "age": [71, 58, 64]})
    >>> trial = read_trial(table, time="months", event="status=dead")
    >>> trial.right.tolist()
    [12.0, inf, 7.0]
    >>> [(note.code, note.columns) for note in trial.notes]
    [('event_values', ('status',)), ('guessed_covariates', ('age',))]
    """
    options = {name: value for name, value in locals().items() if name not in ("source", "history")}
    files = [
        open_source(each, encoding=encoding)
        for each in (source if isinstance(source, list) and source else [source])
    ]
    if history is not None:
        files.append(open_source(history, encoding=encoding, unnamed="The second table"))
    return Reader(files, options).read()
