"""The baseline hazards, behind one protocol so that they share a likelihood, a solver and predictions."""

from aftcore.baselines._stratified import Stratified
from aftcore.baselines.gaussian import Gaussian
from aftcore.baselines.parametric import Parametric
from aftcore.baselines.protocol import BASELINES, Baseline, BaselineName
from aftcore.baselines.spline import Spline

__all__ = ["BASELINES", "Baseline", "BaselineName", "Gaussian", "Parametric", "Spline", "Stratified"]
