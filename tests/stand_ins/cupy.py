"""CuPy's functions, by way of NumPy's, less what CuPy 14 lacks."""

from types import SimpleNamespace

import numpy as np

from tests.emulator import emulator_for
from tests.stand_ins.arrays import ndarray, unwrap, wrap
from tests.stand_ins.machine import Namespace, machine

MISSING = {"insert", "errstate", "random", "fromiter", "frombuffer", "ma", "char", "array"}
MISSING_KEYWORDS = {"initial", "where", "stable", "sorted", "like", "device", "casting"}
SYNCHRONISING = {"bincount": 2, "flatnonzero": 1, "nonzero": 1, "repeat": 1, "unique": 1}


class CUDARuntimeError(RuntimeError):
    pass


class CUDADriverError(RuntimeError):
    pass


class CompileException(Exception):  # noqa: N818
    pass


def _from_numpy(name, home=np):
    if name in MISSING:
        raise AttributeError(f"the stand-in for cupy has no {name}")
    found = getattr(home, name)
    if isinstance(found, type) or not callable(found):
        return found

    def function(*arguments, **keywords):
        _refuse_what_cupy_does(name, arguments, keywords)
        machine.events += [("to host", 8)] * SYNCHRONISING.get(name, 0)
        keywords = {key: unwrap(value) for key, value in keywords.items()}
        result = found(*unwrap(arguments), **keywords)
        return wrap(np.asarray(result) if isinstance(result, int | bool) else result)

    return _Ufunc(name, function) if isinstance(found, np.ufunc) else function


def _refuse_what_cupy_does(name, arguments, keywords):
    if missing := keywords.keys() & MISSING_KEYWORDS:
        raise TypeError(f"cupy.{name} has no keyword {missing}")
    if keywords.get("kind") not in (None, "stable") or (name == "unique" and "axis" in keywords):
        raise TypeError(f"cupy.{name} cannot do that")
    if name == "lexsort" and not isinstance(arguments[0], ndarray):
        raise AttributeError("cupy.lexsort takes one 2-D array")
    if name == "searchsorted" and type(arguments[1]) not in (ndarray, int, float):
        raise NotImplementedError("cupy.searchsorted takes an array or a Python scalar")
    if name == "repeat" and type(arguments[1]) not in (ndarray, int):
        raise TypeError("cupy.repeat takes an array or an int")


class _Ufunc(Namespace):
    def __init__(self, name, function):
        def at(array, places, values):
            if name not in ("add", "maximum", "minimum") or array.dtype.itemsize < 4:
                raise TypeError(f"cupy.{name}.at does not support {array.dtype}")
            getattr(np, name).at(*unwrap((array, places, values)))

        super().__init__(f"cupy.{name}", at=at)
        self.__dict__["_function"] = function

    def __call__(self, *arguments, **keywords):
        if any(isinstance(argument, list | tuple) for argument in arguments):
            raise TypeError("Unsupported type <class 'list'>")
        return self._function(*arguments, **keywords)


def empty(shape, dtype=float):
    """Fresh device memory holds anything, so a kernel that reads it first goes wrong."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    if size > min(machine.free_bytes, machine.largest_allocation):
        raise MemoryError(f"std::bad_alloc: out_of_memory: failed to allocate {size} bytes")
    return ndarray(np.full(size, 0xA5, np.uint8).view(dtype).reshape(shape))


def asarray(values, dtype=None):
    if isinstance(values, ndarray):
        return values if dtype is None else values.astype(dtype, copy=False)
    copied = np.array(values, dtype)
    machine.events.append(("to device", copied.nbytes))
    return ndarray(copied)


def _raw_module(*, code, options):
    def get_function(name):
        def launch(grid, block, arguments, shared_mem=0):
            assert shared_mem <= 32768
            machine.launches[name] += 1
            machine.events.append(name)
            machine.schedule += 1
            packed = list(map(_packed, arguments))
            emulator_for(code).launch(name, max(grid[0], 1), block[0], packed, machine.schedule)

        return launch

    return Namespace("cupy.RawModule", get_function=get_function)


def _packed(argument):
    """The bytes that RawKernel would pass. Like it, this checks nothing against the kernel."""
    if isinstance(argument, ndarray) or argument is None:
        return np.uint64(0 if argument is None else argument.data.ptr).tobytes()
    if isinstance(argument, np.generic | bool | int | float) or (
        isinstance(argument, np.ndarray) and argument.size == 1
    ):
        return np.asarray(argument).tobytes()
    raise TypeError(f"Unsupported type {type(argument)}")


_runtime = Namespace(
    "cupy.cuda.runtime",
    CUDARuntimeError=CUDARuntimeError,
    getDevice=lambda: machine.current_gpu,
    memGetInfo=lambda: (machine.free_bytes, 1 << 30),
    driverGetVersion=lambda: 0,
    deviceSynchronize=lambda: None,
    getDeviceProperties=lambda gpu: {
        "name": b"warp emulator",
        "major": 0,
        "minor": 0,
        "totalGlobalMem": 1 << 30,
    },
)
_attributes = {"MultiProcessorCount": 2, "MaxThreadsPerMultiProcessor": 256}
module = Namespace(
    "cupy",
    _from_numpy,
    __version__="stand-in",
    ndarray=ndarray,
    asarray=asarray,
    empty=empty,
    empty_like=lambda array: empty(array.shape, array.dtype),
    RawModule=_raw_module,
    linalg=Namespace("cupy.linalg", lambda name: _from_numpy(name, np.linalg)),
    cuda=Namespace(
        "cupy.cuda",
        is_available=lambda: True,
        Device=lambda: Namespace("cupy.cuda.Device", attributes=_attributes),
        runtime=_runtime,
        driver=Namespace("cupy.cuda.driver", CUDADriverError=CUDADriverError),
        compiler=Namespace("cupy.cuda.compiler", CompileException=CompileException),
    ),
)


class SparseMatrix:
    """A cupyx matrix, as far as `tocoo`."""

    __module__ = "cupyx.scipy.sparse"

    def __init__(self, matrix):
        self.shape, self._entries = matrix.shape, matrix.tocoo()

    def tocoo(self):
        machine.record("cupyx.scipy.sparse.csr_matrix.tocoo")
        parts = {name: ndarray(getattr(self._entries, name)) for name in ("row", "col", "data")}
        return SimpleNamespace(**parts)
