"""A column's distinct values, so that text is interpreted once for each and not once for each row."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from aftcore.arrays import Bools, Ints
from aftcore.reading import _cell_parsing
from aftcore.reading.formats.sheet import Cells, texts

_MANY = 1000


class Words(NamedTuple):
    """A column's distinct values, as most often written and as compared, and each row's position among them."""

    codes: Ints
    shown: pa.Array
    keys: pa.Array

    def among(self, keys: Iterable[str]) -> Bools:
        return np.asarray(pc.is_in(self.keys, pa.array(list(keys), pa.string())))


def distinct_words(cells: Cells) -> Words:
    """Spellings that differ only in spaces, letter case or width are one word."""
    if isinstance(cells, np.ndarray):
        codes, values = pd.factorize(cells, use_na_sentinel=False)
        whole = values.dtype.kind in "iu" or (
            values.dtype.kind == "f" and bool(((np.abs(values) < 2**53) & (np.floor(values) == values)).all())
        )
        shown = pa.array(values.astype(np.int64)).cast(pa.string()) if whole else pa.array(texts(values))
        return Words(codes, shown, shown)
    if _surely_distinct(cells):
        codes, written = np.arange(len(cells)), cells
    else:
        encoded = cells.dictionary_encode()
        codes, written = np.asarray(encoded.indices).astype(np.intp), encoded.dictionary
    shown = _cell_parsing.tidy(written)
    keys = _cell_parsing.keys_of(shown)
    if keys.equals(written) or _surely_distinct(keys):
        return Words(codes, shown, keys)
    merged = keys.dictionary_encode()
    groups = np.asarray(merged.indices).astype(np.intp)
    commonest_last = np.argsort(np.bincount(codes)[::-1], kind="stable")
    chosen = np.empty(len(merged.dictionary), dtype=np.intp)
    chosen[groups[::-1][commonest_last]] = len(groups) - 1 - commonest_last
    return Words(groups[codes], shown.take(chosen), merged.dictionary)


def _surely_distinct(words: pa.Array) -> bool:
    """Whether many words all differ in their last 8 bytes, as ids do. Sorting those is far quicker than hashing."""
    if len(words) < _MANY or len(pc.unique(words[:_MANY])) < _MANY:
        return False
    ends = pc.binary_slice(pc.ascii_lpad(words, 8).cast(pa.binary()), -8).cast(pa.binary(8))
    ordered = np.sort(np.frombuffer(ends.buffers()[1], np.uint64, len(ends)))
    return bool((ordered[1:] != ordered[:-1]).all())
