"""Arrays that behave as CuPy's do: they never mix with the host's, and transfers are counted."""

from types import SimpleNamespace

import numpy as np

from tests.stand_ins.machine import machine

ATTRIBUTES = ("dtype", "shape", "size", "ndim", "nbytes", "T")
METHODS = {
    "astype": ("copy",),
    "sort": ("axis",),
    **dict.fromkeys(("all", "any", "argmin", "argmax", "max", "min", "mean"), ("axis", "keepdims")),
    **dict.fromkeys(("sum", "cumsum"), ("axis", "dtype", "keepdims")),
    **dict.fromkeys(("copy", "fill", "ravel", "reshape", "view"), ()),
}
BINARY = "add sub mul truediv floordiv mod pow and or xor lshift rshift matmul"


class ndarray:  # noqa: N801
    __module__ = "cupy"
    __array_ufunc__ = None  # so NumPy leaves mixed arithmetic to the checks below
    __cuda_array_interface__ = None
    __hash__ = None

    def __init__(self, values):
        self._values = np.asarray(values)
        if self._values.dtype.kind not in "biufc":
            raise TypeError(f"CuPy has no dtype {self._values.dtype}")
        self.device = SimpleNamespace(id=machine.current_gpu)

    def __getattr__(self, name):
        if name not in (*ATTRIBUTES, *METHODS):  # not recorded, since `hasattr` may be asking
            raise AttributeError(f"the stand-in for cupy.ndarray has no {name}")
        machine.record(f"cupy.ndarray.{name}")
        if name in ATTRIBUTES:
            return wrap_view(getattr(self._values, name))

        def method(*arguments, **keywords):
            if unknown := keywords.keys() - set(METHODS[name]):
                raise TypeError(f"cupy.ndarray.{name} has no keyword {unknown}")
            return wrap(getattr(self._values, name)(*unwrap(arguments), **keywords))

        return machine.recording(f"cupy.ndarray.{name}", method)

    @property
    def flags(self):
        return SimpleNamespace(c_contiguous=self._values.flags.c_contiguous)

    @property
    def data(self):
        return SimpleNamespace(ptr=self._values.ctypes.data if self._values.size else 0)

    def get(self):
        machine.events.append(("to host", self._values.nbytes))
        return self._values.copy()

    def tolist(self):
        return self.get().tolist()

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def __iter__(self):
        raise TypeError("a Python loop over a device array")

    def __len__(self):
        return len(self._values)

    def __bool__(self):
        return bool(self.get())

    def __int__(self):
        return int(self.get())

    def __float__(self):
        return float(self.get())

    def __getitem__(self, key):
        return wrap(self._values[_key(key)])

    def __setitem__(self, key, value):
        key, value = _key(key), unwrap(value)
        if np.ndim(value) == 1 and isinstance(key, np.ndarray) and key.dtype.kind in "iu":
            key, value = key[::-1], value[::-1]  # among repeats, CuPy names no winner
        self._values[key] = value


def _key(key):
    if isinstance(key, slice) and any(isinstance(end, ndarray) for end in (key.start, key.stop)):
        raise TypeError("a slice's ends must be on the host")
    return tuple(map(_key, key)) if isinstance(key, tuple) else unwrap(key)


def unwrap(value):
    """The NumPy values behind an argument, which must not come from the host."""
    if isinstance(value, np.ndarray):
        raise TypeError("Unsupported type <class 'numpy.ndarray'>")
    if isinstance(value, list | tuple):
        return type(value)(map(unwrap, value))
    return value._values if isinstance(value, ndarray) else value


def wrap(result):
    """A result as CuPy gives it: even a sum stays on the device."""
    if isinstance(result, tuple):
        return tuple(map(wrap, result))
    return ndarray(result) if isinstance(result, np.ndarray | np.generic) else result


def wrap_view(value):
    return ndarray(value) if isinstance(value, np.ndarray) else value


def _operator(name):
    def apply(self, *others):
        if any(isinstance(other, list | tuple) for other in others):
            raise TypeError("Unsupported type <class 'list'>")
        result = getattr(self._values, name)(*unwrap(others))
        return self if result is self._values else wrap(result)

    return apply


for _name in BINARY.split():
    for _side in ("", "r", "i"):
        setattr(ndarray, f"__{_side}{_name}__", _operator(f"__{_side}{_name}__"))
for _name in ("eq", "ne", "lt", "le", "gt", "ge", "neg", "invert", "abs"):
    setattr(ndarray, f"__{_name}__", _operator(f"__{_name}__"))
