"""No command, and no function that saves, destroys data."""

import errno
import json
import os
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

import aftcore
from aftcore import AftcoreWarning, InputError
from aftcore.saving import write_output
from tests.reading.tables import scanned, workbook
from tests.reporting.exports.bundles import exported
from tests.support import ROOT

PATIENTS = scanned()
PERIODS = PATIENTS[::2].assign(start=1, stop=5)[["id", "start", "stop"]]
TABLE = PATIENTS.to_csv(index=False).encode()
FIT = ("--baseline=weibull", "--no-check")


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.fixture
def model(tmp_path, monkeypatch):
    """Fitted to two workbooks, which lie in the working folder with the model and another cohort."""
    monkeypatch.chdir(tmp_path)
    Path("trial.xlsx").write_bytes(workbook(Trial=PATIENTS).getvalue())
    Path("therapy.xlsx").write_bytes(workbook(Therapy=PERIODS).getvalue())
    Path("other.csv").write_bytes(TABLE)
    model = aftcore.fit(aftcore.read_trial("trial.xlsx", "therapy.xlsx"), baseline="weibull", check=False)
    model.save("model.json")
    return model


@pytest.mark.parametrize("own", ["trial.xlsx", "therapy.xlsx"])
def test_either_file_of_the_models_data_is_refused_under_any_name(aftcore_command, model, own):
    Path("copy.xlsx").write_bytes(Path(own).read_bytes())
    before = files()
    for command in (
        ["report", "model.json"],
        ["validate", "model.json", "other.csv", "--horizon=12"],
        ["fit", "trial.xlsx", "therapy.xlsx"],
    ):
        ran = aftcore_command(*command, "-o", "copy.xlsx")
        assert (ran.status, ran.out) == (2, "") and "the data to which the model was fitted" in ran.err
    with pytest.raises(InputError) as raised:
        aftcore.load("model.json").save(own)
    assert raised.value.code == "output_is_data" and files() == before


def test_an_older_model_knows_its_one_file_and_keeps_either_of_two(aftcore_command, model):
    assert aftcore_command("fit", "trial.xlsx", *FIT, "-o", "one.json").status == 0
    for name in ("one.json", "model.json"):
        stored = json.loads(Path(name).read_bytes())
        del stored["provenance"]["file_digests"]
        Path(name).write_text(json.dumps(stored))
    data = Path("trial.xlsx").read_bytes()
    assert aftcore_command("report", "one.json", "-o", "trial.xlsx").status == 2
    with pytest.warns(AftcoreWarning, match="trial.kept.xlsx"):
        aftcore.load("model.json").save("trial.xlsx")
    assert Path("trial.kept.xlsx").read_bytes() == data


@pytest.mark.parametrize(
    ("command", "suffix"),
    [
        (["simulate"], ".csv"),
        (["fit", "trial.xlsx", *FIT], ".csv"),
        (["report", "model.json"], ".xlsx"),
        (["study", "--replicates=2", "--jobs=1", "-n60", "--exact=0.3", "--baseline=weibull"], ".html"),
    ],
)
def test_another_table_is_kept_and_aftcores_own_output_is_not(aftcore_command, model, command, suffix):
    Path(f"out{suffix}").write_bytes(TABLE)
    before = files()
    first, second = (aftcore_command(*command, "-o", f"out{suffix}") for _ in range(2))
    assert (first.status, second.status) == (0, 0)
    assert f"kept as out.kept{suffix}" in first.err and "kept as" not in second.err
    after = files()
    assert after.pop(f"out.kept{suffix}") == TABLE != after[f"out{suffix}"] and set(after) == set(before)


def test_exports_and_earlier_models_are_aftcores_own_until_somebody_adds_to_them(aftcore_command):
    own = {f"r{suffix}": exported("bare", suffix) for suffix in (".html", ".pptx", ".xlsx", ".zip")}
    own |= {"old.json": (ROOT / "tests/stored/v1/spline.json").read_bytes(), "empty.csv": b""}
    own["s.csv"] = aftcore_command("simulate").out.encode()
    for name, content in own.items():
        Path(name).write_bytes(content)
        assert write_output(name, content) == [], name
    book = openpyxl.load_workbook("r.xlsx")
    book.create_sheet("patients").append(["P1", 3])
    book.save("r.xlsx")
    with zipfile.ZipFile("r.zip", "a") as archive:
        archive.writestr("patients.csv", TABLE)
    Path("s.csv").write_bytes(own["s.csv"] + b"101,0,1,1,2,0,0.5,1,clinic\n")
    Path("r.pptx").write_bytes(own["r.pptx"][:1000])
    for name in ("r.xlsx", "r.zip", "s.csv", "r.pptx"):
        content, (kept,) = Path(name).read_bytes(), write_output(name, b"new")
        assert Path(kept.facts["path"]).read_bytes() == content


@pytest.mark.parametrize("links", [True, False])
def test_a_kept_file_is_never_replaced_or_repeated(tmp_path, monkeypatch, links):
    def no_links(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.chdir(tmp_path)
    if not links:
        monkeypatch.setattr(os, "link", no_links)
    for content in (b"first", b"second", b"first"):
        Path("a.csv").write_bytes(content)
        write_output("a.csv", b"new")
    assert files() == {"a.csv": b"new", "a.kept.csv": b"first", "a.kept-2.csv": b"second"}


@pytest.mark.parametrize("platform", ["win32", "linux"])
@pytest.mark.parametrize("step", ["open", "replace"])
def test_windows_is_told_to_close_a_file_that_is_held(tmp_path, monkeypatch, platform, step):
    def denied(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_bytes(TABLE)
    with monkeypatch.context() as patch, pytest.raises(InputError) as raised:
        patch.setattr(Path, step, denied)
        patch.setattr(sys, "platform", platform)
        write_output("a.csv", b"new")
    assert ("close it" in str(raised.value)) == (platform == "win32")
    assert files() == {"a.csv": TABLE}


def test_an_interruption_after_the_rename_leaves_the_kept_file(tmp_path, monkeypatch):
    rename = Path.replace

    def interrupted(partial, target):
        rename(partial, target)
        raise KeyboardInterrupt

    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_bytes(TABLE)
    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_output("a.csv", b"new")
    assert files() == {"a.csv": b"new", "a.kept.csv": TABLE}
