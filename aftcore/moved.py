"""Keeps the modules and names of earlier releases importable, now that they have moved. Nothing else uses this.

New internals begin with an underscore, and can move without an entry here.
"""

import sys
from collections.abc import Mapping
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from operator import attrgetter
from types import ModuleType
from typing import Any

_MODULES = {
    "data": "reading",
    "data.cohort": "trial.cohort",
    "data.covariates.design": "reading.covariates.assembly",
    "data.description": "trial.description",
    "data.findings": "reading.messages",
    "data.followup.clock": "reading.followup.timebase",
    "data.formats.files": "reading.formats.opening",
    "data.tables.words": "reading.tables.distinct",
    "data.trial": "trial.trial",
    "diagnostics.exposure": "diagnostics.patient_hazards",
    "diagnostics.follow_up": "nonparametric._kaplan_meier",
    "diagnostics.gaps": "diagnostics._observed_vs_expected",
    "diagnostics.hazards_likelihood": "fitting.likelihood",
    "diagnostics.incidence": "nonparametric._aalen_johansen",
    "diagnostics.npmle": "nonparametric._turnbull",
    "diagnostics.timing": "diagnostics._timing_tests",
    "diagnostics.truncation": "nonparametric._left_truncation",
    "files": "saving",
    "fitting.causes": "fitting._failure_diagnosis",
    "fitting.clock": "hazards._aft",
    "fitting.conditioning": "fitting._interaction_centring",
    "fitting.fit": "model.fit",
    "model.at_risk": "model._risk_set_counts",
    "model.file": "model.format",
    "model.inference": "fitting.inference",
    "model.options": "fitting.options",
    "model.records": "fitting.records",
    "model.succession": "model._inherited_findings",
    "prediction.timing": "prediction._start_and_duration",
    "reading.covariates.scrutiny": "reading.covariates._value_checks",
    "reading.spelling": "reading._cell_parsing",
}
"""Where each module or folder went. It may have moved again from there."""

_NAMES = {
    "diagnostics.patient_hazards": {"Exposure": ":PatientHazards"},
    "fitting.death_likelihood": {"PointHazards": "hazards._aft:PointHazards"},
    "fitting.aft": {
        "fit_aft": "fitting._fitter:fit_transitions",
        "in_user_units": "fitting._user_units:in_user_units",
        "pilot_of": "fitting._fitter:pilot_of",
    },
    "fitting.illness_death": {
        "IllnessDeathFitter": "fitting._fitter:Fitter",
        "fit_illness_death": "fitting._fitter:fit_transitions",
    },
    "fitting.estimation": {"Estimates": ":ScaledFit"},
    "fitting.likelihood": {"Terms": ":Contributions"},
    "fitting.objective": {"Hold": ":SeparationPenalty"},
    "fitting.records": {"Runaway": ":Separation", "Provenance": "model.provenance:Provenance"},
    "hazards._aft": {"Reading": ":LogTimes", "Scaling": "hazards:Scaling"},
    "model.format": {
        "load": "model.model:load",
        "to_json": "model.model:Model.to_json",
        "read_record": "json_files:read_record",
        "MAX_BYTES": "json_files:MAX_BYTES",
        "Source": "json_files:JsonSource",
    },
    "prediction.curves": {"survival_band": "prediction.trajectory:Trajectory.band"},
    "prediction.states": {name: f"prediction._patients:{name}" for name in ("NODES", "WEIGHTS", "PANELS")},
    "prediction.trajectory": {
        "BEFORE_ENTRY": "prediction.states:BEFORE_ENTRY",
        **{
            name: f"prediction.chance:{name}" for name in ("WIDEST_MARGIN", "survival_band", "standard_error")
        },
    },
    "reading.covariates.assembly": {"Design": ":CovariateRows", "make_design": ":assemble"},
    "reading.covariates.hindsight": {"tracks_time": "reading.covariates.resemblance:tracks_time"},
    "reading.formats.sheet": {
        name: f"reading.formats.headers:{name}" for name in ("find_header", "check_header")
    },
    "reading.formats.typed": {"read_statistical": "reading.formats.statistical:read_statistical"},
    "reading.covariates.selection": {"doubt_about": ":objection_to"},
    "reading.messages": {"Patients": "reading.followup.patients:Patients"},
    "reading.followup.timebase": {"Clock": ":TimeBase"},
    "reading._cell_parsing": {"Readings": ":Parses"},
}
"""By present module, the names that it has lost: each with its `module:name`, or `:name` within that module."""


def install() -> None:
    finder = _FormerModules("aftcore", _MODULES)
    sys.meta_path.append(finder)
    for module in _NAMES:
        vars(import_module(f"aftcore.{module}"))["__getattr__"] = partial(_former_name, module)
    for parent in {f"aftcore.{former}".rpartition(".")[0] for former in _MODULES} & sys.modules.keys():
        vars(sys.modules[parent])["__getattr__"] = partial(finder.submodule, parent)


def _former_name(module: str, name: str) -> Any:
    if name not in _NAMES[module]:
        raise AttributeError(f"module 'aftcore.{module}' has no attribute '{name}'")
    home, _, path = _NAMES[module][name].partition(":")
    return attrgetter(path)(import_module(f"aftcore.{home or module}"))


class _FormerModules(MetaPathFinder, Loader):
    """Imports the present module under each former name within a package. `moves` leave the package's name out."""

    def __init__(self, package: str, moves: Mapping[str, str]) -> None:
        self._moves = {f"{package}.{former}": f"{package}.{present}" for former, present in moves.items()}

    def _present(self, name: str) -> str:
        moved = max((old for old in self._moves if f"{name}.".startswith(f"{old}.")), key=len, default=None)
        return self._present(self._moves[moved] + name.removeprefix(moved)) if moved else name

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        present = self._present(fullname)
        try:
            found = find_spec(present) if present != fullname else None
        except ModuleNotFoundError:
            return None
        return found and ModuleSpec(fullname, self, is_package=found.submodule_search_locations is not None)

    def exec_module(self, module: ModuleType) -> None:
        present = import_module(self._present(module.__name__))
        if hasattr(present, "__path__"):
            # A former folder stays empty. With the present one's path, its files would be run a second time.
            vars(module)["__getattr__"] = partial(self.submodule, module.__name__)
        else:
            sys.modules[module.__name__] = present

    def submodule(self, parent: str, name: str) -> ModuleType:
        if not self.find_spec(f"{parent}.{name}"):
            raise AttributeError(f"module '{parent}' has no attribute '{name}'")
        return import_module(f"{parent}.{name}")
