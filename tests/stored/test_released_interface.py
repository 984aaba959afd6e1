"""A program written against a release keeps working. Each file in `interface` lists what one release had."""

import dataclasses
import inspect
import json
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest

import aftcore
from aftcore.simulation import simulate
from aftcore_app.dashboard import demo

RELEASES = [json.loads(file.read_text()) for file in sorted(Path(__file__).with_name("interface").iterdir())]


def listed(part):
    return [(place, names.split()) for release in RELEASES for place, names in release[part].items()]


def test_every_module_imports_with_its_functions_and_classes():
    modules = [(resolve_name(f"{module}:"), names) for module, names in listed("modules")]
    assert [(m.__name__, name) for m, names in modules for name in names if not hasattr(m, name)] == []


def test_public_classes_keep_their_attributes():
    for place, names in listed("attributes"):
        cls = resolve_name(place)
        assert set(names) <= {*dir(cls), *(field.name for field in dataclasses.fields(cls))}, place


def test_public_functions_keep_their_parameters_in_order():
    for place, names in listed("parameters"):
        parameters = dict(inspect.signature(resolve_name(place)).parameters)
        parameters.pop("self", None)
        assert [name for name in parameters if name in names] == names, place
        for added in (parameter for name, parameter in parameters.items() if name not in names):
            assert added.kind == added.KEYWORD_ONLY and added.default is not added.empty, place


def test_a_former_name_is_the_same_object():
    from aftcore.data.findings import Question
    from aftcore.model.file import load

    assert load is aftcore.load
    assert Question is aftcore.reading.messages.Question
    assert aftcore.data.trial.Trial is aftcore.Trial
    with pytest.raises(ImportError):
        from aftcore.data import absent  # noqa: F401


def test_a_trial_can_be_made_from_its_columns():
    trial = demo.trial()
    same = {
        name: getattr(trial, name)
        for name in ("description", "ids", "left", "right", "offsets", "start", "stop")
    }
    rebuilt = aftcore.Trial(**same, x=trial.x, z=trial.z, notes=("Made by hand.",))
    assert list(rebuilt.fixed["metastases"]) == list(trial.fixed["metastases"])
    np.testing.assert_array_equal(dataclasses.replace(rebuilt, z=1 - trial.z).z, 1 - trial.z)
    assert rebuilt.notes == ("Made by hand.",)


def test_a_model_can_be_made_with_the_former_keywords():
    model = demo.model()
    former = {name: value for name, value in vars(model).items() if name not in ("terms", "separation")}
    assert aftcore.Model(**former, runaway=model.runaway).to_json() == model.to_json()


def test_a_group_coded_1_is_still_found_as_yes():
    trial = simulate(30)
    np.testing.assert_array_equal(trial.groups("x1")["yes"], trial.values("x1") == 1)


def test_a_module_that_no_release_had_is_private():
    """So that it can move without an entry in `aftcore.moved`."""
    released = {resolve_name(f"{module}:").__name__ for module, _ in listed("modules")}
    files = Path(aftcore.__file__).parent.rglob("[!_]*.py")
    names = {
        ".".join(file.relative_to(Path(aftcore.__file__).parents[1]).with_suffix("").parts) for file in files
    }
    assert {name for name in names - released if "._" not in name} == set()
