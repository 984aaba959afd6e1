"""Weights against confounding over time: a history's likelihood without the confounders, over that with them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aftcore.arrays import Bools, Floats, Ints
from aftcore.errors import FitError
from aftcore.fitting._switches import FEWEST_SWITCHES, Occasions, TherapyRows, occasions_to_start
from aftcore.fitting._weight_records import Balance, LopsidedState, Weighting
from aftcore.trial._confounders import ConfounderHistories
from aftcore.trial.description import Covariate
from aftcore.trial.trial import Trial

_ALMOST_NONE = 0.1


class _Regressions(NamedTuple):
    occasions: Occasions
    log_ratio: Floats  # of each case's likelihoods
    expected: Floats  # its switches, were the confounders to play no part


def weighted(trial: Trial) -> Trial:
    return with_weighting(trial)[0]


def with_weighting(trial: Trial) -> tuple[Trial, Weighting | None]:
    """The trial with the weights that its confounders call for, if it has any; and a summary of its weights.

    Where a state is lopsided they would only spoil the other estimates, so they are summarised and not applied.
    """
    if (histories := trial.confounders) is None:
        return trial, None if trial.weights is None else Weighting.of(trial.patient_weights)
    own = replace(trial, weights=histories.own_weights).patient_weights
    rows = TherapyRows.of(histories, trial.entered, trial.end)
    visits = rows.visits(histories.values) if rows.switched.any() else None
    rows = rows.cut() if visits is None and rows.switched.any() else rows
    starting_occasions = occasions_to_start(rows, visits)
    stops = Occasions.of(rows, visits, stopping=True)
    if not (starting_occasions or stops.enough):
        raise FitError(
            f"Weights need {FEWEST_SWITCHES} patients who start or stop therapy and {FEWEST_SWITCHES} who do not, to "
            "learn what prompts that. These data have fewer."
        )
    by_history, confounders = (_ended_a_course(rows), rows.first & (visits is not None)), _columns(histories)

    def regress(occasions: Occasions) -> _Regressions:
        row, owner = occasions.row, rows.owner[occasions.row]
        plain = [
            *occasions.smooth_time(),
            *(each[owner] for each in trial.x.T),
            *(each[row].astype(float) for each in by_history),
        ]
        without, expected = occasions.fit(plain, own[owner])
        full = [*plain, *(each[rows.source[row]].astype(float) for each in confounders.T)]
        return _Regressions(occasions, without - occasions.fit(full, own[owner])[0], expected)

    starting = list(map(regress, starting_occasions))
    fitted = [*starting, regress(stops)] if stops.enough else starting
    lopsided = [
        replace(state, stopping=each.occasions is stops)
        for each in fitted
        for state in _lopsided(histories, rows, each)
    ]
    by_row = sum(np.bincount(each.occasions.row, each.log_ratio, len(rows.owner)) for each in fitted)
    weights = np.exp(np.bincount(rows.owner, by_row, len(trial)).clip(-300, 300))
    summary = replace(
        Weighting.of(own * weights),
        mean=float(own @ weights / len(own)),
        at_visits=visits is not None,
        starts=int(sum(each.occasions.switched.sum() for each in starting)),
        stops=int(stops.switched.sum()) * stops.enough,
        balance=tuple(
            _balance(histories, rows, starting or fitted, own[rows.owner], (own * weights)[rows.owner])
        ),
        lopsided=next(iter(lopsided), None),
    )
    return replace(trial, weights=own if lopsided else own * weights), summary


def _ended_a_course(rows: TherapyRows) -> Bools:
    """(rows,) Whether the patient ended one before this row began. A second course need not be like a first."""
    ended = rows.switched & ~rows.on
    before: Ints = np.cumsum(ended) - ended
    since = before - np.maximum.accumulate(np.where(rows.first, before, 0))
    return since > 0


def _columns(histories: ConfounderHistories) -> Floats:
    return np.column_stack(
        [
            values[:, None] == np.arange(1, len(covariate.levels)) if covariate.levels else values
            for covariate, values in zip(histories.covariates, histories.values.T, strict=True)
        ]
    )


def _balance(
    histories: ConfounderHistories, rows: TherapyRows, starting: list[_Regressions], *weights: Floats
) -> Iterator[Balance]:
    """The rest are those off therapy, in the mix of times and fixed covariates in which patients started."""
    row = np.concatenate([each.occasions.row for each in starting])
    started = np.concatenate([each.occasions.switched for each in starting])
    expected = np.concatenate([each.expected for each in starting])
    labels = [label for each in histories.covariates for label in _labels(each)]
    for label, values in zip(labels, _columns(histories)[rows.source[row]].T, strict=True):
        spread = np.sqrt(np.cov(values, aweights=expected, ddof=0)) or 1.0
        gaps = (
            np.average(values, weights=each[row] * started) - np.average(values, weights=each[row] * expected)
            for each in weights
        )
        yield Balance(label, *(float(gap / spread) for gap in gaps))


def _labels(covariate: Covariate) -> list[str]:
    return [f"{covariate.label}: {covariate.show(each)}" for each in covariate.choices[1:]] or [
        covariate.label
    ]


def _lopsided(
    histories: ConfounderHistories, rows: TherapyRows, fitted: _Regressions
) -> Iterator[LopsidedState]:
    """The states with under a tenth of the expected switches; or of the visits that should pass without one.

    Between visits, that second case is ten times the expected switches.
    """
    occasions, by_row = fitted.occasions, histories.values[rows.source[fitted.occasions.row]]
    for covariate, values in zip(histories.covariates, by_row.T, strict=True):
        for state, members in _states(covariate, values):
            seen, due, size = (
                int(occasions.switched[members].sum()),
                fitted.expected[members].sum(),
                members.sum(),
            )
            pairs = (seen, due), (size - seen, size - due) if occasions.at_visits else (due, seen)
            if any(many >= FEWEST_SWITCHES and few < _ALMOST_NONE * many for few, many in pairs):
                yield LopsidedState(covariate.name, state, seen, float(due))


def _states(covariate: Covariate, values: Floats) -> Iterator[tuple[str, Bools]]:
    """Each level, or either side of a number's median."""
    for position, choice in enumerate(covariate.choices):
        yield (
            f"{covariate.label}: {covariate.show(choice)}",
            values == (position if covariate.levels else choice),
        )
    if not covariate.choices:
        middle = float(f"{np.median(values):.3g}")
        yield f"{covariate.label} up to {covariate.show(middle)}", values <= middle
        yield f"{covariate.label} over {covariate.show(middle)}", values > middle
