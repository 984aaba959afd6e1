"""The trial's own result and the checks, with weights and clusters. A whole weight is so many copies."""

import io
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore import InputError
from aftcore._comparing.ratios import subgroups
from aftcore.diagnostics import (
    aalen_johansen,
    bootstrap,
    cross_validate,
    fit_proportional_hazards,
    residual_agreement,
    score_risks,
    survival_agreement,
)
from aftcore.diagnostics.validation.validating import _deal
from aftcore.simulation import ConfoundedPopulation
from tests.fitting.blanks import blank_table, read
from tests.fitting.deaths import scanned


def with_scans(patients=150):
    return read(blank_table(patients, "none"), covariates="arm,stage")


def exact(patients=150):
    trial = with_scans(patients)
    return trial.with_bounds(trial.end, trial.right)


def weighted_and_copied(trial):
    """Those with a late event, or none, count thrice in one arm."""
    copies = 1 + 2 * ((trial.right > np.median(trial.end)) & (trial.values("arm") == 1))
    return replace(trial, weights=1.0 * copies), trial.take(np.repeat(np.arange(len(trial)), copies))


def in_fours(trial):
    """Four copies of each patient, as one cluster."""
    owners = np.repeat(np.arange(len(trial)), 4)
    return replace(trial.take(owners), clusters=owners)


def fit(trial):
    return aftcore.fit(trial, baseline="weibull", check=False)


def width(limits):
    return limits.upper - limits.lower


@pytest.mark.slow
@pytest.mark.parametrize("make", [with_scans, exact])
def test_the_arms_are_compared_with_the_weights(make):
    weighted, copied = (aftcore.compare(each, horizon=12) for each in weighted_and_copied(make()))
    (one,), (other,), (plain,) = (
        weighted.contrasts(),
        copied.contrasts(),
        aftcore.compare(make(), horizon=12).contrasts(),
    )
    assert abs(one.survival.value - plain.survival.value) > 0.05
    assert_allclose(one.survival.value, other.survival.value, atol=1e-6)
    assert_allclose(one.restricted_mean.value, other.restricted_mean.value, atol=1e-5)
    assert_allclose(one.standardised.value, other.standardised.value, atol=0.02)  # The knots differ.
    assert weighted.outcomes["survival"].test.method == "wald"
    assert [each.patients for each in weighted.summaries()] == np.bincount(
        make().values("arm").astype(int)
    ).tolist()


@pytest.mark.slow
def test_copies_in_a_cluster_narrow_no_interval_and_the_file_keeps_them():
    plain, result = (aftcore.compare(each, horizon=12) for each in (exact(), in_fours(exact())))
    (one,), (other,) = plain.contrasts(), result.contrasts()
    for name in ("survival", "restricted_mean", "hazard_ratio"):
        assert width(getattr(other, name)) == pytest.approx(width(getattr(one, name)), rel=0.2)
    # Its model is chosen by AIC, which takes the copies as independent, and so can be a more flexible one.
    assert width(other.standardised) > 0.8 * width(one.standardised)
    opened = aftcore.load(io.StringIO(fit(in_fours(exact())).with_comparison(result).to_json()))
    assert opened.comparison.contrasts() == result.contrasts()


def test_nor_do_they_make_subgroups_differ():
    alone = replace(exact(), clusters=np.arange(150))
    one, other = (
        subgroups(each, each.description["stage"], "hazard_ratio", lambda part: part).p
        for each in (alone, in_fours(exact()))
    )
    assert other == pytest.approx(one, abs=0.05)


def test_what_a_centre_does_to_both_arms_cancels_in_their_difference():
    """Each patient stands in both arms, as a cluster of two. So the arms never differ."""
    trial = exact(60)
    owners = np.repeat(np.arange(60), 2)
    pairs = trial.take(owners)
    arms = pairs.description["arm"].raw(np.arange(120) % 2)
    result = aftcore.compare(replace(pairs, clusters=owners, fixed={**pairs.fixed, "arm": arms}), horizon=12)
    drug = result.outcomes["survival"].arms[1]
    assert max(drug.paired.chance) == 0 < np.nanmax(drug.chance.arrays[1])


def test_confounders_play_no_part_in_the_trials_own_result():
    table = ConfoundedPopulation(patients=120).table()
    one, other = (
        aftcore.read_trial(table, covariates="arm,therapy", confounders=each) for each in (None, "unwell")
    )
    assert aftcore.compare(one).contrasts() == aftcore.compare(other).contrasts()


@pytest.mark.parametrize("check", [survival_agreement, residual_agreement])
def test_both_curves_of_a_check_take_the_weights(check):
    (one,), (other,) = (check(fit(each), each) for each in weighted_and_copied(with_scans()))
    assert_allclose(one.observed.survival, other.observed.survival, atol=1e-4)
    at = one.expected.time
    assert_allclose(one.expected.survival, np.interp(at, *other.expected.to_numpy().T), atol=2e-3)


def test_a_checks_allowance_for_chance_counts_clusters():
    (one,), (other,) = (survival_agreement(fit(each), each) for each in (exact(), in_fours(exact())))
    assert other.chance_gap == pytest.approx(one.chance_gap, rel=0.25)


def test_the_competing_risks_curves_take_the_weights():
    trial = scanned()
    trial = replace(trial, left=trial.end)
    assert_allclose(*map(aalen_johansen, weighted_and_copied(trial)), atol=1e-12)


@pytest.mark.parametrize("make", [with_scans, exact])
def test_scores_take_the_weights(make):
    def scores(trial):
        result = score_risks(trial, 0.2 + 0.1 * trial.values("stage"), 12, replicates=0)
        return [result.observed, result.expected, result.brier.value, result.slope.value]

    assert_allclose(*map(scores, weighted_and_copied(make())), rtol=1e-6 if make is exact else 0.03)


@pytest.mark.slow
def test_the_bootstrap_and_the_folds_take_whole_clusters():
    trial, clustered = with_scans(), in_fours(with_scans())
    one, other = (
        bootstrap(fit(each), each, replicates=40, jobs=1).summary(level=0.8) for each in (trial, clustered)
    )
    assert_allclose(one, other, rtol=1e-3)
    folds = _deal(clustered, 10, 0).reshape(-1, 4)
    assert (folds == folds[:, :1]).all() and set(np.bincount(folds[:, 0])) == {15}
    few = replace(trial, clusters=np.arange(150) % 3)
    result = cross_validate(fit(few), few, 12, replicates=20)
    assert "2 of 3 folds" in result.notes[0]
    assert width(result.auc) > 0


def test_the_older_hazards_fit_refuses_what_it_would_ignore():
    with pytest.raises(InputError, match="family='ph'"):
        fit_proportional_hazards(in_fours(exact()))
