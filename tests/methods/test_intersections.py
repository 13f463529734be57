import io
from math import comb

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import gpu_overcomm as oc
from gpu_overcomm.generators import intersection_multigraph
from gpu_overcomm.methods.intersections.sdp import admm_steps
from tests.reference.sdp import solve_with_scs


def find(graph, k, d, **options):
    options["threads"] = 1  # the other cores are running other tests
    return oc.intersection_communities(graph, n_communities=k, memberships=d, **options)


def as_matrix(graph):
    sources, targets, counts = graph.edges.to_numpy().T.astype(int)
    half = sparse.coo_array((counts, (sources, targets)), (graph.n_nodes,) * 2)
    return half + half.T


@pytest.mark.slow
def test_the_slides_example():
    draws = [intersection_multigraph(7, 3, size=20, seed=seed) for seed in range(10)]
    assert sum(find(graph, 7, 3) == truth for graph, truth in draws) >= 9


@pytest.mark.parametrize("solver", ["sdp", "spectral"])
@pytest.mark.parametrize(
    ("k", "d", "size"),
    [(6, 2, 20), (5, 3, 20), (5, 1, 30), (2, 1, 40), (4, 3, 70), (5, 2, range(14, 34, 2))],
)
def test_other_shapes(solver, k, d, size):
    graph, truth = intersection_multigraph(k, d, size=size)
    found = find(graph, k, d, solver=solver)
    assert found == truth
    assert (len(found.intersections), found.fits, found.ambiguous) == (comb(k, d), True, False)


def test_multiplicities_in_every_form():
    graph, truth = intersection_multigraph(5, 2, size=3, additions=0, deletions=0)
    rows = graph.edges.loc[graph.edges.index.repeat(graph.edges["weight"]), ["source", "target"]]
    forms = [rows, rows.to_numpy().tolist(), nx.MultiGraph(rows.to_numpy().tolist()), graph.edges]
    forms += [
        as_matrix(graph),
        as_matrix(graph).toarray(),
        nx.from_scipy_sparse_array(as_matrix(graph)),
    ]
    for frame in (rows, graph.edges):
        text = frame.to_csv(header=False, index=False)
        forms.append(oc.read_graph(io.StringIO(text), multigraph=True))
    for form in forms:
        found = find(form, 5, 2)
        assert (found, found.explained) == (truth, 1)
    with pytest.raises(oc.InputError, match="multigraph=True"):
        find(oc.Graph.from_edges(rows), 5, 2)


def test_k_equal_to_2d_is_ambiguous():
    graph, truth = intersection_multigraph(4, 2)
    with pytest.warns(UserWarning, match="ambiguous"):
        found = find(graph, 4, 2)
    assert truth in (found, found.alternative)
    assert found != found.alternative


@pytest.mark.parametrize("solver", ["sdp", "spectral"])
@pytest.mark.parametrize(("k", "d"), [(5, 2), (3, 1)])
def test_a_random_graph_does_not_fit(solver, k, d):
    with pytest.raises(oc.InputError, match="does not fit the model"):
        find(nx.gnp_random_graph(120, 0.5, seed=0), k, d, solver=solver)


def test_too_few_communities_are_doubted():
    with pytest.warns(UserWarning, match="doubtful"):
        assert not find(intersection_multigraph(5, 1, size=60)[0], 3, 1, solver="spectral").fits


def test_the_dense_solver_states_its_limit():
    with pytest.raises(oc.InputError, match=r"3\.5 GB.*5,000 nodes.*spectral"):
        find(nx.path_graph(6000), 5, 2)


@pytest.mark.parametrize(("k", "d", "size"), [(4, 1, 8), (5, 2, 4)])
def test_the_objective_matches_scs(k, d, size):
    adjacency = 1.0 * as_matrix(intersection_multigraph(k, d, size=size)[0]).toarray()
    steps = admm_steps(np, adjacency, comb(k, d))
    step = next(each for each in steps if max(each.primal_residual, each.dual_residual) < 1e-5)
    assert step.objective == pytest.approx(solve_with_scs(adjacency, comb(k, d), 1e-6), rel=1e-4)
    matrix = step.factor @ step.factor.T
    assert (matrix.trace(), min(matrix.min(), 0)) == pytest.approx((comb(k, d), 0), abs=1e-4)
    assert matrix.sum(1).max() < 1 + 1e-3
