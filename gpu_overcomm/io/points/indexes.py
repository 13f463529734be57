"""Approximate nearest neighbours, for very many points: by cuVS on a GPU, and by Faiss on a CPU."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec

import numpy as np

from gpu_overcomm.errors import DeviceError
from gpu_overcomm.runtime.base import Array, Runtime, to_host

PACKAGES = {"cpu": "faiss-cpu", "cuda": "cuvs-cu13"}
FEWEST_POINTS = 1000  # an index of fewer cannot always be built
_MODULES = {"cpu": ("faiss", "Faiss"), "cuda": ("cuvs", "cuVS")}
_LINKS, _BREADTH = 24, 48  # of the index's own graph, and of a search in it
_AT_ONCE = {"cpu": 1 << 12, "cuda": 1 << 18}  # between two reports, and two chances for Ctrl-C


def installed_for(runtime: Runtime) -> str | None:
    """The library's name."""
    module, name = _MODULES[runtime.device]
    return name if find_spec(module) else None


def nearest_points(runtime: Runtime, points: Array, count: int) -> Array:
    """As the exact function of that name, for dense points."""
    from threadpoolctl import threadpool_limits

    centred = points - np.median(points[:FEWEST_POINTS], axis=0)
    single = runtime.array((centred / np.abs(centred).max()).astype(np.float32, order="C"))
    del centred
    import_module(_MODULES[runtime.device][0])  # so that the limit finds its threads
    found, step = np.empty((len(points), count + 1), np.int64), _AT_ONCE[runtime.device]
    with threadpool_limits(getattr(runtime, "threads", None)):
        search = (_faiss if runtime.device == "cpu" else _cuvs)(runtime, single, count + 1)
        for first in range(0, len(points), step):
            runtime.report("neighbours", first, len(points))
            found[first : first + step] = search(single[first : first + step])
    # A point nearly always finds itself. A place that the index left empty takes the first found.
    is_spare = (found == np.arange(len(points))[:, None]) | (found < 0) | (found >= len(points))
    order = np.argsort(is_spare, axis=1, kind="stable")[:, :count]
    found, is_spare = (np.take_along_axis(each, order, axis=1) for each in (found, is_spare))
    return np.where(is_spare, found[:, :1].clip(0, len(points) - 1), found)


def _faiss(runtime: Runtime, points: Array, count: int) -> Callable[[Array], Array]:
    import faiss

    index, step = faiss.IndexHNSWFlat(points.shape[1], _LINKS), _AT_ONCE["cpu"]
    index.hnsw.efConstruction, index.hnsw.efSearch = _BREADTH, max(_BREADTH, 2 * count)
    for first in range(0, len(points), step):
        runtime.report("index", first, len(points))
        index.add(points[first : first + step])
    return lambda queries: index.search(queries, count)[1]


def _cuvs(runtime: Runtime, points: Array, count: int) -> Callable[[Array], Array]:
    from cuvs.neighbors import cagra, ivf_pq

    runtime.release_memory()
    runtime.synchronize()  # cuVS has a stream of its own
    # Its usual 16-bit distances cannot tell near points apart once an outlier has set the scale.
    fine = ivf_pq.SearchParams(lut_dtype=np.float32, internal_distance_dtype=np.float32)
    with _explaining_cuvs():
        index = cagra.build(
            cagra.IndexParams(metric="sqeuclidean", ivf_pq_search_params=fine), points
        )
    breadth = cagra.SearchParams(itopk_size=64 * -(-2 * count // 64))

    def search(queries: Array) -> Array:
        with _explaining_cuvs():
            return to_host(runtime.xp.asarray(cagra.search(breadth, index, queries, count)[1]))

    return search


@contextmanager
def _explaining_cuvs() -> Iterator[None]:
    from cuvs.common.exceptions import CuvsException

    try:
        yield
    except CuvsException as error:
        raise DeviceError(f"cuVS failed: {error}. Use exact=True, or device='cpu'") from error
