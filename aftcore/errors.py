"""The errors that aftcore raises on purpose. Each message names the cause and, where there is one, a remedy."""

from collections.abc import Iterable, Mapping

from aftcore.findings import Fact, Finding, Remedy, as_arguments, for_python, with_remedies


class AftcoreError(ValueError):
    """Base of every error whose message is written for the user.

    `str(error)` is for Python: the `text`, and then the remedies as keywords.

    Attributes
    ----------
    code, facts, remedies
        As those of a `Finding`.
    """

    def __init__(
        self,
        *args: object,
        code: str = "other",
        facts: Mapping[str, Fact] | None = None,
        remedies: Iterable[Remedy] = (),
    ) -> None:
        super().__init__(*args)
        self.code, self.facts, self.remedies = code, dict(facts or {}), tuple(remedies)

    @property
    def text(self) -> str:
        """The cause, in words that name no option."""
        return super().__str__()

    def __str__(self) -> str:
        return with_remedies(self.text, self.remedies, as_arguments)


class InputError(AftcoreError):
    """A data file, a model file, an option or a patient's settings cannot be used."""


class FitError(AftcoreError):
    """The fit did not converge, or the data cannot support the model. There is no result to show."""


class AftcoreWarning(UserWarning):
    """One of a model's `warnings`, which is its `finding`."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding)
        self.finding = finding

    def __str__(self) -> str:
        return for_python(self.finding)
