"""Checks on options, so that each kind of mistake is worded once."""

import operator
import re
from collections.abc import Collection
from importlib import import_module
from numbers import Real
from typing import Any

from gpu_overcomm.errors import InputError


def whole_number(name: str, value: Any, *, least: int | None = None) -> int:
    """`value` as an int, if it is one."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if least is not None and value < least:
        raise InputError(f"{name} must be {least} or more, not {value}")
    return operator.index(value)


def counts_or_none(**counts: Any) -> None:
    """Checks options that are each None or at least 1."""
    for name, value in counts.items():
        if value is not None:
            whole_number(name, value, least=1)


def number_between(name: str, value: Any, low: float, high: float) -> float:
    """`value` as a float, if it lies in the closed range."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def potts_penalty(name: str, alpha: float) -> float:
    """Label propagation's alpha. The upper bound keeps the integer scores far from overflow."""
    return number_between(name, alpha, 0, 10)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    """`value`, if it is among the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def byte_count(name: str, value: int | str) -> int:
    """A size given in bytes or as text such as "2GB" or "512 MiB"."""
    if not isinstance(value, str):
        return whole_number(name, value, least=1)
    match = re.fullmatch(r"(\d+(?:\.\d+)?) *(?:([kmgt])(i?))?b?", value.strip().lower())
    if match is None:
        raise InputError(f"{name} must be a size such as 2GB or 512MiB, not {value!r}")
    power = " kmgt".index(match[2] or " ")
    return whole_number(name, int(float(match[1]) * (1024 if match[3] else 1000) ** power), least=1)


def optional_library(name: str, purpose: str, package: str | None = None) -> Any:
    """A library that the core install leaves out."""
    try:
        return import_module(name)
    except ImportError as error:
        raise InputError(f"{purpose} needs {name}: run `pip install {package or name}`") from error
