"""The public trials and the paper's simulated ones, read as ../shared/data/expected.json codes them."""

import json
from functools import cache

import pandas as pd

import aftcore
from tests.support import expected, shared

_SPANS = {"id": "id", "start": "start", "stop": "stop"}
_BOUNDS = {"left": "left", "right": "right"}
_ADTTE = {"id": "USUBJID", "time": "AVAL", "event": "CNSR=0"}

READINGS = {
    "heart": ("heart.csv", {**_SPANS, "event": "event", "covariates": "age,surgery,transplant"}),
    "Rossi": ("Rossi.csv", {"time": "week", "event": "arrest", "covariates": "fin,age,prio,emp"}),
    "cav": ("cav_long.csv", {**_SPANS, **_BOUNDS, "covariates": "dage,sex,cumrej"}),
    "lung": ("lung.csv", {"time": "time", "event": "status=2", "covariates": "age,sex,ph.ecog"}),
    "bcdeter": ("bcdeter.csv", {"left": "lower", "right": "upper", "covariates": "treat"}),
    "bcos2": ("bcos2.csv", {**_BOUNDS, "covariates": "treatment"}),
    "IR_diabetes": ("IR_diabetes.csv", {**_BOUNDS, "covariates": "gender"}),
    "miceData": ("miceData.csv", {"left": "l", "right": "u", "covariates": "grp"}),
    "mCRC": ("mCRC.csv", {"left": "L", "right": "R", "covariates": "TRT_C,KRAS_C"}),
    "Hemophilia": ("Hemophilia.csv", {"left": "L", "right": "R", "covariates": "Low,Medium,High"}),
    "adtte": ("adtte.xpt", {**_ADTTE, "covariates": "TRTP"}),
    "adtte_ex": ("adtte.xpt", {**_ADTTE, "covariates": "dosed"}),
}

_WITHOUT = {
    "weibull": (),
    "lognormal": ("Rossi", "cav", "adtte_ex"),
    "loglogistic": ("Rossi", "cav", "adtte_ex"),
    "spline": ("bcos2", "Hemophilia", "adtte", "adtte_ex"),
}
ENTRIES = [(key, baseline) for key in READINGS for baseline in _WITHOUT if key not in _WITHOUT[baseline]]
"""The fits for which there is a reference result."""


@cache
def public_trial(key):
    name, keywords = READINGS[key]
    return aftcore.read_trial(shared(f"data/{name}"), _dosing() if key == "adtte_ex" else None, **keywords)


def _dosing():
    """The periods (EXSTDY - 1, EXENDY] with a dose. A blank end means still on."""
    import pyreadstat

    doses, _ = pyreadstat.read_xport(shared("data/ex.xpt"))
    doses = doses[doses.EXDOSE > 0]
    spans = {"start": doses.EXSTDY - 1, "stop": doses.EXENDY.fillna(1e4)}
    return pd.DataFrame({"USUBJID": doses.USUBJID, **spans, "dosed": 1})


@cache
def public_model(key, baseline="spline"):
    """The first fit, as in the reference results: no smoothing is added for stability."""
    return aftcore.fit(public_trial(key), baseline=baseline, stabilise=False)


def beside(key, baseline):
    """The reference result, its coefficients and standard errors, and ours in the same order."""
    result = expected(key)[baseline]
    theirs, ours = (
        pd.DataFrame({"coef": result["coef"], "se": result["se"]}),
        public_model(key, baseline).summary(),
    )
    assert set(ours.index) == set(theirs.index)
    return result, theirs, ours.loc[theirs.index]


@cache
def paper_rows(name):
    return pd.read_csv(shared(f"reference/{name}"))


@cache
def paper_trial(name, replicate):
    """One of the 200 data sets behind a row of the paper's table."""
    rows = paper_rows(name)[lambda table: table.replicate == replicate]
    return aftcore.read_trial(rows, **_SPANS, **_BOUNDS, covariates="x1,x2,z")


@cache
def authors_fits():
    return json.loads(shared("reference/authors_fits.json").read_text())


def repeat_authors(reference, **options):
    """Our fit with the authors' knots, widths, penalty and smoothing, and its penalised log-likelihood."""
    settings = {name: reference[name] for name in ("knots", "widths", "penalty_range", "smoothing")}
    trial = paper_trial(reference["file"], reference["replicate"])
    model = aftcore.fit(
        trial, baseline="gaussian", centre=False, covariance="sandwich", **settings, **options
    )
    return model, model.loglik - model.info.smoothing * ((model.baseline.roughness @ model.theta) ** 2).sum()
