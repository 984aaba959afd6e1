"""What one user has asked of a validation, and its result. All of it is held in memory only."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple
from uuid import uuid4

import numpy as np

from aftcore import InputError, Model, Trial
from aftcore.diagnostics import Validation, cross_validate, last_horizon, match_columns, read_cohort, validate
from aftcore.reading.formats.opening import DataFile
from aftcore.reading.messages import Keywords

from ..reporting.results.settings import first_landmark
from ..reporting.results.times import TimeScale
from ..reporting.results.words import length_in
from .dropped_files import drop
from .keywords import added_to

LAYOUTS = {"": (), "bounds": ("left", "right"), "time": ("time", "event")}
"""The roles to name for each way to give the outcome. The first is the model's own way."""


class Reading(NamedTuple):
    """How far the files were read.

    Attributes:
        to_match: The model's names that the files do not have, each with its meaning, matched since or not.
        optional: Likewise, those that can be done without.
    """

    to_match: dict[str, str]
    optional: dict[str, str]
    cohort: Trial | None = None
    problem: InputError | None = None


@dataclass(eq=False)
class ValidationRequest:
    """Every change drops the result, so that no score outlives what it was computed from.

    Attributes:
        rename, keywords: For `read_cohort`.
        layout: A key of LAYOUTS.
        landmark, horizon: In the unit that people see; None for the default.
        seed: Of cross-validation. Another cohort's page has no seed, and always takes 0.
        level_tried: The last confidence level at which a finished result was to be computed again.
        refusal: Why the last files were not taken.
        uploader: Names the uploader. Each drop gets a fresh, empty one.
    """

    model: Model
    files: list[DataFile] = field(default_factory=list)
    rename: dict[str, str] = field(default_factory=dict)
    keywords: dict[str, Any] = field(default_factory=dict)
    layout: str = ""
    landmark: float | None = None
    horizon: float | None = None
    seed: int = 0
    result: Validation | None = None
    level_tried: float | None = None
    refusal: str = ""
    uploader: str = field(default_factory=lambda: uuid4().hex)
    _reading: Reading | None = None

    def take(self, uploads: Sequence[IO[bytes]]) -> None:
        dropped = drop(uploads, self.files)
        self.uploader, self.files = uuid4().hex, dropped.files
        if not (dropped.corrects or dropped.refusal):
            self.forget()
        self._changed()
        self.refusal = dropped.refusal

    def remove(self, position: int) -> None:
        del self.files[position]
        self.forget()

    def forget(self) -> None:
        """Go back to reading the files as the model's data were read."""
        self.rename, self.keywords, self.layout = {}, {}, ""
        self._changed()

    def _changed(self) -> None:
        self._reading, self.result, self.refusal = None, None, ""

    def match(self, name: str, column: str) -> None:
        self.rename = {old: new for old, new in (self.rename | {name: column}).items() if new}
        self._changed()

    def answer(self, **keywords: Any) -> None:
        """Set keywords; None goes back to the model's."""
        self.keywords = {name: each for name, each in (self.keywords | keywords).items() if each is not None}
        self._changed()

    def reply(self, keywords: Keywords) -> None:
        """Take one of the answers to a question."""
        self.answer(**added_to(self.keywords, keywords))

    def set_layout(self, layout: str) -> None:
        stored = self.model.provenance.mapping
        roles = [role for each in LAYOUTS.values() for role in each]
        # An event's column is stored with its values, as in "status=1".
        old = {str(stored[role]).partition("=")[0] for role in roles if role in stored}
        self.layout, self.rename = layout, {name: new for name, new in self.rename.items() if name not in old}
        self.answer(**dict.fromkeys(roles))

    def set(self, name: str, value: float | None) -> None:
        """Set the landmark, the horizon or the seed."""
        setattr(self, name, value)
        self.result = None

    @property
    def reading(self) -> Reading:
        """It has neither a cohort nor a problem while columns are still to be chosen."""
        self._reading = self._reading or self._read()
        return self._reading

    def _read(self) -> Reading:
        (source, *others), found = self.files, Reading({}, {})
        given = self.model, source, next(iter(others), None)
        try:
            bare = match_columns(*given, **self.keywords)
            found = Reading(bare.lacking, bare.optional)
            now = match_columns(*given, rename=self.rename, **self.keywords)
            found = Reading(bare.lacking | now.lacking, bare.optional | now.optional)
            if now.lacking or not all(self.keywords.get(role) for role in LAYOUTS[self.layout]):
                return found
            return found._replace(cohort=read_cohort(*given, rename=self.rename, **self.keywords))
        except InputError as problem:
            return found._replace(problem=problem)

    def times(self, cohort: Trial) -> tuple[float, float]:
        """The landmark and the horizon, in the model's unit.

        By default the landmark is a round time at which most patients are being followed, and the horizon is about a
        third of the model's follow-up later, within that of these patients.
        """
        scale = TimeScale.of(self.model)
        if self.landmark is None:
            entries = np.quantile(cohort.entered, np.linspace(0, 1, 11))
            rounds = sorted({max(scale.first_from(entry), first_landmark(self.model)) for entry in entries})
            landmark = max(
                rounds, key=lambda time: int(((cohort.entered <= time) & (cohort.left > time)).sum())
            )
        else:
            landmark = scale.model_time(self.landmark)
        if self.horizon is not None:
            return landmark, scale.model_time(self.horizon)
        usual, last = landmark + scale.model_time(2 * scale.stride), last_horizon(cohort, landmark=landmark)
        if last == landmark:
            return landmark, usual
        within = scale.at_most(usual, last)
        return landmark, within if within > landmark else last

    def run(
        self,
        cohort: Trial,
        level: float,
        progress: Callable[[int, int], None] | None = None,
        *,
        keep: bool = False,
    ) -> None:
        """Score the cohort of the files or, with no file, cross-validate on the model's own.

        With `keep`, any earlier result stays until there is a new one.
        """
        self.result = self.result if keep else None
        (landmark, horizon), scale = self.times(cohort), TimeScale.of(self.model)
        if horizon <= landmark:
            say = length_in(scale, digits=6)
            raise InputError(
                f"The horizon, {say(horizon)}, must be after the landmark, {say(landmark)}. Both count "
                f"from {scale.zero}."
            )
        score, seed = (validate, 0) if self.files else (cross_validate, self.seed)
        self.result = score(
            self.model, cohort, horizon, landmark=landmark, seed=seed, level=level, progress=progress
        )
        self.level_tried = None
