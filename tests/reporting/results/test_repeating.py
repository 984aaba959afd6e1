"""The report's commands and Python, run as they stand, give the model again."""

import json
import shlex
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore_app.cli.fit import command as fit_command
from aftcore_app.reporting.results import repeating

ARM, DOSE, SITE = "it's the $arm", "dose, mg=kg", "-site `x`"


def patients(count=120):
    rng = np.random.default_rng(5)
    arm, dose = rng.integers(2, size=count), rng.normal(size=count)
    event, death = rng.weibull(1.3, (2, count)) * np.exp(0.4 * arm + 0.2 * dose) * [[10], [16]]
    end = np.minimum(death, 20)
    return pd.DataFrame(
        {
            "id": [f"P{at:03}" for at in range(count)],
            "time": np.minimum(event, end),
            "status": np.where(event < end, "relapse", "none"),
            "died": (death < 20).astype(int),
            "last": end,
            "entered": np.minimum(event, end) * rng.uniform(0, 0.5, count) * (rng.random(count) < 0.3),
            ARM: np.where(arm, "new; drug", "usual"),
            DOSE: dose,
            SITE: rng.choice(["a", "b", "c, d"], count),
        }
    )


def courses(table):
    rng = np.random.default_rng(6)
    start = rng.uniform(0, 6, len(table))
    found = pd.DataFrame({"id": table["id"], "start": start, "stop": start + rng.uniform(1, 4, len(table))})
    return found.assign(stop=np.minimum(found["stop"], table["time"]))[start < table["time"]]


READING = {"id": "id", "time": "time", "event": "status=relapse", "arm": ARM, "time_unit": "months"}
READING |= {"covariates": [ARM, DOSE]}
KINDS = {
    "odd names": (
        {"labels": {DOSE: 'The "dose" $(ls)'}, "reference": {ARM: "usual"}, "randomised": False},
        {"interactions": [(ARM, DOSE)], "nonlinear": [DOSE]},
    ),
    "two tables and timing": (
        {"covariates": None, "death": "", "entry": ""},
        {"timing": "since=1.5,after", "lag": 0.1, "centre": False},
    ),
    "death": ({"death": "died=1", "death_time": "last"}, {"death_prior": np.inf}),
    "late entry and auto": ({"entry": "entered", "where": "last>1"}, {"family": "auto"}),
    "strata and recoded levels": (
        {"covariates": [ARM, SITE], "recode": {SITE: {"c, d": "b"}}, "order": {SITE: ["b", "a"]}},
        {"strata": SITE, "family": "ph", "baseline": "spline", "knots": 4},
    ),
}


def fitted(reading, fitting, *, history=False):
    table = patients()
    (table.drop(columns=["died", "last", "entered"]) if history else table).to_csv(
        repeating.DATA, index=False
    )
    courses(table).to_csv(repeating.HISTORY, index=False)
    trial = aftcore.read_trial(repeating.DATA, repeating.HISTORY if history else None, **READING | reading)
    return trial, aftcore.fit(trial, **{"baseline": "weibull", "check": False} | fitting)


def as_a_shell_reads(line):
    script = f"aftcore() {{ printf '%s\\0' \"$@\"; }}; {line}"
    return subprocess.run(["sh", "-c", script], capture_output=True, text=True, check=True).stdout.split(
        "\0"
    )[:-1]


@pytest.mark.filterwarnings("ignore::aftcore.AftcoreWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_both_repeat_the_analysis(kind, aftcore_command):
    trial, model = fitted(*KINDS[kind], history="two tables" in kind)
    if kind == "odd names":
        model = model.with_comparison(aftcore.compare(trial, horizon=7))
    (section,) = repeating.repeating_sections(model, 0.9)
    commands, python = section.table["What to run"]
    printed = [aftcore_command(*as_a_shell_reads(line), "--json").out for line in commands.splitlines()]
    exec(python, script := {})
    for again in (aftcore.load("model.json"), script["model"]):
        assert (again.description, again.all_terms) == (model.description, model.all_terms)
        assert again.provenance.digest == model.provenance.digest
        assert_allclose(again.joint_covariance, model.joint_covariance, rtol=1e-9)
        pd.testing.assert_frame_equal(again.summary(), model.summary(), rtol=1e-9)
    if model.comparison:
        (contrast,) = model.comparison.contrasts(level=0.9)
        assert script["model"].comparison.contrasts(level=0.9) == [contrast]
        assert json.loads(printed[1])["contrasts"][0]["survival"] == pytest.approx(
            contrast.survival._asdict()
        )


def test_what_flags_cannot_say_is_left_to_python(aftcore_command):
    _, model = fitted({"where": [{SITE: ["a", "c, d"]}]}, {})
    (section,) = repeating.repeating_sections(model, 0.95)
    ((where, python),) = section.table.to_numpy()
    assert where == "Python"
    exec(python, script := {})
    pd.testing.assert_frame_equal(script["model"].summary(), model.summary())
    unread = replace(model, provenance=replace(model.provenance, mapping={}))
    assert not repeating.repeating_sections(unread, 0.95)


def test_every_keyword_is_spelt_as_the_command_takes_it():
    for option in fit_command.params:
        if option.secondary_opts:
            spelt = [*repeating.flags({option.name: True}), *repeating.flags({option.name: False})]
            assert spelt == [*option.opts, *option.secondary_opts]
        elif option.name not in ("file", "history_file", "as_json"):
            pairs = option.name in ("onset", "reference", "labels", "units")
            spelt = list(repeating.flags({option.name: {"a": 1, "b": 2} if pairs else ["a", "b"]}))
            assert spelt[0] in option.opts, shlex.join(spelt)
            assert (len(spelt) == 4) == (option.multiple and option.name != "timing"), option.name
