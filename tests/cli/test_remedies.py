"""The command line words each remedy with flags that it takes. Exports name no flag."""

import json
import re
import shlex
import zipfile

import pytest

from tests.support import ROOT

ROWS = "\n".join(f"{time},{1 + time % 2},{40 + time * 7 % 31}" for time in range(1, 31))
DATES = "\n".join(f"01/01/2020,{1 + day % 12:02}/{1 + day % 11:02}/2021,{day % 2}" for day in range(30))
LATE = "\n".join(f"{id},{2 * (id == 3)},{id + 3},{id % 2}" for id in range(1, 31))


@pytest.mark.parametrize(
    ("table", "status", "flags"),
    [
        (f"months,death,age\n{ROWS}", 0, ["--event death=1", "--event death=2"]),
        (f"randomised,last_seen,event\n{DATES}", 2, ["--day-first", "--month-first"]),
        (f"id,start,stop,event\n{LATE}", 2, ["--entry start", "--from-first-row", "--from-zero"]),
    ],
    ids=["doubt", "switch", "question"],
)
def test_each_flag_that_is_advised_settles_the_matter(table, status, flags, aftcore_command, tmp_path):
    (tmp_path / "trial.csv").write_text(table)
    command = "fit", "trial.csv", "--baseline=weibull"
    asked = aftcore_command(*command)
    assert asked.status == status
    assert re.findall(r"--[a-z-]+(?: (?!or )[\w=]+)?", asked.err) == flags
    for flag in flags:
        answered = aftcore_command(*command, *shlex.split(flag))
        assert answered.status == 0 and "--" not in answered.err


def test_an_option_for_death_without_deaths_names_the_flag(aftcore_command, tmp_path):
    (tmp_path / "trial.csv").write_text(f"months,status,age\n{ROWS}")
    refused = aftcore_command("fit", "trial.csv", "--death-prior=2")
    assert refused.status == 2 and "--death COLUMN" in refused.err


def test_the_notes_in_json_name_flags(aftcore_command, tmp_path):
    (tmp_path / "trial.csv").write_text(f"months,death,age\n{ROWS}")
    notes = json.loads(aftcore_command("fit", "trial.csv", "--baseline=weibull", "--json").out)["notes"]
    assert any("--event death=1" in note for note in notes)


@pytest.mark.parametrize("version", ["v3", "v4"])
@pytest.mark.parametrize("name", ["out.html", "out.pptx", "out.xlsx"])
def test_an_export_has_the_warnings_and_no_flag(version, name, aftcore_command, tmp_path):
    appendix = ["--appendix"] if name == "out.pptx" else []
    made = aftcore_command("report", ROOT / "tests/stored" / version / "doubts.json", "-o", name, *appendix)
    assert made.status == 0 and "--event death=1" in made.err
    content = (tmp_path / name).read_bytes()
    if name != "out.html":
        with zipfile.ZipFile(tmp_path / name) as parts:
            content = b"".join(map(parts.read, parts.namelist()))
    assert b"Took 999 in" in content
    # The command that repeats the analysis has flags. A remedy's follow a colon, or "use".
    assert not re.search(rb"(:|[Uu]se|with) --(event|where|covariates|encoding)|In Python", content)
