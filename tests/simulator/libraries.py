"""Host code in place of the libraries that CuPy holds as machine code: CUB, Thrust and cuSOLVER.

A call counts as one launch, with no instructions, though the real one may make several.
"""

import ctypes
from ctypes import c_int

import numpy as np

from tests.simulator import memory, native
from tests.simulator.machine import Launch, machine

_DTYPES = [
    "i1",
    "u1",
    "i2",
    "u2",
    "i4",
    "u4",
    "i8",
    "u8",
    "f2",
    "f4",
    "f8",
    "c8",
    "c16",
    "?",
]  # by CuPy's numbers
_REDUCTIONS = {0: np.sum, 1: np.min, 2: np.max, 7: np.prod}
_PLACES = {3: np.argmin, 4: np.argmax}
_SCANS = {5: np.cumsum, 6: np.cumprod}


def install():
    import cupy
    from cupy.cuda import cub, thrust

    addresses = native.symbols(cub.__file__) | native.symbols(thrust.__file__)
    for function in (cub_device_reduce, cub_device_segmented_reduce, cub_device_scan):
        native.redirect(addresses[function.__name__], function)
    for function in (cub_device_histogram_even, thrust_sort, thrust_argsort, thrust_lexsort):
        native.redirect(addresses[function.__name__], function)
    for name, address in addresses.items():
        if name.startswith("cub_device_") and name.endswith("_get_workspace_size"):
            native.redirect(address, lambda: 1)
    cupy.linalg.eigh = lambda matrix: tuple(map(cupy.asarray, np.linalg.eigh(matrix.get())))
    cupy.ndarray.__matmul__ = lambda left, right: cupy.asarray(left.get() @ right.get())


def cub_device_reduce(_, __, source, result, count: c_int, stream, op: c_int, dtype: c_int):
    values = _launched("cub::reduce", source, count, _DTYPES[dtype])
    if op in _PLACES:  # the result is a pair, which starts with the place
        array_at(result, 1, "i4")[0] = _PLACES[op](values)
    else:
        array_at(result, 1, values.dtype)[0] = _REDUCTIONS[op](values)


def cub_device_segmented_reduce(
    _, __, source, result, rows: c_int, width: c_int, stream, op: c_int, dtype: c_int
):
    values = _launched("cub::reduce", source, rows * width, _DTYPES[dtype])
    array_at(result, rows, values.dtype)[:] = _REDUCTIONS[op](values.reshape(rows, width), axis=1)


def cub_device_scan(_, __, source, result, count: c_int, stream, op: c_int, dtype: c_int):
    values = _launched("cub::scan", source, count, _DTYPES[dtype])
    array_at(result, count, values.dtype)[:] = _SCANS[op](values, dtype=values.dtype)


def cub_device_histogram_even(
    _, __, source, result, n_edges: c_int, low: c_int, high: c_int, count, stream, dtype: c_int
):
    values = _launched("cub::histogram", source, count, _DTYPES[dtype])
    array_at(result, n_edges - 1, "u8")[:] = np.histogram(values, n_edges - 1, (low, high))[0]


def thrust_sort(dtype: c_int, data, keys, shape):
    _launched("thrust::sort", data, _shape(shape), _DTYPES[dtype]).sort()


def thrust_argsort(dtype: c_int, result, data, keys, shape):
    values = _launched("thrust::argsort", data, _shape(shape), _DTYPES[dtype])
    array_at(result, values.shape, "i8")[:] = np.argsort(values, kind="stable")


def thrust_lexsort(dtype: c_int, result, data, n_keys, count):
    keys = _launched("thrust::lexsort", data, (n_keys, count), _DTYPES[dtype])
    array_at(result, count, "i8")[:] = np.lexsort(keys)


def _launched(name, *array):
    machine.events.append(Launch(name))
    return array_at(*array)


def array_at(address, shape, dtype):
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory.check(address, size)
    return np.frombuffer((ctypes.c_char * size).from_address(address), dtype).reshape(shape)


def _shape(vector):
    """The numbers in a std::vector<ptrdiff_t>, which starts with pointers to its two ends."""
    start, end = (ctypes.c_size_t * 2).from_address(vector)
    return tuple((ctypes.c_ssize_t * ((end - start) // 8)).from_address(start))
