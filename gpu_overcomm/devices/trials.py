"""Small runs that between them launch every kernel.

A kernel is compiled when it first runs, so a method asks only for the trials of its own kernels.
Inputs are made on the host where they can be, since each new array operation is compiled too.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_overcomm.primitives import (
    borders,
    csr,
    insides,
    louvain,
    measures,
    sampling,
    sets,
    subsets,
)
from gpu_overcomm.primitives.adjacency import build_adjacency, pairs_within
from gpu_overcomm.primitives.components import component_labels, joined_labels, piece_labels
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.ego_nets import EgoNets
from gpu_overcomm.primitives.frontier import Frontier
from gpu_overcomm.primitives.leaders import peeled_cliques, seed_communities, simplicial_nodes
from gpu_overcomm.primitives.link_model import LinkModel, shares
from gpu_overcomm.primitives.links import labelled_neighbors
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.margins import Levels
from gpu_overcomm.primitives.matching import match_levels, match_sets
from gpu_overcomm.primitives.modularity import (
    arcs_by_group,
    best_groups,
    closest_neighbors,
    regroup,
)
from gpu_overcomm.primitives.null_model import ONE_SIDE
from gpu_overcomm.primitives.pagerank import Pushing, rankings, visits
from gpu_overcomm.primitives.paths import nearest_nodes
from gpu_overcomm.primitives.personas import link_personas
from gpu_overcomm.primitives.points import nearest_points
from gpu_overcomm.primitives.propagation import best_labels, propagate_labels, relabel
from gpu_overcomm.primitives.refinement import Refiner
from gpu_overcomm.primitives.votes import Electorate
from gpu_overcomm.runtime.base import Runtime, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime

Trial = Callable[[Runtime, Csr, Csr], Any]
"""Runs some kernels on a weighted graph and a batch of its node sets. Returns nested arrays."""

TRIALS: dict[str, Trial] = {}
BUILDING = ("build",)
SPLITTING = ("cap", "split", "propagate", "form_sets", "refine", "find_pieces")
GROUPING = (*SPLITTING, "group")
NESTING = (*GROUPING, "divide")
NEIGHBORS = ("find_neighbors",)
RANKING = ("rank",)
MEASURING = ("measure",)

_HOST = CpuRuntime()


def _trial(function: Trial) -> None:
    TRIALS[function.__name__.lstrip("_")] = function


@_trial
def _build(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    sources, targets = pairs_within(_HOST, groups.on(_HOST))
    edges = map(runtime.array, (sources, targets, (sources + 1) / 7))
    built = build_adjacency(runtime, graph.n_rows, *edges)
    return built[:2], csr.row_numbers(runtime, built.rows), csr.row_sums(runtime, built.rows)


@_trial
def _cap(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    return sampling.cap_neighbors(runtime, graph, 6, seed=1)


@_trial
def _split(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    bits, lists = EgoNets(runtime, graph.unweighted()), EgoNets(runtime, graph)
    splits = (bits.split_by_propagation(0.1, seed=1), lists.split_by_propagation(0.1, seed=1))
    return splits, link_personas(runtime, graph, splits[0]), simplicial_nodes(runtime, graph)


@_trial
def _propagate(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    frontier = Frontier(runtime, graph.n_rows, seed=1)
    next(frontier.rounds(1))  # as a device deals them if it cannot run a whole loop
    return frontier.tags, propagate_labels(runtime, graph, 0.1, seed=1)


@_trial
def _form_sets(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    doubled = csr.take_rows(_HOST, groups.on(_HOST), np.arange(2 * groups.n_rows) // 2)
    labels = runtime.array(np.arange(graph.n_rows, dtype=np.int32) % 7)
    return sets.canonical(runtime, doubled.on(runtime)), sets.sets_from_labels(runtime, labels)[0]


@_trial
def _refine(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    # Members are left out, so that growth has nodes to take in.
    groups = groups.on(_HOST)
    incomplete = csr.keep_arcs(_HOST, groups, groups.targets % 5 != 0).on(runtime)
    results = []
    for edges in (LocalEdges(runtime, graph), LocalEdges(runtime, graph.unweighted())):
        refiner = Refiner(edges, edges.totals(), 0.3, incomplete)
        for one_pass in (refiner.grow, refiner.select, refiner.select):
            one_pass()
            refiner.working.drop_nested(0.7, min_size=3)
            results.append(refiner.working.live_sets())
        results.append(refiner.significant_sets())
    return tuple(results)


@_trial
def _find_pieces(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    return piece_labels(runtime, graph, groups), csr.row_numbers(runtime, groups)


@_trial
def _group(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    edges = LocalEdges(runtime, graph)
    fine = edges.moved(None, 3.0, seed=1)
    resolutions = runtime.array(1 + np.arange(graph.n_rows) % 3 / 4)
    coarse = edges.at_resolution(resolutions).contracted(fine).moved(None, 1.0, seed=1).of(fine)
    few = runtime.array(np.where(np.arange(graph.n_rows) % 9 == 4, to_host(fine.labels), -1))
    model = LinkModel(edges, coarse.labels, fine, natural=True)
    model.fit()
    sweeps = louvain.sweeps(edges, [[6, 5, 4, 3, 2.5, 2, 1.5, 1.2, 1]] * 2, [1, 2])
    levels = Levels.of(runtime, sweeps, edges.null_model, coarse.labels)
    choices = edges.at_each_level(levels, coarse)
    sizes = levels.totals[1] + choices.growth
    memberships = csr.transpose(runtime, groups, graph.n_rows)
    ends = (graph.targets[:20].copy(), graph.targets[-20:].copy())
    return (
        coarse.labels,
        edges.spread(few),
        arcs_by_group(runtime, graph, fine.labels, fine.labels, inside=True),
        model.memberships(),
        model.supported(0.2),
        labelled_neighbors(runtime, graph, *ends, fine.labels),
        closest_neighbors(runtime, graph, edges.null_model.strengths),
        component_labels(runtime, graph, within=few),
        match_sets(runtime, groups, fine.memberships(runtime), fine.sizes(runtime)),
        sampling.without_folds(runtime, graph, edges.degrees, range(1, 3), 3, 1),
        louvain.optimised(edges.at_resolution(resolutions), None, 1, seed=1),
        levels,
        choices,
        match_levels(runtime, choices.labels[:5], levels.starts, sizes, (1, 3)),
        borders.weigh_borders(runtime, graph, memberships, groups.n_rows),
        insides.membership_graph(runtime, graph, memberships),
        borders.common_neighbors(runtime, graph, *ends),
        edges.null_model.volumes_of_sets(runtime, groups),
        sets.shared_sets(runtime, graph, groups),
    )


@_trial
def _divide(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    pieces, _ = sets.sets_from_labels(_HOST, component_labels(_HOST, graph.on(_HOST)), min_size=8)
    return insides.chopped(runtime, graph, pieces.on(runtime), 4, 7)


@_trial
def _find_neighbors(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    from scipy.sparse import csr_array

    # In two tight clumps, where a product with too few bits would pick the wrong neighbours.
    draw = np.random.default_rng(1)
    points = draw.random((2, 3)).repeat(75, axis=0) * 0.9 + draw.integers(0, 8, (150, 3)) / 999
    return tuple(nearest_points(runtime, each, 4) for each in (points, csr_array(points)))


@_trial
def _measure(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    memberships = csr.transpose(runtime, groups, graph.n_rows)
    weights = runtime.array(to_host(graph.weights) / 7)
    return (
        measures.weigh_memberships(runtime, graph, weights, memberships),
        shares(LocalEdges(runtime, graph), groups),
        insides.inner_hashes(runtime, graph, groups),
        measures.close_sets(runtime, graph, groups, memberships, 3),
    )


@_trial
def _sample(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    samples = sampling.sample_pools(runtime, graph, runtime.xp.arange(12), 40, seed=1)
    return (
        sampling.dense_cores(runtime, graph, samples, 6, seed=1),
        sampling.clique_cores(runtime, graph, samples),
        *subsets.subsets_of(runtime, groups, 2),
    )


@_trial
def _split_otherwise(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    bits, lists = EgoNets(runtime, graph.unweighted()), EgoNets(runtime, graph)
    exported = np.concatenate([edges for _, edges in lists.export()])
    return bits.split_by_components(), exported


@_trial
def _work_in_blocks(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    nodes = np.arange(graph.n_rows, dtype=np.int32)
    nodes, labels, holders = map(runtime.array, (nodes, nodes // 3, nodes % 4))
    choices = best_labels(runtime, graph, nodes, (labels, holders), (100, 1))
    relabel(runtime, (labels, holders), nodes, choices)
    ends = (graph.targets[:20].copy(), graph.targets[-20:].copy())
    used = EgoNets(runtime, graph.unweighted()).used_arcs()
    strengths = csr.row_sums(runtime, graph)
    grouping = (labels // 2, strengths.copy(), strengths, 1e-6, None, ONE_SIDE)
    groups_chosen = best_groups(runtime, graph, nodes, grouping, seed=1)
    regroup(runtime, grouping, nodes, groups_chosen)
    return labels, holders, grouping[:2], joined_labels(runtime, graph.n_rows, [ends]), used


@_trial
def _vote(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    edges = Electorate(runtime, graph.unweighted())
    # Each two rows of the graph serve as one member's ballots, cut off after a few choices.
    xp = runtime.xp
    keys = csr.pair_keys(runtime, csr.row_numbers(runtime, groups), groups.targets // 2)
    halved = csr.from_keys(runtime, keys, groups.n_rows)
    before = (xp.arange(len(graph.targets)) - graph.offsets[csr.row_numbers(runtime, graph)]) // 3
    ballots = replace(edges, own=0, budget=lambda sizes: sizes * 500, before=before * 3000)
    ballots = replace(
        ballots, tied=xp.full(len(before), 3000), firsts=xp.arange(0, graph.n_rows + 1, 2)
    )
    return edges.passing(groups, 0.3), edges.favourites(groups, 5), ballots.gaps(halved)


@_trial
def _travel(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    return nearest_nodes(runtime, graph, 1 + graph.targets % 3 / 2, 7)


@_trial
def _rank(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    pairs = np.arange(8, dtype=np.int32) * 5 % graph.n_rows
    pushing = Pushing(graph, Csr(np.array([0, 1, 3, 8]), pairs).on(runtime), 0.85, 2e-3)
    cuts, keys = rankings(runtime, pushing, None)
    in_order = [keys[at : at + count] for at, count in zip(*cuts[:2], strict=True)]
    return cuts[1:], np.concatenate(in_order), visits(runtime, pushing).toarray()


@_trial
def _lead(runtime: Runtime, graph: Csr, groups: Csr) -> Any:
    cliques = build_adjacency(runtime, graph.n_rows, *pairs_within(runtime, groups)).rows
    tree = runtime.xp.arange(1, 32)
    tree = build_adjacency(runtime, 32, tree, tree // 2).rows
    peeled = (peeled_cliques(runtime, each, seed=1) for each in (cliques, tree))
    return seed_communities(runtime, graph, seed=1), *peeled
