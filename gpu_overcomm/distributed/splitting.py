"""The local phase on blocks: the neighbour cap, the ego-nets and the persona graph."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_overcomm.distributed.blocks import HOST, Block, Blocks, split_by_block
from gpu_overcomm.distributed.cluster import Where
from gpu_overcomm.primitives import csr, personas, sampling
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.ego_nets import EgoNets, EgoSplit, later_arcs
from gpu_overcomm.runtime.base import Array, to_host


def capped(graph: Blocks, cap: int, seed: int) -> Blocks:
    cluster = graph.cluster
    cutoffs = cluster.share(graph.by_node(_cutoffs, "sampling", cluster.where, cap, seed))
    return replace(graph, parts=cluster.each(_sampled, graph.parts, cluster.where, cutoffs, seed))


def split_egos(
    graph: Blocks, degrees: Array, clustering: str, alpha: float, seed: int
) -> tuple[Blocks, Array]:
    """The persona graph, and each node's first persona."""
    cluster, where = graph.cluster, graph.cluster.where
    shared_degrees = cluster.share(degrees.astype(np.int32))
    needed: list[list[Any]] = [[] for _ in graph.parts]
    # One block's edges travel at a time, and each other block keeps those in its own ego-nets.
    for number, part in enumerate(graph.parts):
        later = cluster.submit(_later_arcs, part, shared_degrees)
        kept = cluster.each(_arcs_in_ego_nets, graph.parts, where, later)
        cluster.finish(kept, f"edges of block {number + 1} of {len(graph.parts)}")
        for pieces, piece in zip(needed, kept, strict=True):
            pieces.append(piece)
    splits = [
        cluster.submit(_split, part, where, pieces, clustering, alpha, seed)
        for part, pieces in zip(graph.parts, needed, strict=True)
    ]
    del needed, kept, later, pieces, piece

    counts = np.concatenate(list(cluster.results(cluster.each(_counts, splits), "ego-nets")))
    firsts = personas.first_personas(HOST, counts)
    own = [
        firsts[first : end + 1] for first, end in zip(graph.bounds, graph.bounds[1:], strict=False)
    ]
    held = list(zip(graph.parts, splits, own, strict=True))
    ends = cluster.shuffle(
        (cluster.submit(_near_ends, *each, graph.bounds) for each in held), len(held)
    )
    parts = [
        cluster.submit(_linked, *each, far, int(firsts[-1]), where)
        for each, far in zip(held, ends, strict=True)
    ]
    del ends
    cluster.finish(parts, "persona graph")
    return Blocks(cluster, parts, firsts[graph.bounds]), firsts


def _cutoffs(block: Block, where: Where, cap: int, seed: int) -> Array:
    runtime = where.runtime
    return to_host(sampling.sample_cutoffs(runtime, block.whole.on(runtime), cap, seed))[
        block.span
    ].copy()


def _sampled(block: Block, where: Where, cutoffs: Array, seed: int) -> Block:
    runtime = where.runtime
    return block.like(
        sampling.below_cutoffs(runtime, block.whole.on(runtime), runtime.array(cutoffs), seed)
    )


def _later_arcs(block: Block, degrees: Array) -> Block:
    rows = block.whole
    return block.like(later_arcs(HOST, rows, degrees, HOST.plan(rows.degrees)))


def _arcs_in_ego_nets(
    block: Block, where: Where, later: Block
) -> tuple[Array, Array, Array | None]:
    runtime = where.runtime
    nets = EgoNets(runtime, block.whole.on(runtime), later.whole.on(runtime))
    used, weights = to_host(nets.used_arcs()), later.rows.weights
    return later.sources[used], later.rows.targets[used], None if weights is None else weights[used]


def _split(
    block: Block, where: Where, pieces: list[Any], clustering: str, alpha: float, seed: int
) -> list[Array]:
    sources, targets, weights = (
        None if column[0] is None else np.concatenate(column)
        for column in zip(*pieces, strict=True)
    )
    assert sources is not None
    offsets = csr.offsets_of(HOST, np.bincount(sources, minlength=block.n_nodes))
    runtime = where.runtime
    nets = EgoNets(runtime, block.whole.on(runtime), Csr(offsets, targets, weights).on(runtime))
    split = (
        nets.split_by_components()
        if clustering == "components"
        else nets.split_by_propagation(alpha, seed)
    )
    return [to_host(split.clusters), to_host(split.n_clusters)[block.span].copy()]


def _counts(split: list[Array]) -> Array:
    return split[1]


def _near_ends(block: Block, split: list[Array], firsts: Array, bounds: Array) -> list[Any]:
    """Tells the other end of each arc which persona is at this end."""
    near = np.repeat(firsts[:-1], block.rows.degrees) + split[0]
    return split_by_block(csr.pair_keys(HOST, block.rows.targets, near), bounds)


def _linked(
    block: Block, split: list[Array], firsts: Array, ends: list[Any], n_personas: int, where: Where
) -> Block:
    # Personas are numbered in their owners' order, so sorted keys line up with the block's arcs.
    far = np.sort(np.concatenate([keys for (keys,) in ends])).astype(np.int32)
    runtime = where.runtime
    on_device = EgoSplit(*map(runtime.array, split))
    linked = personas.link_personas(runtime, block.rows.on(runtime), on_device, runtime.array(far))
    return Block(int(firsts[0]), n_personas, linked.graph.on(HOST))
