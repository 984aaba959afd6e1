"""Tables whose columns already have types: DataFrames and Parquet files."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from aftcore.reading import limits
from aftcore.reading.formats.sheet import Cells, Sheet, cell_text, cells_of, column_name, make_sheet


def read_frame(source: str, frame: pd.DataFrame, **details: Any) -> Sheet:
    limits.check_shape(source, *frame.shape)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [frame.iloc[:, position] for position in range(frame.shape[1])]
    orders = {
        column_name(column.name): [cell_text(level) for level in column.cat.categories]
        for column in columns
        if isinstance(column.dtype, pd.CategoricalDtype)
    }
    cells = [_cells(column) for column in columns]
    return make_sheet(source, list(frame), cells, np.arange(len(frame)) + 1, orders=orders, **details)


def _cells(column: pd.Series) -> Cells:
    kind = column.dtype.kind
    if kind == "M":
        return (column.dt.tz_localize(None) if column.dt.tz else column).to_numpy("datetime64[us]")
    if kind == "m":
        return (column / pd.Timedelta(days=1)).to_numpy(float, na_value=np.nan)
    if kind in "iu" and not column.hasnans:
        return column.to_numpy(np.dtype(f"{kind}8"))
    if kind in "biuf":
        return column.to_numpy(float, na_value=np.nan)
    if isinstance(column.dtype, pd.StringDtype) and column.dtype.storage == "pyarrow":
        return pa.table([column], [""])[0].cast(pa.string()).combine_chunks().fill_null("")
    try:
        codes, values = pd.factorize(column)
    except (TypeError, UnicodeError, pa.ArrowException):
        return cells_of(column.tolist())
    cells = cells_of([*values.tolist(), ""])
    return cells.take(np.where(codes < 0, len(values), codes))


def read_parquet(name: str, data: bytes) -> Sheet:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
    about = file.metadata
    limits.check_shape(name, about.num_rows, about.num_columns)
    limits.check_unpacked(
        name, sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
    )
    # Text is stored once for each distinct value, so its full size shows only as it is read.
    batches, size = [], 0
    for batch in file.iter_batches(batch_size=2048):
        batches.append(batch)
        limits.check_unpacked(name, size := size + batch.nbytes)
    return read_frame(name, pa.Table.from_batches(batches, file.schema_arrow).to_pandas())
