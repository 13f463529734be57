"""Other tools. Each function sets one up on a graph with nodes 0 .. n - 1, untimed.

It returns what is timed, which in turn returns a function that lists the communities, untimed.
"""

import pickle
import random
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from gpu_overcomm.errors import InputError
from gpu_overcomm.graph import Graph

Listing = Callable[[], Iterable[Iterable[int]]]
Timed = Callable[[], Listing]
_MOST_DENSE_NODES = 20_000


def lfm(graph: Graph, threads: int, folder: Path) -> Timed:
    import networkit

    theirs = _for_networkit(graph, threads, weighted=False)

    def run() -> Listing:
        cover = networkit.community.LFM(theirs, networkit.scd.LFMLocal(theirs)).run().getCover()
        return lambda: _grouped(
            (node, each) for node in range(graph.n_nodes) for each in cover.subsetsOf(node)
        )

    return run


def codeseg(graph: Graph, threads: int, folder: Path) -> Timed:
    """It takes only files, so its time includes reading and writing them."""
    from codeseg import CoDeSEG

    edges, results = folder / "codeseg.tsv", folder / "codeseg"
    graph.edges[["source", "target"]].to_csv(edges, sep="\t", header=False, index=False)

    def run() -> Listing:
        found = CoDeSEG(str(edges), str(results), overlap=True, parallel=threads)
        return lambda: list(found)

    return run


def demon(graph: Graph, threads: int, folder: Path) -> Timed:
    return _from_cdlib(graph, "demon", epsilon=0.25)


def slpa(graph: Graph, threads: int, folder: Path) -> Timed:
    return _from_cdlib(graph, "slpa")


def networkx_ego_splitting(graph: Graph, threads: int, folder: Path) -> Timed:
    """Ego-splitting as a NetworkX user would write it."""
    import networkx

    theirs = networkx.from_pandas_edgelist(graph.edges)
    clusters = networkx.community.fast_label_propagation_communities

    def run() -> Listing:
        persona = {
            (ego, neighbor): (ego, number)
            for ego in theirs
            for number, cluster in enumerate(clusters(theirs.subgraph(theirs[ego]).copy(), seed=0))
            for neighbor in cluster
        }
        personas = networkx.Graph((persona[u, v], persona[v, u]) for u, v in theirs.edges)
        found = [{ego for ego, _ in cluster} for cluster in clusters(personas, seed=0)]
        return lambda: found

    return run


def leiden(graph: Graph, threads: int, folder: Path) -> Timed:
    """Modularity, for two iterations. Its communities do not overlap."""
    return _from_igraph(graph, "leiden", objective_function="modularity", n_iterations=2)


def parallel_leiden(graph: Graph, threads: int, folder: Path) -> Timed:
    """sc-cluster-libreville's, for two iterations. Its communities do not overlap."""
    from cluster_libreville import leiden
    from scipy.sparse import coo_array

    ends = graph.edges["source"], graph.edges["target"]
    weights = graph.edges["weight"] if graph.weighted else np.ones(graph.n_edges)
    upper = coo_array((weights, ends), (graph.n_nodes, graph.n_nodes))
    theirs, seed = (upper + upper.T).tocsr(), random.randrange(2**31)

    def run() -> Listing:
        found = leiden(theirs, seed=seed, n_iterations=2, threads=threads)
        return lambda: _grouped(enumerate(found.tolist()))

    return run


def louvain(graph: Graph, threads: int, folder: Path) -> Timed:
    """Its communities do not overlap."""
    return _from_igraph(graph, "multilevel")


def leading_eigenvector(graph: Graph, threads: int, folder: Path) -> Timed:
    """Newman's modularity optimisation of 2006. Its communities do not overlap."""
    return _from_igraph(graph, "leading_eigenvector")


def bigclam(graph: Graph, threads: int, folder: Path) -> Timed:
    """CDlib's, which holds a dense matrix. It must be given a count, and gets Louvain's."""
    if graph.n_nodes > _MOST_DENSE_NODES:
        raise InputError(f"CDlib's BigClam is for at most {_MOST_DENSE_NODES:,} nodes")
    count = len(list(louvain(graph, threads, folder)()()))
    return _from_cdlib(
        graph, "big_clam", dimensions=count, affiliation_method="threshold", iterations=200
    )


def plm(graph: Graph, threads: int, folder: Path) -> Timed:
    """NetworKit's parallel Louvain, with refinement. Its communities do not overlap."""
    import networkit

    theirs = _for_networkit(graph, threads, graph.weighted)

    def run() -> Listing:
        found = networkit.community.PLM(theirs, refine=True).run().getPartition()
        return lambda: _grouped(enumerate(found.getVector()))

    return run


def infomap(graph: Graph, threads: int, folder: Path) -> Timed:
    """The two-level map equation. Its communities do not overlap."""
    from infomap import Infomap

    theirs = Infomap(f"--two-level --silent --seed {random.randrange(1, 2**31)}")
    theirs.add_links(graph.edges.itertuples(index=False, name=None))

    def run() -> Listing:
        result = theirs.run()
        return lambda: _grouped(result.modules().items())

    return run


def neighbors_leiden(graph: Graph, threads: int, folder: Path) -> Timed:
    """scikit-learn's nearest neighbours, and igraph's Leiden on them."""
    import igraph
    from sklearn.neighbors import kneighbors_graph

    points, count, metric = stored_points(folder)

    def run() -> Listing:
        joined = kneighbors_graph(points, count, metric=metric, n_jobs=threads)
        theirs = igraph.Graph(n=graph.n_nodes, edges=np.column_stack(joined.nonzero())).simplify()
        found = theirs.community_leiden("modularity", n_iterations=2)
        return lambda: list(found)

    return run


def hdbscan(graph: Graph, threads: int, folder: Path) -> Timed:
    """scikit-learn's, where a cluster has at least as many points as each has neighbours."""
    from sklearn.cluster import HDBSCAN

    points, count, metric = stored_points(folder)

    def run() -> Listing:
        labels = HDBSCAN(max(count, 2), metric=metric, n_jobs=threads, copy=True).fit_predict(
            points
        )
        return lambda: _grouped(each for each in enumerate(labels.tolist()) if each[1] >= 0)

    return run


def stored_points(folder: Path) -> tuple[Any, int, str]:
    """A row for each node, the number of neighbours, and the metric."""
    points, count, metric = pickle.loads((folder / "points.pickle").read_bytes())
    return points, count, metric


def _grouped(memberships: Iterable[tuple[int, int]]) -> Iterable[list[int]]:
    members = defaultdict(list)
    for node, community in memberships:
        members[community].append(node)
    return members.values()


def _for_networkit(graph: Graph, threads: int, weighted: bool) -> Any:
    import networkit

    networkit.setNumberOfThreads(threads)
    theirs = networkit.Graph(graph.n_nodes, weighted=weighted)
    ends = tuple(graph.edges[end].to_numpy("uint64") for end in ("source", "target"))
    theirs.addEdges((graph.edges["weight"].to_numpy(copy=True), ends) if weighted else ends)
    return theirs


def _from_igraph(graph: Graph, name: str, **options: Any) -> Timed:
    import igraph

    theirs = igraph.Graph(n=graph.n_nodes, edges=graph.edges[["source", "target"]].to_numpy())
    weights = graph.edges["weight"].tolist() if graph.weighted else None

    def run() -> Listing:
        found = getattr(theirs, f"community_{name}")(weights=weights, **options)
        return lambda: list(found)

    return run


def _from_cdlib(graph: Graph, name: str, **options: Any) -> Timed:
    import networkx
    from cdlib import algorithms

    theirs = networkx.from_pandas_edgelist(graph.edges)

    def run() -> Listing:
        found = getattr(algorithms, name)(theirs, **options)
        return lambda: list(found.communities)

    return run
