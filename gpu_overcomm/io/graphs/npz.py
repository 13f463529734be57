"""NumPy's archive of arrays. A sparse matrix is several of them, whose names may share a prefix."""

import io
from contextlib import suppress
from typing import Any

import numpy as np

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.arrays import edges_of_arrays
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.objects.matrices import check_node_count, from_stored_matrix
from gpu_overcomm.io.recognition import Request


def read(file: Input, request: Request) -> EdgeColumns:
    import scipy.sparse

    archive, arrays = np.load(io.BytesIO(file.data), allow_pickle=False), {}
    if "format" in archive:  # SciPy's own
        matrix = _checked(scipy.sparse.load_npz(io.BytesIO(file.data)))
        return from_stored_matrix(matrix, request.wanted.weight or False, 0)
    for name in archive:
        with suppress(ValueError):  # Python objects, which could run code as they load
            arrays[name] = archive[name]
    for prefix in [name.removesuffix("shape") for name in arrays if name.endswith("shape")]:
        names = ("data", "indices", "indptr", "row", "col", "shape")
        parts = {name: arrays.pop(prefix + name) for name in names if prefix + name in arrays}
        check_node_count(max(shape := tuple(parts["shape"].tolist())))
        if "indptr" in parts:
            kind = (
                scipy.sparse.csr_array
                if len(parts["indptr"]) == shape[0] + 1
                else scipy.sparse.csc_array
            )
            matrix = kind((parts["data"], parts["indices"], parts["indptr"]), shape)
        elif "row" in parts:
            matrix = scipy.sparse.coo_array((parts["data"], (parts["row"], parts["col"])), shape)
        else:
            continue
        arrays[prefix.rstrip("._") or "adjacency"] = _checked(matrix)
    return edges_of_arrays(arrays, request, 0)


def _checked(matrix: Any) -> Any:
    check_node_count(max(matrix.shape))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix
