"""Trials for the tests of the checks: the public data sets, and small ones made to order."""

from functools import cache

import pandas as pd

from aftcore import read_trial
from tests.support import expected, shared

_COLUMNS = {
    "lung": {"time": "time", "event": "status=2", "covariates": "age,sex,ph.ecog"},
    "heart": {"covariates": "age,surgery,transplant"},
    "Rossi": {"time": "week", "event": "arrest", "covariates": "fin,age,prio,emp"},
    "cav": {"covariates": "dage,sex,cumrej"},
    "bcdeter": {},
    "bcos2": {},
    "IR_diabetes": {},
    "miceData": {"left": "l", "right": "u"},
    "mCRC": {"left": "L", "right": "R", "covariates": "TRT_C,KRAS_C"},
    "Hemophilia": {"left": "L", "right": "R", "covariates": "Low,Medium,High"},
}


@cache
def public(name):
    """A public data set, coded as for its expected results."""
    return read_trial(shared(f"data/{expected(name)['file']}"), **_COLUMNS[name])


def build(left, right, covariates=()):
    """A trial with these bounds and these columns of fixed covariates."""
    columns = pd.DataFrame(dict(covariates), index=range(len(left)), dtype=float)
    table = columns.assign(left=left, right=right, id=[f"patient-{i}" for i in columns.index])
    return read_trial(table, id="id", left="left", right="right", covariates=list(columns))
