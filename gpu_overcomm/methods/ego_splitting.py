"""Ego-splitting (Epasto, Lattanzi and Paes Leme, KDD 2017)."""

from collections.abc import Hashable
from functools import partial
from typing import Any

from gpu_overcomm import checks, devices
from gpu_overcomm.cover import Cover
from gpu_overcomm.methods import clusterers
from gpu_overcomm.methods.clusterers import Partitioner
from gpu_overcomm.methods.personas import sampled, split_egos
from gpu_overcomm.methods.presets import preset_named
from gpu_overcomm.methods.refinement import SMALLEST, clean_up, search
from gpu_overcomm.methods.run import Run, checked_seed, running
from gpu_overcomm.primitives import sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.personas import Personas, communities_of_arcs
from gpu_overcomm.primitives.ties import GraphEdges
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.runtime.progress import Report


def ego_splitting(
    graph: Any,
    *,
    preset: str = "default",
    local_clustering: str | Partitioner = "label-propagation",
    global_clustering: str | Partitioner = "label-propagation",
    local_alpha: float | None = None,
    global_alpha: float | None = None,
    min_size: int = 5,
    max_neighbors: int | None = 2000,
    weight: Hashable | None = None,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Cover:
    """Finds overlapping communities by splitting each node into personas and partitioning those.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    preset
        "paper" is the method as published. "default" follows it with the clean-up of `refine`.
        "thorough" lets several splits compete first, for graphs where most nodes overlap.
    local_clustering, global_clustering
        How to partition each ego-net, and the persona graph: "label-propagation", "components",
        or a function from a NetworkX graph to disjoint sets of its nodes. Globally also "leiden"
        or "louvain".
    local_alpha, global_alpha
        Label propagation's penalty for each missing edge, to three decimals, in place of the
        preset's. A higher one gives smaller, denser clusters.
    min_size
        Smaller communities are dropped.
    max_neighbors
        A node with more keeps a random sample of them for the split. None keeps all.
    weight
        The column or attribute with the weights, True for the usual one, or False for none. By
        default a weighted Graph's own are used, except by the paper's preset.
    seed
        The same graph, options and seed give the same cover on any device and thread count.
    device, threads
        "cpu", "cuda", or "auto" for a GPU if a working one is there; and how many CPU threads.
    progress
        True for a bar on standard error, or a function of (stage, done, total).
    memory_limit
        The most scratch memory that the kernels may use, in bytes or as in "2GB".
    """
    settings = preset_named(preset, local_alpha=local_alpha, global_alpha=global_alpha)
    clusterers.checked("local_clustering", local_clustering, clusterers.LOCAL)
    clusterers.checked("global_clustering", global_clustering, clusterers.GLOBAL)
    min_size = checks.whole_number("min_size", min_size, least=1)
    seed = checked_seed(seed)
    with running(graph, device, threads, progress, memory_limit, settings.weight(weight)) as run:

        def label_personas(rows: Csr, seed: int) -> tuple[Personas, Array]:
            personas = split_egos(run, rows, local_clustering, settings.local_alpha, seed)
            return personas, clusterers.partition(
                run.runtime, personas.graph, global_clustering, settings.global_alpha, seed
            )

        def split(rows: Csr, attempt: int = 0) -> Csr:
            personas, labels = label_personas(rows, (seed + attempt) % 2**64)
            found, _ = sets.sets_from_labels(run.runtime, labels, personas.owners, SMALLEST)
            return found

        rows = sampled(run, max_neighbors, seed)
        if not settings.cleans_up:
            return _as_published(run, *label_personas(rows, seed), min_size)
        edges = GraphEdges(run.runtime, rows)
        found = search(edges, settings.join, split) if settings.searches else split(rows)
        return run.cover(clean_up(edges, settings.join, found), min_size)


def _as_published(run: Run, personas: Personas, labels: Array, min_size: int) -> Cover:
    """Step 5: each cluster of personas becomes the community of their owners."""
    found, set_of_label = sets.sets_from_labels(run.runtime, labels, personas.owners, min_size)
    ordered, places = sets.canonical(run.runtime, found, min_size)
    cover = run.cover_in_order(ordered)
    numbering = (labels, set_of_label, places)
    cover._arc_communities = partial(
        _edge_clustering, run.runtime.device, run.rows, personas, *numbering
    )
    return cover


def _edge_clustering(
    device: str, graph: Csr, personas: Personas, labels: Array, set_of_label: Array, places: Array
) -> Array:
    runtime = devices.runtime_for(device)
    places = runtime.xp.concatenate([places, runtime.xp.full(1, -1, places.dtype)])
    return communities_of_arcs(runtime, graph, personas, places[set_of_label][labels])
