"""What the checks say, in the sections that the page, the command and the exports show."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import aftcore
from aftcore import InputError
from aftcore.diagnostics import bootstrap, with_stability_check
from aftcore.findings import Finding
from aftcore_app.dashboard import demo
from aftcore_app.reporting.checks.running import Checks, bootstrap_sections, standard_checks, with_verdict
from aftcore_app.reporting.figures.browser import plot_data
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.settings import Settings
from tests.diagnostics.trials import build, public
from tests.reporting.figures import figures


def by_key(sections):
    return {section.key.removeprefix("check_"): section for section in sections}


@cache
def checked(name, baseline="spline", **options):
    model = with_stability_check(aftcore.fit(public(name), baseline=baseline, **options), public(name))
    return by_key(standard_checks(model, public(name), 0.95))


def column(section, name):
    return dict(zip(section.table.iloc[:, 0], section.table[name], strict=True))


def rows(verdict):
    return {row.check: row for row in verdict.rows}


def with_a_rare_level(members, events=True):
    times, rare = np.random.default_rng(0).weibull(1.5, 80), np.arange(80) < members
    return build(times, np.where(rare & (not events), np.inf, times), {"rare": rare})


def test_lung_raises_no_doubt():
    sections = checked("lung")
    assert list(sections) == [
        *("verdict", "events", "survival", "residuals", "baselines", "coefficients", "stability", "hazards")
    ]
    assert not any(section.cautions for section in sections.values())
    assert "164 events for 3 terms" in rows(sections["verdict"])["events"].finding
    assert not any(row.adverse for row in sections["verdict"].rows)
    assert sections["survival"].plot.lines[0].name == "Data (Kaplan–Meier)"


def test_with_time_varying_covariates_the_residuals_lead_and_the_assumption_is_stated():
    sections = checked("heart")
    assert list(sections).index("residuals") < list(sections).index("survival")
    assert "assumes no change in transplant" in sections["survival"].message
    assert "assum" not in checked("lung")["survival"].message


def test_a_clearly_worse_baseline_is_warned_of_and_reaches_the_verdict():
    sections = checked("lung", "lognormal")
    assert column(sections["baselines"], "Reading")["Log-normal (in use)"] == "Clearly worse"
    assert "clearly worse" in sections["baselines"].cautions[0]
    assert rows(sections["verdict"])["baselines"].grade == sections["verdict"].grade == "failed"
    assert "stability" not in sections


def test_a_conclusion_that_depends_on_the_baseline_names_both_sides():
    caution = next(text for text in checked("heart")["coefficients"].cautions if "transplant" in text)
    assert "a longer time with the Gaussian basis; no clear difference with the spline" in caution


def test_an_unstable_spline_is_never_recommended():
    sections = checked("Hemophilia", stabilise=False)
    assert sections["baselines"].table["Reading"][0] == "Unstable"
    assert not any("worse than the spline" in text for text in sections["baselines"].cautions)
    assert rows(sections["verdict"])["stability"].grade == "failed"


@pytest.mark.parametrize("baseline", ["spline", "weibull"])
def test_a_stabilised_spline_is_not_called_unstable(baseline):
    sections = checked("Hemophilia", baseline)
    assert sections["baselines"].table["Reading"][0] != "Unstable"
    assert not any("unstable" in text for section in sections.values() for text in section.cautions)


def test_the_families_are_read_in_the_same_direction():
    """Women live longer in lung.csv: a time ratio above 1, and a hazard ratio below 1."""
    section = checked("lung", "weibull")["hazards"]
    assert section.table["The event comes"].tolist() == [
        "Both: no clear difference",
        "Both: later",
        "Both: sooner",
    ]
    assert "the two are one model" in section.message
    ratios = section.numbers.set_index(["family", "term"])["ratio"]
    assert ratios["ph", "sex"] < 1 < ratios["aft", "sex"]


@pytest.mark.parametrize("family", ["time", "hazard"])
def test_the_family_that_made_the_data_is_favoured(family):
    from scipy.stats import lognorm

    rng, x = np.random.default_rng(0), np.arange(1000) % 2 - 0.5
    survival = rng.random(1000)
    times = lognorm(1).isf(survival) * np.exp(2 * x)
    if family == "hazard":
        times = lognorm(1).isf(survival ** np.exp(2 * x))
    trial = build(times, times, {"x": x})
    [section] = Checks(aftcore.fit(trial, baseline="lognormal"), trial).run(["hazards"], 0.95, None)
    assert f"clearly favour {family} ratios" in section.message
    assert bool(section.cautions) == (family == "hazard")


def test_a_caution_outlasts_a_change_of_grouping():
    """The arms differ in shape, which no time ratio can follow."""
    rng, arm = np.random.default_rng(0), np.arange(400) % 2
    times = rng.weibull(np.where(arm, 4.0, 0.8))
    trial = build(times, times, {"arm": arm})
    checks = Checks(aftcore.fit(trial), trial)
    assert all(section.cautions for section in checks.run(["agreement"], 0.95, "arm"))
    assert checks.cautioned_groupings(0.95, "arm") == []
    kept = checks.cautioned_groupings(0.9, None)
    assert [section.title for section in kept] == ["Model against data, by arm", "Residuals, by arm"]

    sound = Checks(aftcore.fit(public("lung")), public("lung"))
    sound.run(["agreement"], 0.95, "sex")
    assert sound.cautioned_groupings(0.95, None) == []


def test_the_residual_plot_is_the_cumulative_hazard_within_its_band():
    """With exact times and no covariates, the k-th of n residuals has n − k after it."""
    times = np.random.default_rng(0).weibull(1.5, 50)
    trial = build(times, times)
    data, diagonal = by_key(standard_checks(aftcore.fit(trial), trial))["residuals"].plot.lines
    np.testing.assert_allclose(data.y[2:21:2], -np.log(1 - np.arange(1, 11) / 50), atol=1e-6)
    assert (data.lower[2:] < data.y[2:]).all() and (data.y[2:] < data.upper[2:]).all()
    np.testing.assert_array_equal(diagonal.x, diagonal.y)


def test_plots_are_in_the_unit_that_people_see():
    """The demo's data are in years, and its pages in months."""
    sections, model = by_key(standard_checks(demo.model(), demo.trial())), demo.model()
    curves = [panel.lines[1] for panel in sections["survival"].plot.panels.values()]
    assert max(curve.x[-1] for curve in curves) == pytest.approx(12 * demo.trial().end.max())
    line = sections["baselines"].plot.lines[0]
    np.testing.assert_allclose(12 * line.y, model.baseline_hazard(line.x / 12)["hazard"])


def test_each_panel_has_its_own_groups_numbers_at_risk():
    """One patient ends at each of 1, 2, ... 60, and the odd ones form a group."""
    times = np.arange(1.0, 61)
    trial = build(times, times, {"odd": times % 2})
    survival, residuals = Checks(aftcore.fit(trial, baseline="weibull"), trial).run(
        ["agreement"], 0.95, "odd"
    )
    for panel, own in zip(survival.plot.panels.values(), (times[1::2], times[::2]), strict=True):
        assert list(panel.at_risk.rows[0].counts) == [(own >= x).sum() for x in panel.at_risk.x]
    written = [each for each in figures(survival.plot)[0]["layout"]["annotations"] if each["xref"] == "x2"]
    assert [each["text"].rpartition(">")[2] for each in written] == ["30", "25", "20", "15", "10", "5", "0"]
    assert not any(panel.at_risk for panel in residuals.plot.panels.values())


def test_a_level_without_events_is_named_in_the_verdict():
    trial = with_a_rare_level(12, events=False)
    sections = by_key(standard_checks(aftcore.fit(trial), trial))
    events, separation = (rows(sections["verdict"])[name] for name in ("events", "separation"))
    assert events.grade == "caution" and events.finding.endswith("“rare: 1”, has 0.")
    assert separation.grade == "failed" and "rare: 1 vs 0" in separation.finding
    assert set(sections["coefficients"].table.iloc[0, 1:]) == {"not determined"}


@pytest.mark.parametrize(("code", "topics"), [("unstable", {"stability"}), ("left_out", {"data"})])
def test_the_verdict_tells_warnings_apart_by_their_codes(code, topics):
    model = demo.model().with_warning(Finding("One.", code)).with_warning(Finding("Another.", code))
    [verdict] = with_verdict(model, None, [])
    assert {row.check for row in verdict.rows if row.adverse} == topics


def test_too_few_patients_support_no_prediction_and_no_comparison():
    trial = build(np.arange(1.0, 9), np.arange(1.0, 9))
    sections = by_key(standard_checks(aftcore.fit(trial, baseline="weibull"), trial))
    grades = {row.check: row.grade for row in sections["verdict"].rows}
    assert (grades["events"], grades["follow_up"], grades["agreement"]) == ("caution", "caution", "not_run")
    assert sections["survival"].plot is None and "too few" in sections["survival"].message


def test_without_the_data_the_verdict_claims_no_comparison():
    [verdict] = with_verdict(demo.model(), None, [])
    assert verdict.grade == rows(verdict)["agreement"].grade == "not_run" and "passes" not in verdict.message
    with pytest.raises(InputError, match="not the data"):
        standard_checks(demo.model(), with_a_rare_level(12))


def test_no_section_holds_an_id_or_the_times_of_a_small_group():
    trial = with_a_rare_level(3)
    model = aftcore.fit(trial)
    sections = with_verdict(model, trial, Checks(model, trial).run(["agreement", "baselines"], 0.95, "rare"))
    frames = [frame for s in sections for frame in (s.table, s.numbers, s.plot and s.plot.numbers())]
    text = "".join(frame.to_csv(float_format="%.8f") for frame in frames if frame is not None)
    text += json.dumps(
        [[s.message, s.remarks, s.plot and plot_data(s.plot)] for s in sections], allow_nan=False
    )
    assert "patient-" not in text and f"{trial.left[3]:.8f}" in text
    assert not any(f"{time:.8f}" in text for time in trial.left[:3])
    assert column(by_key(sections)["survival"], "Reading")["rare: 1"] == "Too few to judge"


@pytest.fixture(scope="module")
def resampled():
    return bootstrap(aftcore.fit(demo.trial(), baseline="weibull"), demo.trial(), replicates=200, jobs=1)


def shown(resampled, level=0.95, **changes):
    settings = replace(Settings.default(resampled.model), **changes)
    return bootstrap_sections(resampled, Query(resampled.model, settings, level))


def test_the_bootstrap_is_shown_for_the_current_patient(resampled):
    effects, prediction = shown(resampled, landmark=0.25, ahead=0.75, duration=0.0)
    patient = Settings.default(resampled.model).patient
    analytic = resampled.model.predict(patient, [1.0], landmark=0.25)
    drawn = np.sort([each.predict(patient, [1.0], landmark=0.25)["survival"][0] for each in resampled.refits])
    limits = [analytic[["lower", "upper"]].iloc[0], drawn[[4, -5]]]
    np.testing.assert_allclose(prediction.numbers[["lower", "upper"]], limits)
    assert "event-free at 3 months" in prediction.message and "at 12 months" in prediction.message
    assert not any("wider" in text for text in effects.cautions + prediction.cautions)


def test_the_bootstrap_warns_of_narrow_intervals_failures_and_too_few_resamples(resampled):
    overconfident = replace(resampled.model, covariance=resampled.model.covariance / 9)
    assert all(
        "much wider" in section.cautions[0] for section in shown(replace(resampled, model=overconfident))
    )
    effects, _ = shown(replace(resampled, failed=50))
    assert "250 resamples" in effects.message and "Many refits failed" in effects.cautions[0]
    assert "at least 1000" in shown(resampled, 0.99)[0].cautions[0]
    [refused] = shown(resampled, 0.999)
    assert "too few" in refused.cautions[0]
