"""The strict pass against a plain reference, on hubs with many candidates too."""

import networkx as nx
import numpy as np
import pytest

from gpu_overcomm.primitives.csr import UNIT
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.refinement import Refiner
from gpu_overcomm.runtime.cuda import CudaRuntime
from gpu_overcomm.runtime.degree_bins import TeamSizes
from tests.graphs import cliques
from tests.primitives.test_set_passes import RUNTIME, as_rows, listed
from tests.reference.selection import selected


def with_hubs(seed, n_nodes=500):
    """Dense and sparse groups, some of them listed wrongly, and nodes that touch many of them."""
    random = np.random.default_rng(seed)
    graph, groups = nx.empty_graph(n_nodes), []
    for size in [*random.integers(4, 10, n_nodes // 5), 30, 45, 90]:
        group = random.choice(n_nodes, size, replace=False).tolist()
        graph.add_edges_from(pair for pair in cliques(group) if random.random() < 6 / size)
        groups.append({*group[1:], int(random.integers(n_nodes))})
    for hub, n_groups in enumerate([5, 12, 25, 60]):
        for group in groups[:n_groups]:
            graph.add_edges_from((hub, u) for u in group - {hub} if random.random() < 0.8)
            group |= {hub} if random.random() < 0.5 else set()
    return graph, groups


def select(runtime, graph, groups, weighted):
    rows, batch = as_rows(graph, groups)
    rows = rows._replace(weights=np.full_like(rows.targets, UNIT) if weighted else None)
    edges = LocalEdges(runtime, rows.on(runtime))
    refiner = Refiner(edges, edges.totals(), 0.3, batch.on(runtime))
    refiner.select()
    return listed(refiner.working.sets.on(RUNTIME))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_each_node_selects_as_the_reference_does(seed, weighted):
    graph, groups = with_hubs(seed)
    assert sum(len(group & set(graph[3])) > 1 for group in groups) > 64
    expected = selected(graph, groups, 0.3)
    assert expected != groups
    assert select(RUNTIME, graph, groups, weighted) == expected


def test_a_team_selects_among_more_candidates_than_it_has_lanes(gpu):
    graph, groups = with_hubs(seed=1, n_nodes=250)
    assert sum(len(group & set(graph[1])) > 1 for group in groups) > 32
    warps = CudaRuntime(sizes=TeamSizes.always("warp"))
    assert select(warps, graph, groups, False) == selected(graph, groups, 0.3)
