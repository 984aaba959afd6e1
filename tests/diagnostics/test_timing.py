"""What a trial says about timing, and the adoption of a term."""

import io
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore import InputError
from aftcore.diagnostics import adopt_timing, fit_all_timing, timing_evidence
from aftcore.diagnostics._timing_tests import mean_start
from aftcore.findings import has_code
from aftcore.simulation import simulate
from aftcore.terms import courses_of
from aftcore_app.dashboard import demo
from aftcore_app.reporting.results.timing_evidence import TimingFit, answer_rows, evidence_section
from tests.fitting import public
from tests.support import shared

T = "systemic_therapy"
TRIAL = simulate(300, design="demo", exact=0.3, seed=3)


@cache
def fitted(timing="since=0.2", **options):
    return aftcore.fit(TRIAL, baseline="weibull", timing=timing, **options)


def with_effects(on, since=0.0, after=0.0, begun=0.0, se=0.01):
    """A model whose therapy has these coefficients, each with this standard error."""
    model = fitted("since=0.2,after,begun")
    coefficients = np.append(model.coefficients[:-4], [on, since, after, begun])
    return replace(
        model,
        likelihood_ratios={},
        coefficients=coefficients,
        covariance=se**2 * np.eye(len(model.covariance)),
    )


def test_the_evidence_is_that_of_one_fit_with_all_three_terms_and_the_other_options():
    options = {"lag": 0.1, "nonlinear": "age"}
    direct = fitted("since=0.2,after,begun", **options)
    evidence = timing_evidence(fit_all_timing(fitted(**options), TRIAL), step=0.25, level=0.9)
    rows = direct.summary(level=0.9).tail(3)[["time_ratio", "lower", "upper"]].to_numpy()
    found = [(each.time_ratio, each.lower, each.upper) for each in evidence.answers]
    assert_allclose(found, rows ** np.array([[1], [1], [0.25]]))
    assert_allclose([evidence.df, evidence.statistic, evidence.p], direct.tests().iloc[0, 1:].astype(float))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("kind", "on", "change", "pattern"),
    [
        ("since", 1, -0.5, "weaker"),
        ("since", 1, 0.5, "stronger"),
        ("since", 1, -2, "reversed"),
        ("since", 0, 0.5, "stronger"),
        ("after", 1, 0.5, "lasting"),
        ("after", 1, -0.5, "reversed"),
        ("after", 0, 0.5, ""),
        ("begun", 1, -0.1, "weaker"),
        ("begun", 1, 0.1, "stronger"),
        ("begun", 1, -5, "reversed"),
    ],
)
def test_a_pattern_is_the_same_on_either_side_of_no_effect(kind, on, change, pattern, side):
    answers = timing_evidence(with_effects(side * on, **{kind: side * change})).answers
    assert {each.kind: each.pattern for each in answers if each.pattern or each.kind == kind} == {
        kind: pattern
    }


def test_a_wide_interval_says_what_remains_possible_and_a_narrow_one_does_not_plead_ignorance():
    wide = with_effects(1, se=np.log(4) / fitted("since=0.2,after,begun").inference.multiplier(0.95))
    assert "from 75% shorter to 4 times as long" in answer_rows(wide, timing_evidence(wide))[0].sentence
    assert [timing_evidence(each).answers[0].verdict for each in (wide, with_effects(1))] == [
        "unclear",
        "slight",
    ]


def test_the_mean_start_is_weighted_by_the_time_on_therapy():
    courses = courses_of(TRIAL, TRIAL.description.timed_therapy())
    mean = np.average(courses.start, weights=courses.stop - courses.start)
    assert_allclose(mean_start(fitted("begun")), mean)
    assert abs(mean_start(fitted()) - mean) < fitted().support.plans.start_width


def test_nobody_comes_off_a_transplant():
    file, reading = public.READINGS["heart"]
    trial = aftcore.read_trial(shared(f"data/{file}"), **reading)
    model = aftcore.fit(trial, baseline="weibull")
    evidence = timing_evidence(fit_all_timing(model, trial))
    assert (evidence.df, evidence.answers[1].verdict) == (2, "uninformed")
    with pytest.raises(InputError, match="cannot estimate"):
        adopt_timing(model, trial, "after")


def test_an_adopted_model_is_the_direct_fit_and_its_file_names_each_chosen_term():
    twice = adopt_timing(adopt_timing(fitted().with_warning("Late scans."), TRIAL, "begun"), TRIAL, "after")
    loaded = aftcore.load(io.StringIO(twice.to_json()))
    assert_allclose(loaded.coefficients, fitted("since=0.2,after,begun").coefficients)
    assert [note.code for note in loaded.notes].count("chosen_after_data") == 2
    assert "Late scans." in loaded.warnings and has_code(loaded.warnings, "chosen_after_data")
    with pytest.raises(InputError, match="already"):
        adopt_timing(twice, TRIAL, "since")


def test_without_the_data_only_the_models_own_terms_speak():
    own, none = (evidence_section(each, TimingFit.of(each, None), 0.95) for each in (fitted(), fitted(None)))
    assert own.numbers["verdict"].tolist()[2:] == ["absent", "absent"] and own.cautions
    assert none.table is None and "need the trial’s data" in none.message


def test_evidence_of_timing_says_so_if_the_model_in_use_ignores_it():
    clear, none = (TimingFit("fitted", with_effects(0.5, since=since)) for since in (-0.4, 0.0))
    assert "do not allow for this" in evidence_section(fitted(None), clear, 0.95).cautions[0]
    assert not evidence_section(fitted(), clear, 0.95).cautions
    assert not evidence_section(fitted(None), none, 0.95).cautions


def test_an_unbounded_term_adds_nothing_to_walds_joint_test_and_the_page_agrees():
    model = replace(fit_all_timing(demo.model(), demo.trial()), likelihood_ratios={})  # As in an older file.
    assert "systemic_therapy:since" in model.unbounded
    places = [list(model.term_labels).index(f"systemic_therapy:{kind}") for kind in ("after", "begun")]
    b, v = model.coefficients[places], model.covariance[np.ix_(places, places)]
    joint = model.tests().iloc[0]
    assert_allclose([joint.df, joint.statistic], [3, b @ np.linalg.solve(v, b)])
    assert timing_evidence(model).p == joint.p
