import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpu_overcomm as oc
from tests.graphs import as_sets, cliques, edge_set, overlapping, small_graphs
from tests.reference import ego_splitting as reference

COMPONENTS = {
    "preset": "paper",
    "local_clustering": "components",
    "global_clustering": "components",
}

#  a       d---e       g
#  | \    / \ / \    / |
#  |  c--+---X---+--f  |      c, d, e and f are a clique
#  | /               \ |
#  b                   h
FIGURE_1 = cliques("abc", "cdef", "fgh")


def test_figure_1_of_the_paper():
    cover = oc.ego_splitting(FIGURE_1, min_size=1, **COMPONENTS)
    assert list(cover) == [set("cdef"), set("abc"), set("fgh")]
    assert cover.communities_of("c") == [0, 1]
    split = oc.persona_graph(FIGURE_1, local_clustering="components")
    assert "".join(split.owner) == "abccdeffgh"


def test_karate_club_has_56_personas_and_keeps_its_edges():
    split = oc.persona_graph(nx.karate_club_graph(), local_clustering="components")
    assert (split.graph.n_nodes, split.graph.n_edges) == (56, 78)


@given(small_graphs(), st.integers(1, 5))
def test_equals_the_reference(graph, min_size):
    cover = oc.ego_splitting(graph, min_size=min_size, **COMPONENTS)
    expected = reference.ego_splitting(graph, min_size)
    assert as_sets(cover) == expected
    assert len(cover) == len(expected)


@given(small_graphs())
def test_persona_edges_are_the_graphs_edges(graph):
    split = oc.persona_graph(graph)
    owners = [{split.owner[a], split.owner[b]} for a, b in edge_set(split.graph)]
    assert len(owners) == graph.number_of_edges()
    assert as_sets(owners) == as_sets(graph.edges)


@given(small_graphs())
def test_functions_serve_as_either_clusterer(graph):
    def as_mapping(net):
        return {node: min(part) for part in nx.connected_components(net) for node in part}

    options = {"local_clustering": nx.connected_components, "global_clustering": as_mapping}
    cover = oc.ego_splitting(graph, preset="paper", min_size=1, **options)
    assert as_sets(cover) == reference.ego_splitting(graph, 1)


@pytest.mark.parametrize(
    ("clustering", "message"),
    [
        (lambda net: [set(net), set(net)], "two clusters"),
        (lambda net: [{"stranger"}], "not given"),
        (lambda net: 3, "must return sets"),
    ],
)
def test_a_function_that_is_no_partitioner_is_refused(clustering, message):
    with pytest.raises(oc.InputError, match=message):
        oc.ego_splitting(FIGURE_1, local_clustering=clustering)


@pytest.mark.parametrize(("n_nodes", "density"), [(40, 0.4), (150, 0.7), (700, 0.004)])
def test_bit_sets_and_lists_split_alike(n_nodes, density):
    """Equal weights change no score, but send every ego-net through the lists."""
    graph = nx.gnp_random_graph(n_nodes, density, seed=1)
    graph.add_edges_from((-1, node) for node in range(n_nodes))
    nx.set_edge_attributes(graph, 3.0, "weight")
    bits, lists = (oc.persona_graph(graph, preset="paper", weight=w) for w in (False, True))
    assert bits.graph.n_nodes > n_nodes + 1 or density > 0.5
    assert edge_set(bits.graph) == edge_set(lists.graph)


def test_potts_splits_two_cliques_that_components_cannot():
    edges = [*cliques(range(6), range(5, 11)), (0, 10)]
    assert as_sets(oc.ego_splitting(edges, preset="paper")) == as_sets([range(6), range(5, 11)])
    assert len(oc.ego_splitting(edges, **COMPONENTS)) == 1


@pytest.mark.parametrize("preset", ["paper", "default"])
def test_one_answer_for_any_threads_and_row_order(preset, tmp_path):
    edges = [(f"n{u}", f"n{v}") for u, v in nx.powerlaw_cluster_graph(4000, 6, 0.8, seed=1).edges]
    written = set()
    for threads in (1, 2, 7):
        cover = oc.ego_splitting(edges, preset=preset, threads=threads, max_neighbors=50)
        cover.write(tmp_path / "cover.txt")
        written.add((tmp_path / "cover.txt").read_bytes())
        shuffler = random.Random(threads)
        edges = [edge[:: shuffler.choice([1, -1])] for edge in shuffler.sample(edges, len(edges))]
    assert len(cover) > 10
    assert len(written) == 1


def test_the_seed_matters_and_global_state_does_not():
    graph = nx.powerlaw_cluster_graph(500, 5, 0.8, seed=1)
    before = random.getstate(), np.random.get_state()[1].copy(), graph.copy()
    for clustering in ("label-propagation", "leiden"):
        first, second = (
            oc.ego_splitting(graph, global_clustering=clustering, seed=s) for s in (1, 2)
        )
        assert first != second
    assert random.getstate() == before[0]
    assert (np.random.get_state()[1] == before[1]).all()
    assert nx.utils.graphs_equal(graph, before[2])


def test_the_cap_samples_a_hubs_neighbors_evenly():
    star = oc.Graph.from_edges(nx.star_graph(40))
    owners = [oc.persona_graph(star, max_neighbors=10, seed=seed).owner for seed in range(200)]
    picks = np.bincount(np.concatenate(owners))
    assert picks[0] == 10 * 200
    assert 25 < picks[1:].min() <= picks[1:].max() < 80  # 50 are expected


def test_a_star_of_a_million_leaves():
    star = np.column_stack([np.zeros(10**6, int), np.arange(1, 10**6 + 1)])
    assert len(oc.ego_splitting(star)) == 0
    assert oc.persona_graph(star, max_neighbors=None).graph.n_nodes == 2 * 10**6


def test_each_edge_has_its_community_or_none():
    cover = oc.ego_splitting([*FIGURE_1, ("h", "z")], min_size=3, **COMPONENTS)
    frame = cover.edge_communities().set_index(["source", "target"])["community"]
    assert [frame["c", "d"], frame["a", "c"], frame["f", "g"]] == [0, 1, 2]
    assert frame.index[frame.isna()].tolist() == [("h", "z")]


@pytest.mark.parametrize("clustering", ["leiden", "louvain"])
def test_modularity_methods_partition_the_personas(clustering):
    groups = [range(start, start + 7) for start in range(0, 30, 6)]
    cover = oc.ego_splitting(cliques(*groups), preset="paper", global_clustering=clustering)
    assert as_sets(cover) == as_sets(groups)


@pytest.mark.parametrize(
    "options",
    [
        {"preset": "best"},
        {"min_size": 0},
        {"min_size": 2.5},
        {"max_neighbors": 0},
        {"local_clustering": "leiden"},
        {"global_alpha": -1},
        {"threads": 0},
        {"device": "tpu"},
        {"seed": "x"},
        {"memory_limit": "lots"},
        {"progress": "yes"},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(oc.InputError, match=next(iter(options))):
        oc.ego_splitting(overlapping(), **options)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_an_empty_result_says_why(preset):
    cover = oc.ego_splitting(cliques(range(4), range(3, 7)), preset=preset)
    assert len(cover) == 0
    assert "has 4 nodes, fewer than the 5 of --min-size" in cover.notes[0]
    assert "no dense group" in oc.ego_splitting([(1, 2), (2, 3)]).notes[0]
