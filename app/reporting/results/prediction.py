"""One patient's prediction: as curves, a sentence, a table, icon arrays and headlines."""

import math
from collections.abc import Sequence
from dataclasses import asdict, astuple, replace
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from aftcore.prediction import Contrast, Estimate, Outlook

from ..figures.browser import Plot
from ..figures.lines import Line, LinePlot
from . import alerts, comparison, estimates, state_probabilities, words
from .cases import Case, Query
from .numbers_at_risk import horizon_cautions, who_is_at_risk, with_numbers_at_risk
from .section import Headline, IconArray, Section
from .settings import View

STAR_LEGEND = "* An extrapolation beyond the data."
_NOT_BEGUN = "The planned therapy has not begun by then."


class Difference(NamedTuple):
    """One side less another, such as WBRT less no WBRT, `given` what the two share."""

    side: str
    other: str
    given: str
    contrast: Contrast


class Prediction:
    """The answers to one query, each computed once."""

    def __init__(self, query: Query) -> None:
        self.query, self.scale, self.settings = query.framed(), query.scale, query.settings
        self.chance = query.chance
        self._interval = f"{words.level_name(query.level)} confidence interval"

    @cached_property
    def outlooks(self) -> list[Outlook]:
        return [self.query.outlook(case) for case in self.query.cases]

    @property
    def planned(self) -> Outlook:
        return self.outlooks[self.query.cases.index(self.query.planned)]

    @cached_property
    def differences(self) -> list[Difference]:
        """The difference that the arm makes under the planned therapy, and that therapy makes in the arm."""
        planned, untreated, found = self.query.planned, self.query.untreated, []
        if planned.arm:
            reference, other = (case for case in self.query.cases if case.treated == planned.treated)
            given = planned.therapy if self._has_plan else untreated.therapy
            found.append(Difference(other.arm, reference.arm, given, self._contrast(other, reference)))
        if self._has_plan:
            change = self._contrast(planned, untreated)
            found.append(Difference(planned.therapy, untreated.therapy, planned.arm, change))
        return found

    @property
    def _has_plan(self) -> bool:
        return self.settings.treats_before(self.settings.horizon)

    @property
    def _in_words(self) -> Case:
        """The planned scenario, named for what has happened by the horizon."""
        return self.query.planned if self._has_plan else self.query.untreated

    @property
    def _by_horizon(self) -> str:
        return self.chance.at(self.scale.say(self.settings.horizon))

    def _contrast(self, case: Case, other: Case) -> Contrast:
        return self.query.contrast(case.scenario, other.scenario)

    def sentence(self) -> str:
        """The planned scenario's chance, out of 100 patients."""
        estimate, given = self.planned.survival, self._in_words.given
        sentence = (
            f"{f'with {given}, ' if given else ''}{estimates.of_100(estimate.value)} of 100 such patients"
            f"{self.query.survivors} would {self.chance.would} "
            f"{self._by_horizon}, {estimates.chance_limits(estimate, 'between {} and {}', prose=True)}"
        )
        return words.opening(sentence) + (" (an extrapolation)." if self.planned.extrapolated else ".")

    def answer(self) -> str:
        """Which way the comparison on show goes. With none, the chance itself."""
        query = self.query
        if len(query.pair) < 2:
            return self.sentence()
        if query.compared == "therapy" and not self._has_plan:
            return _NOT_BEGUN
        side, other, _, change = self.differences[0 if query.compared == "arm" else -1]
        size = estimates.about(change.survival.value)
        doubt = ": a small difference" if estimates.is_small(change.survival) else ""
        if change.survival.includes_zero:
            doubt += ", if any" if doubt else ", but the data leave the direction open"
        return (
            f"With {side}, {size} in 100 would {self.chance.would} {self._by_horizon} "
            f"{'than' if round(100 * change.survival.value) else 'as'} with {other}{doubt}"
            f"{' (an extrapolation)' * change.extrapolated}."
        )

    def difference_sentences(self) -> str:
        sentences = []
        for side, other, _, change in self.differences:
            value, limits = estimates.difference(change.survival, prose=True)
            brackets = estimates.bracketed(limits, change.survival, extrapolated=change.extrapolated)
            if estimates.is_small(change.survival) and round(100 * change.survival.value):
                value = f"{estimates.about(change.survival.value)} in 100"
                doubt = ", whose interval includes no difference" * change.survival.includes_zero
                brackets = f"(a small difference{doubt}{'; an extrapolation' * change.extrapolated})"
            sentences.append(f"With {side} it is {value} than with {other} {brackets}.")
        if self.query.planned.treated and not self._has_plan:
            sentences.append(_NOT_BEGUN)
        return " ".join(sentences)

    def curves(self, pinned: tuple[Line, ...] = (), *, view: View = "pair") -> Section:
        """The paper's dynamic prediction, under any pinned curves. With one scenario there is no difference to view."""
        query, scale, settings = self.query, self.scale, self.settings
        model, figure = query.model, f"The figure at {scale.say(settings.horizon)}"
        if view == "difference" and len(query.pair) == 2:
            plot = comparison.difference_plot(query)
            title = f"Difference in the chance of {self.chance.title}"
        else:
            shared = replace(query, until=max([query.end, *(float(f"{line.x[-1]:.12g}") for line in pinned)]))
            plot = comparison.curves_plot(shared, pinned, every=view == "all")
            title = f"Chance of {self.chance.title}"
        plot = with_numbers_at_risk(plot, query)
        return Section(
            key="prediction",
            title=title,
            message=f"{self.sentence()} {self.difference_sentences()}".strip(),
            headlines=tuple(self.headlines()),
            alerts=alerts.beside_chances(model),
            plot=plot,
            cautions=(
                *horizon_cautions(query, figure, [query.planned.scenario]),
                *query.unseen_stop(settings.therapy_periods(treated=True)),
                *self.chance.cautions,
            ),
            remarks=(" ".join(self.reading(plot, view)),),
        )

    def reading(self, plot: Plot, view: View) -> list[str]:
        """How to read the plot of `curves`."""
        assert isinstance(plot, LinePlot)
        query, description = (
            replace(self.query, until=plot.x_range and plot.x_range[1]),
            self.query.model.description,
        )
        remarks = [f"Bands, and “likely”, give the {self._interval} at each time."]
        if plot.signed:
            better = "Below" if self.chance.rising else "Above"
            remarks.append(f"{better} 0, patients do better with {comparison.sides(query)[0]}.")
        if description.arm and len(description[description.arm].choices) > 2:
            remarks.append(
                "Two arms are compared at a time. At first, the default patient’s arm is set against the one that "
                "differs most from it, which tends to overstate that difference."
            )
        return [
            *remarks,
            *query.why_dotted([case.scenario for case in (query.cases if view == "all" else query.pair)]),
            *who_is_at_risk(plot, query),
            *words.arm_reading(description),
            *words.association(description),
            *self.chance.remarks,
        ]

    def under_curves(self) -> list[Section]:
        """The sections that follow the curves, in order."""
        if not state_probabilities.states(self.query.model):
            return [self.table(), self.icon_arrays()]
        return [self.stack(), self.icon_arrays(), self.table()]

    def stack(self) -> Section:
        """The planned scenario's state probabilities, for a model with death."""
        case = replace(self.query.planned, therapy=self._in_words.therapy)
        return state_probabilities.stack_section(self.query, case)

    def table(self) -> Section:
        scale, settings, cases = self.scale, self.settings, self.query.cases
        rows, numbers = [], []
        gains = [
            self._contrast(case, cases[0])
            if case.arm != cases[0].arm or (case.treated and self._has_plan)
            else None
            for case in cases
        ]
        compared = [gain for gain in gains if gain]
        for case, seen, gain in zip(cases, self.outlooks, gains, strict=True):
            rows.append([case.name, *outlook_cells(self.query, seen), self._gained(gain)])
            numbers += self._numbers(case.name, seen) + self._numbers(f"{case.name} vs {cases[0].name}", gain)
        for side, other, given, change in self.differences:
            name = f"Difference: {side} vs {other}" + (f" (with {given})" if given else "")
            value, limits = estimates.difference(change.survival)
            chance = starred(f"{value} ({limits})", change.extrapolated)
            rows.append([name, chance, "", "", self._gained(change)])
            numbers += self._numbers(name, change)

        unit, origin = scale.unit.capitalize(), scale.say(settings.landmark)
        columns = [
            "Scenario",
            f"{self.chance.short} {self._by_horizon}",
            median_heading(self.query),
        ]
        spent, gained = self.chance.spent.format(unit), "saved" if self.chance.rising else "gained"
        columns += [f"{spent}, of {scale.number(settings.ahead)}", f"{unit} {gained}"]
        table = pd.DataFrame(rows, columns=columns)
        remark = (
            f"{f'For patients{self.query.survivors}. ' if settings.landmark else ''}In brackets, the {self._interval}. "
            f"“{spent}” is the mean between {origin if settings.landmark else 'the start'} and "
            f"{scale.say(settings.horizon)} (the restricted mean)"
            f"{'; a scenario’s gain is over the first row. Differences are taken before rounding' if compared else ''}."
        )
        return Section(
            key="outlook",
            title="The same result in numbers",
            table=table if compared else table.iloc[:, :-1],
            numbers=pd.DataFrame(numbers),
            cautions=self.chance.cautions,
            remarks=(
                " ".join([remark, *self.chance.gain_remarks()]),
                *table_legend(self.outlooks, [*compared, *(each.contrast for each in self.differences)]),
            ),
        )

    def _gained(self, change: Contrast | None) -> str:
        if change is None:
            return "–"
        return starred(
            estimates.time_interval(self.scale, self.chance.gain(change.restricted_mean), signed=True),
            change.extrapolated,
        )

    def _numbers(self, name: str, result: Outlook | Contrast | None) -> list[dict[str, Any]]:
        return [] if result is None else outlook_numbers(self.query, name, result)

    def icons_title(self) -> str:
        """A title that needs no sentence under it."""
        when = self.scale.say(self.settings.horizon)
        if state_probabilities.states(self.query.model):
            return f"100 such patients at {when}"
        return f"{self.chance.short} at {when}, of 100"

    def icon_arrays(self) -> Section:
        if state_probabilities.states(self.query.model):
            return state_probabilities.icons_section(self.query)
        icon_arrays = []
        for case, seen in zip(self.query.cases, self.outlooks, strict=True):
            chance = seen.survival
            caption = f"{estimates.of_100(chance.value)}, {estimates.chance_limits(chance, prose=True)}"
            caption += " (an extrapolation)" if seen.extrapolated else ""
            icon_arrays.append(IconArray(case.name, round(100 * chance.value), caption, case.colour))
        outcome, horizon = self.query.model.description.outcome, self.scale.say(self.settings.horizon)
        those = f"Of 100{self.query.survivors}, those" if self.query.survivors else "Those"
        return Section(
            key="icon_arrays",
            title="Out of 100 such patients",
            message=f"{those} in colour would still be free of {outcome} at {horizon}.",
            icon_arrays=tuple(icon_arrays),
        )

    def headlines(self) -> list[Headline]:
        """The few numbers to show large."""
        seen, case = self.planned, self._in_words
        limits = estimates.chance_limits(seen.survival, prose=True)
        who = f": {words.in_sentence(case.name)}" if case.arm or case.therapy else ""
        found = [
            (f"{self.chance.short} {self._by_horizon}{who}", words.percent(seen.survival.value), limits, seen)
        ]
        differences: list[tuple[str, str, str, Outlook | Contrast]] = []
        for side, other, _, change in self.differences:
            value, limits = estimates.difference(change.survival)
            detail = estimates.under_headline(limits, change.survival)
            if estimates.is_unbounded(change.survival):
                value, detail = estimates.UNBOUNDED
            differences.append((words.opening(f"{side} vs {other}"), value, detail, change))
        keys = ["chance", *["arm"] * bool(case.arm), *["therapy"] * self._has_plan]
        return [
            Headline(name, value, detail + "; extrapolated" * result.extrapolated, key, self._drawn(key))
            for (name, value, detail, result), key in zip([*found, *differences], keys, strict=True)
        ]

    def _drawn(self, key: str) -> bool | None:
        if key == "chance" or not (self.query.planned.arm and self.query.planned.treated):
            return None
        return key == self.query.compared


def starred(text: str, extrapolated: bool) -> str:
    return f"{text} *" if extrapolated else text


def _median_starred(seen: Outlook) -> bool:
    return seen.median_extrapolated and math.isfinite(seen.median.value)


def median_heading(query: Query) -> str:
    name = "Reaches 50%" if query.chance.rising else "Median"
    return f"{name}, in {query.scale.unit} since {query.scale.zero.removesuffix(' of the study')}"


def _median_time(query: Query, seen: Outlook) -> Estimate:
    """The median on the clock of the plots and the horizon, which starts with the study."""
    return Estimate(*(query.settings.landmark + time for time in astuple(seen.median)))


def outlook_cells(query: Query, seen: Outlook) -> list[str]:
    """The chance at the horizon, the median and the restricted mean, as text."""
    return [
        starred(estimates.chance(seen.survival), seen.extrapolated),
        starred(estimates.time_interval(query.scale, _median_time(query, seen)), _median_starred(seen)),
        starred(estimates.time_interval(query.scale, seen.restricted_mean), seen.extrapolated),
    ]


def outlook_numbers(query: Query, name: str, result: Outlook | Contrast) -> list[dict[str, Any]]:
    """The same unrounded, a row for each measure."""
    scale, chance = query.scale, query.chance
    mean = chance.mean_unit.format(scale.unit)
    measures = [
        (
            f"{chance.short.lower()} {chance.at(scale.say(query.settings.horizon))}",
            result.survival,
            1.0,
            result.extrapolated,
        ),
        (f"restricted mean, {mean}", result.restricted_mean, scale.factor, result.extrapolated),
    ]
    if isinstance(result, Outlook):
        medians = {"median": result.median, "median since the start": _median_time(query, result)}
        measures += [
            (f"{kind}, {scale.unit}", median, scale.factor, result.median_extrapolated)
            for kind, median in medians.items()
        ]
    return [
        {"scenario": name, "measure": measure}
        | {part: number * factor for part, number in asdict(estimate).items()}
        | {"extrapolated": flag}
        for measure, estimate, factor, flag in measures
    ]


def table_legend(outlooks: Sequence[Outlook], contrasts: Sequence[Contrast] = ()) -> tuple[str, ...]:
    """The meaning of the signs that a table of these results uses."""
    results: list[Outlook | Contrast] = [*outlooks, *contrasts]
    times = [*(seen.median for seen in outlooks), *(result.restricted_mean for result in results)]
    legend = []
    if any(result.extrapolated for result in results) or any(map(_median_starred, outlooks)):
        legend.append(STAR_LEGEND)
    if not all(math.isfinite(time) for each in times for time in (each.value, each.lower, each.upper)):
        legend.append("“Not reached”: neither within the trial’s follow-up nor by the time looked at.")
    return tuple(legend)
