"""Alerts whose text is shown as it is."""

import streamlit as st

from aftcore import Model

from ...reporting.checks.fit_rows import WARNINGS_WITH_A_ROW
from .text import plain

_WITH_HEADLINES = ("predict", "timing", "present")
_OF_THE_CHECKS = ("few_events", "one_patient", "held_values")
_NOT_OF_THE_TRIAL = ("misfit", "one_patient", "held_values")
"""These doubt the model in use, on which the trial's own result does not rest."""


def banners(model: Model, page: str) -> list[str]:
    """The warnings atop a page, but for those that its headlines or its verdict give. Those of the checks share one."""
    own: dict[str, tuple[str, ...]] = {"check": WARNINGS_WITH_A_ROW, "trial": _NOT_OF_THE_TRIAL}
    given = own.get(page, ("misfit",) if page in _WITH_HEADLINES else ())
    shown = [each for each in model.warnings if each.code not in given]
    shared = "\n".join(each for each in shown if each.code in _OF_THE_CHECKS)
    return [*(each for each in shown if each.code not in _OF_THE_CHECKS), *filter(None, [shared])]


def error(text: str) -> None:
    st.error(_lines(text))


def warning(text: str) -> None:
    st.warning(_lines(text))


def info(text: str) -> None:
    st.info(_lines(text))


def _lines(text: str) -> str:
    return "  \n".join(map(plain, text.splitlines()))
