"""A cover's sets and columns as Arrow data, from which every format is written."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gpu_overcomm.data.cover import CoverRecord, Per
from gpu_overcomm.io.tables.writing import arrow_ids
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import to_host

_DIGITS = 6


def column_values(cover: CoverRecord, per: Per, ids: Any) -> dict[str, Any]:
    """The columns of one kind by name. `ids` are the cover's, from `arrow_ids`."""
    found = {}
    if cover.sides and per is Per.MEMBERSHIP:
        found["side"] = pa.array(cover.sides.numbers[cover.on_host[1].targets])
    for name, column in cover.columns_per(per).items():
        values = to_host(column.values)
        if column.holds == "nodes":
            found[name] = ids.take(values)
        elif column.holds == "labels":
            is_whole = name == "label" and pd.api.types.infer_dtype(values) == "integer"
            cells = values if is_whole else values.astype(str)
            found[name] = pa.array(cells, mask=pd.isna(values))
        else:
            found[name] = pa.array(values.round(_DIGITS) if values.dtype.kind == "f" else values)
    return found


def membership_table(cover: CoverRecord) -> Any:
    """A row for each membership, with all that is known of it and of its community."""
    ids, rows = arrow_ids(cover.own_ids), cover.on_host[1]
    numbers = np.repeat(np.arange(rows.n_rows), rows.degrees)
    columns = {"node": ids.take(rows.targets), "community": numbers}
    columns |= column_values(cover, Per.MEMBERSHIP, ids)
    for name, values in column_values(cover, Per.COMMUNITY, ids).items():
        columns[name] = values.take(numbers)
    return pa.table(columns)


def as_lists(rows: Csr, values: Any) -> Any:
    """Values in the order of `rows.targets`, as a list for each row."""
    return pa.LargeListArray.from_arrays(rows.offsets, values)


def text_scalar(value: str) -> Any:
    return pa.scalar(value, pa.large_string())
