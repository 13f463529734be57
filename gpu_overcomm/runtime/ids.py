"""The user's ids, numbered in sorted order so that the order of rows never matters."""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.errors import InputError
from gpu_overcomm.runtime.base import Array, Frame, Runtime

TEXT = pd.StringDtype("pyarrow", na_value=np.nan)


def id_column(values: Iterable[Hashable]) -> Frame:
    """Python objects as a column. Tuples stay whole, and mixed types stay apart."""
    return pd.Series(np.fromiter(values, dtype=object), dtype=object)


def number_ids(runtime: Runtime, columns: Sequence[Frame]) -> tuple[Frame, list[Array]]:
    """The distinct ids of all the columns as an index, and each column as places in it."""
    columns = [_plain(column) for column in columns]
    joined = _join(runtime, [column for column in columns if len(column)] or columns[:1])
    if _is_python_objects(joined):
        joined = _narrowest(joined)
    if _is_python_objects(joined):
        ids, codes = _number_objects(joined)
    elif joined.dtype.kind in "iu" and len(joined):
        ids, codes = _number_integers(runtime, joined)
    else:
        codes, ids = joined.factorize(sort=True)
    codes = codes.astype(runtime.xp.int32, copy=False)
    if len(ids) >= 2**31 - 1:
        raise InputError(f"there are {len(ids):,} nodes, and the limit is {2**31 - 2:,}")
    ends = np.cumsum([len(column) for column in columns]).tolist()
    return ids, [codes[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def on_host(frame: Frame) -> Frame:
    """A cuDF object as pandas. A pandas object is returned as it is."""
    return frame.to_pandas() if hasattr(frame, "to_pandas") else frame


def ids_on(runtime: Runtime, ids: Frame) -> Frame:
    """An index of ids in the runtime's frame library."""
    if runtime.device == "cpu":
        return on_host(ids)
    if _is_python_objects(ids) and len(ids):
        raise InputError(
            "cuDF holds ids that are all numbers or all text, and these are not. Leave the graph "
            "on the CPU and pass device='cuda' to the method"
        )
    return runtime.frames.from_pandas(ids) if isinstance(ids, pd.Index) else ids


def is_text(ids: Frame) -> bool:
    return isinstance(ids.dtype, pd.StringDtype)


def comparable(first: Frame, second: Frame) -> tuple[Frame, Frame]:
    """Two host indexes in one type, where one is integers and the other text.

    One file's ids read as integers, and another's as text if a single one is not a number.
    """
    if is_text(first) and second.dtype.kind in "iu":
        return first, second.astype(TEXT)
    if is_text(second) and first.dtype.kind in "iu":
        return first.astype(TEXT), second
    return first, second


def refuse_missing(column: Frame) -> None:
    if (missing := column.isna()).any():
        row = int(missing.to_numpy().argmax())
        raise InputError(
            f"row {row} has a missing id. Drop or fill such rows first, as drop_missing=True does"
        )


def _is_python_objects(column: Frame) -> bool:
    return isinstance(column, pd.Series | pd.Index) and column.dtype == object


def _plain(column: Frame) -> Frame:
    refuse_missing(column)
    if hasattr(column.dtype, "categories"):
        column = column.astype(column.dtype.categories.dtype)
    if isinstance(column, pd.Series) and column.dtype != object:
        if column.dtype.kind in "iuf":
            return pd.Series(column.to_numpy(), copy=False)  # drops nullable and Arrow wrappers
        if pd.api.types.is_string_dtype(column.dtype):
            return column.astype(TEXT)
    elif column.dtype.kind in "iuf" and not isinstance(column.dtype, np.dtype):
        return column.astype(column.dtype.numpy_dtype)  # cuDF's `to_cupy` refuses those wrappers
    return column


def _join(runtime: Runtime, columns: list[Frame]) -> Frame:
    kinds = {column.dtype.kind for column in columns}
    if len(kinds) > 1:
        # Left alone, int64 beside uint64 or float64 becomes float64, which merges large ids.
        if kinds == {"i", "u"} and all(int(column.max()) < 2**63 for column in columns):
            columns = [column.astype("int64") for column in columns]
        elif runtime.device == "cpu":
            columns = [column.astype(object) for column in columns]
        else:
            types = " and ".join(sorted({str(column.dtype) for column in columns}))
            raise InputError(f"the id columns hold {types}. Cast them to one type")
    return runtime.frames.concat(columns, ignore_index=True)


def _narrowest(column: Frame) -> Frame:
    kind = pd.api.types.infer_dtype(column) if len(column) else "integer"
    with suppress(OverflowError, UnicodeError):
        if kind in ("integer", "string"):
            return column.astype("int64" if kind == "integer" else TEXT)
    return column


def _number_integers(runtime: Runtime, column: Frame) -> tuple[Frame, Array]:
    xp = runtime.xp
    values = runtime.array(column)
    span = int(values.max()) + 1
    if int(values.min()) < 0 or span > 4 * len(values):
        codes, ids = column.factorize(sort=True)
        return ids, codes
    # Most files number their nodes almost densely, and a table beats hashing.
    present = xp.zeros(span, bool)
    present[values] = True
    places = xp.cumsum(present, dtype=xp.int32) - 1
    return runtime.frames.Index(xp.flatnonzero(present).astype(values.dtype)), places[values]


def _number_objects(column: Frame) -> tuple[Frame, Array]:
    try:
        ordered = sorted(set(column), key=_sort_key)
    except TypeError as error:
        raise InputError(f"a node id must be hashable: {error}") from error
    places = dict(zip(ordered, range(len(ordered)), strict=True))
    codes = np.fromiter(map(places.__getitem__, column), np.int64, len(column))
    return pd.Index(id_column(ordered), dtype=object, tupleize_cols=False), codes


def _sort_key(node: Any) -> tuple[Any, ...]:
    """A total order, which `<` is not for mixed types or for sets."""
    if isinstance(node, Real):
        return (0, node)
    if isinstance(node, str):
        return (1, node)
    if isinstance(node, tuple):
        return (2, [_sort_key(part) for part in node])
    if isinstance(node, frozenset):
        return (3, sorted(map(_sort_key, node)))
    return (4, type(node).__qualname__, repr(node))


def whole_numbers(column: Frame) -> Frame:
    """Ids that share an array with weights, or once had gaps, come as floats."""
    if column.dtype.kind != "f" or column.isna().any():
        return column
    return column.astype("int64") if ((column % 1 == 0) & (abs(column) < 2**53)).all() else column
