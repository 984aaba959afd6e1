"""Where a model came from."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """The version that made the fit, its date, the SHA-256 of the data and the keywords that read them.

    Where the data were several files, `digest` is of all together and `file_digests` has each one's own.
    """

    version: str
    date: str
    digest: str
    mapping: dict[str, Any]
    file_digests: tuple[str, ...] = ()

    @property
    def data_digests(self) -> tuple[str, ...]:
        """What a file's SHA-256 may be if it holds the model's data."""
        return self.file_digests or (self.digest,)
