"""A cohort is read in its own unit of time, and then converted to the model's."""

from dataclasses import replace

import numpy as np

from aftcore.arrays import Floats
from aftcore.reading.messages import Findings
from aftcore.trial.description import YEARS_PER_UNIT, with_unit
from aftcore.trial.trial import Trial

OTHER_SCALE = 4.0
"""Follow-up this many times longer or shorter suggests another unit. The nearest two units differ by 4.3."""

_DAYS = {unit: round(years / YEARS_PER_UNIT["days"], 4) for unit, years in YEARS_PER_UNIT.items()}
"""These are exact in binary, so that 18 months are just 1.5 years and fall on the right side of a horizon."""

_TIMES = ("left", "right", "entry", "death_time", "start", "stop")


def converted(times: float | Floats, unit: str, to: str) -> Floats:
    return np.asarray(times * _DAYS[unit] / _DAYS[to])


def in_unit(cohort: Trial, unit: str) -> Trial:
    own = cohort.description.time_unit
    times = {name: converted(t, own, unit) for name in _TIMES if (t := getattr(cohort, name)) is not None}
    return replace(cohort, description=replace(cohort.description, time_unit=unit), **times)  # type: ignore[arg-type]


def doubt_unit(findings: Findings, column: str, reach: float, follow_up: float, unit: str) -> None:
    """Doubt times with no stated unit, if their `reach` is far from the model's `follow_up` and need not be."""

    def distance(each: str) -> float:
        return float(abs(np.log(converted(reach, each, unit) / follow_up)))

    likely = [each for each in sorted(_DAYS, key=distance) if distance(each) < distance(unit)]
    if likely and distance(unit) >= np.log(OTHER_SCALE):
        findings.doubt(
            "time_scale",
            f"The times in '{column}' reach {with_unit(reach, '')}, and the model's patients were followed for up to "
            f"{with_unit(follow_up, unit, digits=3)}. They were taken to be in {unit} too. If they are in "
            "another unit, no score means anything.",
            column,
            others={f"They are in {each}": {"time_unit": each} for each in likely},
            taken=f"They are in {unit}",
            confirm={"time_unit": unit},
        )
        # A wrong unit may be the cause of the other doubts, so it is asked about first.
        findings.warnings.insert(0, findings.warnings.pop())
