"""The trial's own result: closed forms, invariances, what is left empty, and its place in the model file."""

import io
import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import aftcore
from aftcore import InputError
from tests.fitting.shapes import observed

pytestmark = pytest.mark.filterwarnings("ignore::aftcore.AftcoreWarning")


@cache
def patients(*, scans=False, number=240):
    random = np.random.default_rng(1)
    drug, age = np.arange(number) % 2, random.integers(40, 80, number)
    sex = random.choice(["F", "M"], number)
    left, right = observed(
        random.weibull(1.2, number) * 20 * np.exp(0.5 * drug - 0.02 * (age - 60)), random, scans
    )
    arm = np.where(drug, "drug", "control")
    return pd.DataFrame(
        {"id": np.arange(number) + 7000, "arm": arm, "age": age, "sex": sex, "left": left, "right": right}
    )


def read(table, **options):
    return aftcore.read_trial(table, **{"time_unit": "months"} | options)


@cache
def result(*, scans=False):
    return aftcore.compare(read(patients(scans=scans)), horizon=24)


def codes(found, **options):
    return [each.code for each in found.cautions(**options)]


def test_before_any_censoring_the_curve_is_the_plain_share():
    table = patients()
    for arm in result().summaries():
        times = table.left[table.arm == arm.arm]
        assert arm.survival.value == pytest.approx((times > 24).mean())
        assert arm.restricted_mean.value == pytest.approx(times.clip(upper=24).mean())
        assert arm.median.value == pytest.approx(times.median())


@pytest.mark.slow
def test_the_bootstrap_of_narrow_intervals_is_near_greenwood():
    table = patients()
    narrow = aftcore.compare(
        read(table.assign(left=table.left * np.where(np.isinf(table.right), 1, 1 - 1e-7))), horizon=24
    )
    (one,), (other,) = narrow.contrasts(), result().contrasts()
    assert narrow.outcomes["survival"].estimator == "turnbull"
    for name in ("survival", "restricted_mean"):
        ours, exact = getattr(one, name), getattr(other, name)
        assert ours.value == pytest.approx(exact.value, abs=1e-4)
        # 200 resamples give each arm's standard error to about 5%.
        assert ours.upper - ours.lower == pytest.approx(exact.upper - exact.lower, rel=0.15)


def test_the_order_of_the_rows_and_the_unit_play_no_part():
    table = patients(scans=True)
    other = table[::-1].assign(left=lambda t: t.left / 12, right=lambda t: t.right / 12)
    (years,), (months,) = (
        aftcore.compare(read(other, time_unit="years"), horizon=2).contrasts(),
        result(scans=True).contrasts(),
    )
    assert_allclose(np.multiply(years.restricted_mean, 12), months.restricted_mean, 1e-6)
    for name in ("survival", "standardised", "hazard_ratio", "time_ratio"):
        assert_allclose(getattr(years, name), getattr(months, name), 1e-4)


def test_the_seed_moves_only_the_bootstraps_limits():
    (one,), (other,) = (
        result(scans=True).contrasts(),
        aftcore.compare(read(patients(scans=True)), horizon=24, seed=1).contrasts(),
    )
    assert (one.survival.value, one.hazard_ratio) == (other.survival.value, other.hazard_ratio)
    assert one.survival.lower != other.survival.lower


def test_a_standardised_curve_is_the_mean_prediction():
    table = patients()
    model = aftcore.fit(read(table), family="auto")
    counts = table.groupby(["age", "sex"]).size()
    means = [
        sum(
            n * model.predict({"arm": arm, "age": age, "sex": sex}, [24]).survival[0]
            for (age, sex), n in counts.items()
        )
        for arm in ("control", "drug")
    ]
    assert result().contrasts()[0].standardised.value == pytest.approx(
        (means[1] - means[0]) / len(table), abs=1e-9
    )


def test_later_therapy_is_not_adjusted_for():
    table = patients()
    periods = table[(table.arm == "drug") | (table.age > 70)][["id"]].assign(start=2.0, stop=9.0)
    treated = aftcore.compare(aftcore.read_trial(table, periods, time_unit="months"), horizon=24)
    assert treated.contrasts() == result().contrasts()


def test_a_subgroup_is_a_fit_of_the_arm_alone():
    table, (by_age, by_sex) = patients(), result().subgroups
    assert [each.level for each in by_age.levels] == [
        f"{sign} {table.age.quantile(0.5, 'lower')}" for sign in "≤>"
    ]
    fits = [
        aftcore.fit(read(table[table.sex == sex], covariates="arm"), family="ph", stabilise=False)
        for sex in "FM"
    ]
    for level, fit in zip(by_sex.levels, fits, strict=True):
        assert_allclose(level.ratios[1].limits(0.95), fit.summary().iloc[0, -3:], 1e-6)
        assert (sum(level.patients), sum(level.events)) == (fit.info.patients, fit.info.events)
    (one, one_se), (other, other_se) = (fit.summary().iloc[0, :2] for fit in fits)
    assert by_sex.p == pytest.approx(
        2 * stats.norm.sf(abs(one - other) / np.hypot(one_se, other_se)), abs=0.02
    )


def test_the_default_horizon_is_the_last_round_time_with_ten_at_risk():
    found, table = aftcore.compare(read(patients())), patients()
    fewest = [
        (table.left >= time).groupby(table.arm).sum().min() for time in (found.horizon, found.horizon + 6)
    ]
    assert found.horizon % 6 == 0 and fewest[0] >= 10 > fewest[1]


def test_with_no_arm_all_are_one_group():
    found = aftcore.compare(read(patients(), covariates="age"), horizon=24)
    assert (found.arms, found.contrasts(), found.subgroups, codes(found)) == (
        ("All patients",),
        [],
        (),
        ["no_arm"],
    )
    assert found.summaries()[0].survival.value == pytest.approx((patients().left > 24).mean())


@pytest.mark.parametrize("scans", [False, True])
def test_a_horizon_past_follow_up_has_no_estimate(scans):
    with pytest.warns(aftcore.AftcoreWarning, match="was followed to 90 months"):
        found = aftcore.compare(read(patients(scans=scans)), horizon=90)
    (contrast,) = found.contrasts()
    assert {contrast.survival, contrast.restricted_mean, contrast.standardised} == {(None, None, None)}
    assert found.summaries()[1].survival.value is None and contrast.hazard_ratio.value < 1


@pytest.mark.parametrize("spared", ["drug", "control"])
@pytest.mark.parametrize("scans", [False, True])
def test_an_arm_with_no_events_has_no_ratio_and_no_limits(spared, scans):
    table = patients(scans=scans)
    found = aftcore.compare(read(table.assign(right=table.right.where(table.arm != spared))), horizon=24)
    (contrast,) = found.contrasts()
    assert (
        "arm_without_events" in codes(found) and contrast.hazard_ratio == contrast.time_ratio == (None,) * 3
    )
    assert contrast.survival.lower is None and contrast.standardised.lower is None
    assert found.summaries()[found.arms.index(spared)].survival == (1, None, None)
    assert found.outcomes["survival"].test.p < 1e-6


@pytest.mark.parametrize("horizon", [0, -1, np.inf, np.nan, "soon"])
def test_a_horizon_that_is_no_time_is_refused(horizon):
    with pytest.raises(InputError, match="horizon must be a time after 0"):
        aftcore.compare(read(patients()), horizon=horizon)


def test_nobody_is_left_out_twice():
    table = patients().astype({"age": float})
    table.loc[:5, "age"], table.loc[4:8, "sex"] = np.nan, None
    trial = read(table)
    found = aftcore.compare(trial)
    assert ([each.patients for each in found.left_out], found.patients_read, found.patients) == (
        [6, 3],
        240,
        231,
    )
    rows = aftcore.fit(trial).cohort.set_index("Characteristic")["All patients"]
    assert (rows["age: blank, and left out"], rows["sex: blank, and left out"]) == ("6", "5")


def test_a_skewed_number_gets_its_quartiles():
    marker = np.exp(np.linspace(0, 8, 240))
    rows = aftcore.fit(read(patients().assign(ldh=marker))).cohort.set_index("Characteristic")["All patients"]
    assert rows["ldh, median (quartiles)"] == "54.6 (7.39 to 403)" and "age, mean (SD)" in rows


def test_scans_that_stop_long_before_the_deaths_are_pointed_out():
    table = patients(scans=True)
    table = table.assign(
        died=table.index % 3 == 0, news=np.where(np.isinf(table.right), table.left, table.right) + 1
    )
    unscanned = table.assign(left=table.left.clip(upper=6), right=table.right.where(table.right <= 6))
    options = {"death": "died", "death_time": "news", "covariates": "arm"}
    whole, cut = (aftcore.compare(read(each, **options), horizon=12) for each in (table, unscanned))
    assert "scans_ended_early" in set(codes(cut)) - set(codes(whole))
    assert (
        codes(whole, outcome="event")[0] == "event_unobserved"
        and whole.contrasts("event")[0].standardised.upper < 0.1
    )


def test_subgroups_count_the_patients_who_had_no_scan():
    table = patients(scans=True).assign(died=lambda t: t.index % 3 == 0, news=70.0)
    table.loc[table.index % 10 == 1, ["left", "right"]] = np.nan
    found = aftcore.compare(read(table, death="died", death_time="news", covariates="arm,sex"))
    assert [sum(each.patients) for each in found.subgroups[0].levels] == table.groupby("sex").size().tolist()


@cache
def saved():
    return (
        aftcore.fit(read(patients(scans=True), randomised=True)).with_comparison(result(scans=True)).to_json()
    )


def test_the_model_file_keeps_it_without_a_patients_time():
    text = saved()
    model = aftcore.load(io.StringIO(text))
    assert model.comparison == result(scans=True) and model.description.randomised
    assert len(model.comparison.times) < 110 and np.allclose(
        model.comparison.times, np.round(model.comparison.times)
    )
    with pytest.raises(InputError, match=r"nearest to 24\.3 is 24"):
        model.comparison.contrasts(horizon=24.3)


def test_the_result_of_other_patients_is_refused():
    with pytest.raises(InputError, match="not of the model's data"):
        aftcore.fit(read(patients()[:200])).with_comparison(result())


@pytest.mark.parametrize(
    "damage",
    [
        lambda part: part["times"].pop(),
        lambda part: part.update(horizon=24.5),
        lambda part: part["outcomes"].clear(),
        lambda part: part["outcomes"]["survival"]["arms"].pop(),
        lambda part: part["outcomes"]["survival"]["arms"][1]["hazard_ratio"].update(se=-1),
        lambda part: part["subgroups"][0]["levels"][0]["ratios"].pop(),
    ],
)
def test_a_damaged_result_is_refused(damage):
    document = json.loads(saved())
    damage(document["comparison"])
    with pytest.raises(InputError, match="damaged"):
        aftcore.load(io.StringIO(json.dumps(document)))
