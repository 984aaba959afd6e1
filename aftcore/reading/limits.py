"""The largest inputs that are read. Each is checked before the memory for it is taken."""

from aftcore.errors import InputError

FILE_BYTES = 200 * 2**20
UNPACKED_BYTES = 2**30
ROWS = 5_000_000
COLUMNS = 20_000
TERMS = 200

_REMEDY = "Save only the rows and columns that you need."


def check_file(name: str, size: int) -> None:
    if size > FILE_BYTES:
        raise InputError(f"{name} is over the limit of {FILE_BYTES // 2**20} MB a file. {_REMEDY}")


def check_unpacked(name: str, size: int) -> None:
    if size > UNPACKED_BYTES:
        raise InputError(f"{name} is over the limit of {UNPACKED_BYTES // 2**30} GB unpacked. {_REMEDY}")


def check_shape(name: str, rows: int, columns: int = 0) -> None:
    if rows > ROWS:
        raise InputError(f"{name} is over the limit of {ROWS // 10**6} million rows. {_REMEDY}")
    if columns > COLUMNS:
        raise InputError(f"{name} is over the limit of {COLUMNS:,} columns. {_REMEDY}")
    check_unpacked(name, 8 * rows * columns)


def check_terms(terms: dict[str, int]) -> None:
    """Refuse too many model terms, given how many each covariate has."""
    if (total := sum(terms.values())) > TERMS:
        widest = max(terms, key=terms.__getitem__)
        cause = f" '{widest}' alone gives {terms[widest]:,}." if terms[widest] > 1 else ""
        raise InputError(
            f"The covariates give {total:,} model terms, over the limit of {TERMS}.{cause} "
            "Choose fewer covariates, or merge levels. A column of centres can be the cluster instead."
        )
