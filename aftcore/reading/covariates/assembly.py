"""Builds the trial's covariates from the chosen variables, and drops those that are constant or collinear."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.reading import _cell_parsing, limits, names
from aftcore.reading.covariates._blanks import require_values
from aftcore.reading.covariates._odd_values import doubt_far_values, doubt_misspelt
from aftcore.reading.covariates.cautions import leaving_out
from aftcore.reading.covariates.variables import Variable
from aftcore.reading.followup.patients import Patients
from aftcore.reading.followup.timeline import combine, firsts, lasts
from aftcore.reading.messages import Findings, quoted
from aftcore.reading.options import Options
from aftcore.terms import Histories, HistoryRows, RawValues
from aftcore.trial.description import Covariate, Value

_DEPENDENT = 1e-10
"""The share of a term's variance that earlier terms must leave unexplained."""

_BLOCK = 100_000


@dataclass(frozen=True, eq=False)
class CovariateRows:
    """The covariates, and the `kept` patients' raw values of them."""

    kept: Bools
    covariates: tuple[Covariate, ...]
    histories: Histories


class _Dropped(NamedTuple):
    """Why a covariate is dropped, and the covariates from which the whole of it follows."""

    reason: str
    follows_from: tuple[str, ...] = ()


def assemble(variables: list[Variable], patients: Patients, end: Floats, options: Options) -> CovariateRows:
    """Leaves out the patients who lack a value that is not imputed, and drops constant covariates and copies."""
    findings, chosen = patients.findings, {variable.name: variable for variable in variables}
    imputed = [variable for variable in variables if options.impute and variable.can_be_imputed(options)]
    require_values(imputed, variables, patients.kept, options)
    dropped = {v.name: _Dropped(reason) for v in variables if (reason := uninformative(v, patients.kept))}
    while True:
        variables = [variable for variable in variables if variable.name not in dropped]
        kept = patients.kept.copy()
        for variable in variables:
            if variable not in imputed:
                kept &= ~variable.missing
        if not kept.any():
            lacking = quoted(v.name for v in variables if v.missing.any())
            raise InputError(f"No patient has a value for all of {lacking}. Choose fewer covariates.")
        assembled = _covariate_rows(variables, kept, end, options)
        used = {covariate.name for covariate in assembled.covariates}
        redundant = {
            v.name: _Dropped("it has the same value for every patient kept")
            for v in variables
            if v.name not in used
        }
        redundant = redundant or _dependent(assembled, options)
        if not (redundant := redundant or _dependent_where_known(variables, assembled, end, options)):
            break
        dropped |= redundant
    for name, (reason, follows_from) in dropped.items():
        if name == options.arm:
            raise InputError(f"'{name}' cannot be the arm: {reason}.")
        text = f"Dropped '{name}': {reason}."
        if name not in (options.covariates or []):
            findings.note("covariate_dropped", text, name)
            continue
        rivals = [v for v in variables if follows_from == (v.name,) and v.name != options.arm]
        instead = leaving_out(rivals, list(chosen), options)
        others = {f"{words} instead": keywords for words, keywords in instead.items()}
        others |= leaving_out([chosen[name]], list(chosen), options)
        findings.doubt(
            "covariate_dropped", text, name, others=others, taken="Go on, and keep this warning", lasting=True
        )
    leave_out_missing(variables, patients, imputed)
    return assembled


def uninformative(variable: Variable, followed: Bools) -> str:
    """Why it says nothing about these patients; empty if it does."""
    if variable.missing[followed].all():
        return "it is blank"
    return "it has the same value for every patient" if _is_constant(variable.values) else ""


def described_alone(variable: Variable, followed: Bools, end: Floats, options: Options) -> Covariate | None:
    """The covariate that it would give by itself, if any."""
    if uninformative(variable, followed):
        return None
    unheard = replace(variable, findings=Findings())
    try:
        return next(
            iter(_covariate_rows([unheard], followed & ~variable.missing, end, options).covariates), None
        )
    except InputError:
        return None


def _is_constant(values: Floats) -> bool:
    return not np.fmin.reduce(values) < np.fmax.reduce(values)


def leave_out_missing(
    variables: Iterable[Variable], patients: Patients, imputed: Container[Variable] = ()
) -> None:
    """Leave out those who lack any of these variables but the `imputed`. The variables' own findings now count."""
    followed = patients.kept.copy()
    for variable in variables:
        patients.findings.include(variable.findings)
        when = " at time 0" if variable.timeline else ""
        if variable not in imputed:
            patients.leave_out(
                variable.missing & followed, f"'{variable.name}' has no value{when}", variable.name
            )


def common_rows(
    variables: Iterable[Variable], kept: Bools, end: Floats
) -> tuple[HistoryRows, dict[Variable, Floats]]:
    """The `kept` patients' time, cut wherever a variable changes; and by row, those that have a timeline."""
    timed = {variable: (variable.timeline, variable.values) for variable in variables if variable.timeline}
    moments, columns = combine(list(timed.values()), np.where(kept, end, 0))
    rows = HistoryRows(
        offsets=np.append(np.flatnonzero(firsts(moments.owner)), len(moments.owner)),
        start=moments.time,
        stop=np.where(lasts(moments.owner), end[moments.owner], np.roll(moments.time, -1)),
    )
    return rows, dict(zip(timed, columns, strict=True))


def _covariate_rows(variables: list[Variable], kept: Bools, end: Floats, options: Options) -> CovariateRows:
    rows, histories = common_rows(variables, kept, end)
    first = firsts(rows.owner)
    coded = {}
    for variable in variables:
        values = histories[variable] if variable.timeline else variable.values[kept]
        at_start = values[first] if variable.timeline else values
        varies = bool(variable.timeline and (~first[1:] & (values[1:] != values[:-1])).any())
        if not _is_constant(values := values if varies else at_start):
            known = (each[~np.isnan(each)] for each in (values, at_start))
            coded[_covariate(variable, *known, options=options, varies=varies)] = variable, values
    limits.check_terms({covariate.name: len(covariate.terms) for covariate in coded})
    cells = sum(len(covariate.terms) * len(values) for covariate, (_, values) in coded.items())
    limits.check_unpacked("The table of model terms", 8 * cells)
    raw = {covariate: _raw(covariate, *read) for covariate, read in coded.items()}
    return CovariateRows(
        kept,
        tuple(coded),
        Histories(
            **vars(rows),
            fixed={c.name: values for c, values in raw.items() if not c.time_varying},
            varying={c.name: values for c, values in raw.items() if c.time_varying},
        ),
    )


def _raw(covariate: Covariate, variable: Variable, values: Floats) -> RawValues:
    if not covariate.levels:
        return values
    codes = np.nan_to_num(values, nan=-1).astype(np.intp)
    return pd.Categorical.from_codes(codes, variable.levels).set_categories(covariate.levels)


def _covariate(
    variable: Variable, values: Floats, at_start: Floats, *, options: Options, varies: bool
) -> Covariate:
    name, column = variable.name, variable.column
    label = _given(options.labels, name) or (column.label if column else "")
    common: dict[str, Any] = {
        "name": name,
        "label": label,
        "unit": _given(options.units, name),
        "time_varying": varies,
    }
    if variable.levels:
        counts = np.bincount(values.astype(np.intp))
        present = [variable.levels[at] for at in np.flatnonzero(counts)]
        if len(present) > max(10, len(at_start) / 2):
            raise InputError(
                f"'{name}' has {len(present)} levels for {len(at_start)} patients. Leave it out, or merge levels."
            )
        doubt_misspelt(variable, values, varies=varies)
        reference = _reference(variable, present, _given(options.reference, name))
        levels = (reference, *(level for level in present if level != reference))
        typical = variable.levels[(np.bincount(at_start.astype(np.intp)) if varies else counts).argmax()]
        return Covariate(
            kind="categorical",
            levels=levels,
            typical=typical,
            order=_order(variable, present, options),
            choice_labels=_choice_labels(variable, levels, options),
            **common,
        )
    low, high = float(values.min()), float(values.max())
    if ((values == low) | (values == high)).all():
        commonest = high if (at_start == high).mean() > 0.5 else low
        shown = _choice_labels(variable, (low, high), options)
        return Covariate(kind="binary", low=low, high=high, typical=commonest, choice_labels=shown, **common)
    doubt_far_values(variable, values)
    whole = bool((values == np.floor(values)).all())
    median = float(np.quantile(at_start, 0.5, method="lower" if whole else "linear"))
    return Covariate(kind="numeric", low=low, high=high, whole=whole, typical=median, **common)


def _given(texts: dict[str, str], name: str) -> str:
    return texts.get(name) or next(
        (text for key, text in texts.items() if key.casefold() == name.casefold()), ""
    )


def _reference(variable: Variable, present: list[str], named: str) -> str:
    if not named:
        return [*filter(names.is_reference, present), *filter(names.is_usual_care, present), *present][0]
    return _level(variable, present, named)


def _order(variable: Variable, present: list[str], options: Options) -> tuple[str, ...]:
    """The levels that the user put in order, and then the rest."""
    given = [each.values for each in options.order if each.column.casefold() == variable.name.casefold()]
    if not given:
        return ()
    named = [_level(variable, list(variable.levels), value) for value in given[-1]]
    return tuple(level for level in dict.fromkeys([*named, *present]) if level in present)


def _level(variable: Variable, present: list[str], named: str) -> str:
    spelt = {_cell_parsing.key(level): level for level in present}
    level = spelt.get(_cell_parsing.key(named)) or (variable.column and variable.column.level_named(named))
    if level not in present:
        raise InputError(f"'{variable.name}' has no level '{named}'. Its levels are {quoted(present)}.")
    return str(level)


def _choice_labels(variable: Variable, choices: tuple[Value, ...], options: Options) -> tuple[str, ...]:
    """The user's label for `column[level]`, or else the file's; none if there are neither."""
    codes = [choice if isinstance(choice, str) else _cell_parsing.number_text(choice) for choice in choices]
    from_file = variable.column.value_labels if variable.column and not variable.levels else {}
    labels = [_given(options.labels, f"{variable.name}[{code}]") or from_file.get(code, "") for code in codes]
    if not any(labels):
        return ()
    plain = ["no", "yes"] if choices == (0, 1) and variable.timeline else codes
    shown = tuple(label or default for label, default in zip(labels, plain, strict=True))
    if len(set(shown)) < len(shown):
        raise InputError(f"Two values of '{variable.name}' have the same label. Give each its own.")
    return shown


def _dependent(assembled: CovariateRows, options: Options) -> dict[str, _Dropped]:
    """The covariates that earlier ones determine. The arm and the therapy come first."""
    covariates = sorted(assembled.covariates, key=lambda c: c.name not in (options.arm, options.therapy))
    owners = [covariate for covariate in covariates for _ in covariate.terms]
    if len(covariates) < 2:
        return {}
    correlation = _correlation(assembled.histories, covariates)
    accepted: list[int] = []
    found = {}
    for covariate in covariates:
        own = [at for at, owner in enumerate(owners) if owner is covariate]
        weights = np.linalg.solve(correlation[np.ix_(accepted, accepted)], correlation[np.ix_(accepted, own)])
        rest = correlation[np.ix_(own, own)] - correlation[np.ix_(own, accepted)] @ weights
        shares, directions = np.linalg.eigh(rest)
        if shares[0] > _DEPENDENT:
            accepted += own
            continue
        involved = np.abs(weights @ directions[:, shares <= _DEPENDENT]).max(axis=1, initial=0) > 1e-4
        others = list(dict.fromkeys(owners[at].name for at in np.array(accepted, dtype=np.intp)[involved]))
        if shares[-1] > _DEPENDENT and covariate.name in (options.covariates or []):
            raise InputError(
                f"Some levels of '{covariate.name}' follow from {quoted(others)}. "
                "Leave one of them out, or merge levels."
            )
        found[covariate.name] = (
            _Dropped(f"it follows from {quoted(others)}", tuple(others))
            if shares[-1] <= _DEPENDENT
            else _Dropped(f"some of its levels follow from {quoted(others)}")
        )
    return found


def _dependent_where_known(
    variables: list[Variable], assembled: CovariateRows, end: Floats, options: Options
) -> dict[str, _Dropped]:
    """Blanks can hide a copy, so look among the complete patients too, if they are enough to tell."""
    complete = assembled.kept & ~np.any(
        [np.zeros_like(assembled.kept), *(v.missing for v in variables)], axis=0
    )
    if not 10 * sum(len(c.terms) for c in assembled.covariates) <= complete.sum() < assembled.kept.sum():
        return {}
    unheard = [replace(variable, findings=Findings()) for variable in variables]
    return _dependent(_covariate_rows(unheard, complete, end, replace(options, reference={})), options)


def _correlation(histories: Histories, covariates: list[Covariate]) -> Floats:
    columns = []
    for covariate in covariates:
        varies = covariate.time_varying
        values = histories.varying if varies else histories.fixed
        for term in (each.column(values.__getitem__).astype(float) for each in covariate.plain_terms):
            columns.append((varies, term, np.nanmean(term), np.nanmax(term) - np.nanmin(term)))
    owners = histories.owner
    products = np.zeros((len(columns) + 1,) * 2)
    for first in range(0, len(owners), _BLOCK):
        rows = slice(first, first + _BLOCK)
        owner = owners[rows]
        block = np.array(
            [
                np.ones(len(owner)),
                *((term[rows if varies else owner] - mean) / size for varies, term, mean, size in columns),
            ]
        )
        block[np.isnan(block)] = 0.0
        products += block @ block.T
    spread = products[1:, 1:] - np.outer(products[0, 1:], products[0, 1:]) / products[0, 0]
    scale = np.sqrt(np.diag(spread))
    return np.asarray(spread / np.outer(scale, scale))
