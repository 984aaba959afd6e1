"""The methods paragraph and the cautions say what was done to this model, and nothing else."""

from dataclasses import replace

import pytest

import aftcore
from aftcore.findings import Finding
from aftcore.trial.description import SYNTHETIC_LABEL
from aftcore_app.dashboard import demo
from aftcore_app.reporting.checks.running import with_verdict
from aftcore_app.reporting.results.methods import methods_section
from tests.examples import bare_table
from tests.reporting.exports.bundles import bundle


def test_the_demo():
    text = methods_section(demo.model(), 0.9).message
    assert text.startswith(SYNTHETIC_LABEL)
    counts = demo.trial().censoring
    for expected in (
        f"207 patients ({counts['left']} left-censored, {counts['interval']} interval-censored and",
        "arXiv:2403.12332",
        "were WBRT, sex, brain metastases, extracranial disease and age.",
        "Systemic therapy entered as a time-varying step function.",
        "monotone spline",
        "marginal likelihood",
        "90% confidence",
        f"d = {demo.trial().events} events",
    ):
        assert expected in text


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ({"baseline": "lognormal"}, ["a parametric", "log-normal", "no covariates"], ["penal", "arXiv"]),
        (
            {"baseline": "gaussian", "knots": 4, "smoothing": 2.5, "covariance": "sandwich"},
            ["4 Gaussian basis functions", "fixed at 2.5", "model-based"],
            ["spline", "marginal", "inverse"],
        ),
    ],
)
def test_it_follows_the_options_of_the_fit(options, said, unsaid):
    text = methods_section(aftcore.fit(aftcore.read_trial(bare_table()), **options), 0.95).message
    assert [words for words in said if words not in text] == []
    assert [words for words in (*unsaid, "Synthetic", "time ratios") if words in text] == []


def test_it_says_who_was_left_out():
    table = bare_table().assign(
        age=lambda t: (40 + t["id"] % 30).where(t["id"] > 2), site=["a", "a", "b"] * 40
    )
    model = aftcore.fit(aftcore.read_trial(table, covariates="age", where="site=a"), baseline="weibull")
    text = methods_section(model, 0.95).message
    assert "rows with site=a were used. Left out 2 patients: 'age' has no value." in text
    assert "Left out" not in methods_section(demo.model(), 0.95).message


def test_it_says_how_scans_were_read_and_that_smoothing_was_raised():
    model = demo.model()
    changed = replace(
        model,
        notes=(Finding("Raised.", "smoothing_raised"),),
        provenance=replace(model.provenance, mapping={"scan_interval": 0.25}),
    )
    for said in ("within the 0.25 years before it", "then raised"):
        assert said in methods_section(changed, 0.95).message
        assert said not in methods_section(model, 0.95).message


def test_the_cautions_say_when_no_check_was_run():
    def says_so(made):
        return any("No check" in caution for caution in made.sections["cautions"].cautions)

    assert says_so(bundle("demo"))
    assert says_so(replace(bundle("demo"), checks=tuple(with_verdict(demo.model(), demo.trial(), []))))
    assert not says_so(bundle("awkward"))
