"""The bounds in pyproject.toml."""

import tomllib
from importlib.metadata import version

from packaging.requirements import Requirement
from packaging.version import Version

from tests.support import ROOT, unavailable


def test_streamlit_is_capped_at_the_minor_version_under_test():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (required,) = (each for each in map(Requirement, project["dependencies"]) if each.name == "streamlit")
    (cap,) = (Version(bound.version) for bound in required.specifier if bound.operator == "<")
    installed = Version(version("streamlit"))
    assert installed in required.specifier
    if cap != Version(f"{installed.major}.{installed.minor + 1}"):
        unavailable(f"needs the last minor version of Streamlit below the cap of {cap}, not {installed}")
