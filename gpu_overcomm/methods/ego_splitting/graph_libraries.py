"""Components, Leiden and Louvain for the persona phase: cuGraph's on a GPU that has it.

Otherwise components are our own kernel's, and the other two are igraph's.
"""

import random
import sys
import threading
from importlib.util import find_spec
from typing import Any

import numpy as np

from gpu_overcomm import checks
from gpu_overcomm.errors import DeviceError
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.components import component_labels
from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.runtime.base import Array, Runtime, to_host
from gpu_overcomm.runtime.cuda import cudf_absence

# cuGraph takes at most 2,147,483,100 rows, and our int32 ids must also count the arcs it stores.
_MOST_CUGRAPH_ARCS = 2_147_483_100
_IGRAPH_GENERATOR = threading.Lock()


def partition(runtime: Runtime, graph: Csr, name: str, seed: int) -> Array:
    """For each node, a label below the number of nodes. The graph has an edge."""
    has_cugraph = runtime.device == "cuda" and not cudf_absence() and _has_cugraph()
    if name == "components" and not has_cugraph:
        return component_labels(runtime, graph)
    runtime.report(name, 0, None)
    sources = csr.row_numbers(runtime, graph)
    once = runtime.xp.flatnonzero(sources < graph.targets)
    edges = {"source": sources[once], "target": graph.targets[once]}
    if graph.weights is not None and name != "components":
        edges["weight"] = (graph.weights[once] / UNIT).astype(runtime.xp.float32)
    if has_cugraph:
        runtime.release_memory()
        return _with_cugraph(runtime, graph.n_rows, edges, name, seed)
    edges = {column: to_host(values) for column, values in edges.items()}
    return runtime.array(_with_igraph(graph.n_rows, edges, name, seed))


def _has_cugraph() -> bool:
    return bool(sys.modules.get("cugraph") or find_spec("cugraph"))


def _with_cugraph(
    runtime: Runtime, n_nodes: int, edges: dict[str, Array], name: str, seed: int
) -> Array:
    try:
        import cugraph
    except ImportError as error:
        raise DeviceError(
            f"{name!r} on a GPU needs cuGraph ({error}). Install the cuda12 or cuda13 extra, or "
            "use device='cpu'"
        ) from error
    if 2 * len(edges["source"]) > _MOST_CUGRAPH_ARCS:
        raise DeviceError(
            f"cuGraph holds at most {_MOST_CUGRAPH_ARCS // 2:,} edges on one GPU. "
            "Use global_clustering='label-propagation'"
        )
    xp, cudf = runtime.xp, runtime.frames
    # An edge list, because cuGraph's CSR input needs offsets as narrow as the ids. Without
    # `vertices`, it would lose the isolated ones.
    graph = cugraph.Graph(directed=False)
    graph.from_cudf_edgelist(
        cudf.DataFrame(edges),
        source="source",
        destination="target",
        weight="weight" if "weight" in edges else None,
        renumber=False,
        vertices=cudf.Series(xp.arange(n_nodes, dtype=xp.int32)),
    )
    if name == "components":
        found, column = cugraph.connected_components(graph), "labels"
    elif name == "leiden":
        found, column = cugraph.leiden(graph, random_state=seed % 2**31)[0], "partition"
    else:
        found, column = cugraph.louvain(graph)[0], "partition"

    # Rows come in cuGraph's own order, and its labels are any integers.
    labels = xp.empty(n_nodes, xp.int32)
    _, numbers = xp.unique(found[column].to_cupy(), return_inverse=True)
    labels[found["vertex"].to_cupy()] = numbers.astype(xp.int32)
    return labels


def _with_igraph(n_nodes: int, edges: dict[str, Array], name: str, seed: int) -> Array:
    igraph: Any = checks.optional_library("igraph", f"{name!r} on the CPU")
    graph = igraph.Graph(n=n_nodes, edges=np.column_stack([edges["source"], edges["target"]]))
    weights = edges["weight"].tolist() if "weight" in edges else None
    # igraph draws from Python's global generator unless it is lent another.
    with _IGRAPH_GENERATOR:
        igraph.set_random_number_generator(random.Random(seed))
        try:
            if name == "leiden":
                found = graph.community_leiden("modularity", weights=weights)
            else:
                found = graph.community_multilevel(weights=weights)
        finally:
            igraph.set_random_number_generator(random)
    return np.asarray(found.membership, np.int32)
