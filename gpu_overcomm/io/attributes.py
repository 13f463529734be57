"""What is known of the nodes besides their ids, as a pandas frame that is indexed by id."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from itertools import chain
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.io.text import values
from gpu_overcomm.runtime.base import Frame
from gpu_overcomm.runtime.ids import comparable, id_column

# Other objects may be large, or may keep a graph from being pickled.
_PLAIN = (str, bytes, Number, np.generic, tuple, list, set, frozenset, np.ndarray, pd.Timestamp)
_DECIMAL_COMMA = r"^[+-]?\d+(,\d+)?([eE][+-]?\d+)?$"
_NO_THOUSANDS = r",(\d\d?|\d{4,})([eE]|$)|^[+-]?0,"  # 1,500 could be either


def by_id(ids: Frame, columns: Mapping[Any, Any]) -> Frame | None:
    """From columns in the order of `ids`. There is no frame without columns."""
    if not columns:
        return None
    frame = pd.DataFrame({name: pd.Series(each).array for name, each in columns.items()})
    return frame.set_axis(pd.Index(ids.array, tupleize_cols=False))


def from_records(records: Sequence[Mapping[Any, Any]]) -> dict[Hashable, Frame]:
    """A mapping for each node, as a column for each key."""
    names = dict.fromkeys(chain.from_iterable(records))
    return from_objects({name: [each.get(name) for each in records] for name in names})


def from_objects(lists: Mapping[Hashable, Sequence[Any]]) -> dict[Hashable, Frame]:
    return {
        name: _narrowed(id_column(each))
        for name, each in lists.items()
        if all(issubclass(kind, _PLAIN) for kind in set(map(type, each)) - {type(None)})
    }


def from_text(text: Any) -> Frame:
    """Arrow text as numbers if all of it is, and codes such as 007 stay text."""
    text = pc.if_else(pc.equal(text, ""), None, text)
    numbers = pc.if_else(pc.is_in(text, pa.array(["NA", "NaN", "nan"])), None, text)
    known = numbers.drop_null()
    if len(known) and values.as_integers(known) is not None:
        integers = pc.cast(numbers, pa.int64())
        return integers.to_pandas(
            types_mapper={pa.int64(): pd.Int64Dtype()}.get if integers.null_count else None
        )
    if values.matching(known, _DECIMAL_COMMA).all() and values.matching(known, _NO_THOUSANDS).any():
        numbers, known = (pc.replace_substring(each, ",", ".") for each in (numbers, known))
    is_code = values.matching(known, r"^[+-]?(0\d|\d{16,}$)")
    if len(known) and values.matching(known, values.PLAIN_NUMBER).all() and not is_code.any():
        return pc.cast(numbers, pa.float64()).to_pandas()
    return values.text_column(text)


def typed(
    columns: Mapping[Hashable, Frame], as_text: Collection[Hashable] = ()
) -> dict[Hashable, Frame]:
    """Columns of Python text through `from_text`, but for those that a file declares as text."""
    return {
        name: each
        if name in as_text or not pd.api.types.is_string_dtype(each.dropna())
        else from_text(pa.array(each, pa.string(), from_pandas=True))
        for name, each in columns.items()
    }


def aligned(attributes: Frame | None, ids: Frame) -> Frame | None:
    """With one row for each of a host index of ids, in its order."""
    if attributes is None:
        return None
    attributes = attributes[~attributes.index.duplicated()]
    known, wanted = comparable(attributes.index, ids)
    places = known.get_indexer(wanted)
    attributes = attributes.reset_index(drop=True)
    if (places < 0).any():  # or whole numbers would become floats
        whole = [name for name, each in attributes.items() if each.dtype.kind in "biu"]
        attributes = attributes.astype(attributes[whole].convert_dtypes().dtypes.to_dict())
    return attributes.reindex(places).set_axis(ids)


def _narrowed(column: Frame) -> Frame:
    if column.isna().any() and pd.api.types.infer_dtype(column) in ("integer", "boolean"):
        return column.convert_dtypes()
    return column.infer_objects()
