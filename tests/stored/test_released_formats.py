"""Files that a release stored must open in every later one. Never edit or regenerate those in v1."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest

import aftcore
from aftcore_app.cli.wording import note_lines
from aftcore_app.reporting.results.saved import load_scenarios
from tests.reading.tables import remedies

V1 = Path(__file__).with_name("v1")
PREDICTIONS = json.loads((V1 / "predictions.json").read_text())


@pytest.mark.parametrize("name", PREDICTIONS)
def test_a_version_1_model_gives_the_predictions_that_it_gave_when_stored(name):
    model, stored = aftcore.load(V1 / f"{name}.json"), json.loads((V1 / f"{name}.json").read_text())
    table = model.predict(**PREDICTIONS[name]["question"])
    pd.testing.assert_frame_equal(table, pd.DataFrame(PREDICTIONS[name]["answer"]), rtol=1e-9, atol=1e-12)
    assert model.summary()["coef"].tolist() == stored["coefficients"]
    assert model.cohort.to_numpy().tolist() == stored["cohort"]["rows"]
    assert (list(model.notes), model.provenance.mapping) == (stored["notes"], stored["provenance"]["mapping"])


def test_version_1_scenarios_open_whole():
    model = aftcore.load(V1 / "spline.json")
    current, pins = load_scenarios(V1 / "scenarios.json", model)
    assert (current.patient["age"], current.landmark, current.horizon) == (50, 0.5, 1.5)
    assert pins["Two courses"].therapy_periods(treated=True) == [(0, 0.25), (0.75, 1.0)]


@pytest.mark.parametrize("name", PREDICTIONS)
def test_a_version_1_model_loses_nothing_when_saved_again(name):
    stored = json.loads((V1 / f"{name}.json").read_text())
    again = json.loads(aftcore.load(V1 / f"{name}.json").to_json())
    again |= {key: [finding["text"] for finding in again[key]] for key in ("notes", "warnings")}
    again |= {"format_version": 1, "runaway": again["separation"]}
    assert holds(again, stored)


def holds(whole, part):
    """Whether a JSON value has all of another, and perhaps more keys."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def version_1(**changes):
    return io.StringIO(json.dumps(json.loads((V1 / "spline.json").read_text()) | changes))


def test_version_1_warnings_get_their_codes():
    warnings = [
        "The spline fit may be unstable: it could not be repeated with 4 knots.",
        "The data put no limit on the effect of Sex: male vs female (term sex[male]).",
        "Took 999 in 'age' as a value.",
    ]
    flat = {"terms": ["sex[male]"], "direction": [0, 1, 0, 0, 0, 0], "level": 0}
    model = aftcore.load(
        version_1(warnings=warnings, notes=["Left out 2 patients: 't' is blank."], runaway=[flat])
    )
    assert list(model.warnings) == warnings
    assert [warning.code for warning in model.warnings] == ["unstable", "separation", "other"]
    assert model.notes[0].code == "left_out"
    assert model.summary().se["sex[male]"] == float("inf")


@pytest.mark.parametrize("key", ["description", "runaway", "notes", "warnings", "theta"])
def test_a_damaged_version_1_file_is_refused_by_its_own_key(key):
    with pytest.raises(aftcore.InputError, match=f"is damaged: {key}"):
        aftcore.load(version_1(**{key: 7}))


@pytest.mark.parametrize("name", PREDICTIONS)
def test_a_version_2_model_gives_the_predictions_of_the_version_1_file_that_it_was_saved_from(name):
    table = aftcore.load(V1.with_name("v2") / f"{name}.json").predict(**PREDICTIONS[name]["question"])
    pd.testing.assert_frame_equal(table, pd.DataFrame(PREDICTIONS[name]["answer"]), rtol=1e-9, atol=1e-12)


def test_version_2_scenarios_keep_the_chance_shown():
    folder = V1.with_name("v2")
    current, pins = load_scenarios(folder / "scenarios.json", aftcore.load(folder / "death.json"))
    assert (current.chance, current.patient["age"], pins["Usual"].chance) == ("alive", 52, "survival")


def test_every_version_knows_how_many_entered_late():
    old, new = (aftcore.load(V1.with_name(version) / "death.json") for version in ("v2", "v3"))
    assert old.entered_late == new.entered_late == 61
    assert aftcore.load(V1 / "spline.json").entered_late == 0
    patient = aftcore.Scenario.typical(old.description).patient
    pd.testing.assert_frame_equal(old.predict(patient, [10, 20]), new.predict(patient, [10, 20]))


def opened(version, name):
    return aftcore.load(V1.with_name(version) / f"{name}.json")


@pytest.mark.parametrize("name", ["death", "doubts", "adopted"])
def test_version_3_and_version_4_give_the_same_findings_and_predictions(name):
    old, new = opened("v3", name), opened("v4", name)
    for before, after in zip(old.notes + old.warnings, new.notes + new.warnings, strict=True):
        assert (before, before.code, before.columns) == (after, after.code, after.columns)
        assert before.facts.get("term") == after.facts.get("term")
    patient = aftcore.Scenario.typical(old.description).patient
    pd.testing.assert_frame_equal(old.predict(patient, [1, 2]), new.predict(patient, [1, 2]))


@pytest.mark.parametrize("version", ["v3", "v4"])
def test_the_advice_in_a_version_3_sentence_becomes_its_remedies(version):
    model, written = opened(version, "doubts"), json.loads((V1.with_name("v3") / "doubts.json").read_bytes())
    assert not any("--" in finding or "Python" in finding for finding in model.notes + model.warnings)
    assert remedies(model.notes[0]) == [{"encoding": "NAME"}]
    assert note_lines(model.warnings) == [
        each["text"].partition(" (In Python")[0] for each in written["warnings"]
    ]


def test_version_3_says_which_terms_were_chosen_after_seeing_the_data():
    terms = [warning.facts["term"] for warning in opened("v3", "adopted").warnings]
    assert terms == [f"systemic_therapy:{kind}" for kind in ("since", "after", "begun")]


def test_a_version_4_model_with_strata_and_hazard_ratios_gives_the_predictions_that_it_gave_when_stored():
    model, stored = (
        opened("v4", "strata"),
        json.loads((V1.with_name("v4") / "predictions.json").read_text())["strata"],
    )
    assert (model.family, model.strata, len(model.likelihood_ratios)) == ("ph", "arm", 2)
    table = model.predict(**stored["question"])
    pd.testing.assert_frame_equal(table, pd.DataFrame(stored["answer"]), rtol=1e-9, atol=1e-12)


def test_a_version_4_model_with_weights_clusters_and_a_comparison_opens_whole():
    model, stored = opened("v4", "weighted"), json.loads((V1.with_name("v4") / "weighted.json").read_bytes())
    assert holds(json.loads(model.to_json()), stored)
    assert (model.description.confounders, model.info.clusters) == (("unwell",), 12)
    assert model.weighting.balance and model.comparison.contrasts()[0].survival.lower is not None


@pytest.mark.parametrize("version", ["v2", "v3"])
def test_an_earlier_file_is_the_papers_model_and_unchecked(version):
    model = opened(version, "death")
    assert (model.family, model.strata, model.checks, model.likelihood_ratios) == ("aft", None, {}, {})
