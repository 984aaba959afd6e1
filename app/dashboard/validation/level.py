"""Giving a finished validation the confidence level that is now in use."""

from functools import partial

from .. import workspace
from ..ui.progress import run_if


def follow_level() -> None:
    """Score again, once for each level. If that fails or is stopped, the result stays, and says its own level."""
    work = workspace.current()
    request = work.validation
    due = request.result is not None and work.level not in (request.result.level, request.level_tried)
    if due and (cohort := request.reading.cohort if request.files else work.trial) is not None:
        request.level_tried = work.level
        run_if(True, partial(request.run, cohort, work.level, keep=True), "steps of the validation")
