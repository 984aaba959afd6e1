"""`aftcore check`."""

import json

import numpy as np
import pandas as pd
import pytest

from aftcore import FitError
from aftcore.baselines import BASELINES
from aftcore.trial.description import SYNTHETIC_LABEL
from aftcore_app.dashboard import demo
from aftcore_app.reporting.checks import running as checks
from tests.support import expected, shared

DEMO = [demo.FOLDER / name for name in demo.TABLES]


@pytest.fixture
def lung():
    return [shared("data/lung.csv"), "--time=time", "--event=status=2", "--covariates=age,sex,ph.ecog"]


def document(done):
    assert done.status == 0, done.err
    return json.loads(done.out)


def test_the_models_agree_with_r_and_have_the_form_of_a_fit(aftcore_command, lung):
    models = document(aftcore_command("check", *lung, "--json"))["models"]
    assert [(m["family"], m["baseline"]) for m in models] == [
        *(("aft", b) for b in BASELINES),
        ("ph", "spline"),
    ]
    fitted = document(aftcore_command("fit", *lung, "--json"))
    assert models[0] == fitted | {"family": "aft"}
    assert all(model.keys() == models[0].keys() and model["converged"] for model in models)
    for model in models[2:5]:
        assert model["loglik"] == pytest.approx(expected("lung")[model["baseline"]]["loglik"], abs=1e-3)
    cox = expected("lung")["coxph"]["coef"]
    for row, coef in zip(models[-1]["coefficients"], cox.values(), strict=True):
        assert row["coef"] == pytest.approx(coef, abs=0.3 * row["se"])
        assert row["hazard_ratio"] == pytest.approx(np.exp(row["coef"]))


def test_the_options_choose_the_model_the_groups_and_the_bootstrap(aftcore_command, lung):
    options = ["--baseline=lognormal", "--by=sex", "--bootstrap=40", "--seed=3", "--level=0.9"]
    result = document(aftcore_command("check", *lung, *options, "--json"))
    found = {check["check"]: check for check in result["checks"]}
    assert result["models"][0]["baseline"] == result["models"][-1]["baseline"] == "lognormal"
    assert "clearly worse" in found["baselines"]["cautions"][0]
    assert [row["Patients"] for row in found["survival"]["table"]] == ["137", "90"]
    assert "90% interval" in found["bootstrap_prediction"]["message"]
    assert (result["bootstrap"]["refits"], result["bootstrap"]["seed"]) == (40, 3)
    assert [row["term"] for row in result["bootstrap"]["coefficients"]] == ["age", "sex", "ph.ecog"]


def test_the_text_opens_with_the_synthetic_label_and_the_verdict(aftcore_command):
    done = aftcore_command("check", *DEMO)
    assert done.status == 0 and done.out.startswith(f"{SYNTHETIC_LABEL}.\n\nVerdict")
    assert "114 events for 6 terms" in done.out and "Hazard ratio (95% interval)" in done.out
    assert "Checking" in done.err and "Checking" not in done.out


def test_heaped_times_are_noted_in_the_spline_fit_alone(aftcore_command):
    columns = ["--left=L", "--right=R", "--covariates=Low,Medium,High"]
    done = aftcore_command("check", shared("data/Hemophilia.csv"), *columns, "--json")
    warned = [
        any("smoothing was raised" in note for note in model["notes"]) for model in document(done)["models"]
    ]
    assert warned == [True, *[False] * 5] and "unstable" not in done.err


@pytest.mark.parametrize("flags", [[], ["--no-stabilise"], ["--knots=8"]], ids=str)
def test_a_fit_to_heaped_times_is_stabilised_or_warns(aftcore_command, flags):
    columns = ["--left=L", "--right=R", "--covariates=Low,Medium,High"]
    done = aftcore_command("fit", shared("data/Hemophilia.csv"), *columns, *flags)
    assert ("unstable" in done.err, "smoothing was raised" in done.err) == (bool(flags), not flags)


def test_a_fit_that_fails_is_listed_with_its_reason(aftcore_command, monkeypatch):
    def fail(*_, **__):
        raise FitError("The fit did not converge.")

    monkeypatch.setattr(checks, "fit_other_family", fail)
    time = np.append(np.linspace(0.1, 0.9, 20), np.ones(80))
    pd.DataFrame({"time": time, "event": (time < 1) * 1, "x": np.arange(100) % 2}).to_csv(
        "t.csv", index=False
    )
    result = document(aftcore_command("check", "t.csv", "--json"))
    failed = [model for model in result["models"] if not model["converged"]]
    assert failed[-1]["family"] == "ph" and failed[-1]["notes"] == ["The fit did not converge."]
    assert failed[-1]["aic"] is None and failed[-1]["coefficients"] == []
    assert result["checks"][-1]["message"] == "This check could not be completed."

    result = document(aftcore_command("check", "t.csv", "--covariates=", "--json"))
    gaussian = next(model for model in result["models"] if model["baseline"] == "gaussian")
    assert not gaussian["converged"] and "same time" in gaussian["notes"][0]
    assert aftcore_command("check", "t.csv", "--covariates=", "--baseline=gaussian").status == 2


def test_another_baseline_is_checked_if_the_spline_fails(aftcore_command, lung, monkeypatch):
    from aftcore.fitting import _fitter as fitting

    def estimate(likelihood, options, *rest, real=fitting.estimate, **more):
        if options.baseline == "spline":
            raise FitError("The fit did not converge.")
        return real(likelihood, options, *rest, **more)

    monkeypatch.setattr(fitting, "estimate", estimate)
    done = aftcore_command("check", *lung, "--json")
    first, *others = document(done)["models"]
    assert first["baseline"] == "weibull" and "spline baseline could not be fitted" in done.err
    assert [model["baseline"] for model in others if not model["converged"]] == ["spline"]


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--by=age", "cannot be grouped by 'age'"),
        ("--by=arm", "no covariate 'arm'"),
        ("--level=95", "between 0 and 1"),
        ("--bootstrap=5", "--bootstrap"),
    ],
)
def test_bad_options_end_with_their_cause(aftcore_command, option, cause):
    done = aftcore_command("check", *DEMO, option)
    assert (done.status, done.out) == (2, "") and cause in done.err


@pytest.mark.parametrize("strata", [None, "sex"])
def test_each_model_has_its_own_family(aftcore_command, lung, strata):
    options = ["--family=ph", *([f"--strata={strata}"] if strata else [])]
    models = document(aftcore_command("check", *lung, *options, "--json"))["models"]
    assert [(m["family"], m["strata"]) for m in models] == [*[("ph", strata)] * 5, ("aft", strata)]
    assert models[0] == document(aftcore_command("fit", *lung, *options, "--json"))
    assert "hazard_ratio" in models[0]["coefficients"][0] and "time_ratio" in models[-1]["coefficients"][0]


def test_a_failure_names_the_flags_that_mend_it(aftcore_command):
    path = shared("inputs/plateau.csv")
    result = document(aftcore_command("check", path, "--json"))
    verdict = result["verdict"]
    assert verdict["result"] == verdict["rows"][0]["result"] == "failed" and result["checks"][0]["cautions"]
    mend = verdict["rows"][0]["remedies"][0]["flags"].split()
    assert mend == ["--family", "auto"]
    assert document(aftcore_command("check", path, *mend, "--json"))["verdict"]["result"] == "not_run"
