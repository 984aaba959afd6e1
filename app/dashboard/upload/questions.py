"""What the page asks before it fits: the reader's doubts, and what no file can show."""

from collections.abc import Iterator

from aftcore import Trial
from aftcore.findings import Doubt, has_code
from aftcore.reading import names
from aftcore.reading.messages import Keywords, Question, count, quoted
from aftcore.reading.tables.roles import EITHER_TABLE
from aftcore.trial.description import YEARS_PER_UNIT, with_unit

from ..keywords import answers_to
from .draft import LAYOUT_ROLES, Draft
from .reading_summary import is_death, time_text
from .replies import Prompt
from .widgets import values_meeting

SCANS = "scans"
"""The key of the question whose answer may be a number."""

_HEAPED = "heaped_times"


def open_questions(draft: Draft) -> list[Prompt]:
    """Those not yet answered. The outcome's come first, since their answers may change the others."""
    problem, trial = draft.attempt.problem, draft.attempt.trial
    if draft.unfilled:
        return []
    if isinstance(problem, Question) and (answers := answers_to(problem)):
        return [Prompt(problem.option, problem.text, answers)]
    if not trial:
        return []
    doubts = [doubt for doubt in trial.doubts if doubt.code != _HEAPED]
    first = [doubt for doubt in doubts if _about_outcome(draft, doubt)]
    return [
        *map(_from_doubt, first),
        *_event_values(draft, trial),
        *_time_unit(draft, trial),
        *_scans(draft, trial),
        *(_from_doubt(doubt) for doubt in doubts if doubt not in first),
        *_periods(draft),
    ]


def may_be_scan_dated(draft: Draft) -> bool:
    """Whether each event has one time, which is read as exact unless there is a scan interval."""
    if draft.outcome == "flag":
        return draft.options.event_timing == "exact"
    return draft.outcome != "bounds"


def scan_answer(gap: float, unit: str) -> tuple[str, dict[str, float]]:
    """The words and keywords for scans this far apart."""
    length = f"{gap:g} {unit.removesuffix('s') if gap == 1 else unit}".strip()
    return f"At scans, {length} apart", {"scan_interval": gap}


def _from_doubt(doubt: Doubt) -> Prompt:
    *others, taken = doubt.answers.items()
    reason = str(doubt.facts.get("reason", ""))
    return Prompt(doubt.key, doubt, dict([taken, *others]), doubt.columns, reason=reason)


def _columns(draft: Draft, *roles: str) -> tuple[str, ...]:
    return tuple(filter(None, map(draft.options.column_of, roles)))


def _about_outcome(draft: Draft, doubt: Doubt) -> bool:
    keywords = {name for answer in doubt.answers.values() for name in answer}
    own = _columns(draft, *LAYOUT_ROLES)
    return bool(keywords & {*LAYOUT_ROLES, *EITHER_TABLE, "where", "count"}) or any(
        c in own for c in doubt.columns[:1]
    )


def _event_values(draft: Draft, trial: Trial) -> Iterator[Prompt]:
    options, main = draft.options, draft.attempt.reader.main
    if not (options.event and main) or "event_values" in options.given:
        return
    column = main[options.event.column]
    doubted = has_code((*trial.notes, *trial.warnings), "event_coding")
    if doubted or column.flag is not None or column.name.upper() == "CNSR":
        return
    taken = values_meeting(main, options.event)
    rest = [level for level in column.levels[1] if level not in taken]
    text = (
        f"Does {quoted(taken)} in '{column.name}' mean the event? That gives {count(trial.events, 'event')}."
    )
    answers: dict[str, Keywords] = {"Yes, that is right": {"event": options.event.plain()}}
    if len(rest) == 1:
        answers[f"No, {quoted(rest)} does"] = {"event": {column.name: rest}}
    yield Prompt("event", text, answers, (column.name,))


def _time_unit(draft: Draft, trial: Trial) -> Iterator[Prompt]:
    if trial.description.time_unit or "time_unit" in draft.answers:
        return
    columns = _columns(draft, "time", "left", "right") or _columns(draft, "start", "stop", "visit")
    answers = {unit.capitalize(): {"time_unit": unit} for unit in YEARS_PER_UNIT}
    text = f"In what unit are the times in {quoted(columns)}? They run up to {time_text(trial.end.max())}."
    yield Prompt("time_unit", text, answers | {"I don’t know": {"time_unit": ""}}, columns, complete=True)


def _scans(draft: Draft, trial: Trial) -> Iterator[Prompt]:
    options = draft.options
    heaped = next((doubt for doubt in trial.doubts if doubt.code == _HEAPED), None)
    values = options.event.values if options.event else ()
    death = is_death(trial) or (values and all(names.endpoint(value) == "death" for value in values))
    unsaid = options.scan_interval is None and may_be_scan_dated(draft) and trial.censoring["exact"]
    if not heaped and (death or not unsaid):
        return
    text = (
        f"Was {trial.description.outcome} found at scheduled scans or visits? If so it happened at some time "
        "since the one before, and taking its date as exact would bias the result."
    )
    gaps = (answer.get("scan_interval") for answer in (heaped.answers.values() if heaped else ()))
    if gap := next(filter(None, gaps), None):
        text += f" It looks so: the times bunch every {with_unit(gap, options.time_unit or '')}."
    yield Prompt(
        SCANS,
        text,
        {"No, the times are exact": {"scan_interval": 0}},
        _columns(draft, *LAYOUT_ROLES),
        rests_on=("time_unit", "where"),
        gap=gap,
        complete=True,
    )


def _periods(draft: Draft) -> Iterator[Prompt]:
    options, columns = draft.options, _columns(draft, "history_start", "history_stop")
    if options.inclusive_days is not None and "inclusive_days" not in draft.answers:
        lengths = {
            True: "Three days: the first and the last both count",
            False: "Two days: its end minus its start",
        }
        order = (options.inclusive_days, not options.inclusive_days)
        answers = {lengths[inclusive]: {"inclusive_days": inclusive} for inclusive in order}
        text = "How long is a period from day 3 to day 5?"
        yield Prompt("inclusive_days", text, answers, columns, complete=True)
    if options.therapy_rows and "therapy_rows" not in draft.answers:
        rows = " and ".join(condition.in_words() for condition in options.therapy_rows)
        yield Prompt(
            "therapy_rows",
            f"Do only the rows where {rows} count as therapy?",
            {
                "Yes, only those": {"therapy_rows": options.keywords()["therapy_rows"]},
                "No, all rows count": {"therapy_rows": []},
            },
            columns,
        )
