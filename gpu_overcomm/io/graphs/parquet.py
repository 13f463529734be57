"""A Parquet table with a row for each edge."""

import pandas as pd

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.objects.graphs import edge_columns
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.parquet import is_parquet, parquet_frame
from gpu_overcomm.runtime.cpu import CpuRuntime


def recognises(file: Input, request: Request) -> bool:
    return is_parquet(file)


def read(file: Input, request: Request) -> EdgeColumns:
    frame = parquet_frame(request.runtime, file)
    needs_host = isinstance(frame, pd.DataFrame)
    runtime = CpuRuntime() if needs_host else request.runtime
    edges = edge_columns(runtime, frame, request.wanted.by_name(list(frame.columns)))
    edges.needs_host = needs_host
    return edges
