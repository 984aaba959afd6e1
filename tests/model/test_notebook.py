"""What someone at a Python prompt sees."""

import io
import subprocess
import sys
import warnings
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore import AftcoreWarning
from aftcore.diagnostics import adopt_timing, bootstrap, compare_baselines
from aftcore.simulation import simulate

MARKUP = "<img src=x>"


@pytest.fixture(scope="module")
def separated():
    """One level has no events, and its name is markup."""
    rng, level = np.random.default_rng(3), np.arange(90) % 3
    table = {"time": rng.weibull(1.5, 90), "event": level < 2, "site": np.array(["A", "B", MARKUP])[level]}
    return aftcore.read_trial(pd.DataFrame(table), time="time", event="event", covariates="site")


def test_a_fit_and_its_file_warn_at_the_callers_line(separated):
    with pytest.warns(AftcoreWarning) as fitting:
        model = aftcore.fit(separated, baseline="weibull")
    with pytest.warns(AftcoreWarning) as loading:
        aftcore.load(io.StringIO(model.to_json()))
    assert "separation" in [each.code for each in model.warnings]
    for raised in (fitting, loading):
        assert [each.message.finding.code for each in raised] == [each.code for each in model.warnings]
        assert {each.filename for each in raised} == {__file__}
    assert all(each in repr(model) for each in model.warnings)


def test_a_sound_fit_and_the_refits_of_a_doubtful_one_are_quiet(separated):
    model = aftcore.fit(separated, baseline="weibull")
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        assert "\n" not in repr(aftcore.fit(simulate(200), baseline="weibull"))
        compare_baselines(model, separated)
        bootstrap(model, separated, replicates=20, jobs=1)
    assert model.warnings and raised == []


def test_adopting_a_term_warns_of_what_is_new():
    trial = simulate(200)
    model = aftcore.fit(trial, baseline="weibull").with_warning("An earlier warning.")
    with pytest.warns(AftcoreWarning) as raised:
        adopt_timing(model, trial, "begun")
    assert [each.message.finding.code for each in raised] == ["chosen_after_data"]


def test_a_model_and_a_trial_show_as_tables_of_text(separated):
    model = aftcore.fit(separated, baseline="weibull")
    for shown, rows in ((model, len(model.terms)), (separated, 1)):
        page = ElementTree.fromstring(shown._repr_html_())
        assert len(page.findall("table/tbody/tr")) == rows
        assert page.find(".//img") is None and MARKUP in "".join(page.itertext())
        assert all(each in "".join(page.itertext()) for each in shown.warnings)


def test_synthetic_data_say_so(separated):
    trial = simulate(100)
    assert all("synthetic" in each._repr_html_() for each in (trial, aftcore.fit(trial)))
    assert "synthetic" not in separated._repr_html_()


@pytest.mark.parametrize("data", [pd.DataFrame({"time": [1.0]}), "trial.csv"])
def test_data_that_were_not_read_are_sent_to_read_trial(data):
    with pytest.raises(aftcore.InputError, match="read_trial"):
        aftcore.fit(data)


def test_the_packages_need_no_import_of_their_own():
    names = "aftcore.diagnostics.bootstrap, aftcore.prediction.outlook, aftcore.simulation.simulate"
    done = subprocess.run([sys.executable, "-c", f"import aftcore; {names}"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
