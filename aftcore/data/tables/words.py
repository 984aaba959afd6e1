"""A column's distinct values, so that text is interpreted once for each and not once for each row."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from aftcore.arrays import Bools, Ints
from aftcore.data import spelling
from aftcore.data.formats.sheet import Cells, texts


class Words(NamedTuple):
    """A column's distinct values, as most often written and as compared, and each row's position among them."""

    codes: Ints
    shown: pa.Array
    keys: pa.Array

    def among(self, keys: Iterable[str]) -> Bools:
        return np.asarray(pc.is_in(self.keys, pa.array(list(keys), pa.string())))


def distinct_words(cells: Cells) -> Words:
    """Spellings that differ only in spaces or letter case are one word."""
    if isinstance(cells, np.ndarray):
        codes, values = pd.factorize(cells, use_na_sentinel=False)
        whole = values.dtype.kind in "iu" or (
            values.dtype.kind == "f" and bool(((np.abs(values) < 2**53) & (np.floor(values) == values)).all())
        )
        shown = pa.array(values.astype(np.int64)).cast(pa.string()) if whole else pa.array(texts(values))
        return Words(codes, shown, shown)
    written = cells.dictionary_encode()
    codes, shown = np.asarray(written.indices).astype(np.intp), spelling.tidy(written.dictionary)
    keys = pc.utf8_lower(shown)
    if keys.equals(written.dictionary):
        return Words(codes, shown, keys)
    merged = keys.dictionary_encode()
    groups = np.asarray(merged.indices).astype(np.intp)
    commonest_last = np.argsort(np.bincount(codes)[::-1], kind="stable")
    chosen = np.empty(len(merged.dictionary), dtype=np.intp)
    chosen[groups[::-1][commonest_last]] = len(groups) - 1 - commonest_last
    return Words(groups[codes], shown.take(chosen), merged.dictionary)
