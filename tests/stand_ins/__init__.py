"""Strict stand-ins for cuDF and cuGraph, which take and give real CuPy arrays.

They refuse what the real libraries refuse, count transfers on the simulated GPU, and record each
call, so that check_recorded_calls.py can look those up in the real ones.
"""

from importlib import import_module


def modules():
    """By their real names. The simulator must be installed first."""
    return {name: import_module(f"{__name__}.{name}").module for name in ("cudf", "cugraph")}
