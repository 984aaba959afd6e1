import io

import numpy as np
import pytest

import aftcore
from aftcore import FitError, InputError
from aftcore.baselines import BASELINES
from aftcore.diagnostics import (
    check_stability,
    compare_baselines,
    events_by_level,
    with_stability_check,
)
from aftcore.fitting import _stages
from tests.diagnostics.trials import build, public
from tests.support import expected


def test_heaped_times_get_one_warning_that_the_model_file_keeps():
    trial = public("Hemophilia")
    plain = aftcore.fit(trial, stabilise=False)
    model = with_stability_check(with_stability_check(plain, trial), trial)
    assert len(model.warnings) == len(plain.warnings) + 1 and "unstable" in model.warnings[-1]
    assert aftcore.load(io.StringIO(model.to_json())).warnings == model.warnings
    assert list(check_stability(model, trial).coefficients) == [6, 8, 10]


@pytest.mark.parametrize("name", ["lung", "heart", "cav"])
def test_ordinary_data_are_stable(name):
    model = aftcore.fit(public(name))
    assert with_stability_check(model, public(name)) is model
    assert check_stability(model, public(name)).shifts.max() < 0.5


def test_stability_is_for_the_spline_alone():
    model = aftcore.fit(public("Hemophilia"), baseline="weibull")
    assert with_stability_check(model, public("Hemophilia")) is model
    with pytest.raises(InputError, match="spline"):
        check_stability(model, public("Hemophilia"))


def test_a_refit_that_fails_is_not_taken_for_stability(monkeypatch):
    def fail(*_, **__):
        raise FitError("The fit did not converge.")

    model = aftcore.fit(public("heart"), stabilise=False)
    monkeypatch.setattr(_stages, "choose_smoothing", fail)
    assert check_stability(model, public("heart")).failed == (3, 7)
    assert with_stability_check(model, public("heart")).warnings[-1].code == "unstable"


def test_all_five_baselines_are_fitted_and_the_one_in_use_is_kept():
    trial = public("lung")
    model = aftcore.fit(trial, knots=4)
    comparison = compare_baselines(model, trial)
    assert tuple(comparison.models) == BASELINES and comparison.models["spline"] is model
    for name in ("weibull", "lognormal", "loglogistic"):
        assert comparison.models[name].loglik == pytest.approx(expected("lung")[name]["loglik"], abs=1e-3)
    assert comparison.excess("lognormal") == pytest.approx(2 * (1146.8818 - 1132.4387), abs=0.1)
    assert "lognormal" not in comparison.plausible and "weibull" in comparison.plausible


def test_a_conclusion_that_depends_on_the_baseline_is_found():
    """On heart.csv the Gaussian basis alone finds that a transplant helps."""
    comparison = compare_baselines(aftcore.fit(public("heart")), public("heart"))
    assert comparison.conclusions().loc["transplant"].tolist() == ["unclear", "longer", *["unclear"] * 3]
    assert "transplant" in comparison.disputed(BASELINES)
    assert "transplant" not in comparison.disputed(["spline", "weibull", "lognormal"])


def test_a_baseline_that_fails_gives_its_reason():
    times = np.append(np.linspace(0.1, 0.9, 20), np.ones(80))
    trial = build(times, np.where(times < 1, times, np.inf))
    comparison = compare_baselines(aftcore.fit(trial, baseline="weibull"), trial)
    assert "same time" in comparison.failures["gaussian"]
    assert {*comparison.models, *comparison.failures} == set(BASELINES)


def test_events_are_counted_by_level():
    """In R: with(jasa, table(surgery, fustat)) and with(jasa, table(transplant, fustat))."""
    assert events_by_level(public("heart")).to_numpy().tolist() == [
        ["surgery", "0", 87, 66],
        ["surgery", "1", 16, 9],
        ["transplant", "no", 103, 30],
        ["transplant", "yes", 69, 45],
    ]
