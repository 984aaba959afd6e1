"""The browser's script against Python, for seeded random scenarios under every kind of model."""

import json
import math
from dataclasses import asdict, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore import Scenario
from aftcore.baselines import BASELINES
from aftcore.prediction import (
    SCRIPT,
    browser_tables,
    chance_of,
    chances,
    contrast,
    difference_curve,
    gain_map,
    outlook,
    supported_until,
    survival_curve,
    unseen_plan,
)
from tests.fitting.deaths import scanned, scanned_rows
from tests.fitting.shapes import switch_after_progression
from tests.r_reference.stored import r_trial
from tests.support import ROOT

ALL_TERMS = {"timing": "since,after,begun", "lag": 0.5, "interactions": "arm:therapy", "nonlinear": "age"}


def with_words(rows):
    return scanned(rows=rows.assign(therapy=rows.therapy.map({0: "no", 1: "yes"})))


def without_events_in_an_arm(rows):
    return scanned(rows=rows[(rows.arm != "high") | rows.right.isna()]).without_death()


MODELS = {
    **{name: lambda name=name: aftcore.fit(r_trial("varying_mixed"), baseline=name) for name in BASELINES},
    **{
        f"{name} with death and entry": lambda name=name: aftcore.fit(
            scanned(), baseline=name, death_baseline=name
        )
        for name in BASELINES
    },
    "every term": lambda: aftcore.fit(r_trial("varying_mixed"), **ALL_TERMS),
    "every term with death": lambda: aftcore.fit(with_words(scanned_rows()), **ALL_TERMS),
    "competing risks": lambda: aftcore.fit(
        replace(trial := scanned(), died=trial.died & np.isinf(trial.right))
    ),
    "all enter late": lambda: aftcore.fit(
        aftcore.read_trial(ROOT / "tests/r_reference/trials/late_right_censored.csv", entry="entry")
    ),
    "separation": lambda: aftcore.fit(without_events_in_an_arm(scanned_rows())),
    **{
        f"{name} hazards": lambda name=name: aftcore.fit(r_trial("varying_mixed"), baseline=name, family="ph")
        for name in BASELINES
    },
    **{
        f"{family} strata with every term and death": lambda family=family: aftcore.fit(
            scanned(), family=family, strata="arm", **ALL_TERMS
        )
        for family in ("aft", "ph")
    },
    "Gaussian strata of 0 and 1": lambda: aftcore.fit(
        r_trial("varying_mixed"), baseline="gaussian", strata="male"
    ),
    "hazards with separation": lambda: aftcore.fit(without_events_in_an_arm(scanned_rows()), family="ph"),
    "two switches": lambda: aftcore.fit(switch_after_progression()),
    **{
        f"version 1 {name}": lambda name=name: aftcore.load(ROOT / f"tests/stored/v1/{name}.json")
        for name in ("spline", "gaussian", "lognormal")
    },
}

ASK = """([tables, questions]) => {
  const model = window.load(JSON.parse(tables));
  return JSON.stringify(JSON.parse(questions).map(({ one, other, times, horizon, chance, starts, durations }) => ({
    curve: model.curve(one, times, chance),
    difference: model.difference(one, other, times, chance),
    outlook: model.outlook(one, horizon, chance, { median: true }),
    contrast: model.contrast(one, other, horizon, chance),
    gains: model.gainMap(other, horizon, starts, durations, chance),
    values: model.curve(one, times, chance, { limits: false }).value,
    gained: model.gainMap(other, horizon, starts, durations, chance, { limits: false }).map(({ gain }) => gain),
    until: model.supportedUntil(one, chance),
    unseen: model.unseenPlanFrom(one),
  })), (_, value) => (typeof value === "number" && !Number.isFinite(value) ? String(value) : value));
}"""


@pytest.fixture(scope="module")
def blank(browser):
    page = browser.new_page()
    page.add_script_tag(content=SCRIPT.read_text(encoding="utf-8") + "window.load = load;", type="module")
    page.wait_for_function("Boolean(window.load)")
    yield page
    page.close()


def random_scenario(model, rng, landmark):
    """Now and then outside the data, with courses that are past, endless, empty or touching."""

    def value(covariate):
        if covariate.choices:
            return covariate.choices[rng.integers(len(covariate.choices))]
        return covariate.low + (covariate.high - covariate.low) * rng.uniform(-0.04, 1.04)

    description, end, periods = model.description, model.support.follow_up, {}
    for covariate in description.varying:
        edges = np.sort(
            rng.choice([0, landmark, math.inf, *rng.uniform(0, end / 2, 5)], 2 * rng.integers(3))
        ).tolist()
        spans = [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < math.inf]
        periods[covariate.name] = [
            each if covariate.is_switch else (*each, value(covariate)) for each in spans
        ]
    patient = {c.name: value(c) for c in description.covariates if c.name != description.therapy}
    return Scenario(patient, periods, landmark)


def as_json(scenario):
    periods = {
        name: [[None if part == math.inf else part for part in period] for period in given]
        for name, given in scenario.periods.items()
    }
    return asdict(scenario) | {"periods": periods}


def assert_close(ours, theirs, unit=1.0):
    """Nested results alike: flags equal, and numbers within 1e-4 of `unit`."""
    if isinstance(theirs, dict):
        for key, value in theirs.items():
            assert_close(ours[key], value, unit if key != "survival" else 1.0)
    elif np.asarray(theirs).dtype == bool:
        np.testing.assert_array_equal(ours, theirs)
    else:
        assert_allclose(np.array(ours, dtype=float), theirs, rtol=0, atol=1e-4 * unit)


def columns(table, name):
    return table.rename(columns={name: "value"}).drop(columns="time").to_dict("list")


@pytest.mark.parametrize("name", MODELS)
def test_the_script_gives_pythons_numbers_and_flags(blank, name):
    model, rng, asked = MODELS[name](), np.random.default_rng(list(name.encode())), []
    end, therapy, level = model.support.follow_up, model.description.therapy, rng.choice([0.8, 0.95])
    for chance in chances(model) * (12 // len(chances(model))):
        landmark = rng.choice([0, rng.uniform(0, 0.6 * end)], p=[0.25, 0.75])
        horizon = landmark + end * rng.uniform(0.02, 1)
        asked.append(
            {
                "one": random_scenario(model, rng, landmark),
                "other": random_scenario(model, rng, landmark),
                "times": (landmark + 1.5 * end * np.append(0, rng.random(12) ** 2)).tolist(),
                "horizon": horizon,
                "chance": chance,
                "starts": [landmark, rng.uniform(landmark, horizon)] if therapy else [],
                "durations": (end * rng.uniform(0, 0.4) * np.array([1, 1.5, 0.5])).tolist(),
            }
        )
    tables = json.dumps(browser_tables(model, level=level), allow_nan=False)
    answers = json.loads(blank.evaluate(ASK, [tables, json.dumps(asked, default=as_json)]))

    for question, answer in zip(asked, answers, strict=True):
        one, other, times, horizon, chance, starts, durations = question.values()
        how, span = {"level": level, "curve": chance_of(chance)}, horizon - one.landmark
        assert_close(answer["curve"], columns(survival_curve(model, one, times, **how), "survival"))
        assert_close(
            answer["difference"], columns(difference_curve(model, one, other, times, **how), "difference")
        )
        assert_close(answer["outlook"], asdict(outlook(model, one, horizon, extend_median=True, **how)), span)
        assert_close(answer["contrast"], asdict(contrast(model, one, other, horizon, **how)), span)
        assert answer["values"] == answer["curve"]["value"]
        assert answer["gained"] == [cell["gain"] for cell in answer["gains"]]
        assert_close(answer["until"], supported_until(model, one, curve=how["curve"]))
        assert_close(answer["unseen"], min(unseen_plan(model, one).values(), default=math.inf))
        if therapy:
            gains = gain_map(model, other, horizon, starts=starts, durations=durations, **how)
            for ours, theirs in zip(answer["gains"], gains.to_dict("records"), strict=True):
                assert_close(ours, theirs, span)


def test_the_difference_curve_ends_in_the_contrast():
    model = MODELS["weibull with death and entry"]()
    untreated = Scenario({"arm": "low", "age": 60}, landmark=3)
    treated, how = untreated.with_course("therapy", 4, 5), {"curve": chance_of("event")}
    table = difference_curve(model, treated, untreated, [3, 4, 15], **how)[["difference", "lower", "upper"]]
    assert_allclose(table[:2], 0, atol=1e-12)
    assert_allclose(
        table.iloc[2], list(asdict(contrast(model, treated, untreated, 15, **how).survival).values())
    )
