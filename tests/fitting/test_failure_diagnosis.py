"""A failed fit names its likely cause and a remedy."""

import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore import FitError
from aftcore.fitting import newton
from aftcore.fitting._failure_diagnosis import likely_cause
from tests.diagnostics.trials import build
from tests.fitting.public import READINGS, public_trial
from tests.support import shared

RANDOM = np.random.default_rng(1)
TIMES, EVENT = 10 * RANDOM.weibull(1.5, 80), RANDOM.random(80) < 0.7
RIGHT, NOISE = np.where(EVENT, TIMES, np.inf), RANDOM.random(80)
ARM = np.arange(80) % 2


def visits(value):
    """Visits every four months, with a covariate made from the visit's number and whether it found the event."""
    rows = []
    for patient, (time, event) in enumerate(zip(TIMES, EVENT, strict=True)):
        last = int(time // 4)
        bounds = (4 * last, 4 * last + 4) if event else (4 * last + 4, np.inf)
        for k in range(last + 1):
            rows.append((patient, 4 * k, 4 * k + 4, *bounds, ARM[patient], value(k, event and k == last)))
    roles = ["id", "start", "stop", "left", "right"]
    table = pd.DataFrame(rows, columns=[*roles, "arm", "q"])
    return aftcore.read_trial(table, **dict(zip(roles, roles, strict=True)), covariates="arm,q")


def sites(count, events):
    table = pd.DataFrame({"t": TIMES, "e": np.arange(80) < events, "q": [f"s{i % count}" for i in range(80)]})
    return aftcore.read_trial(table, time="t", event="e", covariates="q")


def seen_once(had_event, **covariates):
    return build(np.where(had_event, 0, TIMES), np.where(had_event, TIMES, np.inf), covariates)


FAILING = {
    "'q' changes just when the event comes.*Leave it out": lambda: visits(lambda _, found: int(found)),
    "'q' gives the time.*Leave it out": lambda: build(TIMES, RIGHT, {"arm": ARM, "q": np.log(TIMES)}),
    "together explain.*one at a time": lambda: build(TIMES, RIGHT, {"p": NOISE, "q": np.log(TIMES) - NOISE}),
    "are the same.*Check": lambda: build(np.ones(80), np.where(EVENT, 1, np.inf), {"arm": ARM}),
    "separates.*'q', or leave it out": lambda: seen_once(EVENT, arm=ARM, q=5 * EVENT + NOISE),
    "seen once.*exact times": lambda: seen_once(TIMES < 8, arm=ARM),
    "Too few events.*12 levels of 'q'": lambda: sites(12, 10),
}

SUSPECT = {
    "'q' changes at about the same times": lambda: visits(lambda k, _: k),
    "'q' has extreme values": lambda: build(TIMES, RIGHT, {"arm": ARM, "q": np.append(1e9, NOISE[1:])}),
    "a million times longer": lambda: build(*(np.append(1e9, each[1:]) for each in (TIMES, RIGHT))),
    "30 events are too few.*12 levels of 'q'": lambda: sites(12, 30),
    "heaped on a few values": lambda: build(np.ceil(TIMES / 4), np.ceil(RIGHT / 4), {"arm": ARM}),
}


@pytest.mark.parametrize("message", FAILING)
def test_data_that_cannot_be_fitted_get_their_cause(message):
    with pytest.raises(FitError, match=message):
        aftcore.fit(FAILING[message]())


@pytest.mark.parametrize("message", SUSPECT)
def test_a_solver_that_gives_up_names_what_is_odd_in_the_data(monkeypatch, message):
    monkeypatch.setattr(newton, "_MAX_STEPS", 1)
    with pytest.raises(FitError, match=message):
        aftcore.fit(SUSPECT[message]())


def test_the_name_of_a_visit_is_not_a_covariate():
    trial = aftcore.read_trial(shared("inputs/redcap_long.csv"), covariates="redcap_event_name,arm")
    with pytest.raises(FitError, match=r"'redcap_event_name' .* only marks the visit.*Leave it out"):
        aftcore.fit(trial)


def test_the_coefficient_that_drifted_is_named():
    trial = build(TIMES, RIGHT, {"arm": ARM, "q": NOISE}).encode()
    assert likely_cause(trial, np.array([0.1, 0.2])) is None
    assert "Leave 'q' out" in likely_cause(trial, np.array([0.1, -40.0]))


@pytest.mark.parametrize("key", READINGS)
def test_no_covariate_of_a_sound_trial_is_blamed(key):
    trial = public_trial(key).encode()
    cause = likely_cause(trial, None) or ""
    assert not any(f"'{term.covariate}'" in cause for term in trial.terms)
