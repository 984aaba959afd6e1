"""The checks, and the causes of a failed fit, for a model with added terms."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore import FitError
from aftcore.diagnostics import bootstrap, events_by_level, has_sparse_level
from aftcore.diagnostics.patient_hazards import PatientHazards
from aftcore.findings import Finding
from aftcore.fitting._failure_diagnosis import fewer_terms, likely_cause
from aftcore_app.reporting.checks import coefficient_labels
from aftcore_app.reporting.checks.bootstrap import effects_section
from aftcore_app.reporting.checks.running import Checks, with_verdict
from tests.r_reference.stored import FOLDER, r_trial

TRIAL = "varying_mixed"


@cache
def fitted():
    return aftcore.fit(
        r_trial(TRIAL),
        baseline="weibull",
        timing="since=2,after,begun",
        lag=0.5,
        interactions=["arm:male", "male:age"],
        nonlinear="age",
    )


@cache
def rare_cell(events):
    """A trial with two men in the low arm, and its model with the interaction."""
    table = pd.read_csv(FOLDER / "trials" / "right_censored.csv")
    cell = table.index[(table.arm == "low") & (table.male == 1) & (table.right.notna() == events)]
    trial = aftcore.read_trial(table[(table.arm != "low") | (table.male == 0) | table.index.isin(cell[:2])])
    return trial, aftcore.fit(trial, baseline="weibull", interactions="arm:male")


def test_past_a_history_the_terms_follow_from_its_last_values():
    trial, model = r_trial(TRIAL), fitted()
    rows = pd.read_csv(FOLDER / "trials" / f"{TRIAL}.csv").groupby("id")
    hazards = PatientHazards(model, trial).cumulative_hazard(np.full(len(trial), 40.0))
    brief = [
        (at, own)
        for at, (_, own) in enumerate(rows)
        if len(own) > 1 and np.ptp(own.iloc[-1][["start", "stop"]]) < 2
    ]
    assert {own.therapy.iloc[-1] for _, own in brief} == {0, 1}
    for at, own in brief:
        stops = [*own.stop[:-1], np.inf]
        periods = {
            name: list(zip(own.start, stops, own[name], strict=True)) for name in ("therapy", "marker")
        }
        patient = own.iloc[0][["arm", "age", "male", "therapy", "marker"]].to_dict()
        assert np.exp(-hazards[at]) == pytest.approx(
            model.predict(patient, [40], periods=periods).survival.item()
        )


def test_events_are_counted_in_the_groups_that_added_terms_set_apart():
    counts = events_by_level(r_trial(TRIAL), terms=fitted().terms).set_index("level")
    table = pd.read_csv(FOLDER / "trials" / f"{TRIAL}.csv")
    cells = table.groupby("id").last().groupby(["arm", "male"]).right.agg(["size", "count"])
    assert (
        counts.filter(like=", with male", axis=0)[["patients", "events"]].values.tolist()
        == cells.values.tolist()
    )
    courses = table[table.therapy == 1].assign(end=table.groupby("id").stop.transform("max"))
    lasted = (courses.stop - courses.start > 2) & (courses.start + 2.5 < courses.end)
    assert counts.filter(like="after 2", axis=0).patients.item() == lasted.sum()

    trial, model = rare_cell(True)
    assert has_sparse_level(trial, model.terms)
    assert not has_sparse_level(trial)


def test_the_bootstrap_names_the_term_that_resamples_could_not_inform():
    trial, model = rare_cell(True)
    resampled = bootstrap(model, trial, replicates=50, jobs=1)
    assert resampled.uninformed == {"arm[low]:male": resampled.failed}
    assert all(each.terms == model.terms for each in resampled.refits)
    label = coefficient_labels.labels(model)["arm[low]:male"]
    assert any(label in caution for caution in effects_section(resampled, 0.9).cautions)


def test_a_modifier_is_not_read_as_an_effect_nor_a_ratio_beyond_the_data_at_all():
    model = fitted()
    (section,) = Checks(model, r_trial(TRIAL)).run(["hazards"], 0.95, None)
    readings = dict(zip(model.term_labels, section.table["Reading"], strict=True))
    assert coefficient_labels.notional(model) == ["age", "male"]
    assert readings["male"] == "–"
    assert "bend" in readings["age:nonlinear"]
    for name in ("therapy:since", "therapy:begun", "male:age"):
        assert not any(word in readings[name] for word in ("later", "sooner", "difference"))


@pytest.mark.parametrize("code", ["term_left_out", "chosen_after_data"])
def test_the_verdict_tells_how_the_terms_came_about(code):
    model = aftcore.fit(r_trial("mixed"), baseline="weibull")
    assert "terms" not in with_verdict(model, None, [])[0].message
    assert "terms" in with_verdict(replace(model, notes=(Finding("Note.", code),)), None, [])[0].message


def test_a_failed_fit_blames_the_added_term_and_not_its_covariate():
    trial, model = rare_cell(False)
    assert "added term 'arm:male' rests on a group that has no events" in likely_cause(
        model.encode(trial), None
    )
    drift = [40.0 * (term.name == "therapy:begun") for term in fitted().terms]
    cause = likely_cause(fitted().encode(r_trial(TRIAL)), np.array(drift))
    assert "Leave out the added term 'therapy:begun'" in cause


def test_too_few_events_do_not_count_added_terms_as_levels():
    assert "levels" not in fewer_terms(fitted().encode(r_trial(TRIAL)))
    with pytest.raises(FitError, match="Leave out some of them: 'arm:age', 'age:nonlinear'"):
        aftcore.fit(r_trial("right_censored").take(np.arange(11)), interactions="arm:age", nonlinear="age")
