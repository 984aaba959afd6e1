"""What the benchmarks that fit many trials share."""

import functools
import warnings

import aftcore
from aftcore import AftcoreWarning


def quietly(work):
    """A model's warnings are read from the model. Each worker process needs its own filter."""

    @functools.wraps(work)
    def quiet(*arguments, **keywords):
        with warnings.catch_warnings(action="ignore", category=AftcoreWarning):
            return work(*arguments, **keywords)

    return quiet


@quietly
def plain_fit(trial, **options):
    """A fit without its check."""
    return aftcore.fit(trial, check=False, **options)
