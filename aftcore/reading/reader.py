"""The steps from opened files to a `Trial`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.reading import names
from aftcore.reading.covariates._blanks import note_blanks
from aftcore.reading.covariates._confounders import Confounders
from aftcore.reading.covariates._weights import of_kept, read_clusters, read_weights
from aftcore.reading.covariates.assembly import CovariateRows, assemble, described_alone
from aftcore.reading.covariates.cautions import doubt_left_out, doubt_named
from aftcore.reading.covariates.gathering import Gathering
from aftcore.reading.covariates.offers import Offer, offers
from aftcore.reading.covariates.selection import Selection
from aftcore.reading.covariates.variables import Candidate, Variable
from aftcore.reading.doubts._agreement import OutcomeAgreement
from aftcore.reading.doubts._far_times import review_dates, review_times
from aftcore.reading.doubts.outcome import review_outcome
from aftcore.reading.followup.observed import read_times
from aftcore.reading.followup.rows import Rows, identify, join
from aftcore.reading.followup.scans import at_scans
from aftcore.reading.followup.spans import outcome_spans
from aftcore.reading.followup.timebase import TimeBase
from aftcore.reading.formats.opening import DataFile, joint_digest
from aftcore.reading.messages import Findings, quoted
from aftcore.reading.options import parse_options
from aftcore.reading.tables._conventions import doubt_population
from aftcore.reading.tables._copies import without_copies
from aftcore.reading.tables._recoding import recoded
from aftcore.reading.tables.guessing import RoleGuesser
from aftcore.reading.tables.sources import choose_tables, marks_synthetic, select_rows
from aftcore.reading.tables.table import Table
from aftcore.reading.tables.times import is_dated
from aftcore.trial.description import Covariate, Description
from aftcore.trial.trial import Trial


class Reader:
    """One reading of one or two files. What it has worked out stays at hand if a later step fails.

    With `opt_in`, and no `covariates` given, only the arm and the timed therapy are taken.

    Attributes
    ----------
    options
        The user's options, with the guesses so far filled in.
    main, second
        The table with the outcome and the other one, once they are chosen.
    candidates
        What could be a covariate, once the outcome is read.
    about_follow_up
        The columns that belong to another endpoint, or are an entry time or a count, each with what it seems to be.
    """

    purpose = "fit"

    def __init__(self, files: Sequence[DataFile], given: Mapping[str, Any], *, opt_in: bool = False) -> None:
        self.files, self.findings, self.opt_in = files, Findings(), opt_in
        self.options = parse_options(
            given, {name for file in files for sheet in file.sheets for name in sheet.cells}
        )
        self.main: Table | None = None
        self.second: Table | None = None
        self.candidates: dict[str, Candidate] = {}
        self.about_follow_up: dict[str, str] = {}
        self._selection: Selection | None = None
        self._confounders: Confounders | None = None
        self._taken: list[str] = []

    def offers(self) -> dict[str, Offer]:
        """Each possible covariate in the tables' order; none if the reading failed before they were known."""
        return offers(self._selection, self._taken) if self._selection else {}

    def possible_confounders(self) -> list[str]:
        """The columns that change over time, or say when something happened, other than the therapy."""
        return self._confounders.possible() if self._confounders else []

    def read(self) -> Trial:
        options = self.options
        self.main, self.second = choose_tables(self.files, options, self.findings)
        self.main, self.second = recoded(self.main, self.second, options.recode)
        main, second = select_rows(self.main, self.second, options)
        options.known_columns = frozenset(c.name.casefold() for table in (main, second or ()) for c in table)
        guesser = RoleGuesser(options)
        guesser.guess(main, second)
        doubt_population(main, options)
        main = without_copies(main, options)
        rows = identify(main, options.id, self.findings)
        timebase = self._timebase(rows, second, guesser)
        if guesser.guessed:
            self.findings.note(
                "guessed_roles",
                f"Guessed from the column names: {guesser.summary()}.",
                *guesser.guessed.values(),
            )

        spans = outcome_spans(rows, timebase, options)
        joined = (
            join(rows, main[options.id or ""], second[options.history_id or ""], options.match_ids)
            if second
            else None
        )
        times = read_times(rows, joined, spans, timebase, options)
        left, right, end = times.left, times.right, times.end
        self._check_some(rows, np.isfinite(right))
        review_times([main[name] for name in (options.time, options.left, options.right) if name])
        compared = OutcomeAgreement(rows, left, right, timebase, options).review()
        self.about_follow_up = review_outcome(rows, left, right, options, compared)
        left = np.maximum(at_scans(rows, left, right, timebase, options), times.entry)
        weights, clusters = read_weights(rows, joined, options), read_clusters(rows, joined, options)
        gathering = Gathering(self.candidates, timebase, times.entry, end, options)
        gathering.from_main(rows, spans)
        if joined:
            gathering.from_second(joined)
        self._selection = selection = Selection(
            self.candidates, rows, (left, right), self.about_follow_up, options, times.deaths
        )
        self._confounders = confounders = Confounders(selection, timebase, end)
        variables, assembled = self._assemble(selection, end)
        self._taken = [covariate.name for covariate in assembled.covariates]
        self._check_some(rows, np.isfinite(right))
        times.note_counts(rows, assembled.kept, options)

        synthetic = any(marks_synthetic(column) for table in (main, second or ()) for column in table)
        description = self._describe(assembled, main, timebase, synthetic=synthetic)
        sample = of_kept(weights, clusters, assembled.kept, rows, options)
        if histories := confounders.histories(description, assembled.kept, sample["weights"]):
            description = replace(description, confounders=tuple(each.label for each in histories.covariates))
            sample["confounders"] = histories
        taken = [variable for variable in variables if variable.name in self._taken]
        doubt_named(taken, selection.risky, self.findings, options)
        blank = self._blanks(taken, selection, assembled)
        doubt_left_out(taken, rows.patients, selection.followed, options)
        self.findings.accept(options.accept)
        return Trial(
            description=description,
            ids=rows.patients.ids[assembled.kept],
            **replace(times, left=left).of(assembled.kept),
            **vars(assembled.histories),
            **sample,
            notes=tuple(self.findings.notes),
            warnings=tuple(self.findings.warnings),
            left_out=self.findings.left_out,
            to_check=self.findings.to_check,
            blank=blank,
            mapping=replace(options, impute=bool(blank) or None).keywords(),
            digest=joint_digest(self.files),
            file_digests=tuple(sorted(file.digest for file in self.files)) if len(self.files) > 1 else (),
        )

    def _assemble(self, selection: Selection, end: Floats) -> tuple[list[Variable], CovariateRows]:
        few = self.opt_in and self.options.covariates is None
        variables = selection.variables(self._arm_and_therapy(selection, end) if few else None)
        self._taken = [variable.name for variable in variables]
        options = self.options
        if options.impute and options.arm is None and any(each.missing.any() for each in variables):
            # The arm is never imputed, so it is needed first.
            options = replace(options, arm=_guess_arm(self._alone(variables, selection, end)))
        return variables, assemble(variables, selection.patients, end, options)

    def _blanks(
        self, taken: list[Variable], selection: Selection, assembled: CovariateRows
    ) -> dict[str, Bools]:
        note_blanks(taken, selection.followed, assembled.kept, self.findings, self.options)
        return {each.name: blank for each in taken if (blank := each.missing[assembled.kept]).any()}

    def _alone(self, variables: list[Variable], selection: Selection, end: Floats) -> list[Covariate]:
        return [c for v in variables if (c := described_alone(v, selection.followed, end, self.options))]

    def _arm_and_therapy(self, selection: Selection, end: Floats) -> list[str]:
        options, alone = self.options, self._alone(selection.usable(), selection, end)
        return [
            _guess_arm(alone) if options.arm is None else "",
            self._guess_therapy(alone) if options.therapy is None else "",
            *(name for name, candidate in self.candidates.items() if candidate.timed),
        ]

    def _guess_therapy(self, covariates: Sequence[Covariate]) -> str:
        switches = [c.name for c in covariates if c.time_varying and c.is_switch]
        likely = [name for name in switches if self.candidates[name].timed or names.is_therapy(name)]
        return next(iter(likely or switches), "")

    def _timebase(self, rows: Rows, second: Table | None, guesser: RoleGuesser) -> TimeBase:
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
        for name in filter(None, (options.entry, options.death_time)):
            columns.append(main.find(name) or (second or main)[name])
        guesser.origin(main, [column for column in columns if is_dated(column)])
        # A course may be planned to end in the future, or have begun long before.
        observed = (
            options.origin,
            options.left,
            options.right,
            options.time,
            options.visit,
            options.death_time,
        )
        review_dates([column for name in observed if (column := main.find(name or ""))])
        timebase = TimeBase(columns, options.time_unit, patients)
        first = options.start or options.visit
        if options.from_first_row and first:
            timebase.start_from(main[first], rows.spread(timebase.raw(main[first]))[0])
            self.findings.note(
                "time_from_first_row", "Counted time from each patient's first row.", main[first].name
            )
        elif options.origin:
            origin = main[options.origin]
            if origin.partial is not None:
                origin.refuse(~np.isnan(origin.partial), "is not a whole date", "Time zero needs its day.")
            zero = rows.single(origin, timebase.raw(origin))
            timebase.start_from(origin, np.where(np.isfinite(zero), zero, np.nan))
            patients.leave_out(~np.isfinite(zero), f"'{origin.name}' is blank", origin.name)
        return timebase

    def _check_some(self, rows: Rows, events: Bools) -> None:
        if not (kept := rows.patients.kept).any():
            raise InputError(
                f"{rows.table.source}: no patient is left ({'; '.join(self.findings.left_out)})."
            )
        if not (events & kept).any():
            raise InputError(
                f"{rows.table.source} shows no events, so there is nothing to {self.purpose}. "
                "Check the outcome's columns."
            )

    def _describe(
        self, assembled: CovariateRows, main: Table, timebase: TimeBase, *, synthetic: bool
    ) -> Description:
        options, covariates = self.options, assembled.covariates
        if options.covariates is None:
            self.findings.note(
                "guessed_covariates",
                f"Took as covariates: {quoted((c.name for c in covariates), 200) or 'none'}.",
                *(c.name for c in covariates),
            )
        switches = [c.name for c in covariates if c.time_varying and c.is_switch]
        if options.therapy and options.therapy not in switches and self.candidates[options.therapy].timed:
            self.findings.note(
                "therapy_never_changes",
                f"'{options.therapy}' never starts or stops during follow-up, so its timing cannot be explored.",
                options.therapy,
            )
            therapy = ""
        elif options.therapy is not None:
            therapy = options.therapy
        else:
            options.therapy = therapy = self._guess_therapy(covariates)
        if options.arm is None:
            options.arm = _guess_arm(covariates)
        if not options.outcome:
            telling = [options.column_of("event"), options.right, options.time]
            spoken = [text for name in telling if name for text in (name, main[name].label)]
            options.outcome = names.outcome(*spoken, but_death=options.has_deaths)
            if options.event and options.outcome == "the event" and options.event.operator == "=":
                legend = names.legend(options.event.column)
                values = [names.plain_event(legend.get(value, value)) for value in options.event.values]
                options.outcome = names.outcome(*values if all(values) else "", but_death=options.has_deaths)
        timed = [name for name, candidate in self.candidates.items() if candidate.timed]
        options.covariates = [c.name for c in covariates]
        if not options.therapy and not set(timed) & set(options.covariates):
            options.therapy = ""
        used = {name.casefold() for name in (*options.covariates, *options.confounders)}
        options.categorical = [name for name in options.categorical if name.casefold() in used]
        options.time_unit = timebase.unit
        return Description(
            covariates=covariates,
            time_unit=timebase.unit,
            outcome=options.outcome,
            arm=options.arm or None,
            therapy=therapy or None,
            title=options.title,
            synthetic=synthetic,
            randomised=options.randomised,
            weights=options.weights or "",
            cluster=options.cluster or "",
        )


def _guess_arm(covariates: Sequence[Covariate]) -> str:
    def rank(covariate: Covariate) -> int:
        ranks = [names.rank(text, "arm") for text in (covariate.name, covariate.label)]
        controlled = any(names.is_control(covariate.show(choice)) for choice in covariate.choices)
        return min(9 if rank is None else rank for rank in (*ranks, 1 if controlled else None))

    groups = [c for c in covariates if c.choices and not c.time_varying and rank(c) < 9]
    return min(groups, key=rank).name if groups else ""
