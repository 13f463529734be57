"""`ego_splitting` on one machine: checks the options, and follows the outline."""

from collections.abc import Hashable
from functools import partial
from typing import Any

from gpu_overcomm import checks, devices
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.cover import Column, Per
from gpu_overcomm.devices.trials import SPLITTING, TRIALS
from gpu_overcomm.methods.ego_splitting import clusterers
from gpu_overcomm.methods.ego_splitting.clusterers import Partitioner
from gpu_overcomm.methods.ego_splitting.outline import Settings, find_communities
from gpu_overcomm.methods.ego_splitting.presets import preset_named
from gpu_overcomm.methods.run import checked_seed, running
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.personas import Personas, communities_of_arcs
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
        preset's. A higher one gives smaller, denser clusters. In a dense graph, the presets that
        clean up raise their local one to the graph's ratio of edges to missing edges.
    min_size
        Smaller communities are dropped.
    max_neighbors
        A node with more keeps a random sample of them for the split. None keeps all.
    weight
        The column or attribute with the weights, True for the usual one, or False for none. By
        default a weighted Graph's own are used, except by the paper's preset. They count relative
        to their mean, to three decimals, so very uneven ones leave many nodes out: try False, or
        their logarithms.
    seed, device, threads, progress, memory_limit
        As in `communities`.

    Returns
    -------
    Cover
        The communities, largest first.

    References
    ----------
    A. Epasto, S. Lattanzi and R. Paes Leme. Ego-Splitting Framework: from Non-Overlapping to
    Overlapping Clusters. KDD 2017.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> cover = oc.ego_splitting(graph)
    >>> sorted("".join(sorted(each)) for each in cover)
    ['abcde', 'efghi']
    """
    checks.counts_or_none(max_neighbors=max_neighbors)
    chosen = preset_named(preset, local_alpha=local_alpha, global_alpha=global_alpha)
    clusterers.checked("local_clustering", local_clustering, clusterers.LOCAL)
    clusterers.checked("global_clustering", global_clustering, clusterers.GLOBAL)
    min_size, seed = checks.whole_number("min_size", min_size, least=1), checked_seed(seed)
    weight = chosen.weight(weight)
    is_usual = local_clustering == global_clustering == "label-propagation" and preset != "thorough"
    trials = SPLITTING if is_usual else tuple(TRIALS)
    with running(
        graph, device, threads, progress, memory_limit, weight, trials, "ego-splitting"
    ) as run:
        local = clusterers.local_method(local_clustering, run.graph.nodes)
        overall = clusterers.global_method(global_clustering)
        settings = Settings(chosen, local, overall, min_size, max_neighbors, seed)
        communities, places, clusters, notes = find_communities(run.edges, settings)
        if clusters is None or clusters.numbering is None:
            return run.cover_in_order(communities, notes=notes)
        numbering = (*clusters.numbering, places)
        of_arcs = partial(_edge_clustering, run.runtime.device, run.rows, *numbering)
        return run.cover_in_order(communities, Column("community", Per.ARC, of_arcs), notes=notes)


def _edge_clustering(
    device: str, graph: Csr, personas: Personas, labels: Array, set_of_label: Array, places: Array
) -> Array:
    """For each arc, the community that both its personas are in. Pickles name this function."""
    runtime = devices.runtime_for(device, trials=SPLITTING)
    places = runtime.xp.concatenate([places, runtime.xp.full(1, -1, places.dtype)])
    return communities_of_arcs(runtime, graph, personas, places[set_of_label][labels])
