"""The steps from opened files to a `Trial`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from aftcore.arrays import Floats
from aftcore.data import names
from aftcore.data.clock import Clock, is_dated
from aftcore.data.description import Covariate, Description
from aftcore.data.design import Design, make_design
from aftcore.data.findings import Findings, quoted
from aftcore.data.formats.files import DataFile, joint_digest
from aftcore.data.history import History
from aftcore.data.options import parse_options
from aftcore.data.outcome import read_outcome
from aftcore.data.periods import looks_like_periods, onset_candidate, period_candidates
from aftcore.data.roles import HISTORY_ROLES, MAIN_ROLES, RoleGuesser
from aftcore.data.rows import Rows, identify, join
from aftcore.data.selection import Selection, doubt_about
from aftcore.data.sources import choose_tables, marks_synthetic, select_rows
from aftcore.data.spans import Spans, history_spans, outcome_spans
from aftcore.data.table import Column, Table
from aftcore.data.trial import Trial
from aftcore.data.variables import Candidate, fixed_variable
from aftcore.data.wide import wide_candidates
from aftcore.errors import InputError


class Reader:
    """One reading of one or two files. What it has worked out stays at hand if a later step fails.

    Attributes:
        options: The user's options, with the guesses so far filled in.
        event_was_given: Whether the user said which values mark the event.
        main, second: The table with the outcome and the other one, once they are chosen.
        candidates: What could be a covariate, once the outcome is read.
    """

    def __init__(self, files: Sequence[DataFile], given: Mapping[str, Any]) -> None:
        self.files, self.findings = files, Findings()
        self.options = parse_options(
            given, {name for file in files for sheet in file.sheets for name in sheet.cells}
        )
        self.event_was_given = bool(self.options.event and self.options.event.values)
        self.main: Table | None = None
        self.second: Table | None = None
        self.candidates: dict[str, Candidate] = {}

    def read(self) -> Trial:
        options = self.options
        self.main, self.second = choose_tables(self.files, options, self.findings)
        main, second = select_rows(self.main, self.second, options)
        options.known_columns = frozenset(c.name.casefold() for table in (main, second or ()) for c in table)
        guesser = RoleGuesser(options)
        guesser.guess(main, second)
        rows = identify(main, options.id, self.findings)
        clock = self._clock(rows, second, guesser)
        if guesser.guessed:
            self.findings.note(f"Guessed from the column names: {guesser.summary()}.")

        spans = outcome_spans(rows, clock, options)
        left, right = read_outcome(rows, spans, clock, options)
        self._check_some(rows, np.isfinite(right))
        end = np.where(np.isfinite(right), right, left)
        self._gather(rows, spans, clock, end)
        if second:
            self._gather_second(
                join(rows, main[options.id or ""], second[options.history_id or ""]), clock, end
            )
        variables = Selection(self.candidates, rows, left, right, options).variables()
        design = make_design(variables, rows.patients, end, options)
        self._check_some(rows, np.isfinite(right))

        synthetic = any(marks_synthetic(column) for table in (main, second or ()) for column in table)
        description = self._describe(design, main, clock, synthetic=synthetic)
        return Trial(
            description=description,
            ids=rows.patients.ids[design.kept],
            left=left[design.kept],
            right=right[design.kept],
            x=design.matrix(time_varying=False),
            offsets=np.append(0, np.cumsum(np.bincount(design.owner))),
            start=design.start,
            stop=design.stop,
            z=design.matrix(time_varying=True),
            notes=tuple(self.findings.notes),
            warnings=tuple(self.findings.warnings),
            left_out=self.findings.left_out,
            mapping=options.keywords(),
            digest=joint_digest(self.files),
        )

    def _clock(self, rows: Rows, second: Table | None, guesser: RoleGuesser) -> Clock:
        options, main, patients = self.options, rows.table, rows.patients
        own = [options.left, options.right, options.time, options.stop, options.start, options.visit]
        columns = [
            main[name]
            for name in (*own, *(c for pair in (options.onset or {}).values() for c in pair))
            if name
        ]
        if second:
            columns += [
                second[name]
                for name in (options.history_start, options.history_stop, options.history_visit)
                if name
            ]
        guesser.origin(main, [column for column in columns if is_dated(column)])
        clock = Clock(columns, options.time_unit, patients)
        first = options.start or options.visit
        if options.from_first_row and first:
            clock.start_from(main[first], rows.spread(clock.raw(main[first]))[0])
            self.findings.note("Counted time from each patient's first row.")
        elif options.origin:
            origin = main[options.origin]
            zero = rows.single(origin, clock.raw(origin))
            clock.start_from(origin, np.where(np.isfinite(zero), zero, np.nan))
            patients.leave_out(~np.isfinite(zero), f"'{origin.name}' is blank")
        return clock

    def _check_some(self, rows: Rows, events: Any) -> None:
        if not (kept := rows.patients.kept).any():
            raise InputError(
                f"{rows.table.source}: no patient is left ({'; '.join(self.findings.left_out)})."
            )
        if not (events & kept).any():
            raise InputError(
                f"{rows.table.source} shows no events, so there is nothing to fit. Check the outcome's columns."
            )

    def _free_columns(self, table: Table, roles: Sequence[str]) -> list[Column]:
        taken = {self.options.column_of(role) for role in roles}
        return [column for column in table if column.name not in taken and not marks_synthetic(column)]

    def _offer(self, candidates: list[Candidate]) -> None:
        for candidate in candidates:
            rival = next(
                (name for name in self.candidates if name.casefold() == candidate.name.casefold()), None
            )
            if rival and candidate.timed:
                del self.candidates[rival]
                self.findings.note(
                    f"'{candidate.name}' follows the therapy's timing. The column of that name is not used, since "
                    "a flag for ever having been treated gives immortal time bias."
                )
            if not rival or candidate.timed:
                self.candidates[candidate.name] = candidate

    def _plain(self, rows: Rows, columns: list[Column], history: History | None) -> list[Candidate]:
        read = history.variable if history else partial(fixed_variable, rows, options=self.options)
        guessing = self.options.covariates is None
        return [
            Candidate(
                name=c.name,
                read=partial(read, c),
                column=c,
                doubt=doubt_about(c, self.options) if guessing else "",
            )
            for c in columns
        ]

    def _gather(self, rows: Rows, spans: Spans | None, clock: Clock, end: Floats) -> None:
        options, table = self.options, rows.table
        onsets = {name: [table[column] for column in pair] for name, pair in (options.onset or {}).items()}
        timing = [column for pair in onsets.values() for column in pair]
        if options.exact:
            timing.append(table[options.exact.column])
        columns = [column for column in self._free_columns(table, MAIN_ROLES) if column not in timing]
        wide, members = ([], []) if spans else wide_candidates(rows, columns, end, clock.unit, options)
        history = History(spans, end, options, from_zero=True) if spans else None
        self._offer(self._plain(rows, [column for column in columns if column not in members], history))
        self._offer(wide)
        self._offer([onset_candidate(name, pair, rows, clock, end, options) for name, pair in onsets.items()])

    def _gather_second(self, rows: Rows, clock: Clock, end: Floats) -> None:
        options = self.options
        columns = self._free_columns(rows.table, HISTORY_ROLES)
        if not (options.history_start or options.history_visit):
            self._offer(self._plain(rows, columns, None))
            return
        plausible = [column for column in columns if not doubt_about(column, options)]
        spans = history_spans(rows, clock, options, partial(looks_like_periods, columns=plausible, end=end))
        if options.history_kind == "periods":
            self.findings.note("Read the second table as periods of therapy, which is off outside them.")
            self._offer(period_candidates(spans, columns, end, options))
            return
        history = History(spans, end, options)
        if not spans.visits and not all(names.is_therapy(c.name) or c.flag is not None for c in plausible):
            spans.refuse_late_entry(end > 0, can_shift=False)
        for candidate in self._plain(rows, columns, history):
            # Where both tables have a column, the patients' table holds its value at the start.
            if (
                candidate.name in self.candidates
                and candidate.column in plausible
                and candidate.read().timeline
            ):
                del self.candidates[candidate.name]
                self.findings.note(
                    f"Both tables have '{candidate.name}'; took its values over time from the second."
                )
            self._offer([candidate])

    def _describe(self, design: Design, main: Table, clock: Clock, *, synthetic: bool) -> Description:
        options, covariates = self.options, tuple(design.terms)
        if options.covariates is None:
            self.findings.note(f"Took as covariates: {quoted((c.name for c in covariates), 200) or 'none'}.")
        switches = [c.name for c in covariates if c.time_varying and c.is_switch]
        if options.therapy and options.therapy not in switches and self.candidates[options.therapy].timed:
            self.findings.note(
                f"'{options.therapy}' never starts or stops during follow-up, so its timing cannot be explored."
            )
            therapy = ""
        elif (therapy := options.therapy) is None:  # type: ignore[assignment]
            likely = [name for name in switches if self.candidates[name].timed or names.is_therapy(name)]
            options.therapy = therapy = next(iter(likely or switches), "")
        if options.arm is None:
            options.arm = _guess_arm(covariates)
        if not options.outcome:
            telling = [options.column_of("event"), options.right, options.time]
            options.outcome = names.outcome(*(f"{name} {main[name].label}" for name in telling if name))
        timed = [name for name, candidate in self.candidates.items() if candidate.timed]
        options.covariates = [c.name for c in covariates]
        if not options.therapy and not set(timed) & set(options.covariates):
            options.therapy = ""
        used = {name.casefold() for name in options.covariates}
        options.categorical = [name for name in options.categorical if name.casefold() in used]
        options.time_unit = clock.unit
        return Description(
            covariates=covariates,
            time_unit=clock.unit,
            outcome=options.outcome,
            arm=options.arm or None,
            therapy=therapy or None,
            title=options.title,
            synthetic=synthetic,
        )


def _guess_arm(covariates: Sequence[Covariate]) -> str:
    def rank(covariate: Covariate) -> int:
        ranks = [names.rank(text, "arm") for text in (covariate.name, covariate.label)]
        controlled = any(names.is_control(covariate.show(choice)) for choice in covariate.choices)
        return min(9 if rank is None else rank for rank in (*ranks, 1 if controlled else None))

    groups = [c for c in covariates if c.choices and not c.time_varying and rank(c) < 9]
    return min(groups, key=rank).name if groups else ""
