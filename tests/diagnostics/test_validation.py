"""Validation on new patients: against published scores, hidden exact times, and sums written out."""

import json
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore import InputError
from aftcore.diagnostics import cross_validate, last_horizon, predicted_risks, score_risks, validate
from aftcore.diagnostics.validation import scores
from aftcore.diagnostics.validation.verdict import verdict
from aftcore.prediction import Estimate
from aftcore_app.dashboard import demo
from tests.diagnostics.hidden import cohort, model_of
from tests.fitting.deaths import scanned
from tests.support import ROOT, shared

BREAST = {"id": "pid", "time": "t", "event": "ev", "covariates": ["size", "nodes2", "nodes3", "grade3"]}


def codes(findings):
    return [each.code for each in findings]


def values(result):
    return [each.value for each in result.scores.values()]


@pytest.fixture(scope="module")
def model():
    return model_of("right", 1500)


@pytest.fixture(scope="module")
def patients():
    return cohort(400, 5)[0]


@pytest.fixture(scope="module")
def result(model, patients):
    return validate(model, patients, 1.5, landmark=0.5, replicates=20)


def test_the_published_risks_get_their_published_scores():
    expected = json.loads(shared("data/expected_extensions.json").read_text())["gbsg_risks"]
    gbsg = aftcore.read_trial(shared("data/gbsg_risks.csv"), **BREAST)
    risks = pd.read_csv(shared("data/gbsg_risks.csv")).set_index("pid").loc[gbsg.ids.astype(int)]
    before = score_risks(gbsg, risks[expected["risk"]], expected["horizon"], replicates=0)
    assert (before.auc.value, before.scaled_brier) == pytest.approx(
        (expected["auc"], expected["scaled_brier"]), abs=3e-3
    )
    assert before.brier.value == pytest.approx(expected["brier"], abs=1e-3)
    at_5, published = score_risks(gbsg, risks.risk5, 5, replicates=0), expected["at_5"]
    assert (at_5.concordance, at_5.oe.value) == pytest.approx(
        (published["harrell_c"], published["oe"]), abs=3e-3
    )

    rotterdam = aftcore.fit(aftcore.read_trial(shared("data/rotterdam_5y.csv"), **BREAST))
    ours = validate(rotterdam, gbsg, expected["horizon"], replicates=0)
    assert (ours.kind, ours.weights) == ("external", "censoring")
    assert ours.auc.value == pytest.approx(expected["auc"], abs=0.01)


def test_the_scores_are_their_sums_written_out():
    rng = np.random.default_rng(0)
    risk, w, time = rng.integers(1, 20, 60) / 20, rng.random(60).round(1), rng.integers(1, 12, 60)
    wins = (risk[:, None] > risk) + (risk[:, None] == risk) / 2
    pairs = np.outer(w, 1 - w) * (1 - np.eye(60))
    assert scores.auc(risk, w, 1 - w) == pytest.approx((pairs * wins).sum() / pairs.sum())
    had = w > 0.4
    ordered = had[:, None] & ((time[:, None] < time) | ((time[:, None] == time) & ~had))
    assert scores.concordance(risk, time, had) == pytest.approx(wins[ordered].mean())
    benefit = (w * (risk >= 0.25) - (1 - w) * (risk >= 0.25) / 3).mean()
    assert scores.net_benefit(risk, w, 1 - w, np.array([0.25])) == pytest.approx([benefit])
    truth = scores.risk_of(0.3 + 0.7 * scores.cloglog(risk))
    assert scores.slope(risk, truth, 1 - truth) == pytest.approx(0.7, abs=1e-5)


@pytest.mark.parametrize(("deaths", "landmark"), [(False, 0), (False, 0.6), (True, 0.6)])
def test_scans_give_the_scores_of_the_hidden_times(model, deaths, landmark):
    trial, hidden = cohort(3000, 3, deaths=deaths)
    time = hidden.time.to_numpy()
    risk = scores.risk_of(-1.2 * trial.fixed["marker"] - 0.5)
    found = score_risks(trial, risk, landmark + 1, landmark=landmark, replicates=0)
    p, case = risk[time > landmark], time[time > landmark] <= landmark + 1
    assert found.weights == "recalibration"
    assert found.auc.value == pytest.approx((p[case, None] > p[~case]).mean(), abs=0.015)
    assert found.oe.value == pytest.approx(case.mean() / p.mean(), abs=0.03)


@pytest.mark.parametrize("deaths", [False, True])
def test_a_risk_is_the_models_prediction_from_what_was_known_at_the_landmark(deaths):
    trial = scanned() if deaths else scanned().without_death()
    model = aftcore.fit(trial, baseline="weibull", timing="since=2,after", lag=0.5)
    risks = predicted_risks(model, trial, 15, landmark=6)
    for at in np.flatnonzero(trial.end > 6)[:12]:
        one = trial.take(np.array([at]))
        on = one.values("therapy") == 1
        courses = [
            (a, b if b < 6 else np.inf) for a, b in zip(one.start[on], one.stop[on], strict=True) if a < 6
        ]
        patient = {name: each[0] for name, each in one.fixed.items()}
        assert 1 - risks[at] == pytest.approx(
            model.predict(patient, 15, landmark=6, periods={"therapy": courses}).survival[0]
        )


@pytest.mark.parametrize("landmark", [0, 0.5])
def test_therapy_after_the_landmark_changes_no_risk_and_no_score(model, patients, landmark):
    later = (patients.start >= landmark) & (patients.start > 0)
    other = replace(patients, varying={"therapy": np.where(later, 0.0, patients.varying["therapy"])})
    assert later.sum() > 50
    risks = [predicted_risks(model, each, 1.5, landmark=landmark) for each in (patients, other)]
    np.testing.assert_array_equal(*risks)
    assert_allclose(
        *(values(validate(model, each, 1.5, landmark=landmark, replicates=0)) for each in (patients, other))
    )


def test_the_tables_agree_with_the_scores_and_hold_no_patient(result, patients):
    at_horizon = result.groups[result.groups.time == 1.5]
    assert result.spread.patients.sum() == at_horizon.patients.sum() == result.patients < len(patients)
    assert np.average(at_horizon.observed, weights=at_horizon.patients) == pytest.approx(
        result.observed, abs=0.02
    )
    assert at_horizon.predicted.is_monotonic_increasing
    assert result.over_time.set_index("time").auc[1.5] == result.auc.value
    assert result.oe.value == pytest.approx(result.observed / result.expected)
    assert result.decision.model[0] == pytest.approx(result.decision.everyone[0], abs=1e-3)
    assert all(each.lower < each.value < each.upper for each in result.scores.values())
    tables = [
        each for field in fields(result) if isinstance(each := getattr(result, field.name), pd.DataFrame)
    ]
    assert max(map(len, tables)) < 100


def test_the_seed_fixes_the_limits_and_progress_is_told(model, patients, result):
    told = []
    again = validate(
        model, patients, 1.5, landmark=0.5, replicates=20, progress=lambda *step: told.append(step)
    )
    assert again.scores == result.scores and told[-1] == (20, 20)


def test_cross_validation_does_not_reward_overfitting():
    rng = np.random.default_rng(0)
    table = (
        pd.DataFrame(rng.normal(size=(150, 15)))
        .add_prefix("x")
        .assign(time=rng.exponential(size=150), event=1)
    )
    trial = aftcore.read_trial(table, covariates=list(table.columns[:15]))
    noise, told = aftcore.fit(trial, baseline="weibull"), []
    own = validate(noise, trial, 0.7, replicates=0)
    crossed = cross_validate(noise, trial, 0.7, replicates=20, progress=lambda *step: told.append(step))
    assert (own.kind, crossed.kind, told[-1]) == ("apparent", "cross_validated", (30, 30))
    assert crossed.auc.lower < 0.5 and crossed.auc.value < own.auc.value - 0.05 and crossed.slope.upper < 1
    assert values(cross_validate(noise, trial, 0.7, replicates=0)) == values(crossed)
    assert values(cross_validate(noise, trial, 0.7, replicates=0, seed=1)) != values(crossed)


def test_own_data_are_known_in_any_order_and_others_are_not(model, result):
    shuffled = cohort(1500, 0)[0].take(np.arange(1500)[::-1])
    assert "own_data" in codes(validate(model, shuffled, 1, replicates=0).warnings)
    assert result.kind == "external" and "own_data" not in codes(result.warnings)


def test_with_late_entry_only_those_who_had_entered_are_scored():
    trial = scanned()
    model = aftcore.fit(trial, baseline="weibull")
    result = cross_validate(model, trial, 12, landmark=1, folds=3, replicates=0)
    assert result.patients == ((trial.entry <= 1) & (trial.end > 1)).sum()
    assert {"not_scored", "event_or_death"} <= set(codes(result.notes))
    with pytest.raises(InputError, match="no deaths were read"):
        validate(model, trial.without_death(), 12)


def test_patients_outside_the_range_are_counted(model, patients):
    marker = np.where(np.arange(400) < 7, 9.0, patients.fixed["marker"])
    result = validate(model, replace(patients, fixed=patients.fixed | {"marker": marker}), 1, replicates=0)
    assert (result.outside, result.patients_outside) == ({"marker": 7}, 7)


def test_a_model_with_no_covariates_is_scored_as_chance(patients):
    bare = replace(patients, description=replace(patients.description, covariates=()), fixed={}, varying={})
    result = validate(
        aftcore.fit(bare.take(np.arange(200))), bare.take(np.arange(200, 400)), 1, replicates=20
    )
    assert (
        result.auc.value == pytest.approx(0.5) and np.isnan(result.slope.value) and result.calibration.empty
    )
    assert codes(result.verdict)[0] == "no_ranking"


def test_a_version_1_model_is_scored():

    model = aftcore.load(ROOT / "tests/stored/v1/spline.json")
    old, new = (validate(each, demo.trial(), 1, replicates=0) for each in (model, demo.model()))
    assert_allclose(values(old), values(new), rtol=1e-4)
    assert old.kind == "apparent"


def test_what_cannot_be_scored_is_refused_with_its_cause(model, patients):
    last = last_horizon(patients)
    assert (patients.left >= last).sum() == 10
    for horizon, keywords, message in [
        (last + 0.01, {}, "past these patients' follow-up"),
        (0.2, {}, "Too few events"),
        (1, {"landmark": 1}, "must be after the landmark"),
        (9, {"landmark": 8}, "an earlier landmark"),
        ("soon", {}, "must be numbers"),
        (1, {"replicates": 3}, "20 to 10,000"),
        (1, {"seed": 0.5}, "seed must be a whole number"),
    ]:
        with pytest.raises(InputError, match=message):
            validate(model, patients, horizon, **keywords)
    with pytest.raises(InputError, match="400 numbers from 0 to 1"):
        score_risks(patients, np.full(400, 2.0), 1)


def test_a_refusal_gives_its_times_as_a_page_takes_them_and_as_a_command_does():
    with pytest.raises(InputError, match=r"The horizon, 108 months \(9 years\), is past"):
        validate(demo.model(), demo.trial(), 9)


def test_times_in_another_unit_are_never_scored_quietly(model, patients):
    longer = replace(
        patients, **{name: getattr(patients, name) * 12 for name in ("left", "right", "start", "stop")}
    )
    with pytest.raises(InputError, match="another time unit"):
        validate(model, longer, 1)
    assert {"time_scale", "extrapolated"} <= set(codes(validate(model, longer, 12, replicates=0).warnings))


@pytest.mark.parametrize(
    ("oe", "words"),
    [
        ((1.5, 1.3, 1.7), "about a third too low"),
        ((0.8, 0.7, 0.9), "about a quarter too high"),
        ((2.0, 1.7, 2.3), "about half of what happened"),
        ((0.3, 0.2, 0.4), "far too high"),
        ((1.3, 0.9, 1.8), "may be chance"),
        ((1.02, 0.9, 1.1), "about right"),
    ],
)
def test_the_verdict_says_how_far_off_the_risks_are(result, oe, words):
    assert words in verdict(replace(result, oe=Estimate(*oe)))[1]
