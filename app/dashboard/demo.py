"""The synthetic demos that ship with the product, and the model on which the dashboard opens."""

from functools import cache
from importlib.resources import files
from pathlib import Path

import aftcore
from aftcore import Model, Trial

FOLDER = Path(str(files("aftcore_demo")))
TABLES = ("patients.csv", "therapy.csv")
BASELINES = ("spline", "gaussian")
DEATHS = "deaths"
DEATH_TABLES = ("deaths_patients.csv", "deaths_therapy.csv")
MODELS = (*BASELINES, DEATHS)
"""Two fits of the paper's twin, and one of the second demo."""

_opening: Model | None = None


def table_bytes(name: str) -> bytes:
    """The content of one of `TABLES` or `DEATH_TABLES`."""
    return (FOLDER / name).read_bytes()


def model(name: str = "spline") -> Model:
    """One of `MODELS`, and always the same object."""
    return _loaded(name)


@cache
def _loaded(name: str) -> Model:
    return aftcore.load(FOLDER / f"{name}.json")


@cache
def trial(*, deaths: bool = False) -> Trial:
    from aftcore.simulation.demo import read_demo

    return read_demo(*(FOLDER / name for name in (DEATH_TABLES if deaths else TABLES)), deaths=deaths)


def is_demo(candidate: Model) -> bool:
    """Whether a model was fitted to a demo's data, read as that demo reads them."""
    known = _nearest(candidate)
    alike = (candidate.provenance.digest, candidate.description) == (
        known.provenance.digest,
        known.description,
    )
    return alike and not (candidate.info.weighted or candidate.info.clusters)


def has_shipped_terms(candidate: Model) -> bool:
    """Whether a model is of a demo, in its family and with no term added or taken away."""
    known = _nearest(candidate)
    return is_demo(candidate) and (candidate.family, candidate.terms) == (known.family, known.terms)


def _nearest(candidate: Model) -> Model:
    return model() if candidate.death is None else model(DEATHS)


def data_for(candidate: Model) -> Trial | None:
    if not is_demo(candidate):
        return None
    return trial() if candidate.death is None else trial(deaths=True)


def open_with(chosen: Model) -> None:
    """Have every browser open on this model, in place of the demo."""
    global _opening
    _opening = chosen


def opening_model() -> Model:
    return _opening or model()
