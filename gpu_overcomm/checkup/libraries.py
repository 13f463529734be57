"""Checks a GPU's libraries and whole methods against the host's answers, for `doctor`.

The self-check in `devices` covers the kernels. These cover what lies between them and a user.
"""

import io
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm import devices
from gpu_overcomm.devices.self_check import one_line, planted_graph
from gpu_overcomm.graph import Graph
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.tables.parquet import parquet_frame
from gpu_overcomm.io.text.clean import with_cudf
from gpu_overcomm.methods.ego_splitting.method import ego_splitting
from gpu_overcomm.methods.scales.method import communities
from gpu_overcomm.primitives.csr import row_numbers
from gpu_overcomm.reading import read_graph
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import on_host

Check = Callable[[], bool]


def fault_in(check: Check) -> str | None:
    try:
        return None if check() else "differs from the CPU"
    except Exception as error:
        return one_line(error)


def _edges(text_ids: bool = False) -> pd.DataFrame:
    rows, _ = planted_graph()
    ends = {"source": row_numbers(CpuRuntime(), rows), "target": rows.targets}
    frame = pd.DataFrame(ends).query("source < target").reset_index(drop=True)
    # Text that a careless reader takes for a number or a missing value, or sorts otherwise.
    names = np.array(["NA", "null", "007", "7", "é", "Z", *(f"n{n}" for n in range(rows.n_rows))])
    if text_ids:
        frame = pd.DataFrame({end: names[frame[end]] for end in ends})
    return frame.assign(weight=np.arange(1, len(frame) + 1) / 7)


def _same(on_gpu: Graph, expected: Graph) -> bool:
    rows = (on_host(graph.edges).to_numpy().tolist() for graph in (on_gpu, expected))
    return on_gpu.device == "cuda" and next(rows) == next(rows)


def _reads_alike(data: bytes) -> bool:
    return _same(*(read_graph(io.BytesIO(data), device=device) for device in ("cuda", "cpu")))


def _csv() -> bool:
    for frame in (_edges(), _edges(text_ids=True)):
        data, names = frame.to_csv(index=False, lineterminator="\n").encode(), list(frame)
        # Where cuDF fails the host reads the file, which would hide the fault.
        if not with_cudf(import_module("cudf"), data.partition(b"\n")[2], ",", names, names):
            raise ValueError("cuDF did not read a plain file")
        if not _reads_alike(data):
            return False
    return True


def _parquet() -> bool:
    data = _edges(text_ids=True).to_parquet()
    frame = parquet_frame(devices.home_for("cuda"), Input("edges", data, ".parquet"))
    if isinstance(frame, pd.DataFrame):
        raise ValueError("cuDF did not read a plain file")
    return _reads_alike(data)


def _builds_alike(frame: pd.DataFrame) -> bool:
    on_gpu = import_module("cudf").from_pandas(frame)
    return _same(Graph.from_edges(on_gpu, weight=True), Graph.from_edges(frame, weight=True))


def _cugraph_input() -> bool:
    graph, edges = import_module("cugraph").Graph(directed=False), _edges()
    graph.from_cudf_edgelist(
        import_module("cudf").from_pandas(edges), source="source", destination="target"
    )
    return _same(Graph.from_edges(graph), Graph.from_edges(edges))


def _finds_alike(method: Callable[..., Any]) -> bool:
    graph = Graph.from_edges(_edges(), weight=True)
    return list(method(graph, device="cuda")) == list(method(graph, device="cpu"))


def _partitions_alike(clustering: str) -> bool:
    """Cliques that share single nodes fall apart as personas, so there is one right answer."""
    cliques = [range(start, start + 7) for start in range(0, 30, 6)]
    graph = Graph.from_affiliations(cliques)
    found = ego_splitting(graph, preset="paper", global_clustering=clustering, device="cuda")
    return found == ego_splitting(graph, preset="paper", device="cpu")


CHECKS: dict[str, dict[str, Check]] = {
    "cupy": {
        "ego_splitting": lambda: _finds_alike(ego_splitting),
        "communities": lambda: _finds_alike(communities),
    },
    "cudf": {
        "cuDF reads CSV": _csv,
        "cuDF reads Parquet": _parquet,
        "cuDF string ids": lambda: _builds_alike(_edges(text_ids=True)),
        "cuDF nullable ids": lambda: _builds_alike(
            _edges().astype({"source": "Int64", "target": "int64[pyarrow]"})
        ),
    },
    "cugraph": {
        "cuGraph as input": _cugraph_input,
        "cuGraph components": lambda: _partitions_alike("components"),
        "cuGraph Leiden": lambda: _partitions_alike("leiden"),
        "cuGraph Louvain": lambda: _partitions_alike("louvain"),
    },
}
"""By the library that each needs."""
