"""The order in which a category's levels are listed."""

import numpy as np
import pytest

import aftcore
from aftcore.trial.cohort import cohort_table
from aftcore.trial.description import Covariate
from aftcore_app.reporting.results.live import live_facts
from aftcore_app.reporting.results.model import effects_section
from tests.reading.tables import read, scanned

SIZES = ("<=20", "20-50", ">50")


@pytest.mark.parametrize(
    "shown",
    [
        SIZES,
        ("under 50", "50 to 64", "65+", "unknown"),
        ("<5", "5", ">5"),
        ("-2", "-1", "0.5", "10"),
        ("T1", "T2a", "T2b", "T10"),
        ("Stage I", "Stage IIA", "Stage IIB", "Stage IV"),
        ("none", "mild", "moderate", "severe"),
        ("Low", "Intermediate", "High"),
    ],
)
def test_levels_on_a_scale_are_shown_from_least_to_most(shown):
    covariate = Covariate(name="x", kind="categorical", levels=shown[::-1], typical=shown[0])
    assert (covariate.shown_choices, covariate.choices) == (shown, shown[::-1])


@pytest.mark.parametrize("levels", [("Obs", "Lev+5FU", "Lev"), ("Lev+5FU", "5FU"), ("yes", "no")])
def test_other_levels_keep_the_reference_first(levels):
    assert Covariate(name="x", kind="categorical", levels=levels, typical=levels[0]).shown_choices == levels


@pytest.mark.parametrize("order", [None, SIZES[::-1]])
def test_the_order_outlasts_the_model_file_and_holds_in_controls_and_tables(order, tmp_path):
    table = scanned().assign(size=np.array(SIZES)[np.arange(120) // 3 % 3])
    trial = read(table, covariates="size", order=order and {"size": order})
    aftcore.fit(trial, baseline="weibull").save(tmp_path / "model.json")
    model, shown = aftcore.load(tmp_path / "model.json"), list(order or SIZES)
    assert model.description["size"].levels[0] == "20-50"
    facts = live_facts(model)
    (control,) = (
        each for group in facts["groups"] for each in group["controls"] if each["id"] == "value:size"
    )
    assert control["options"] == list(facts["choices"]["size"]) == shown
    assert list(cohort_table(trial).Characteristic[-3:]) == [f"size: {level}" for level in shown]
    assert [term.level for term in effects_section(model, 0.95).plot.terms] == [shown[0], shown[2]]
