"""One NumPy array: a matrix, or a list of edges as its rows or its columns."""

import io

import numpy as np

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.arrays import edges_of_array
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request


def read(file: Input, request: Request) -> EdgeColumns:
    return edges_of_array(np.load(io.BytesIO(file.data), allow_pickle=False), request, 0)
