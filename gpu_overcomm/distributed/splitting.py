"""The local phase on blocks: the neighbour cap, the ego-nets and the persona graph."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_overcomm.distributed.blocks import HOST, Block, Blocks, sorted_arcs, split_by_partition
from gpu_overcomm.distributed.cluster import Future, Where
from gpu_overcomm.distributed.residence import rows_of
from gpu_overcomm.primitives import csr, personas, sampling
from gpu_overcomm.primitives.ego_nets import EgoNets, EgoSplit, later_arcs
from gpu_overcomm.runtime.base import Array, to_host

_VISITS_IN_MEMORY = 4


def capped(graph: Blocks, cap: int, seed: int) -> Blocks:
    cluster = graph.cluster
    cutoffs = cluster.share(graph.by_node(_cutoffs, "sampling", cluster.where, cap, seed))
    return graph.mapped(_sampled, cluster.where, cutoffs, seed)


def split_egos(
    graph: Blocks, degrees: Array, clustering: str, alpha: float, seed: int
) -> tuple[Blocks, Array]:
    """The persona graph, and each node's number of personas."""
    cluster, where = graph.cluster, graph.cluster.where
    splits = [
        graph.on_partition(number, _split, where, edges, clustering, alpha, seed)
        for number, edges in enumerate(_edges_among_neighbors(graph, degrees))
    ]
    counts = list(cluster.results(cluster.each(_counts, splits), "ego-nets"))
    firsts = personas.first_personas(HOST, np.array([each.sum() for each in counts]))
    held = list(enumerate(zip(splits, firsts.tolist(), strict=False)))
    ends = cluster.shuffle(
        (graph.on_partition(at, _near_ends, *each, graph.cuts) for at, each in held), len(held)
    )
    parts = [
        graph.on_partition(at, _linked, *each, ends[at], int(firsts[-1]), where)
        for at, each in held
    ]
    del ends, held, splits
    cluster.finish(parts, "persona graph")
    return Blocks.of_partitions(cluster, parts, firsts), np.concatenate(counts)


def _edges_among_neighbors(graph: Blocks, degrees: Array) -> list[list[Future]]:
    """For each partition, blocks that between them have the edges of its ego-nets, once each."""
    cluster = graph.cluster
    later = graph.mapped(_later_arcs, cluster.share(degrees))
    later = later.joined(later.count_to_fit(cluster.memory() // _VISITS_IN_MEMORY))
    if len(later.parts) == 1:
        return [later.parts] * (len(graph.cuts) - 1)
    # They are too many for a worker, so a share at a time visits, and each keeps what it needs.
    kept = []
    for number, visitor in enumerate(later.parts):
        kept.append(graph.on_partitions(_arcs_in_ego_nets, cluster.where, visitor))
        cluster.finish(kept[-1], f"share {number + 1} of {len(later.parts)} of the edges")
    return list(map(list, zip(*kept, strict=True)))


def _cutoffs(block: Block, where: Where, cap: int, seed: int) -> Array:
    runtime = where.runtime
    cutoffs = sampling.sample_cutoffs(runtime, rows_of(runtime, block, whole=True), cap, seed)
    return to_host(cutoffs[block.span]).copy()


def _sampled(block: Block, where: Where, cutoffs: Array, seed: int) -> Block:
    runtime = where.runtime
    rows = rows_of(runtime, block, whole=True)
    return block.like(sampling.below_cutoffs(runtime, rows, runtime.array(cutoffs), seed))


def _later_arcs(block: Block, degrees: Array) -> Block:
    rows = block.rows
    return replace(
        block, rows=later_arcs(HOST, rows, degrees, HOST.plan(rows.degrees), block.first)
    )


def _arcs_in_ego_nets(block: Block, where: Where, later: Block) -> tuple[Array, Array | None]:
    runtime = where.runtime
    nets = EgoNets(runtime, block.rows.on(runtime), rows_of(runtime, later, whole=True))
    used, (offsets, targets, weights) = np.flatnonzero(to_host(nets.used_arcs())), later.rows
    sources = np.searchsorted(offsets, used, "right") - 1 + later.first
    return csr.pair_keys(HOST, sources, targets[used]), None if weights is None else weights[used]


def _split(
    block: Block, where: Where, edges: list[Any], clustering: str, alpha: float, seed: int
) -> list[Array]:
    runtime = where.runtime
    if isinstance(edges[0], Block):
        later = rows_of(runtime, edges[0])
    else:
        keys, weights = sorted_arcs(edges)
        later = (
            csr.from_sorted_keys(HOST, keys, block.n_nodes)._replace(weights=weights).on(runtime)
        )
    nets = EgoNets(runtime, block.rows.on(runtime), later, block.first)
    is_plain = clustering == "components"
    split = nets.split_by_components() if is_plain else nets.split_by_propagation(alpha, seed)
    return list(map(to_host, split))


def _counts(split: list[Array]) -> Array:
    return split[1]


def _near_ends(block: Block, split: list[Array], first: int, cuts: Array) -> list[Any]:
    """Tells the other end of each arc which persona is at this end."""
    firsts = (csr.offsets_of(HOST, split[1])[:-1] + first).astype(np.int32)
    near = np.repeat(firsts, block.rows.degrees) + split[0]
    return split_by_partition(csr.pair_keys(HOST, block.rows.targets, near), cuts)


def _linked(
    block: Block, split: list[Array], first: int, ends: list[Any], n_personas: int, where: Where
) -> Block:
    # Personas are numbered in their owners' order, so sorted keys line up with the block's arcs.
    runtime, far = where.runtime, sorted_arcs(ends)[0].astype(np.int32)
    on_device = EgoSplit(*map(runtime.array, split))
    linked = personas.link_personas(runtime, block.rows.on(runtime), on_device, runtime.array(far))
    return Block(first, n_personas, linked.graph.on(HOST))
