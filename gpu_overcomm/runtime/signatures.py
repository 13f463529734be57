"""Checks and packs a kernel's arguments against the layout that C++ derived from its signature."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from struct import Struct
from typing import Any

import numpy as np

from gpu_overcomm import _native

_STRUCT_CODES = {"u1": "B", "i4": "i", "i8": "q", "u8": "Q", "f4": "f", "f8": "d"}


@dataclass(frozen=True)
class Field:
    dtype: np.dtype[Any]
    is_array: bool
    is_written: bool
    is_optional: bool
    is_sized: bool


class Signature:
    """The flattened parameters of one kernel. A C++ struct is passed as a tuple of its fields."""

    def __init__(self, name: str, layout: "_native._Layout", takes_team: bool = False) -> None:
        size, fields = layout
        self.name = name
        self.takes_team = takes_team
        self._fields = [Field(np.dtype(code), *flags) for code, _, *flags in fields]
        pattern = "="
        for field, (code, offset, *_) in zip(self._fields, fields, strict=True):
            pattern += "x" * (offset - Struct(pattern).size)
            pattern += "Q" + "q" * field.is_sized if field.is_array else _STRUCT_CODES[code]
        self._struct = Struct(pattern + "x" * (size - Struct(pattern).size))

    def pack(
        self, arguments: tuple[Any, ...], array_type: type, address: Callable[[Any], int]
    ) -> bytes:
        """The bytes of the argument struct. A mismatch is a fault in the caller: TypeError."""
        values = list(_flatten(arguments))
        if len(values) != len(self._fields):
            raise TypeError(f"{self.name} takes {len(self._fields)} values, not {len(values)}")
        packed = []
        for place, (field, value) in enumerate(zip(self._fields, values, strict=True)):
            if fault := _fault(field, value, array_type):
                raise TypeError(f"value {place} of {self.name} {fault}")
            if not field.is_array:
                packed.append(value)
            elif field.is_sized:
                packed += [address(value), len(value)]
            else:
                packed.append(0 if value is None else address(value))
        return self._struct.pack(*packed)


def _flatten(arguments: tuple[Any, ...]) -> Iterator[Any]:
    for argument in arguments:
        if isinstance(argument, tuple):
            yield from _flatten(argument)
        else:
            yield argument


def _fault(field: Field, value: Any, array_type: Any) -> str | None:
    if not field.is_array:
        return _scalar_fault(field, value)
    if value is None:
        return None if field.is_optional else "must not be None"
    if not isinstance(value, array_type):
        return (
            f"must be an array on this device, not {type(value).__module__}.{type(value).__name__}"
        )
    if value.dtype != field.dtype:
        return f"must have dtype {field.dtype}, not {value.dtype}"
    if not value.flags.c_contiguous:
        return "must be contiguous"
    if field.is_written and not getattr(value.flags, "writeable", True):
        return "must be writeable"
    return None


def _scalar_fault(field: Field, value: Any) -> str | None:
    if field.dtype.kind == "f":
        return None if isinstance(value, int | float) else "must be a number"
    if not isinstance(value, int | np.integer):
        return f"must be an integer, not {type(value).__name__}"
    span = 1 << 8 * field.dtype.itemsize
    least = -span // 2 if field.dtype.kind == "i" else 0
    return None if least <= int(value) < least + span else f"overflows {field.dtype}"


KERNELS = {name: Signature(name, *entry) for name, entry in _native.describe_kernels().items()}
WORK = Signature("the work", _native.describe_work())
ROUNDS = Signature("the rounds", _native.describe_rounds())
