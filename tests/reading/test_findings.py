"""The reader's notes and warnings: sentences that also carry a code and their columns."""

import ast
import json
import pickle
import re
from pathlib import Path

import pytest

import aftcore.reading
from aftcore import InputError, read_trial
from aftcore.findings import Finding, for_python
from tests.reading.tables import changed, csv, grid, named, remedies, scanned, workbook

DOUBTS_PAGE = Path(__file__).parents[2] / "docs" / "doubts.md"
COHORT_PAGE = DOUBTS_PAGE.with_name("cli.md")
PATIENTS = scanned()

# Each case: the files, the options, where the finding is, its code and its columns.
CASES = [
    ([csv(PATIENTS)], {}, "notes", "guessed_roles", {"id", "left", "right"}),
    ([csv(changed(PATIENTS, [3], age=None))], {}, "notes", "left_out", {"age"}),
    ([csv(changed(PATIENTS, [3], age=999))], {}, "warnings", "possible_missing_code", {"age"}),
    ([csv(PATIENTS)], {"where": "AGE>45"}, "notes", "rows_filtered", {"age"}),
    ([csv(PATIENTS.assign(site=3, centre=4))], {}, "notes", "covariate_not_taken", {"site", "centre"}),
    (
        [csv(PATIENTS.assign(grade=1))],
        {"covariates": "arm,grade"},
        "warnings",
        "covariate_dropped",
        {"grade"},
    ),
    (
        [csv(PATIENTS.assign(seen=PATIENTS.right.notna()))],
        {"covariates": "arm,seen"},
        "warnings",
        "tells_outcome",
        {"seen"},
    ),
    (
        [named("time,event,arm\n5,1,caf\xe9\n8,0,th\xe9\n".encode("cp1252"))],
        {},
        "notes",
        "guessed_encoding",
        set(),
    ),
    ([named("time,event,age,age\n5,1,60,3\n8,0,70,1\n9,1,50,2\n")], {}, "notes", "repeated_names", {"age"}),
    ([workbook(patients=[*grid(PATIENTS), list(PATIENTS)])], {}, "notes", "rows_not_data", set()),
    ([csv(PATIENTS), named("id,start,stop\nP1,0,2\nP1,1,3\n")], {}, "notes", "periods_merged", {"therapy"}),
]


@pytest.mark.parametrize(
    ("files", "options", "grade", "code", "columns"), CASES, ids=[case[3] for case in CASES]
)
def test_code_and_columns(files, options, grade, code, columns):
    trial = read_trial(*files, **options)
    assert [set(finding.columns) for finding in getattr(trial, grade) if finding.code == code] == [columns]
    assert {finding.code for finding in (*trial.notes, *trial.warnings)} <= documented_codes() - {"other"}


def test_a_finding_is_its_sentence():
    notes = read_trial(changed(PATIENTS, [3], age=None)).notes
    sentence = "Left out 1 patient: 'age' has no value."
    assert sentence in notes
    assert sentence in set(notes)
    assert sentence in "\n".join(notes).splitlines()
    assert sentence in json.loads(json.dumps(notes))


def test_a_sentence_said_of_several_columns_stands_once_with_them_all():
    notes = read_trial(named("time;event;weight\n5,5;1;60,5\n8,5;0;70,5\n9,5;1;55,5\n")).notes
    assert [note.columns for note in notes if note.code == "decimal_comma"] == [("time", "weight")]


def test_findings_survive_pickling():
    trial = read_trial(changed(PATIENTS, [3], age=999))
    again = pickle.loads(pickle.dumps(trial))
    assert trial.notes
    assert trial.warnings
    for before, after in zip((*trial.notes, *trial.warnings), (*again.notes, *again.warnings), strict=True):
        assert isinstance(after, Finding)
        assert (after, after.code, after.columns) == (before, before.code, before.columns)


def documented_codes():
    section = DOUBTS_PAGE.read_text(encoding="utf-8").split("\n## Doubts")[1]
    section += (
        COHORT_PAGE.read_text(encoding="utf-8").split("\n### How the cohort is read")[1].split("\n#")[0]
    )
    return {
        code
        for cell in re.findall(r"(?m)^\|[^|]*\|([^|]*)", section)
        for code in re.findall(r"`(\w+)`", cell)
    }


def codes_in_source():
    """The code in each call that makes a finding, or the whole call where the code is not written out."""
    for path in Path(aftcore.reading.__file__).parent.rglob("*.py"):
        if path.name == "messages.py":
            continue
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and (
                maker := re.search(r"\b(note|warn|doubt|tally|report|Finding)$", ast.unparse(call.func))
            ):
                given = call.args[1:] if maker[1] == "Finding" else call.args
                first = given[0] if given else call
                for code in (first.body, first.orelse) if isinstance(first, ast.IfExp) else (first,):
                    yield code.value if isinstance(code, ast.Constant) else ast.unparse(call)


def test_every_finding_has_a_code_and_the_docs_list_just_those():
    codes = set(codes_in_source())
    assert "other" not in codes
    assert codes == documented_codes()


def test_a_finding_carries_its_counts():
    (note,) = [n for n in read_trial(changed(PATIENTS, [3, 4], age=None)).notes if n.code == "left_out"]
    assert note.facts == {"count": 2, "reason": "'age' has no value"}


def test_a_remedy_as_python_words_it_can_be_typed():
    table = changed(PATIENTS, [3], age=999)
    (doubt,) = read_trial(table).doubts
    assert remedies(doubt) == [{"recode": ["age[999]="]}]
    assert for_python(doubt).endswith(": recode=['age[999]='].")
    assert len(read_trial(table, recode=["age[999]="])) == len(PATIENTS) - 1
    with pytest.warns(aftcore.AftcoreWarning, match=r"recode=\['age\[999\]='\]"):
        model = aftcore.fit(read_trial(table), baseline="weibull")
    assert for_python(doubt) in repr(model) and "recode=" in model._repr_html_()


def test_an_error_keeps_its_cause_and_its_remedies_apart():
    with pytest.raises(InputError) as raised:
        aftcore.fit(read_trial(PATIENTS), death_prior=2)
    for error in (raised.value, pickle.loads(pickle.dumps(raised.value))):
        assert remedies(error) == [{"death": "COLUMN"}]
        assert "death=" not in error.text
        assert str(error).startswith(error.text) and "death='COLUMN'" in str(error)


def test_no_sentence_of_the_core_names_a_flag():
    """The migrations read the flags of old files, and `as_flags` spells keywords for the command line."""
    core, found = Path(aftcore.__file__).parent, set()
    for path in core.rglob("*.py"):
        for part in ast.parse(path.read_text(encoding="utf-8")).body:
            if re.search(r"(?<![-\w])--[a-z{]", ast.unparse(part)):
                found.add(path.name if path.name == "migrations.py" else getattr(part, "name", path.name))
    assert found == {"migrations.py", "as_flags"}
