"""The patients of a reading: how they are named in a refusal, and who is left out."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from aftcore.arrays import Bools, Ints
from aftcore.errors import InputError
from aftcore.reading.messages import Findings, count, some


class Patients:
    """Every patient of the main table, and which of them are still in the trial.

    The `unscanned` were left out only because they were never seen free of the event. A model of death keeps them.
    """

    def __init__(self, ids: NDArray[Any], *, named: bool, findings: Findings) -> None:
        self.ids, self.named, self.findings = ids, named, findings
        self.kept: Bools = np.ones(len(ids), dtype=bool)
        self.unscanned: Bools = np.zeros(len(ids), dtype=bool)

    def __len__(self) -> int:
        return len(self.ids)

    def marked(self, positions: Ints) -> Bools:
        members = np.zeros(len(self), dtype=bool)
        members[positions] = True
        return members

    def listed(self, positions: Ints) -> str:
        """Such as "patients 3, 7", or "rows 4, 8" in a table with no id."""
        positions = np.unique(positions)
        noun = ("patient" if self.named else "row") + "s" * (len(positions) > 1)
        return f"{noun} {some((self.ids[at] for at in positions), len(positions))}"

    def refuse(self, positions: Ints, problem: str, remedy: str) -> None:
        if len(positions):
            raise InputError(f"{problem} for {self.listed(positions)}. {remedy}")

    def leave_out(self, members: Bools, reason: str, *columns: str) -> None:
        if members.any():
            self.findings.left_out[reason] = tuple(map(str, self.ids[members]))
            number = int(members.sum())
            text = f"Left out {count(number, 'patient')}: {reason}."
            self.findings.note("left_out", text, *columns, count=number, reason=reason)
            self.kept &= ~members

    def leave_out_unscanned(self, members: Bools, reason: str, *columns: str) -> None:
        self.unscanned |= members
        self.leave_out(members, reason, *columns)
