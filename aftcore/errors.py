"""The errors that aftcore raises on purpose. Each message names the cause and, where there is one, a remedy."""

from aftcore.findings import Finding


class AftcoreError(ValueError):
    """Base of every error whose message is written for the user."""


class InputError(AftcoreError):
    """A data file, a model file, an option or a patient's settings cannot be used."""


class FitError(AftcoreError):
    """The fit did not converge, or the data cannot support the model. There is no result to show."""


class AftcoreWarning(UserWarning):
    """One of a model's `warnings`, which is its `finding`."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding)
        self.finding = finding
