"""A sparse adjacency matrix, as `scipy.sparse.save_npz` writes it."""

import io

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.objects.matrices import check_node_count, from_matrix
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.runtime.cpu import CpuRuntime


def read(file: Input, request: Request) -> EdgeColumns:
    import scipy.sparse

    matrix = scipy.sparse.load_npz(io.BytesIO(file.data))
    check_node_count(matrix.shape[0])
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return from_matrix(CpuRuntime(), matrix, request.wanted.weight or False)
