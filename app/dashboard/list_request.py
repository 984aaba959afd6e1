"""The list of patients that a tab holds: its files, the user's matches, and its numbers for the model in use."""

from dataclasses import dataclass, field
from typing import IO, Any, Literal, NamedTuple

import pandas as pd

from aftcore import InputError, Model
from aftcore.reading.cohort._list_reader import read_list
from aftcore.reading.cohort._patient_list import PatientList
from aftcore.reading.formats.opening import DataFile, open_source
from aftcore.reading.messages import Keywords

from ..reporting.results.patient_list import ListSettings, shown_table
from ..reporting.results.settings import Settings
from .keywords import as_list

ListPart = Literal["patients", "courses"]


class OpenedRow(NamedTuple):
    """A row that was put on the sliders, and the labels of what it lacks."""

    row: int
    settings: Settings
    lacking: list[str]


@dataclass
class ListRequest:
    """The files outlast a change of model, and are then matched afresh. So do the matches, if the covariates do."""

    files: dict[ListPart, DataFile] = field(default_factory=dict)
    rename: dict[str, str] = field(default_factory=dict)
    recode: list[Any] = field(default_factory=list)
    refusal: str = ""
    opened: OpenedRow | None = None
    turn: int = 0
    _model: Model | None = None
    _reading: PatientList | InputError | None = None
    _shown: tuple[ListSettings, pd.DataFrame] | None = None

    def take(self, part: ListPart, upload: IO[bytes]) -> None:
        """A new list comes without the last one's courses, whose ids may mean other patients."""
        try:
            file = open_source(upload)
        except InputError as error:
            self.refusal = f"{error.text} Nothing has changed."
            return
        if part == "patients" and part in self.files:
            self.remove("patients")
        self.files[part] = file
        self._changed()

    def remove(self, part: ListPart) -> None:
        """The courses go with the list."""
        self.files.pop("courses", None)
        if part == "patients":
            self.files.clear()
            self.unmatch()
        self._changed()

    def match(self, name: str, column: str) -> None:
        self.rename[name] = column
        self._changed()

    def reply(self, keywords: Keywords) -> None:
        self.recode += as_list(keywords["recode"])
        self._changed()

    def unmatch(self) -> None:
        self.rename, self.recode = {}, []
        self._changed()

    def reading(self, model: Model) -> PatientList | InputError:
        if self._model is not None and self._model.description != model.description:
            self.unmatch()
        if self._reading is None or self._model is not model:
            self._changed()
            self._model, courses = model, self.files.get("courses") if model.description.therapy else None
            try:
                self._reading = read_list(
                    model.description,
                    model.provenance.mapping,
                    self.files["patients"],
                    courses,
                    rename=self.rename,
                    recode=self.recode,
                    digests=model.provenance.data_digests,
                )
            except InputError as error:
                self._reading = error.with_traceback(None)
        return self._reading

    def table(self, model: Model, settings: ListSettings) -> pd.DataFrame:
        """The table to show, of a list that could be read."""
        patients = self.reading(model)
        assert isinstance(patients, PatientList)
        if self._shown is None or self._shown[0] != settings:
            self._shown = settings, shown_table(model, patients, settings)
        return self._shown[1]

    def _changed(self) -> None:
        self._reading = self._shown = self.opened = None
        self.turn += 1
