"""Overlapping communities in large graphs, on CUDA or on CPU threads.

Names load on first use, so importing the package costs nothing.
"""

from importlib import import_module as _import_module
from importlib.util import find_spec as _find_spec
from typing import TYPE_CHECKING

from gpu_overcomm.errors import DeviceError, InputError

if _find_spec("gpu_overcomm._native") is None:
    raise ImportError(
        "gpu_overcomm was imported from a source tree whose kernels are not built. Run "
        "`pip install -e .` in the checkout (it needs a C++ compiler), or `make demo`. If the "
        "package is already installed, start Python outside the checkout."
    )

if TYPE_CHECKING:
    from gpu_overcomm import distributed as distributed
    from gpu_overcomm import generators, metrics, plot
    from gpu_overcomm.affinity.lifting import lift
    from gpu_overcomm.affinity.system import AffinitySystem
    from gpu_overcomm.cover import Cover
    from gpu_overcomm.graph import Graph
    from gpu_overcomm.io.affinities import read_affinities
    from gpu_overcomm.io.covers import read_cover
    from gpu_overcomm.io.graphs import read_graph
    from gpu_overcomm.methods.certified.certificate import certify
    from gpu_overcomm.methods.certified.dense import clique_communities, dense_communities
    from gpu_overcomm.methods.certified.sparse import sparse_communities
    from gpu_overcomm.methods.ego_splitting import ego_splitting
    from gpu_overcomm.methods.intersections.method import (
        IntersectionCover,
        intersection_communities,
    )
    from gpu_overcomm.methods.leader_follower import fast_leader_follower, leader_follower
    from gpu_overcomm.methods.partitions import connected_components, label_propagation
    from gpu_overcomm.methods.personas import PersonaGraph, persona_graph
    from gpu_overcomm.methods.refinement import refine
    from gpu_overcomm.methods.self_determined.search import (
        local_community,
        self_determined_communities,
    )

__all__ = [
    "AffinitySystem",
    "Cover",
    "DeviceError",
    "Graph",
    "InputError",
    "IntersectionCover",
    "PersonaGraph",
    "certify",
    "clique_communities",
    "connected_components",
    "dense_communities",
    "ego_splitting",
    "fast_leader_follower",
    "generators",
    "intersection_communities",
    "label_propagation",
    "leader_follower",
    "lift",
    "local_community",
    "metrics",
    "persona_graph",
    "plot",
    "read_affinities",
    "read_cover",
    "read_graph",
    "refine",
    "self_determined_communities",
    "sparse_communities",
]

_HOMES = {
    "AffinitySystem": "affinity.system",
    "Cover": "cover",
    "Graph": "graph",
    "IntersectionCover": "methods.intersections.method",
    "PersonaGraph": "methods.personas",
    "certify": "methods.certified.certificate",
    "clique_communities": "methods.certified.dense",
    "connected_components": "methods.partitions",
    "dense_communities": "methods.certified.dense",
    "ego_splitting": "methods.ego_splitting",
    "fast_leader_follower": "methods.leader_follower",
    "intersection_communities": "methods.intersections.method",
    "label_propagation": "methods.partitions",
    "leader_follower": "methods.leader_follower",
    "lift": "affinity.lifting",
    "local_community": "methods.self_determined.search",
    "persona_graph": "methods.personas",
    "read_affinities": "io.affinities",
    "read_cover": "io.covers",
    "read_graph": "io.graphs",
    "refine": "methods.refinement",
    "self_determined_communities": "methods.self_determined.search",
    "sparse_communities": "methods.certified.sparse",
}


def __getattr__(name: str) -> object:
    if name in _HOMES:
        return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in (*__all__, "distributed"):  # which needs Dask, so `import *` leaves it out
        return _import_module(f"{__name__}.{name}")
    if name == "__version__":
        return _import_module("importlib.metadata").version("gpu-overcomm")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
