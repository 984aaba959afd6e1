"""One user's uploaded files and their corrections to the guesses. All of it is held in memory only."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import IO, Any

from aftcore import InputError, Model, Trial
from aftcore.baselines import BaselineName
from aftcore.findings import has_code
from aftcore.reading.covariates.offers import Offer
from aftcore.reading.formats.opening import DataFile, joint_digest, open_source
from aftcore.reading.messages import Keywords
from aftcore.reading.options import Options, parse_options
from aftcore.reading.reader import Reader
from aftcore.reading.tables.roles import MEANINGS, SHARED_WITH
from aftcore.reading.tables.sources import holds_outcome

from ..keywords import added_to
from . import holding
from .added_terms_form import TermRequest
from .family_form import FamilyRequest
from .quoting import Quotes
from .replies import Prompt, Reply

ROW_ROLES = {"patient": (), "stretch": ("start", "stop"), "visit": ("visit",)}
OUTCOME_ROLES = {
    "bounds": ("left", "right"),
    "time": ("time", "event"),
    "either": ("right", "left"),
    "flag": ("event",),
}
LAYOUT_ROLES = ("time", "left", "right", "event", "start", "stop", "visit")


@dataclass(frozen=True)
class Attempt:
    """How far the reader got: to a trial, or to a problem."""

    reader: Reader
    trial: Trial | None = None
    problem: InputError | None = None

    @cached_property
    def offers(self) -> dict[str, Offer]:
        return self.reader.offers()

    @cached_property
    def quotes(self) -> Quotes:
        return Quotes(self.reader)

    @property
    def wanted(self) -> set[str]:
        """The keyword that the problem asks for, or else those that could remove it."""
        if option := getattr(self.problem, "option", ""):
            return {option}
        return {name for each in (self.problem.remedies if self.problem else ()) for name in each.keywords}


@dataclass
class Draft:
    """The files, and what the user has said about them.

    Attributes:
        answers: The keywords of `read_trial` that the user has set. The rest are guessed anew each time,
            and blanks are imputed.
        replies: The answers to questions. Their keywords are among `answers`.
        layout: The user's word on the `rows` and the `outcome`, as keys of ROW_ROLES and OUTCOME_ROLES.
        terms: The terms to add to the fit, with times in the data's unit.
        waiting: New files with the columns of held ones, until the user says what they are.
        declined: The question to which the user said "None of these".
        refusal: Why the last files were not taken.
        drops: How often files were dropped. Each time gets a fresh, empty uploader.
    """

    files: list[DataFile] = field(default_factory=list)
    answers: dict[str, Any] = field(default_factory=dict)
    replies: list[Reply] = field(default_factory=list)
    layout: dict[str, str] = field(default_factory=dict)
    baseline: BaselineName = "spline"
    family: FamilyRequest = field(default_factory=FamilyRequest)
    terms: TermRequest = field(default_factory=TermRequest)
    waiting: list[DataFile] = field(default_factory=list)
    declined: Prompt | None = None
    refusal: str = ""
    drops: int = 0
    _attempt: Attempt | None = None
    _uploads: dict[DataFile, IO[bytes]] = field(default_factory=dict)

    def take(self, uploads: Sequence[IO[bytes]], model: Model | None = None) -> None:
        """Hold these files. If they are the data of `model`, read them as it did."""
        self.drops += 1
        try:
            opened = {open_source(upload): upload for upload in uploads}
        except InputError as error:
            self.refusal = error.text
            return
        self._uploads |= opened
        new = list({file.digest: file for file in opened}.values())
        if self.files:
            self._place(new)
        else:
            self.start_afresh(new)
        if model and not self.waiting and self.is_source_of(model):
            self.follow(model)

    def _place(self, new: list[DataFile]) -> None:
        """Take new files as corrections, as the second table or as another trial; or keep them waiting."""
        corrected = {
            old: file
            for file in new
            for old in holding.originals(file, self.files)
            if old.digest == file.digest or (old.name == file.name and holding.same_patients(old, file))
        }
        rest = [file for file in new if file not in corrected.values()]
        patients = holding.patient_files(self.attempt.reader, self.files)
        if all(holding.originals(file, self.files) for file in rest):
            self._hold([corrected.get(file, file) for file in self.files], waiting=rest)
        elif patients and all(
            holding.same_columns(file, rest[0]) and not holds_outcome(file) for file in rest
        ):
            self._change_second([*(corrected.get(file, file) for file in patients), *rest])
        else:
            only_therapy = not (self.attempt.trial or self.files[1:] or holds_outcome(self.files[0]))
            self.start_afresh([*self.files, *new] if only_therapy and all(map(holds_outcome, new)) else new)

    def _hold(self, files: Iterable[DataFile], waiting: Sequence[DataFile] = ()) -> None:
        """Keep these files, and let go of the content of any other, and of what was said of its own columns."""
        files = list(files)
        if gone := holding.columns_of(self.files) - holding.columns_of(files):
            self.answers = holding.without(self.answers, gone)
        self.files, self.waiting = list(dict.fromkeys(files)), list(waiting)
        self._uploads = {file: self._uploads[file] for file in (*self.files, *waiting)}
        self.refusal, self._attempt = "", None

    def start_afresh(self, files: Sequence[DataFile]) -> None:
        self._hold(files)
        self.forget()
        self.terms, self.family = TermRequest(), FamilyRequest()

    def replace(self, position: int) -> None:
        """Take the first waiting file as a corrected copy of the held one at this position."""
        if self.waiting:
            self._hold(
                [*self.files[:position], self.waiting[0], *self.files[position + 1 :]], self.waiting[1:]
            )

    def add_site(self) -> None:
        """Take the waiting files as more parts of the held tables. Their doubts are still to be heard."""
        self._hold([*self.files, *self.waiting])
        self.answer(stack=True, accept=None)

    def drop_waiting(self) -> None:
        self._hold(self.files)

    def _change_second(self, files: Sequence[DataFile]) -> None:
        """Hold the same patients with another second table, or with none, and keep what was said of them."""
        reader = self.attempt.reader
        gone, columns = holding.of_second_table(reader), reader.second.columns if reader.second else {}
        for reply in [each for each in self.replies if not columns.keys().isdisjoint(each.prompt.columns)]:
            if "accept" in reply.after:
                self.undo(reply)
        kept = holding.without(self.answers, gone)
        self.answers = {
            name: value
            for name, value in kept.items()
            if not holding.is_about_second_table(name) and (name, value) != ("therapy", "")
        }
        self._hold(files)

    def is_source_of(self, model: Model) -> bool:
        return model.provenance.digest == joint_digest(self.files)

    def follow(self, model: Model) -> None:
        """Read the files with the keywords that `model` records."""
        self.forget()
        blanks = {"impute": False} if any(note.code == "left_out" for note in model.notes) else {}
        self.answers = blanks | model.provenance.mapping

    def remove(self, position: int) -> None:
        reader, file = self.attempt.reader, self.files[position]
        rest = [other for other in self.files if other is not file]
        if any(holding.same_columns(file, other) for other in rest):
            before = set(reader.main.columns if reader.main else ())
            self._hold(rest)
            after = self.attempt.reader.main
            self.answers = holding.without(self.answers, before - set(after.columns if after else before))
            self._attempt = None
        elif reader.second and file not in holding.patient_files(reader, self.files):
            self._change_second(rest)
        else:
            self._hold(rest)
            self.forget()

    def forget(self, keep: Iterable[str] = ()) -> None:
        """Go back to the guesses."""
        self.answers = {name: self.answers[name] for name in keep if name in self.answers}
        self.replies, self.layout, self.declined, self._attempt = [], {}, None, None

    @property
    def attempt(self) -> Attempt:
        while self._attempt is None:
            try:
                reader = Reader(self._decoded(self.answers), {"impute": True} | self.answers, opt_in=True)
            except InputError as problem:
                return Attempt(Reader(self.files, {}), problem=problem)
            try:
                self._attempt = Attempt(reader, reader.read())
            except InputError as problem:
                self._attempt = Attempt(reader, problem=problem)
            self._drop_lapsed(self._attempt)
        return self._attempt

    def _drop_lapsed(self, attempt: Attempt) -> None:
        """Take back the replies that were about another reading. One that gave roles stays, as a correction."""
        for reply in self.replies[::-1]:
            moved = not reply.basis.items() <= _basis(attempt, reply.prompt).items()
            if moved or (reply.echoed and attempt.trial and not _speaks_of(attempt, reply.prompt)):
                self.replies.remove(reply)
                if not set(reply.after) & set(MEANINGS):
                    self.answer(**reply.undoing(self.answers))
            elif not reply.stands(self.answers):
                self.replies.remove(reply)

    def reader_for(self, keywords: Keywords) -> Reader:
        """Another reading of these files, which leaves the user's answers as they are."""
        return Reader(self._decoded(keywords), keywords)

    def _decoded(self, keywords: Keywords) -> list[DataFile]:
        if encoding := keywords.get("encoding"):
            return [open_source(self._uploads[file], encoding=encoding) for file in self.files]
        return self.files

    @property
    def encoding_in_doubt(self) -> bool:
        notes = (note for file in self.files for sheet in file.sheets for note in sheet.notes)
        return "encoding" in self.answers or has_code(notes, "guessed_encoding")

    def set_encoding(self, name: str) -> None:
        """The other answers go, since the names of columns and levels may change. No name means "guess"."""
        self.forget()
        self.answer(encoding=name or None)

    @property
    def options(self) -> Options:
        return self.attempt.reader.options

    @property
    def rows(self) -> str:
        options = self.options
        return self.layout.get("rows") or (
            "stretch" if options.start else "visit" if options.visit else "patient"
        )

    @property
    def outcome(self) -> str:
        options = self.options
        guess = "bounds" if options.left or not options.event else "time" if options.time else "flag"
        outcome = self.layout.get(
            "outcome", "either" if options.left and options.event_timing == "exact" else guess
        )
        return "time" if outcome == "flag" and self.rows == "patient" else outcome

    @property
    def roles(self) -> tuple[str, ...]:
        """The roles that the layout needs."""
        return (*ROW_ROLES[self.rows], *OUTCOME_ROLES[self.outcome])

    @property
    def unfilled(self) -> list[str]:
        needed = self.roles if self.rows == "patient" else ("id", *self.roles)
        return [role for role in needed if not self.options.column_of(role)] if self.layout else []

    @property
    def covariates(self) -> list[str]:
        """The user's choice, or else the arm and the therapy."""
        candidates = self.attempt.reader.candidates
        chosen = self.answers.get("covariates", self.options.covariates)
        if chosen is None:
            timed = [name for name, candidate in candidates.items() if candidate.timed]
            return list(dict.fromkeys(filter(None, [self.options.arm, self.options.therapy, *timed])))
        return list(dict.fromkeys([*chosen, *(self.options.covariates or [])]))

    def answer(self, **options: Any) -> None:
        """Set keywords; None goes back to the guess."""
        self.answers = {name: value for name, value in (self.answers | options).items() if value is not None}
        self._attempt = None

    def reply(self, prompt: Prompt, words: str, keywords: Keywords) -> None:
        """Answer a question, in a way that can be undone."""
        before, changes = self.answers, added_to(self.answers, keywords)
        if isinstance(chosen := changes.get("covariates"), list | tuple):
            self.set_covariates(list(chosen))
        else:
            named = parse_options(changes, self.attempt.reader.candidates)
            self._untick(*map(named.column_of, (*MEANINGS, "count")))
        self._rearrange(changes)
        changed = [name for name in before | self.answers if before.get(name) != self.answers.get(name)]
        old, new = ({name: each.get(name) for name in changed} for each in (before, self.answers))
        attempt = self.attempt
        self.replies.append(
            Reply(prompt, words, old, new, _basis(attempt, prompt), _speaks_of(attempt, prompt))
        )

    def decline(self, prompt: Prompt) -> None:
        """No answer fits. Without a reading, the columns that the layout lacks are asked for one by one."""
        self.declined = prompt
        if not self.attempt.trial and prompt.key in LAYOUT_ROLES:
            self.layout = {"rows": self.rows, "outcome": self.outcome}

    def undo(self, reply: Reply) -> None:
        if reply in self.replies:
            self.replies.remove(reply)
            self._rearrange(reply.undoing(self.answers))

    def _rearrange(self, keywords: Keywords) -> None:
        """Set keywords. If they name other columns for the outcome, the layout follows from them."""
        named = set(keywords) & {*LAYOUT_ROLES, "event_timing"}
        if named and (self.attempt.trial or not named <= set(self.roles)):
            self.layout = {}
        self.answer(**keywords)

    def answer_for(self, option: str, name: str, text: str) -> None:
        """Set or clear one entry of `labels`, `units` or `reference`."""
        entries = self.answers.get(option, {}) | {name: text}
        self.answer(**{option: {key: value for key, value in entries.items() if value}})

    def set_sheet(self, option: str, name: str) -> None:
        if option == "history_sheet":
            self._change_second(self.files)
        else:
            self.forget(keep=["stack"])
        self.answer(**{option: name})

    def set_layout(self, part: str, kind: str) -> None:
        self.layout = {"rows": self.rows, "outcome": self.outcome} | {part: kind}
        needed = self.roles
        changes = {role: (self.answers.get(role) or None) if role in needed else "" for role in LAYOUT_ROLES}
        timing = "exact" if self.outcome == "either" else None
        self.answer(**changes, exact=None, event_timing=timing, from_first_row=None)

    def set_role(self, role: str, column: str) -> None:
        """Give a column a role, and take it out of any other."""
        self.layout = {"rows": self.rows, "outcome": self.outcome}
        if self.outcome == "either":
            # It is guessed only as a whole, so the part that was right must be kept.
            self.answer(left=self.options.left, right=self.options.right, event_timing="exact")
        same_table = [
            other
            for other in MEANINGS
            if other.startswith("history") == role.startswith("history")
            and other not in SHARED_WITH.get(role, ())
        ]
        rivals = [other for other in same_table if column and self.options.column_of(other) == column]
        self._untick(column)
        value = {column: []} if role == "event" and column else column
        if role in LAYOUT_ROLES and role not in (*self.roles, "event"):
            self.layout = {}
        self.answer(**dict.fromkeys(rivals) | {role: value} | ({"exact": None} if role == "event" else {}))

    def set_death_or_entry(self, role: str, column: str) -> None:
        """These roles may share a column with the outcome, so no other gives way. Without a flag, death is left out."""
        self._untick(column)
        changes: dict[str, Any] = {role: ({column: []} if role == "death" else column) if column else None}
        if role == "death" and not column:
            changes["death_time"] = None
        elif role == "death_time" and not self.options.death:
            changes["death"] = None
        self.answer(**changes, **({} if role == "entry" else {"event_at_death": None}))

    def set_sample(self, role: str, column: str) -> None:
        """The `weights` or the `cluster`. An id that becomes the cluster leaves each row a patient."""
        self._untick(column)
        self.answer(**{role: column or None}, **({"id": ""} if column and column == self.options.id else {}))

    def set_count(self, column: str) -> None:
        self._untick(column)
        self.answer(count=column)

    def _untick(self, *columns: str | None) -> None:
        """Free columns for another role."""
        if "covariates" in self.answers and set(columns) & set(self.covariates):
            self.set_covariates([name for name in self.covariates if name not in columns])

    def set_covariates(self, chosen: list[str]) -> None:
        options, candidates = self.options, self.attempt.reader.candidates
        onset = {name: columns for name, columns in (options.onset or {}).items() if name in chosen}
        timed = [name for name, candidate in candidates.items() if candidate.timed]
        therapy = self.answers.get("therapy")
        if timed and not set(timed) & set(chosen):
            therapy = ""
        elif therapy not in chosen:
            therapy = None
        self.answer(
            covariates=chosen,
            onset=onset,
            therapy=therapy,
            arm=self.answers.get("arm") if self.answers.get("arm") in ("", *chosen) else None,
            categorical=[name for name in options.categorical if name in chosen],
            reference={name: level for name, level in options.reference.items() if name in chosen},
            order=[each.plain() for each in options.order if each.column in chosen] or None,
        )

    def set_covariate(self, name: str, taken: bool) -> None:
        others = [other for other in self.covariates if other != name]
        self.set_covariates([*others, name] if taken else others)

    def set_arm(self, name: str) -> None:
        self.set_covariates(list(dict.fromkeys(filter(None, [*self.covariates, name]))))
        self.answer(arm=name)

    def set_category(self, name: str, category: bool) -> None:
        others = [other for other in self.options.categorical if other != name]
        self.answer(categorical=[*others, name] if category else others)
        if not category:
            self.answer_for("reference", name, "")

    def set_onset(self, start: str, stop: str) -> None:
        """Give the columns in which the therapy begins and ends; no `start` means that there is none."""
        before = self.options.onset or {}
        name, columns = next(iter(before), "therapy"), [column for column in (start, stop) if column]
        if "covariates" in self.answers or not start:
            self.set_covariates([other for other in self.covariates if other not in (*before, *columns)])
        self.answer(onset={name: columns} if start else {}, therapy=None)


def _basis(attempt: Attempt, prompt: Prompt) -> dict[str, Any]:
    options = attempt.reader.options
    roles = {role: column for role in MEANINGS if (column := options.column_of(role)) in prompt.columns}
    return roles | {name: getattr(options, name) or None for name in prompt.rests_on}


def _speaks_of(attempt: Attempt, prompt: Prompt) -> bool:
    findings = (*attempt.trial.notes, *attempt.trial.warnings) if attempt.trial else ()
    return any(":".join([each.code, *each.columns[:1]]) == prompt.key for each in findings)
