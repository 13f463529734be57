"""MATLAB's .mat files, up to version 7. Nodes count from 1, as they do there."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.arrays import edges_of_arrays
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request


def read(file: Input, request: Request) -> EdgeColumns:
    import scipy.io

    if file.data.startswith(b"MATLAB 7.3"):
        raise file.error("MATLAB 7.3 files are not read. Save it again with save(..., '-v7')")
    variables = scipy.io.loadmat(io.BytesIO(file.data), simplify_cells=True)
    return edges_of_arrays(dict(_arrays(variables, "")), request, 1)


def _arrays(variables: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    """The SuiteSparse collection keeps its matrix in a struct, as `Problem.A`."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _arrays(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray) or hasattr(value, "tocoo"):
            if hasattr(value, "check_format"):
                value.check_format(full_check=True)
            yield prefix + name, value
