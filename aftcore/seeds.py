"""The one rule for the seed of a bootstrap, a cross-validation, an imputation or a simulation."""

from numbers import Integral

from aftcore.errors import InputError


def check_seed(seed: object) -> None:
    if not (isinstance(seed, Integral) and int(seed) >= 0):
        raise InputError(f"The seed must be a whole number, 0 or more, not {seed}.")
