"""The cumulative hazard H and the log hazard, with their derivatives, at many (patient, time) points.

Every likelihood, prediction and residual comes through here. A family of models is a subclass of `Points`, which
holds what no parameter changes, and one of `Hazards`, which evaluates those points. Each family has a file.
"""

from typing import Literal

from aftcore.hazards._aft import Clock
from aftcore.hazards._ph import RelativeRisks
from aftcore.hazards._points import Hazards, Points
from aftcore.hazards._scaling import Scaling

FamilyName = Literal["aft", "ph"]
FAMILIES: dict[FamilyName, type[Points]] = {"aft": Clock, "ph": RelativeRisks}

__all__ = ["FAMILIES", "Clock", "FamilyName", "Hazards", "Points", "RelativeRisks", "Scaling"]
