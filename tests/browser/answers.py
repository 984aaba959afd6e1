"""Comparing what a page shows with `Model.predict`."""

import numpy as np
from numpy.testing import assert_allclose

PAPER_PATIENT = {
    "wbrt": "no",
    "sex": "female",
    "metastases": "several",
    "extracranial_disease": "present",
    "age": 63,
}
UNTREATED, TREATED = "No WBRT, no systemic therapy", "No WBRT, with systemic therapy"


def assert_predicts(curve, model, patient, *, landmark, periods=None, per_month=1 / 12):
    """A curve from `driving.curves` is the model's. `landmark` and `periods` are in months, as on the page."""
    months = np.array(sorted(curve))
    assert months[0] == landmark
    assert len(months) > 20
    periods = {
        name: [(start * per_month, stop * per_month, *value) for start, stop, *value in given]
        for name, given in (periods or {}).items()
    }
    table = model.predict(patient, months * per_month, landmark=landmark * per_month, periods=periods)
    assert_allclose([curve[month] for month in months], table[["survival", "lower", "upper"]], atol=1e-5)


def therapy(*courses):
    return {"systemic_therapy": courses}
