"""The trial's own result in words, tables and plots."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore._comparing.compare import trial_result
from aftcore_app.dashboard import demo
from aftcore_app.reporting.results import words
from aftcore_app.reporting.results.model import effects_section
from aftcore_app.reporting.results.trial_arms import arms_section, arms_sections
from aftcore_app.reporting.results.trial_horizons import horizon_stops
from aftcore_app.reporting.results.trial_patients import cohort_section
from aftcore_app.reporting.results.trial_subgroups import subgroup_sections
from aftcore_app.reporting.results.trial_view import TrialView
from tests.support import numbers_in


def compared(rates):
    """Eighty patients an arm, at the quantiles of an exponential, and followed for 24 months. Three lack an age."""
    quantiles = -np.log(np.arange(0.5, 80) / 80)
    table = pd.concat(pd.DataFrame({"dose": name, "t": quantiles / rate}) for name, rate in rates.items())
    table = table.assign(died=(table["t"] < 24).astype(int), t=table["t"].clip(upper=24))
    table["age"] = np.where(np.arange(len(table)) < 3, np.nan, 40 + np.arange(len(table)) * 7 % 31)
    arm = {"arm": "dose", "covariates": ["dose", "age"]} if len(rates) > 1 else {"covariates": ["age"]}
    trial = aftcore.read_trial(
        table.reset_index(drop=True), time="t", event="died", time_unit="months", **arm
    )
    return aftcore.fit(trial, baseline="weibull", check=False).with_comparison(trial_result(trial))


def test_the_large_numbers_and_the_plot_are_the_comparisons_own():
    model = demo.model()
    section = arms_section(TrialView(model, 0.9, horizon=1.0), standardised=True)
    (contrast,) = model.comparison.contrasts(horizon=1.0, level=0.9)
    parts = [
        (contrast.survival, 100, 0.5),
        (contrast.restricted_mean, 12, 0.05),
        (contrast.hazard_ratio, 1, 0.005),
    ]
    for tile, (limits, factor, rounding) in zip(section.headlines, parts, strict=True):
        shown = [numbers_in(tile.value)[0], *numbers_in(tile.detail)[:2]]
        assert np.abs(shown) == pytest.approx(np.abs(limits) * factor, abs=rounding)
    assert [line.key for line in section.plot.lines] == ["arm0", "arm1", "model0", "model1"]
    arms = model.comparison.summaries(horizon=1.0)
    assert [line.at(12) for line in section.plot.lines[:2]] == pytest.approx(
        [arm.survival.value for arm in arms]
    )
    at = section.plot.at_risk.x.index(12)
    assert [row.counts[at] for row in section.plot.at_risk.rows] == [arm.at_risk for arm in arms]


@pytest.mark.parametrize("arms", [1, 2, 3, 5])
def test_any_number_of_arms_has_a_result_at_every_horizon(arms):
    model = compared({f"dose {name}": 0.05 * 1.8**at for at, name in enumerate("ABCDE"[:arms])})
    (section,) = arms_sections(model.with_randomised(True), 0.95)
    assert len(section.table) == len(section.plot.lines) == arms
    assert all(line.step for line in section.plot.lines)
    assert ("raised the risk" in section.message) == (arms > 1) and "lowered" not in section.message
    assert len(subgroup_sections(model, 0.95)) == (arms > 1)
    assert numbers_in(cohort_section(model).message) == [80 * arms, 3, 3, 80 * arms - 3]
    stops = horizon_stops(TrialView(model))
    assert not any(word in stop["head"] + stop["table"] for stop in stops for word in ("nan", "None"))


def test_a_horizon_past_follow_up_is_empty_with_its_reason():
    model = demo.model()
    section = arms_section(TrialView(model, horizon=model.comparison.times[-1]))
    assert section.headlines[0].value == "–" and "no WBRT" in section.alerts[0]


def test_a_ratio_that_does_not_fit_is_not_the_answer():
    model = demo.model()
    outcomes = {"survival": replace(model.comparison.outcomes["survival"], fitting=())}
    model = model.with_comparison(replace(model.comparison, outcomes=outcomes))
    (section,), (subgroups,) = arms_sections(model, 0.95), subgroup_sections(model, 0.95)
    assert numbers_in(section.headlines[-1].value) == [round(outcomes["survival"].test.p, 3)]
    assert "lowered" not in section.message and section.alerts
    assert "All patients" not in subgroups.plot.labels and subgroups.cautions


def test_with_scans_and_deaths_the_event_has_the_models_curves_and_says_so():
    *_, section = arms_sections(demo.model(demo.DEATHS), 0.95)
    assert [line.key for line in section.plot.lines] == ["model0", "model1"]
    assert "standardised" in section.alerts[0]


def test_only_a_randomised_arm_has_the_words_of_an_effect():
    for answer in (True, False, None):
        model = demo.model().with_randomised(answer)
        (section,) = arms_sections(model, 0.95)
        assert ("association" in " ".join(section.remarks)) == (not answer)
        assert ("is an effect" in " ".join(effects_section(model, 0.95).remarks)) == bool(answer)
        assert ("is an effect" in " ".join(words.arm_reading(model.description))) == bool(answer)
        assert len(words.association(model.description)) == 1
