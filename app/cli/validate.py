"""`aftcore validate`."""

from typing import Any

import click

import aftcore
from aftcore import AftcoreError
from aftcore.diagnostics import read_cohort, validate
from aftcore.trial.description import SYNTHETIC_LABEL

from ..reporting.exports.bundle import Bundle
from ..reporting.results.cases import Query
from ..reporting.results.settings import Settings
from .columns import mapping_options
from .output import echo_json, echo_notes, progress_of, section_text
from .paths import appendix_option, check_output, export_format, write
from .patient import level_option
from .scores import landmark_option, score_sections, scores_json
from .wording import cautions, note_lines, warning_lines


@click.command("validate")
@click.argument("model_file", metavar="MODEL.json")
@click.argument("file")
@click.argument("history_file", required=False)
@click.option("--horizon", type=float, required=True, metavar="H", help="Score the risks by this time.")
@landmark_option
@click.option(
    "--rename",
    metavar="OLD=NEW",
    multiple=True,
    help="The model's column or covariate OLD is called NEW here.",
)
@click.option(
    "--replicates",
    type=int,
    metavar="N",
    help="Bootstrap samples; 0 for no intervals.  [default: 200, or 50 with deaths and scans]",
)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="The bootstrap's seed.")
@level_option
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Also write a report (.html), slides (.pptx) or numbers (.xlsx, .zip).",
)
@appendix_option
@mapping_options
def command(
    *,
    model_file: str,
    file: str,
    history_file: str | None,
    horizon: float,
    landmark: float,
    rename: tuple[str, ...],
    replicates: int | None,
    seed: int,
    level: float,
    as_json: bool,
    output: str | None,
    appendix: bool,
    mapping: dict[str, Any],
) -> None:
    """Score a model's predictions on other patients.

    FILE is read as the model's own data were, and the column options override that. Its times are converted
    from the unit in their column's name, or from --time-unit, and --recode matches its levels to the model's.
    The horizon and the landmark are in the model's unit, and count from the start of the study. The exit status
    is 0 whatever the scores are.
    """
    export = export_format(output) if output else None
    model = aftcore.load(model_file)
    check_output(output, [model_file, file, history_file], model.provenance.data_digests)
    cohort = read_cohort(model, file, history_file, rename=rename, **mapping)
    made_up = cohort.description.synthetic and not model.description.synthetic
    stamp = [f"{SYNTHETIC_LABEL}."] if made_up else []
    echo_notes([*stamp, *note_lines(cohort.notes), *cautions(model)])
    try:
        with progress_of("Bootstrap") as tell:
            result = validate(
                model,
                cohort,
                horizon,
                landmark=landmark,
                replicates=replicates,
                seed=seed,
                level=level,
                progress=tell,
            )
    except AftcoreError:
        # One of the data's warnings may be the cause.
        echo_notes(warning_lines(cohort.warnings))
        raise
    echo_notes(warning_lines(result.warnings))

    if as_json:
        echo_json(scores_json(model, result, [*stamp, *note_lines(cohort.notes)]))
    else:
        click.echo("\n\n".join([*stamp, *cautions(model), *map(section_text, score_sections(model, result))]))
    if output and export:
        query = Query(model, Settings.default(model), level)
        bundle = Bundle(query, validation=result, appendix=appendix)
        write(output, export.write(bundle), model.provenance.data_digests)
        echo_notes([f"Wrote {output}."])
