"""The options that say how to read a trial, shared by every command that takes data."""

import functools
from collections.abc import Callable
from typing import Any

import click

from .output import echo_notes
from .wording import warning_lines

Command = Callable[..., Any]

_CONDITION = "C[=V1,V2]"

# Each flag gives the keyword of `read_trial` that has its name, unless it names another.
_OPTIONS: dict[str, dict[str, Any]] = {
    "--id": {"metavar": "C", "help": "The column that tells patients apart."},
    "--left": {"metavar": "C", "help": "The last time without the event."},
    "--right": {"metavar": "C", "help": "The first time with the event."},
    "--time": {"metavar": "C", "help": "The time of the event or of last follow-up."},
    "--event": {"metavar": _CONDITION, "help": "The event flag, and the values that mark the event."},
    "--start": {"metavar": "C", "help": "The start of each row or therapy period."},
    "--stop": {"metavar": "C", "help": "The end of each row or therapy period."},
    "--visit": {"metavar": "C", "help": "The time of each row's visit."},
    "--exact": {"metavar": "C=V", "help": "The events whose time is exact, such as deaths."},
    "--onset": {
        "metavar": "NAME=C[,END]",
        "multiple": True,
        "help": "A therapy that begins at the time in C.",
    },
    "--origin": {"metavar": "C", "help": "The date from which time counts."},
    "--covariates": {"metavar": "A,B,C", "help": "By default all usable columns; '' for none."},
    "--categorical": {"metavar": "A,B", "help": "Columns of numbers that are categories."},
    "--reference": {"metavar": "C=LEVEL", "multiple": True, "help": "A category's reference level."},
    "--recode": {
        "metavar": "C[OLD]=NEW",
        "multiple": True,
        "help": "Read a value as another, to merge levels or correct a cell; no NEW for 'not known'.",
    },
    "--order": {"metavar": "C=A,B,C", "multiple": True, "help": "The order in which levels are shown."},
    "--label labels": {"metavar": "C=TEXT", "multiple": True, "help": "What people see for C or C[LEVEL]."},
    "--unit units": {"metavar": "C=UNIT", "multiple": True, "help": "The unit of a numeric covariate."},
    "--arm": {"metavar": "C", "help": "The covariate that is the trial's arm."},
    "--randomised/--not-randomised": {"help": "Whether the arm was randomised."},
    "--therapy": {"metavar": "NAME", "help": "The therapy whose timing is explored."},
    "--time-unit": {"metavar": "UNIT", "help": "days, weeks, months or years."},
    "--outcome": {"metavar": "TEXT", "help": "The event's name, such as 'relapse'."},
    "--title": {"metavar": "TEXT", "help": "The trial's name."},
    "--where": {"metavar": "C=V1,V2", "multiple": True, "help": "Use only these rows (also !=, <, >)."},
    "--event-timing": {
        "type": click.Choice(["exact", "interval"]),
        "help": "Whether an event is at the end of its row (or at --right), or anywhere before.",
    },
    "--from-first-row/--from-zero": {"help": "Where time begins if a first row is after 0."},
    "--period-length": {"type": float, "help": "With a column or a row for each period, a period's length."},
    "--history-id": {"metavar": "C", "help": "The second table's id, if it has another name."},
    "--history-start": {"metavar": "C", "help": "The second table's start, if both tables have one."},
    "--history-stop": {"metavar": "C", "help": "The second table's stop, if both tables have one."},
    "--history-visit": {"metavar": "C", "help": "The second table's visit time, if both have one."},
    "--history-kind": {
        "type": click.Choice(["periods", "values"]),
        "help": "Whether the second table holds therapy periods, or values over time.",
    },
    "--therapy-rows": {"metavar": "C>V", "multiple": True, "help": "The periods that count; '' for all."},
    "--inclusive-days/--no-inclusive-days": {"help": "Whether a row includes its first and last day."},
    "--sheet": {"metavar": "NAME", "help": "The workbook's sheet with the outcome."},
    "--history-sheet": {"metavar": "NAME", "help": "The sheet with the second table; '' for none."},
    "--stack/--no-stack": {"help": "Whether sheets or files with the same columns are one table."},
    "--day-first/--month-first": {"help": "How to read a date such as 01/02/2024."},
    "--decimal": {"type": click.Choice([".", ","]), "help": "The decimal mark."},
    "--encoding": {"metavar": "NAME", "help": "The text's encoding, such as cp1252."},
    "--scan-interval": {
        "type": float,
        "metavar": "G",
        "help": "The time between scans, if events are dated at the scan that found them; 0 if they are exact.",
    },
    "--count": {"metavar": "C", "help": "How many patients each row stands for."},
    "--history-unit": {"metavar": "UNIT", "help": "The unit of the second table's times, if it differs."},
    "--entry": {
        "metavar": "C",
        "help": "When each patient came under observation; the start column will do.",
    },
    "--death": {"metavar": _CONDITION, "help": "The death flag, and the values that mark a death."},
    "--death-time": {"metavar": "C", "help": "The time of death or last news; by default the event's time."},
    "--event-at-death": {
        "type": click.Choice(["event", "death"]),
        "help": "Whether an event at the very time of death was found then, or is only the death.",
    },
    "--undated-events": {
        "type": click.Choice(["by_last_news", "no_event", "leave_out"]),
        "help": "How to read an event that is marked but has no time.",
    },
    "--unknown-stop": {
        "type": click.Choice(["usual_length", "ongoing", "leave_out"]),
        "help": "How to read a course of therapy whose end is unknown.",
    },
    "--match-ids/--no-match-ids": {"help": "Whether ids that differ only in punctuation are one patient."},
    "--drop-copies/--keep-copies": {"help": "With no id, whether rows that repeat as a block are copies."},
    "--impute/--no-impute": {"help": "Whether to keep patients with a blank covariate, and impute it."},
    "--weights": {"metavar": "C", "help": "Each patient's weight."},
    "--cluster": {"metavar": "C", "help": "What groups patients who may be alike, such as a centre."},
    "--confounders": {
        "metavar": "A,B",
        "help": "What prompted the therapy. The fit makes weights from them.",
    },
    "--accept": {"metavar": "CODE", "multiple": True, "help": "Settle a doubt: the reading taken is right."},
}


def _keyword(flags: str) -> str:
    return flags.split()[-1].split("/")[0].removeprefix("--").replace("-", "_")


def mapping_options(command: Command) -> Command:
    """Add the column options. The command gets `mapping`: the keywords of `read_trial` that the user gave."""

    @functools.wraps(command)
    def with_mapping(**options: Any) -> Any:
        given = {keyword: options.pop(keyword) for keyword in map(_keyword, _OPTIONS)}
        return command(
            mapping={name: value for name, value in given.items() if value not in (None, ())}, **options
        )

    decorated: Command = with_mapping
    for flags, settings in reversed(_OPTIONS.items()):
        unset = {"default": None} if "/" in flags else {}
        decorated = click.option(flags.split()[0], _keyword(flags), **settings, **unset)(decorated)
    return decorated


def column_options(command: Command) -> Command:
    """Add FILE, [HISTORY_FILE] and the column options. The command gets the `trial` that they describe."""

    @functools.wraps(command)
    def with_trial(file: str, history_file: str | None, mapping: dict[str, Any], **options: Any) -> Any:
        from aftcore import FitError, read_trial
        from aftcore.reading.messages import some

        trial = read_trial(file, history_file, **mapping)
        noun = "patients" if trial.mapping.get("id") else "rows"
        for reason, ids in trial.to_check.items():
            click.echo(f"Check these {noun}, where {reason}: {some(ids, len(ids), 20)}.", err=True)
        try:
            return command(trial=trial, **options)
        except FitError:
            # There is no model to carry the data's warnings, and one of them may be the cause.
            echo_notes(warning_lines(trial.warnings))
            raise

    # The reader, not click, says why a file cannot be read.
    path = click.Path(readable=False)
    decorated = click.argument("history_file", type=path, required=False)(mapping_options(with_trial))
    return click.argument("file", type=path)(decorated)
