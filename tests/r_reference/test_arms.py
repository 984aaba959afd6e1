"""The comparison of the arms against R's survfit and survdiff, and against published figures."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore.nonparametric._logrank import interval_scores
from tests.r_reference.stored import FOLDER, r_numbers
from tests.support import shared

R = r_numbers("arms")


def table(name):
    return pd.read_csv(FOLDER / "trials" / f"{name}.csv")


def compared(data, **options):
    result = aftcore.compare(aftcore.read_trial(data, covariates="arm", **options), horizon=R["horizon"])
    assert list(result.arms) == R["arms"]
    return result


def errors(result, outcome, curve):
    at = result.times.index(result.horizon)
    return [getattr(arm, curve).se[at] for arm in result.outcomes[outcome].arms]


def assert_as_survfit(result, known):
    arms = result.summaries()
    assert_allclose(
        [each.survival for each in arms],
        np.transpose([known[k] for k in ("survival", "lower", "upper")]),
        1e-7,
    )
    assert_allclose(
        [each.median[:2] for each in arms], np.transpose([known["median"], known["median_lower"]]), 1e-7
    )
    assert_allclose([each.restricted_mean.value for each in arms], known["mean"], 1e-7)
    assert_allclose(errors(result, "survival", "area"), known["mean_se"], 1e-7)
    assert [each.at_risk for each in arms] == known["at_risk"]
    test = result.outcomes["survival"].test
    assert (test.statistic, test.df) == (pytest.approx(known["logrank"], 1e-7), 2)


@pytest.mark.parametrize("times", R["exact"])
def test_three_arms_with_and_without_ties(times):
    data = table("right_censored")
    if times == "whole months":
        data[["left", "right"]] = np.ceil(data[["left", "right"]])
    assert_as_survfit(compared(data), R["exact"][times])


def test_late_entry():
    result = compared(table("late_right_censored"), entry="entry")
    assert result.times[0] == R["late"]["start"]
    assert_as_survfit(result, R["late"])


def test_the_event_where_deaths_compete():
    data = table("right_censored")
    data["status"] = np.where(data.right.isna(), 0, np.where(data.id % 3 == 0, 2, 1))
    options = {"time": "time", "event": "status=1", "death": "status=2"}
    result, known = (
        compared(data.drop(columns="right").rename(columns={"left": "time"}), **options),
        R["competing"],
    )
    assert_allclose([each.survival.value for each in result.summaries("event")], known["event"], 1e-7)
    assert_allclose(errors(result, "event", "chance"), known["se"], 1e-7)
    assert result.outcomes["event"].test.statistic == pytest.approx(known["logrank"], 1e-7)
    assert_as_survfit(result, R["exact"]["as drawn"])


def colon(**options):
    options |= {"time": "rtime", "event": "recur", "covariates": "rx", "reference": "rx=Obs"}
    known = json.loads(shared("data/expected_trial.json").read_text())["colon"]
    return aftcore.compare(aftcore.read_trial(shared("data/colon.csv"), **options), horizon=1826), known


def assert_close_to_cox(result, outcome, known):
    for name, arm in zip(result.arms[1:], result.outcomes[outcome].arms[1:], strict=True):
        coef, se = known[f"rx[{name}]"]
        assert (arm.hazard_ratio.coef, arm.hazard_ratio.se) == (
            pytest.approx(coef, abs=0.3 * se),
            pytest.approx(se, 0.25),
        )


def test_colon():
    result, known = colon()
    ses = zip(errors(result, "survival", "chance"), errors(result, "survival", "area"), strict=True)
    for arm, se in zip(result.summaries(), ses, strict=True):
        theirs = known["arms"][arm.arm]
        assert (arm.patients, arm.events, arm.median.value) == (
            theirs["patients"],
            theirs["events"],
            theirs["median"],
        )
        assert (arm.survival.value, arm.restricted_mean.value) == pytest.approx(
            (theirs["survival"], theirs["restricted_mean"]), 1e-4
        )
        assert se == pytest.approx((theirs["survival_se"], theirs["restricted_mean_se"]), 1e-3)
    assert result.outcomes["survival"].test.statistic == pytest.approx(
        known["logrank"]["statistic"], abs=1e-4
    )
    assert_close_to_cox(result, "survival", known["coxph"])


def test_colons_overall_survival():
    result, known = colon(death="death", death_time="dtime")
    assert_close_to_cox(result, "alive", known["coxph_of_dtime_and_death"])


def test_the_test_for_intervals_is_that_of_the_sas_manual():
    trial = aftcore.read_trial(shared("data/bcos2.csv"))
    first = next(iter(trial.groups(trial.description.arm).values()))
    assert interval_scores(trial.left, trial.right)[first].sum() == pytest.approx(-9.9442, abs=1e-4)
    with pytest.warns(aftcore.AftcoreWarning, match="No one ratio"):
        test = aftcore.compare(trial).outcomes["survival"].test
    assert (test.statistic**0.5, test.method) == (pytest.approx(2.6839, abs=1e-4), "scores")
