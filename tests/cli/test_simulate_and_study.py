"""`aftcore simulate` and `aftcore study`."""

import io
import json

import pandas as pd
import pytest

from aftcore import read_trial
from aftcore.simulation import DeathPopulation, Population, study
from aftcore.trial.description import SYNTHETIC_LABEL

QUICK = "study --replicates 3 --jobs 1"


@pytest.fixture
def run(aftcore_command):
    def run(line, status=0):
        done = aftcore_command(*line.split())
        assert done.status == status, done.err
        return done

    return run


@pytest.mark.parametrize("design", ["paper", "demo"])
def test_a_simulated_file_is_fitted_with_no_options(run, design):
    assert SYNTHETIC_LABEL in run(f"simulate --design {design} -n 1000 -o trial.csv").err
    fit = json.loads(run("fit trial.csv --json").out)
    assert fit["patients"] == 1000
    assert f"{SYNTHETIC_LABEL}." in fit["notes"]
    truth = Population.of(design=design).coefficients
    assert [row["term"] for row in fit["coefficients"]] == list(truth)
    assert all(abs(row["coef"] - truth[row["term"]]) < 3.5 * row["se"] for row in fit["coefficients"])


def test_simulate_prints_only_the_table(run):
    table = pd.read_csv(io.StringIO(run("simulate -n 30 --exact 1").out))
    assert table.id.nunique() == 30
    assert table.left.equals(table.right)


def test_study_runs_the_papers_four_cells(run):
    printed = run(QUICK)
    for size, exact in [("100", 30), ("100", 70), ("1,000", 30), ("1,000", 70)]:
        assert f"n = {size}, {exact}% exact, spline baseline" in printed.out
    assert printed.out.count("Failed fits of 3 (seed 1): model 0, midpoint 0.") == 4
    assert SYNTHETIC_LABEL in printed.err and "Cell 4 of 4" in printed.err


def test_study_prints_json_with_the_options_it_was_given(run):
    options = "--baseline gaussian --knots 6 --no-centre --covariance sandwich --no-midpoint --seed 4"
    (cell,) = json.loads(run(f"{QUICK} -n 150 --exact 0.5 {options} --json").out)
    settings = {"baseline": "gaussian", "knots": 6, "centre": False, "covariance": "sandwich"}
    same = study(Population.of(150, exact=0.5), replicates=3, seed=4, jobs=1, **settings)
    assert cell["model"] == {
        "failed": 0,
        "failures": {},
        "rows": same.model.table.reset_index().to_dict("records"),
    }
    assert cell["midpoint"] is None


def test_study_writes_a_page_with_its_tables_and_figures(run, tmp_path):
    run(f"{QUICK} --design demo --truth gentle --truth falling -o study.html")
    page = (tmp_path / "study.html").read_text(encoding="utf-8")
    assert SYNTHETIC_LABEL in page and page.count("<table") == 2
    figures = json.loads(page.split("const figures = ")[1].split(".map(figureOf)")[0])
    assert [figure["meta"]["key"] for figure in figures] == ["study-hazard", "study-survival"] * 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate -n 0", "from 2 to"),
        ("simulate --exact 30", "from 0 to 1"),
        ("simulate -o trial.xlsx", "CSV"),
        ("simulate -o absent/trial.csv", "Cannot write"),
        ("study -n 100 -n 1", "from 2 to"),
        ("study --replicates 1", "replicates"),
        ("study --baseline spline --baseline weibull --knots 5", "no knots"),
        ("study -o study.pdf", "HTML"),
        ("study -o absent/study.html", "Cannot write"),
    ],
)
def test_unusable_options_end_with_a_message_before_any_work(run, tmp_path, line, message):
    printed = run(line, status=2)
    assert message in printed.err
    assert not printed.out and not list(tmp_path.iterdir())


def test_a_simulated_file_with_deaths_and_late_entry_reads_back_as_it_was_drawn(run):
    printed = run("simulate --deaths --late-entry 0.5 -o trial.csv").err
    assert "--death died --death-time death_time_years --entry entry_years" in printed
    read = read_trial("trial.csv", death="died", death_time="death_time_years", entry="entry_years")
    drawn = DeathPopulation(late_entry=0.5).draw(1)
    for name in ("left", "right", "entry", "death_time", "died", "start", "stop"):
        assert getattr(read, name).tolist() == getattr(drawn, name).tolist()


@pytest.mark.parametrize("options", ["--deaths --design paper", "--deaths --exact 0.5", "--late-entry 0.5"])
def test_simulate_refuses_options_that_it_would_ignore(run, options):
    assert "--deaths" in run(f"simulate {options}", status=2).err
