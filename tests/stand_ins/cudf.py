"""cuDF's frames, by way of pandas', less what cuDF 26.10 lacks."""

import cupy
import numpy as np
import pandas as pd
import pyarrow as pa

from tests.simulator.machine import Copy, machine
from tests.stand_ins.recording import Namespace, record, recording

MISSING = {"tolist", "to_list", "values_host", "array", "map", "apply", "infer_objects", "item"}
HOST_ATTRIBUTES = ("columns", "dtype", "name", "shape")


class OnDevice:
    __module__ = "cudf"
    __array_ufunc__ = None
    __hash__ = None

    def __init__(self, data=None, **keywords):
        record(f"cudf.{type(self).__name__}", keywords)
        self._held = _checked(getattr(pd, type(self).__name__)(_unwrap(data), **keywords))

    def __getattr__(self, name):
        if name in MISSING or name.startswith("_"):
            raise AttributeError(f"the stand-in for cudf has no {name}")
        path, found = f"cudf.{type(self).__name__}.{name}", getattr(self._held, name)
        record(path)
        if name in HOST_ATTRIBUTES:
            return found
        if name == "str":
            return Namespace("cudf.Series.str", lambda method: _forward(getattr(found, method)))
        if name == "iloc":
            return _Indexer(found)
        return recording(path, _forward(found)) if callable(found) else _wrap(found)

    def __len__(self):
        return len(self._held)

    def __iter__(self):
        raise TypeError("cuDF objects are not iterable")

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a host NumPy array is not allowed")

    def __getitem__(self, key):
        return _wrap(self._held[_unwrap(key)])

    def __setitem__(self, key, value):
        self._held[key] = _unwrap(value)

    def to_cupy(self, na_value=None):
        record(f"cudf.{type(self).__name__}.to_cupy", ["na_value"] * (na_value is not None))
        if na_value is None and self._held.isna().any():
            raise ValueError("Column must have no nulls")
        if not isinstance(self._held.dtype, np.dtype):
            raise TypeError(f"Cannot interpret '{self._held.dtype}' as a data type")
        return _on_device(self._held.to_numpy())

    def to_pandas(self):
        record(f"cudf.{type(self).__name__}.to_pandas")
        machine.events.append(Copy("to host", 8 * self._held.size))
        return self._held.copy()

    def to_numpy(self):
        record(f"cudf.{type(self).__name__}.to_numpy")
        return self.to_pandas().to_numpy()

    def to_arrow(self):
        record(f"cudf.{type(self).__name__}.to_arrow")
        return pa.array(self.to_pandas())


class Series(OnDevice):
    __module__ = "cudf"


class Index(OnDevice):
    __module__ = "cudf"


class DataFrame(OnDevice):
    __module__ = "cudf"


class _Indexer:
    def __init__(self, indexer):
        self._indexer = indexer

    def __getitem__(self, key):
        return _wrap(self._indexer[_unwrap(key)])


def _on_device(values):
    """The real cuDF's columns are there already, so this is no transfer."""
    with machine.uncounted():
        return cupy.asarray(values)


def _checked(held):
    types = held.dtypes if isinstance(held, pd.DataFrame) else [held.dtype]
    if len(held) and any(dtype == np.dtype(object) for dtype in types):
        raise TypeError("cuDF cannot hold Python objects")
    return held


def _unwrap(value):
    if isinstance(value, np.ndarray | pd.Series | pd.Index):
        raise TypeError("host data was passed to cuDF without from_pandas")
    if isinstance(value, dict):
        return {key: _unwrap(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map(_unwrap, value))
    if isinstance(value, cupy.ndarray):
        with machine.uncounted():
            return value.get()
    return value._held if isinstance(value, OnDevice) else value


def _wrap(result):
    if isinstance(result, tuple):
        return tuple(map(_wrap, result))
    if isinstance(result, np.ndarray):
        return _on_device(result)
    for kind in (Series, Index, DataFrame):
        if isinstance(result, getattr(pd, kind.__name__)):
            wrapped = object.__new__(kind)
            wrapped._held = _checked(result)
            return wrapped
    machine.events.append(Copy("to host", 8))  # cuDF's reductions return host scalars
    return result


def _forward(function):
    return lambda *arguments, **keywords: _wrap(function(*_unwrap(arguments), **_unwrap(keywords)))


def _operator(name):
    return lambda self, *others: _forward(getattr(self._held, name))(*others)


for _name in ("eq", "ne", "lt", "le", "gt", "ge", "and", "or", "mod", "abs", "invert"):
    setattr(OnDevice, f"__{_name}__", _operator(f"__{_name}__"))


def from_pandas(held):
    machine.events.append(Copy("to device", 8 * held.size))
    return _wrap(held.copy())


def read_csv(file, *, sep, names, **keywords):
    """As cuDF does, this pads a short row and cuts a long one."""
    if len(sep) != 1:
        raise ValueError("the separator must be one character")
    places = range(len(names))
    return _wrap(pd.read_csv(file, sep=sep, names=names, usecols=places, **keywords))


module = Namespace(
    "cudf",
    __version__="stand-in",
    Series=Series,
    Index=Index,
    DataFrame=DataFrame,
    concat=_forward(pd.concat),
    from_pandas=from_pandas,
    read_csv=read_csv,
    read_parquet=_forward(pd.read_parquet),
)
