"""Helpers that tests share."""

import json
import os
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def unavailable(reason):
    """Skip a test whose needs are not met; in CI, fail it."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def shared(name):
    """The path of a file under ../shared. Call it inside a test or a fixture."""
    path = SHARED / name
    if not path.exists():
        unavailable(f"needs ../shared/{name}")
    return path


def numbers_in(text):
    """The numbers in a text, in order and without their signs, so that a test need not quote the words around them."""
    return [float(each.replace(",", "")) for each in re.findall(r"\d+(?:,\d{3})*(?:\.\d+)?", text)]


def expected(key):
    """Results from R and from a separate implementation for one public data set."""
    return json.loads(shared("data/expected.json").read_text())[key]
