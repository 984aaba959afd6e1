"""A user's weights and clusters: invariances, and bad input."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore import InputError
from aftcore.diagnostics import read_cohort
from aftcore.diagnostics.refitting import was_fitted_to
from tests.fitting.blanks import blank_table, read
from tests.fitting.deaths import scanned, scanned_rows
from tests.support import shared

pytestmark = pytest.mark.filterwarnings("ignore::aftcore.AftcoreWarning")

MODELS = {
    "aft": (lambda: scanned().without_death(), {}),
    "ph, strata": (lambda: scanned().without_death(), {"family": "ph", "strata": "arm"}),
    "exact times": (lambda: (t := read(blank_table(150, "none"))).with_bounds(t.end, t.right), {}),
    "death": (scanned, {"death_prior": np.inf}),
    "death, ph": (scanned, {"death_prior": np.inf, "family": "ph"}),
}


def fit(trial, **options):
    return aftcore.fit(trial, **{"baseline": "weibull", "check": False} | options)


def coefficients(model):
    """Of every transition, with their standard errors."""
    return pd.concat(each.summary() for each in model.transition_fits.values())[["coef", "se"]]


@pytest.mark.parametrize("name", MODELS)
def test_a_whole_weight_is_so_many_copies_in_one_cluster(name):
    make, options = MODELS[name]
    trial = make()
    copies = 1 + np.arange(len(trial)) % 3
    owners = np.repeat(np.arange(len(trial)), copies)
    weighted, repeated = replace(trial, weights=1.0 * copies), replace(trial.take(owners), clusters=owners)
    assert_allclose(
        coefficients(fit(weighted, **options)), coefficients(fit(repeated, **options)), rtol=2e-3, atol=1e-5
    )


@pytest.mark.parametrize("make", [lambda table, **roles: scanned(rows=table, **roles), read])
def test_a_constant_factor_changes_nothing_and_the_file_keeps_the_model(make):
    """With death and late entry, or with imputation."""
    table = blank_table(150) if make is read else scanned_rows()
    models = [
        fit(
            make(
                table.assign(w=scale * (1 + table["id"] % 4), site=table["id"] % 9),
                weights="w",
                cluster="site",
            ),
            baseline="spline",
            imputations=3,
        )
        for scale in (1, 1e6 / 7)
    ]
    assert_allclose(*(each.joint_covariance for each in models), rtol=1e-5, atol=1e-12)
    assert_allclose(*(each.summary() for each in models), rtol=1e-6)
    opened = aftcore.load(io.StringIO(models[0].to_json()))
    assert opened.options.covariance == "robust" and opened.joint_inference.df <= 8
    assert opened.summary().equals(models[0].summary()) and opened.weighting == models[0].weighting


def test_equal_weights_give_the_plain_estimates():
    table = blank_table(200, "none").assign(w=3)
    plain, weighted = (fit(read(table, weights=each), baseline="spline") for each in (None, "w"))
    assert_allclose(weighted.coefficients, plain.coefficients, rtol=1e-9)
    assert_allclose(
        weighted.summary().se, fit(read(table), baseline="spline", covariance="robust").summary().se
    )
    assert not was_fitted_to(weighted, read(table))


def test_few_clusters_give_few_degrees_of_freedom_and_no_large_joint_test():
    table = blank_table(200, "none")
    model = fit(read(table.assign(site=table["id"] % 2), cluster="site"))
    assert model.inference.df == pytest.approx(1) and model.tests().set_index("name").p.isna()["stage"]


def test_one_cluster_may_hold_nearly_everyone():
    table = blank_table(300, "none")
    naive, robust = (fit(read(table.assign(site=table["id"] == 0), cluster=each)) for each in (None, "site"))
    assert (naive.summary().se <= robust.summary().se).all() and robust.inference.df == 1


@pytest.mark.parametrize("sites", [10, 40])
def test_what_one_cluster_alone_informs_keeps_a_variance(sites):
    table = blank_table(600, "none")
    table = table.assign(site=table["id"] % sites, lone=(table["id"] % sites == 0) * 1)
    naive, robust = (fit(read(table, covariates="arm,lone", cluster=each)) for each in (None, "site"))
    assert robust.summary().se["lone"] > 0.8 * naive.summary().se["lone"]


@pytest.mark.parametrize(
    ("value", "problem"), [(-1, "is negative"), (np.nan, "is blank"), (np.inf, "is infinite")]
)
def test_a_bad_weight_names_its_patients(value, problem):
    table = blank_table(40, "none")
    with pytest.raises(InputError, match=f"'w' {problem} for patients 7, 12"):
        read(table.assign(w=np.where(table["id"].isin([7, 12]), value, 1.5)), weights="w")


@pytest.mark.parametrize("role", ["weights", "cluster"])
def test_one_that_changes_within_a_patient_is_refused(role):
    rows = scanned_rows()
    second = rows.index[rows["id"].duplicated()][0]
    with pytest.raises(InputError, match=f"changes over time for patient {rows['id'][second]}\\."):
        scanned(rows=rows.assign(w=1 + (rows.index == second)), **{role: "w"})


def test_a_single_cluster_a_blank_one_and_the_papers_sandwich_are_refused():
    table = blank_table(40, "none")
    with pytest.raises(InputError, match=r"patients 0, 1, .* in one cluster"):
        read(table.assign(site="A"), cluster="site")
    with pytest.raises(InputError, match="is blank for patient 3"):
        read(table.assign(site=(table["id"] % 4).mask(table["id"] == 3)), cluster="site")
    with pytest.raises(InputError, match="not robust"):
        fit(read(table.assign(site=table["id"] % 4), cluster="site"), covariance="sandwich")


def test_a_weight_of_0_leaves_the_patient_out_and_a_cohort_takes_no_weights():
    table = blank_table(80, "none")
    trial = read(table.assign(w=table["id"] % 8, site=table["id"] % 5), weights="w", cluster="site")
    assert len(trial) == 70 and [len(each) for each in trial.left_out.values()] == [10]
    cohort = read_cohort(fit(trial), table)
    assert len(cohort) == 80 and cohort.is_plain_sample


def test_lesions_need_no_id_of_their_own():
    table = blank_table(120, "none").drop(columns="onset")
    trial = aftcore.read_trial(table.assign(patient=table.pop("id") // 2), cluster="patient")
    assert (len(trial), trial.cluster_count) == (120, 60) and "patient" not in trial.description.terms


def test_the_sites_of_mcrc_are_clusters_and_no_terms():
    model = aftcore.fit(aftcore.read_trial(shared("data/mCRC.csv"), cluster="SITE"))
    assert (model.info.clusters, model.description.terms) == (185, ("TRT_C", "KRAS_C"))
