"""Helpers that tests share."""

import json
import os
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


def expected(key):
    """Results from R and from a separate implementation for one public data set."""
    return json.loads(shared("data/expected.json").read_text())[key]
