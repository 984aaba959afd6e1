"""`--family`, `--strata` and `--no-check`."""

import json

import numpy as np
import pandas as pd
import pytest

import aftcore
from tests.fitting.shapes import NO_TIME_RATIO


@pytest.fixture(scope="module")
def crossing(tmp_path_factory):
    trial, path = (
        NO_TIME_RATIO["crossing curves"].trial(400, np.random.default_rng(0), scans=True),
        tmp_path_factory.mktemp("crossing"),
    )
    pd.DataFrame({"left": trial.left, "right": trial.right, "arm": trial.fixed["arm"]}).to_csv(
        path / "trial.csv", index=False
    )
    return path / "trial.csv"


def warnings_of(done):
    return [line for line in done.err.splitlines() if line.startswith("Warning:")]


def test_the_default_is_the_papers_model_with_a_warning_that_names_auto(aftcore_command, crossing, tmp_path):
    done = aftcore_command("fit", crossing, "--json", "-o", tmp_path / "model.json")
    (warning,) = warnings_of(done)
    assert (json.loads(done.out)["family"], json.loads(done.out)["strata"]) == ("aft", None)
    assert "--family auto" in warning
    assert warnings_of(
        aftcore_command("predict", tmp_path / "model.json", "--set", "arm=drug", "--times", "6")
    ) == [warning]
    assert not warnings_of(aftcore_command("fit", crossing, "--no-check"))


def test_auto_gives_strata_and_no_warning(aftcore_command, crossing, tmp_path):
    done = aftcore_command("fit", crossing, "--family", "auto", "--json", "-o", tmp_path / "model.json")
    assert (json.loads(done.out)["strata"], json.loads(done.out)["coefficients"], warnings_of(done)) == (
        "arm",
        [],
        [],
    )
    assert aftcore.load(tmp_path / "model.json").strata == "arm"
    assert aftcore_command("fit", crossing, "--strata", "arm").status == 0


def test_hazard_ratios_take_the_place_of_time_ratios(aftcore_command, crossing):
    (row,) = json.loads(aftcore_command("fit", crossing, "--family", "ph", "--json").out)["coefficients"]
    assert row["hazard_ratio"] == pytest.approx(np.exp(row["coef"])) and "time_ratio" not in row
    assert "time ratio" not in aftcore_command("fit", crossing, "--family", "ph", "--no-check").out


def test_a_bad_stratum_ends_with_its_name(aftcore_command, crossing):
    done = aftcore_command("fit", crossing, "--strata", "site")
    assert (done.status, "'site'" in done.err, "Traceback" in done.err) == (2, True, False)
