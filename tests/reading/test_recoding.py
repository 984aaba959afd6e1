"""Values read as others, and the order of levels."""

import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore.reading.messages import as_flags
from tests.reading.tables import assert_same, changed, noted, read, refusal, scanned, workbook


@pytest.mark.parametrize(
    "recode", [["arm[ctl]=control", "arm[>t]=treated"], {"arm": {"CTL": "control", ">t": "treated"}}]
)
def test_merged_levels_give_the_clean_trial(recode):
    clean = scanned()
    control, treated = (clean.index[clean.arm == arm][:2] for arm in ("control", "treated"))
    trial = read(changed(changed(clean, control, arm="ctl"), treated, arm=">t"), recode=recode)
    assert_same(trial, read(clean))
    assert noted(trial, "In 'arm', read", "4 cells")


def test_levels_are_renamed_all_at_once():
    swapped = read(scanned(), recode={"arm": {"control": "treated", "treated": "control"}})
    np.testing.assert_array_equal(swapped.x[:, 0], 1 - read(scanned()).x[:, 0])


@pytest.mark.parametrize("saved", [lambda table: table, lambda table: workbook(patients=table)])
def test_a_number_is_corrected_or_made_unknown(saved):
    clean = scanned()
    mistyped = changed(clean, [3], age=650)
    assert_same(read(saved(mistyped), recode=f"age[650]={clean.age[3]}"), read(clean))
    assert read(saved(mistyped), recode="age[650]=").left_out == {"'age' has no value": ("P4",)}


def test_numbers_become_named_levels():
    table = scanned().assign(ecog=np.arange(120) % 3)
    trial = aftcore.read_trial(table, recode={"ecog": {0: "fit", 1: "unfit", 2: "unfit"}}, covariates="ecog")
    np.testing.assert_array_equal(trial.x[:, 0], table.ecog > 0)


def test_a_recoding_that_cannot_apply_says_so():
    assert "has no column 'amr'" in refusal(scanned(), recode="amr[a]=b")
    assert "the model file records" in refusal(scanned(), recode="id[P1]=P01")
    assert "COLUMN[OLD]=NEW" in refusal(scanned(), recode="arm=b")
    assert noted(read(scanned(), recode="arm[other]=control"), "never holds 'other'")


def test_each_recoding_gets_its_own_flag():
    assert as_flags({"recode": ["a[x]=y", "a[z]="]}) == '--recode "a[x]=y" --recode "a[z]="'


def test_an_order_leaves_the_reference_and_the_terms():
    table = scanned().assign(stage=pd.Series(["late", "early", "mid"] * 40))
    trial = read(table, order="stage=mid,late", covariates="stage")
    (stage,) = trial.description.covariates
    assert (stage.order, stage.levels) == (("mid", "late", "early"), ("early", "late", "mid"))
    assert "has no level 'soon'" in refusal(table, order="stage=soon", covariates="stage")
