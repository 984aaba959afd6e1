"""SPSS portable files."""

import datetime

import pyreadstat
import pytest

from tests.reading.tables import assert_same, changed, named, read, refusal, scanned

PATIENTS = scanned(40).rename(columns=str.upper)


@pytest.fixture
def portable(tmp_path):
    def save(table, **declared):
        """Each of `declared` is a variable's record of missing values, which stands before its label."""
        pyreadstat.write_por(table.infer_objects(), tmp_path / "trial.por", column_labels=list(table))
        text = (tmp_path / "trial.por").read_text().replace("\n", "")
        for name, record in declared.items():
            label = f"C{len(name)}/{name}"
            text = text.replace(label, record + label)
        lines = (text[at : at + 80].ljust(80, "Z").rstrip() for at in range(0, len(text), 80))
        return named("\r\n".join(lines), "trial.por")

    return save


def test_it_is_read_with_its_dates(portable):
    assert_same(read(portable(PATIENTS)), read(PATIENTS))
    zero = datetime.date(2015, 3, 1)
    seen = PATIENTS.dropna()
    dates = {name: [zero + datetime.timedelta(days) for days in seen[name]] for name in ("LEFT", "RIGHT")}
    assert_same(read(portable(seen.assign(DAY0=zero, **dates)), origin="DAY0"), read(seen))


# In base 30, 999 is 139, 900 is 1+2 and 1000 is 13A.
@pytest.mark.parametrize(
    ("record", "code"), [("8139/", 999), ("A1+2/", 999), ("B1+2/13A/", 999), ("9-0.F/", -1)]
)
def test_a_declared_code_is_blank_and_is_counted(portable, record, code):
    trial = read(portable(changed(PATIENTS, 3, AGE=code), AGE=record, ARM="81/?"))
    assert_same(trial, read(PATIENTS.drop(index=3)))
    assert [note.columns for note in trial.notes if note.code == "declared_missing"] == [("AGE",)]


def test_a_bound_that_is_declared_unknown_is_not_censored(portable):
    file = portable(changed(PATIENTS, 3, RIGHT=999), RIGHT="8139/C5/RIGHTD1/5/RIGHT1/139/7/Unknown")
    lines = file.getvalue().decode().splitlines()
    text = "".join(line.ljust(80) for line in lines).replace("UnknownC5/RIGHT", "Unknown") + "Z" * 80
    message = refusal(named("\n".join(text[at : at + 80] for at in range(0, len(text), 80)), "trial.por"))
    assert "'RIGHT'" in message and "'unknown'" in message


def test_one_that_is_cut_off_is_refused(portable):
    assert "cut off" in refusal(named(portable(PATIENTS).getvalue()[:1000], "trial.por"))
