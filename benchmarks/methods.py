"""The figures that the manual gives for the methods other than ego-splitting.

GPU_OVERCOMM_DATA=path/to/data python -m benchmarks.methods [SECTION ...]
"""

import os
import sys
import timeit
import warnings
from functools import partial
from pathlib import Path
from statistics import median

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import gpu_overcomm as oc
from gpu_overcomm import generators
from gpu_overcomm.methods.intersections.sdp import admm_steps
from tests.reference.sdp import solve_with_scs


def timed(action, repeats=1):
    results = []
    seconds = timeit.repeat(lambda: results.append(action()), number=1, repeat=repeats)
    return results[0], median(seconds)


def real(name, **options):
    folder = Path(os.environ["GPU_OVERCOMM_DATA"]) / "real" / name
    edges = folder / ("truth.txt.gz" if options else "edges.txt.gz")
    return oc.read_graph(edges, **options), oc.read_cover(folder / "truth.txt.gz")


def scores(found, graph, truth):
    f1, nmi = oc.metrics.f1(found, truth), oc.metrics.nmi(found, truth, graph.n_nodes)
    return f"{len(found):,} communities, F1 {f1:.3f}, NMI {nmi:.3f}"


def leaders():
    graph, truth = real("movies", format="affiliations")
    rows = graph.record.rows
    matrix = sparse.csr_array((np.ones(len(rows.targets)), rows.targets, rows.offsets.astype("i4")))
    contenders = {
        "FLFA": partial(oc.fast_leader_follower, graph),
        "LFA": partial(oc.leader_follower, graph),
        "SciPy, undirected": partial(connected_components, matrix, directed=False),
        "SciPy, strong": partial(connected_components, matrix, connection="strong"),
    }
    for name, action in contenders.items():
        print(f"{name}: {timed(action, 5)[1]:.3f} s")
    for percent in range(0, 30, 5):
        found = oc.fast_leader_follower(generators.delete_edges(graph, percent / 100))
        print(f"{percent}% deleted: symmetric F1 {oc.metrics.symmetric_f1(found, truth):.3f}")


def certified():
    for n_nodes in (2000, 20_000, 200_000):
        shapes = {
            oc.clique_communities: (90, {"min_size": 30, "max_size": 60}, 1),
            partial(oc.dense_communities, alpha=0.7): (32, {"min_size": 100, "max_size": 150}, 0.7),
        }
        for method, (count, sizes, alpha) in shapes.items():
            graph, truth = generators.expected_degree(
                n_nodes, count * n_nodes // 2000, alpha=alpha, ambient=10 / n_nodes, **sizes
            )
            found, seconds = timed(partial(method, graph, **sizes))
            print(f"{n_nodes:,} nodes, alpha {alpha}: {seconds:.2f} s, exact: {found == truth}")
    for name in ("yeast-collins", "dblp"):
        graph, truth = real(name)
        for method in (oc.clique_communities, oc.dense_communities, oc.sparse_communities):
            found, seconds = timed(partial(method, graph))
            print(f"{name}, {method.__name__}: {seconds:.1f} s, {scores(found, graph, truth)}")


def affinities():
    for n_members in (10_000, 1_000_000):
        system, truth = generators.planted_affinities(n_members, n_members // 16, size=16)
        query = partial(oc.local_community, system, min(truth[0]), size=16, alpha=0.6, beta=0.35)
        found, seconds = timed(query, 21)
        print(
            f"local query among {n_members:,}: {1000 * seconds:.2f} ms, right: {found == truth[0]}"
        )
    liftings = ("direct", "shortest-path", "pagerank", "resistance")
    for name, lifting in [*(("facebook", each) for each in liftings), ("dblp", "direct")]:
        graph, truth = real(name)
        system, lifting_seconds = timed(partial(oc.lift, graph, lifting))
        options = {"alpha": 0.51, "beta": 0.45, "min_size": 5}
        found, seconds = timed(partial(oc.self_determined_communities, system, **options))
        print(f"{name}, {lifting}: {lifting_seconds:.1f} + {seconds:.1f} s", end=", ")
        print(scores(found, graph, truth))


def intersections():
    def is_recovered(solver, noise, seed):
        graph, truth = generators.intersection_multigraph(
            additions=noise, deletions=noise, seed=seed
        )
        try:
            options = {"n_communities": 7, "memberships": 3, "solver": solver, "max_steps": 40}
            return oc.intersection_communities(graph, **options) == truth
        except oc.InputError:
            return False

    warnings.simplefilter("ignore", UserWarning)
    for noise in (0.25, 0.3, 0.35, 0.38):
        for solver in ("sdp", "spectral"):
            runs = [timed(partial(is_recovered, solver, noise, seed)) for seed in range(5)]
            exact, seconds = zip(*runs, strict=True)
            print(f"noise {noise}, {solver}: {sum(exact)} of 5 exact, {median(seconds):.1f} s")

    graph, _ = generators.intersection_multigraph(5, 2)
    adjacency = nx.to_numpy_array(nx.from_pandas_edgelist(graph.edges, edge_attr=True))

    def ours():
        steps = admm_steps(np, adjacency, 10)
        return next(s for s in steps if max(s.primal_residual, s.dual_residual) < 1e-4).objective

    for name, solve in {"ours": ours, "SCS": partial(solve_with_scs, adjacency, 10, 1e-4)}.items():
        print("{}: objective {:.3f} in {:.2f} s".format(name, *timed(solve)))


if __name__ == "__main__":
    sections = {each.__name__: each for each in (leaders, certified, affinities, intersections)}
    for section in sys.argv[1:] or sections:
        sections[section]()
