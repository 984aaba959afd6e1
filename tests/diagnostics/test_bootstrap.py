import os
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore import FitError, InputError, Scenario
from aftcore.diagnostics import bootstrap
from aftcore.prediction import survival_curve
from aftcore.simulation import simulate
from tests.diagnostics.trials import build, public


@pytest.fixture(scope="module")
def heart():
    return aftcore.fit(public("heart"), baseline="weibull"), public("heart")


@pytest.mark.slow
def test_agrees_with_the_analytic_intervals_where_those_are_right():
    trial = simulate(400, exact=0.7)
    model = aftcore.fit(trial, baseline="weibull")
    result = bootstrap(model, trial, replicates=400, jobs=1)
    ours, theirs = result.summary(), model.summary()
    np.testing.assert_allclose(ours["se"], theirs["se"], rtol=0.2)
    for end in ("lower", "upper"):
        assert (np.abs(np.log(ours[end] / theirs[end])) / theirs["se"]).max() < 0.6

    scenario = Scenario({"x1": 1, "x2": 1.5}, {"z": [(0.3, np.inf)]}, landmark=0.2)
    ours, theirs = result.predict(scenario, [0.2, 0.5]), survival_curve(model, scenario, [0.2, 0.5])
    assert ours.loc[0, ["lower", "upper"]].tolist() == [1, 1]
    pd.testing.assert_frame_equal(ours, theirs, atol=0.015)


def test_knots_and_smoothing_are_chosen_afresh():
    trial = public("cav")
    refits = bootstrap(aftcore.fit(trial), trial, replicates=20, jobs=1).refits
    assert len({each.info.smoothing for each in refits}) == len({each.baseline for each in refits}) == 20


@pytest.mark.slow
def test_the_seed_alone_decides_the_result(heart):
    seen = []
    alone = bootstrap(*heart, replicates=41, seed=3, jobs=1)
    shared = bootstrap(*heart, replicates=41, seed=3, jobs=2, progress=lambda *counts: seen.append(counts))
    pd.testing.assert_frame_equal(alone.summary(), shared.summary())
    assert seen == sorted(set(seen)) and len(seen) > 1 and seen[-1] == (41, 41)
    assert not alone.summary().equals(bootstrap(*heart, replicates=41, seed=4, jobs=1).summary())


@pytest.mark.slow
def test_stopping_one_bootstrap_leaves_another_running(heart):
    def stop(*_):
        raise TimeoutError

    with ThreadPoolExecutor() as threads:
        running = threads.submit(bootstrap, *heart, replicates=200, jobs=2)
        for _ in range(3):
            with pytest.raises(TimeoutError):
                bootstrap(*heart, jobs=2, progress=stop)
        assert len(running.result().refits) == 200


@pytest.mark.skipif(not hasattr(os, "nice"), reason="needs process priorities")
@pytest.mark.slow
def test_workers_give_way_and_get_no_data_through_files(heart, monkeypatch):
    options, real = [], joblib.Parallel
    monkeypatch.setattr(joblib, "Parallel", lambda **given: options.append(given) or real(**given))
    bootstrap(*heart, replicates=20, jobs=2)

    def inspect(array):
        return type(array), os.nice(0)

    [(kind, niceness)] = real(**options[0])([joblib.delayed(inspect)(np.zeros(500_000))])
    assert kind is np.ndarray and niceness == min(os.nice(0) + 5, 19)


def rare_trial(*, members, events, columns=1):
    """60 patients. Each column marks its own few members, of whom only some have the event."""
    times, index = np.random.default_rng(0).exponential(size=60), np.arange(60)
    censored = (index < members * columns) & (index % members >= events)
    trial = build(
        times, np.where(censored, np.inf, times), {f"c{k}": index // members == k for k in range(columns)}
    )
    return aftcore.fit(trial, baseline="weibull"), trial


def test_a_resample_without_a_level_counts_as_failed():
    result = bootstrap(*rare_trial(members=1, events=1), replicates=200, jobs=1)
    assert len(result.refits) + result.failed == 200
    assert result.failed / 200 == pytest.approx((59 / 60) ** 60, abs=0.1)


def test_resamples_in_which_a_level_has_no_event_open_the_interval():
    result = bootstrap(*rare_trial(members=12, events=1), replicates=60, jobs=1)
    assert result.summary().loc["c0", "upper"] == np.inf
    assert 0 < result.summary().loc["c0", "lower"] < result.summary().loc["c0", "time_ratio"]


def test_a_runaway_coefficient_gets_no_confident_interval():
    result = bootstrap(*rare_trial(members=12, events=0), replicates=40, jobs=1)
    assert result.summary().loc["c0", ["lower", "upper"]].tolist() == [0, np.inf]
    assert result.predict(Scenario({"c0": 1}), [1]).loc[0, ["lower", "upper"]].tolist() == [0, 1]


def test_mostly_failed_refits_give_no_result():
    with pytest.raises(FitError, match="of 40 refits failed"):
        bootstrap(*rare_trial(members=1, events=1, columns=5), replicates=40, jobs=1)


def test_too_few_refits_for_the_level_are_refused(heart):
    with pytest.raises(InputError, match="at least 200"):
        bootstrap(*heart, replicates=50, jobs=1).summary(level=0.99)


@pytest.mark.parametrize("option", [{"replicates": 5}, {"replicates": 50.5}, {"seed": -1}, {"jobs": 0}])
def test_bad_options_are_named(heart, option):
    with pytest.raises(InputError, match=next(iter(option))):
        bootstrap(*heart, **option)
