"""`aftcore compare`."""

from typing import Any

import click
import pandas as pd

from aftcore import Trial, TrialResult
from aftcore._comparing.compare import trial_result
from aftcore.model._arm_records import Limits, OutcomeName, SubgroupLevel
from aftcore.model._trial_result import ArmContrast, ArmSummary, ratio_limits
from aftcore.trial.description import SYNTHETIC_LABEL

from .columns import column_options
from .output import echo_json, echo_notes, stages_of
from .patient import level_option
from .wording import note_lines, warning_lines

_TESTS = {
    "logrank": "Log-rank test",
    "scores": "Log-rank test for intervals",
    "wald": "Wald test of the hazard ratios",
}


@click.command("compare")
@click.option(
    "--horizon", type=float, help="By default the last round time at which every arm has ten at risk."
)
@click.option(
    "--seed", type=int, default=0, show_default=True, help="Of the bootstrap, and of any imputations."
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@level_option
@column_options
def command(trial: Trial, horizon: float | None, seed: int, as_json: bool, level: float) -> None:
    """Compare a trial's arms: chances, medians, the log-rank test, ratios and subgroups."""
    echo_notes(note_lines(trial.notes))
    with stages_of("Comparing") as tell:
        result = trial_result(trial, horizon=horizon, level=level, seed=seed, progress=tell)
    own = dict.fromkeys(each for outcome in result.outcomes for each in result.cautions(outcome))
    of_data = [*[f"{SYNTHETIC_LABEL}."] * trial.description.synthetic, *warning_lines(trial.warnings)]
    echo_notes([*of_data, *warning_lines(own)])
    if as_json:
        document = _json(result, level)
        echo_json(document | {"notes": [*of_data, *document["notes"], *note_lines(trial.notes)]})
        return
    unit = trial.description.time_unit
    lines = [
        f"{result.patients_read:,} patients read, {result.patients:,} analysed"
        + f"; times are in {unit}" * bool(unit)
    ]
    for outcome in result.outcomes:
        lines += _outcome(result, outcome, trial, level)
    click.echo(
        "\n".join([*lines, *_subgroups(result, level), "", f"The limits are {100 * level:g}% limits."])
    )


def _json(result: TrialResult, level: float) -> dict[str, Any]:
    def plain(record: ArmSummary | ArmContrast) -> dict[str, Any]:
        return {
            key: each._asdict() if isinstance(each, Limits) else each for key, each in vars(record).items()
        }

    def part(outcome: OutcomeName) -> dict[str, Any]:
        found = result.outcomes[outcome]
        return {
            "arms": [plain(each) for each in result.summaries(outcome, level=level)],
            "contrasts": [plain(each) for each in result.contrasts(outcome, level=level)],
            "logrank": vars(found.test) if found.test else None,
            "ratios_that_fit": found.fitting,
            "notes": warning_lines(result.cautions(outcome)),
        }

    def within(part: SubgroupLevel) -> dict[str, Any]:
        contrasts = [
            {"arm": arm, result.subgroup_ratio: ratio_limits(ratio, level)._asdict()}
            for arm, ratio in zip(result.arms[1:], part.ratios[1:], strict=True)
        ]
        return {
            "level": part.level,
            "patients": sum(part.patients),
            "events": sum(part.events),
            "contrasts": contrasts,
        }

    return {
        "horizon": result.horizon,
        "start": result.times[0],
        "time_unit": result.time_unit,
        "patients": result.patients,
        "left_out": [vars(each) for each in result.left_out],
        **part("survival"),
        **{name: part(name) for name in result.outcomes if name != "survival"},
        "subgroups": [
            {"covariate": each.covariate, "p": each.p, "levels": [within(level) for level in each.levels]}
            for each in result.subgroups
        ],
    }


def _shown(limits: Limits) -> str:
    value, lower, upper = ("–" if each is None else f"{each:.4g}" for each in limits)
    return value if limits.value is None else f"{value} ({lower} to {upper})"


def _table(rows: dict[str, dict[str, object]]) -> str:
    return str(
        pd.DataFrame(rows).map(lambda cell: _shown(cell) if isinstance(cell, Limits) else cell).to_string()
    )


def _outcome(result: TrialResult, outcome: OutcomeName, trial: Trial, level: float) -> list[str]:
    event, found = trial.description.outcome, result.outcomes[outcome]
    free = f"{'Alive and free' if len(result.outcomes) > 1 else 'Free'} of {event}"
    title = {
        "survival": "Alive" if event == "death" else free,
        "alive": "Alive",
        "event": f"Has had {event}",
    }[outcome]
    title += f" at {result.horizon:g}" + f", among those at risk at {result.times[0]:g}" * (
        result.times[0] > 0
    )
    arms = {
        each.arm: {"patients": each.patients, "events": each.events, "chance": each.survival}
        | {"restricted mean": each.restricted_mean, "median": each.median}
        for each in result.summaries(outcome, level=level)
    }
    lines = ["", title, "-" * len(title), _table(arms)]
    hazard, time = (
        f"{name.replace('_', ' ')}{'' if name in found.fitting else ' (does not fit)'}"
        for name in ("hazard_ratio", "time_ratio")
    )
    contrasts: dict[str, dict[str, object]] = {
        f"{each.arm} vs {result.arms[0]}": {
            "difference in chance": each.survival,
            "  standardised": each.standardised,
            "difference in restricted mean": each.restricted_mean,
            hazard: each.hazard_ratio,
            time: each.time_ratio,
        }
        for each in result.contrasts(outcome, level=level)
    }
    lines += ["", _table(contrasts)] if contrasts else []
    if test := found.test:
        lines += ["", f"{_TESTS[test.method]}: {test.statistic:.4g} on {test.df} df, p = {test.p:.3g}"]
    return lines


def _subgroups(result: TrialResult, level: float) -> list[str]:
    rows = [
        {"covariate": each.covariate if not at else "", "level": part.level}
        | {"patients": sum(part.patients), "events": sum(part.events)}
        | {
            arm: _shown(ratio_limits(ratio, level))
            for arm, ratio in zip(result.arms[1:], part.ratios[1:], strict=True)
        }
        | {"interaction p": "" if at else "–" if each.p is None else f"{each.p:.2g}"}
        for each in result.subgroups
        for at, part in enumerate(each.levels)
    ]
    title = f"Subgroups: {result.subgroup_ratio.replace('_', ' ')}s against {result.arms[0]}"
    return ["", title, "-" * len(title), pd.DataFrame(rows).to_string(index=False)] if rows else []
