"""Imports run one way, one name has one meaning, and public functions are documented."""

import ast
import inspect
from collections import defaultdict
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from itertools import pairwise

import pytest

from tests.support import ROOT

ORDER = {
    "": "aftcore app",
    "aftcore": "version arrays findings errors _display aliases moved quadrature seeds json_files terms trial "
    "_own_output saving reading baselines hazards nonparametric fitting prediction model _comparing "
    "diagnostics simulation",
    "aftcore.reading": "messages limits _cell_parsing _oddities _partial_dates names formats options tables "
    "followup covariates doubts reader cohort read",
    "app": "moved reporting dashboard cli streamlit_app",
    "app.reporting": "markup figures results checks exports",
    "app.dashboard": "browser_files caching streamlit_internals privacy tab_registry tab_memory demo keywords "
    "dropped_files check_request validation_request list_request workspace comparing ui upload validation views "
    "frame guard server",
}
"""Within each package, a part imports only from those before it. The package's own `__init__` comes last."""


def module_name(file):
    return ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


FILES = {module_name(file): file for folder in ("aftcore", "app") for file in (ROOT / folder).rglob("*.py")}
TREES = {name: ast.parse(file.read_text(encoding="utf-8")) for name, file in FILES.items()}


def imported_by(module):
    """Every module that this one imports: at the top, in a function, or only for its type hints."""
    package = module if FILES[module].stem == "__init__" else module.rpartition(".")[0]
    found = set()
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package).replace(
                "aftcore_app", "app"
            )
            found |= {f"{source}.{a.name}" if f"{source}.{a.name}" in FILES else source for a in node.names}
    return found


IMPORTS = {module: imported_by(module) for module in FILES}


def part_of(package, module):
    """The folder or file directly under `package` that holds `module`, if there is one."""
    prefix = f"{package}." if package else ""
    return module.removeprefix(prefix).partition(".")[0] if module.startswith(prefix) else None


@pytest.mark.parametrize("package", ORDER)
def test_a_folder_imports_only_from_those_before_it(package):
    order = ORDER[package].split()
    parts = {module: part for module in FILES if (part := part_of(package, module))}
    assert set(parts.values()) == set(order)
    backwards = [
        (module, other)
        for module, part in parts.items()
        for other in IMPORTS[module]
        if other == package or (other in parts and order.index(parts[other]) > order.index(part))
    ]
    assert backwards == []


def test_no_modules_import_each_other_and_none_uses_a_former_name():
    own = {m: {other for other in IMPORTS[m] if part_of("", other) in ("aftcore", "app")} for m in FILES}
    assert set(TopologicalSorter(own).static_order()) == set(FILES)


@pytest.mark.parametrize(
    ("package", "barred"),
    [("aftcore", {"streamlit", "plotly"}), ("app", {"scipy"}), ("app.reporting", {"streamlit"})],
)
def test_a_layer_does_not_import(package, barred):
    used = {part_of("", other) for module in FILES if part_of(package, module) for other in IMPORTS[module]}
    assert used and not used & barred


def test_no_two_classes_or_types_share_a_name():
    homes = defaultdict(list)
    for module, tree in TREES.items():
        for node in tree.body:
            target = node.targets[0] if isinstance(node, ast.Assign) else getattr(node, "target", None)
            name = node.name if isinstance(node, ast.ClassDef) else getattr(target, "id", "")
            if name[:1].isupper() and not name.isupper():
                homes[name].append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def public_functions():
    for package in ("aftcore", "aftcore.prediction", "aftcore.diagnostics", "aftcore.simulation"):
        module = import_module(package)
        for value in (getattr(module, name) for name in module.__all__):
            members = inspect.getmembers(value) if inspect.isclass(value) else [("", value)]
            for name, member in members:
                own = (inspect.isroutine(member) and getattr(member, "__module__", "")) or ""
                if own.startswith("aftcore") and not name.startswith("_"):
                    yield member


def test_each_public_function_documents_its_parameters_and_its_result():
    lacking = []
    for function in public_functions():
        lines, signature = (inspect.getdoc(function) or "").splitlines(), inspect.signature(function)
        headings = {line for line, rule in pairwise(lines) if rule.startswith("---")}
        described = {name.strip(" *") for line in lines for name in line.partition(" : ")[0].split(",")}
        missing = set(signature.parameters) - described - {"self"}
        if missing or (signature.return_annotation is not None and "Returns" not in headings):
            lacking.append((function.__qualname__, missing))
    assert lacking == []
