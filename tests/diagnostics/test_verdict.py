"""The verdict follows from the checks, and every check runs under both families and with strata."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore import InputError, diagnostics
from aftcore.diagnostics._quick import compares_quickly, refits_quickly
from aftcore.diagnostics.refitting import choice_of, refit
from aftcore.diagnostics.validation.verdict import verdict as verdict_on_scores
from aftcore.prediction import Estimate
from aftcore_app.dashboard import demo
from aftcore_app.reporting.checks.running import Checks, bootstrap_sections, standard_checks, with_verdict
from aftcore_app.reporting.exports.slides import titles
from aftcore_app.reporting.exports.slides.verdict import agreement
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.settings import Settings
from tests.diagnostics.trials import build, public
from tests.fitting.shapes import NO_TIME_RATIO
from tests.r_reference.stored import FOLDER


@cache
def shaped(name, patients=600):
    return NO_TIME_RATIO[name].trial(patients, np.random.default_rng(0), scans=False)


def grades(verdict):
    return {row.check: row.grade for row in verdict.rows}


@pytest.mark.parametrize("name", ["plateaus of 40% and 60%", "crossing curves"])
def test_a_model_that_leaves_the_data_fails_and_its_remedy_mends_it(name):
    trial = shaped(name)
    model = aftcore.fit(trial)
    verdict, *_ = standard_checks(model, trial)
    assert verdict.grade == grades(verdict)["arms"] == verdict.rows[0].grade == "failed" and verdict.alerts
    assert all(row.remedies for row in verdict.rows if row.grade == "failed")
    assert not any("auto" in cell or "--" in cell for cell in verdict.table.to_numpy().ravel())
    assert grades(with_verdict(model, None, [])[0])["arms"] == "failed"

    mended = refit(model, trial, check=True, **verdict.refits[0].keywords)
    assert "failed" not in grades(standard_checks(mended, trial)[0]).values()


def test_a_baseline_far_above_the_best_fails_and_names_the_best():
    trial = public("lung")
    checks = Checks(aftcore.fit(trial, baseline="lognormal"), trial)
    verdict, *_ = with_verdict(checks.model, trial, checks.run(["baselines"], 0.95, None))
    row = next(row for row in verdict.rows if row.check == "baselines")
    assert verdict.grade == row.grade == "failed"
    assert [each.keywords for each in row.remedies] == [{"baseline": checks.comparison.best}]


def test_a_fit_without_its_checks_does_not_pass_them():
    trial = shaped("crossing curves")
    [verdict] = with_verdict(aftcore.fit(trial, check=False), None, [])
    assert {grades(verdict)[check] for check in ("arms", "family", "one_patient")} == {"not_run"}
    assert [each.keywords for each in verdict.refits] == [{"check": True}]


@cache
def scored():
    model = aftcore.fit(public("lung"), baseline="weibull")
    return model, diagnostics.cross_validate(model, public("lung"), 365, replicates=0)


@pytest.mark.parametrize(
    ("auc", "oe", "grade"),
    [
        (0.75, 1, "passed"),
        (0.55, 1, "caution"),
        (0.51, 1, "caution"),
        (0.4, 1, "failed"),
        (0.75, 1.5, "failed"),
    ],
)
def test_only_good_scores_pass_the_validation(auc, oe, grade):
    model, result = scored()
    scores = {"auc": auc, "oe": oe, "slope": 1}
    result = replace(result, warnings=(), **{k: Estimate(v, v - 0.03, v + 0.03) for k, v in scores.items()})
    result = replace(result, verdict=verdict_on_scores(result))
    assert grades(with_verdict(model, None, [], result)[0])["validation"] == grade
    assert ("poorly" in titles.validation(result)) == (auc == 0.55)


def test_no_slide_says_that_a_model_stays_with_the_data_if_a_check_finds_otherwise():
    """All patients together, a spline follows the data whatever it makes of the arms."""
    trial = shaped("crossing curves")
    model = aftcore.fit(trial)
    pooled = Checks(model, trial).run(["agreement"], 0.95, None)
    assert {section.row.grade for section in pooled} == {"passed"}
    verdict, *checks = with_verdict(model, trial, pooled)
    ((slide, source),) = agreement(checks, verdict.rows)
    assert verdict.grade == "failed" and slide.title not in source.message

    by_arm = Checks(model, trial).run(["agreement"], 0.95, "arm")
    verdict, *checks = with_verdict(model, trial, pooled + by_arm)
    ((slide, source),) = agreement(checks, verdict.rows)
    assert source is by_arm[0] and slide.title in source.message


@pytest.mark.parametrize("baseline", ["spline", "lognormal"])
def test_the_comparison_of_families_is_the_same_from_either_side(baseline):
    trial = public("lung")
    aft, ph = (aftcore.fit(trial, baseline=baseline, family=family) for family in ("aft", "ph"))
    one, other = (Checks(model, trial).run(["hazards"], 0.95, None)[0].numbers for model in (aft, ph))
    pd.testing.assert_frame_equal(one, other, rtol=1e-4)
    released = diagnostics.fit_proportional_hazards(trial, baseline=baseline)
    assert released.aic == pytest.approx(ph.aic, abs=1e-3)
    compared = diagnostics.compare_families(aft, released)
    assert compared == diagnostics.compare_families(aft, ph) == diagnostics.compare_families(ph, aft)
    with pytest.raises(InputError):
        diagnostics.compare_families(ph, released)


@pytest.mark.parametrize(
    "asked",
    [("auto", None), ("auto", "site"), ("aft", None), ("ph", None), ("ph", "arm")],
    ids=str,
)
def test_a_saved_model_knows_what_was_asked_of_its_fit(asked, tmp_path):
    crossing = shaped("crossing curves")
    columns = {"arm": np.arange(600) % 2, "site": np.arange(600) // 300}
    family, strata = asked
    aftcore.fit(build(crossing.left, crossing.right, columns), family=family, strata=strata).save(
        tmp_path / "m"
    )
    assert choice_of(aftcore.load(tmp_path / "m")) == {"family": family, "strata": strata}


def test_size_decides_which_checks_are_quick():
    model, trial = demo.model(), demo.trial()
    assert compares_quickly(model, trial) and refits_quickly(model, trial)
    larger, largest = (trial.take(np.arange(count) % len(trial)) for count in (2000, 50_000))
    assert not compares_quickly(model, larger) and refits_quickly(model, larger)
    assert not refits_quickly(model, largest)


@cache
def with_deaths():
    path = FOLDER / "trials" / "late_deaths.csv"
    return aftcore.read_trial(path, entry="entry", death="died", death_time="last")


@pytest.mark.parametrize("deaths", [False, True], ids=["one event", "deaths"])
@pytest.mark.parametrize(("family", "stratified"), [("ph", False), ("aft", True), ("ph", True)])
def test_every_check_follows_the_family_and_the_strata(family, stratified, deaths):
    trial = with_deaths() if deaths else public("lung")
    category = next(each.name for each in trial.description.fixed if each.choices)
    model = aftcore.fit(trial, family=family, strata=category if stratified else None)
    checks = Checks(model, trial, ("weibull",))
    sections = {each.key: each for each in checks.run(checks.applicable, 0.95, category)}
    for key in ("survival", "residuals", "baselines", "coefficients", "stability", "hazards"):
        assert sections[f"check_{key}"].numbers is not None
    assert sections["check_survival"].row.grade == "passed"
    assert {(each.family, each.strata) for each in checks.comparison.models.values()} == {
        (family, model.strata)
    }
    other = checks.other_family
    assert other.family != family and (other.strata, set(other.transitions)) == (
        model.strata,
        set(model.transitions),
    )
    np.testing.assert_array_equal(
        sections["check_coefficients"].plot.series[0].value, np.exp(model.coefficients)
    )

    weibull = checks.comparison.models["weibull"]
    resampled = diagnostics.bootstrap(weibull, trial, replicates=20, jobs=1)
    effects, *others = bootstrap_sections(resampled, Query(weibull, Settings.default(weibull), 0.8))
    assert model.ratio in effects.numbers and all(each.numbers is not None for each in others)
    assert model.ratio.split("_")[0] in effects.table.columns[1].lower()

    horizon = float(np.median(trial.end))
    landmark = float(np.median(trial.entered))
    crossed = diagnostics.cross_validate(weibull, trial, horizon, landmark=landmark, folds=5, replicates=0)
    apparent = diagnostics.validate(weibull, trial, horizon, landmark=landmark, replicates=0)
    assert crossed.expected == pytest.approx(apparent.expected, abs=0.02)
    assert apparent.expected == pytest.approx(apparent.observed, abs=0.1)


def test_a_gap_that_opens_after_the_last_event_counts():
    """Half have the event within a year, and the others are followed for up to ten. A Weibull curve goes on falling."""
    times = np.append(np.linspace(0.05, 1, 100), np.linspace(1.1, 10, 100))
    trial = build(times, np.where(times > 1, np.inf, times))
    model = aftcore.fit(build(times / 2, np.where(times > 8, np.inf, times / 2)), baseline="weibull")
    own = aftcore.fit(trial, baseline="weibull")
    falling = replace(own, transitions={"event": replace(model.transitions["event"], info=own.info)})
    [group] = diagnostics.survival_agreement(falling, trial)
    assert group.gap_time == group.supported_until > 9
    assert group.gap == pytest.approx(0.5 - falling.predict({}, [group.gap_time])["survival"][0], abs=2e-3)
