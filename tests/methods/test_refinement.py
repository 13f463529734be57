"""The clean-up, and the presets that use it."""

import random
from itertools import combinations, pairwise
from statistics import mean

import networkx as nx
import pytest
from hypothesis import given

import gpu_overcomm as oc
from tests.graphs import as_sets, cliques, graphs_with_sets, overlapping

PRESETS = ["default", "thorough"]


def planted(n_nodes, size, memberships, density, seed=0):
    """Several random partitions laid over each other."""
    draw, groups = random.Random(seed), []
    for _ in range(memberships):
        nodes = draw.sample(range(n_nodes), n_nodes)
        groups += [nodes[start : start + size] for start in range(0, n_nodes, size)]
    return [pair for pair in cliques(*groups) if draw.random() < density], groups


def test_pieces_merge_and_strays_move():
    edges, groups = planted(300, 30, 1, 0.5)
    pieces = [piece for group in groups for piece in (group[:12], group[12:27])]
    pieces[0].append(groups[1][0])
    assert oc.refine(edges, pieces) == oc.Cover(groups)


def test_rough_copies_and_sets_of_strangers_go():
    edges, groups = planted(400, 20, 2, 0.7)
    rough = [group[5:] + other[:3] for group, other in pairwise(groups)]
    assert oc.refine(edges, [*groups, *rough, range(0, 400, 20)]) == oc.Cover(groups)


def test_the_default_mends_what_the_paper_shatters():
    edges, groups = planted(900, 30, 3, 0.4)
    assert oc.metrics.nmi(oc.ego_splitting(edges, preset="paper"), groups) < 0.6
    assert oc.metrics.nmi(oc.ego_splitting(edges), groups) > 0.95


@pytest.mark.slow
def test_thorough_finds_what_the_default_misses():
    edges, groups = planted(1600, 40, 5, 0.25)
    default, thorough = (oc.ego_splitting(edges, preset=preset) for preset in PRESETS)
    assert oc.metrics.nmi(thorough, groups) > max(0.9, oc.metrics.nmi(default, groups))


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("bridged", [False, True])
def test_two_cliques_that_share_a_node(preset, bridged):
    for seed in range(25):
        nodes = random.Random(seed).sample(range(9), 9)
        edges = cliques(nodes[:5], nodes[4:]) + [(nodes[0], nodes[8])] * bridged
        found = oc.ego_splitting(edges, preset=preset, seed=seed)
        assert found == oc.Cover([nodes[:5], nodes[4:]])


@pytest.mark.parametrize(
    ("first", "second", "shared"), [(8, 8, 3), (12, 12, 4), (5, 5, 2), (8, 12, 4), (6, 20, 2)]
)
def test_cliques_that_share_several_nodes_and_are_the_whole_graph(first, second, shared):
    for seed in range(10):
        nodes = random.Random(seed).sample(range(100), first + second - shared)
        groups = [nodes[:first], nodes[first - shared :]]
        assert oc.ego_splitting(cliques(*groups), seed=seed) == oc.Cover(groups)
        assert oc.refine(cliques(*groups), groups, seed=seed) == oc.Cover(groups)


def test_a_main_community_that_holds_half_the_edges_stays(data):
    cover = oc.ego_splitting(data / "formats/got-edges.csv", weight=False)
    assert {"Tyrion", "Cersei", "Jaime", "Joffrey", "Sansa"} <= cover[0]


def test_a_dense_graph_does_not_swing_with_the_seed(data):
    graph = oc.read_graph(data / "labelled/primary-school/edges.txt.gz")
    truth = oc.read_cover(data / "labelled/primary-school/truth.txt.gz")
    found = [oc.metrics.nmi(oc.ego_splitting(graph, seed=seed), truth, 236) for seed in range(10)]
    assert min(found) > 0.35


def test_a_set_that_is_not_connected_comes_back_as_its_pieces():
    groups = [range(start, start + 6) for start in range(0, 60, 6)]
    assert oc.refine(cliques(*groups), [range(12), *groups[2:]]) == oc.Cover(groups)


@pytest.mark.slow
def test_every_community_of_dblp_is_connected(data):
    graph = oc.read_graph(data / "real/dblp/edges.txt.gz")
    whole = nx.from_pandas_edgelist(graph.edges)
    assert all(nx.is_connected(whole.subgraph(each)) for each in oc.ego_splitting(graph))


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("degree", [5, 15, 50])
def test_a_random_graph_has_no_communities(preset, degree):
    graph = nx.fast_gnp_random_graph(1000, degree / 1000, seed=degree)
    assert len(oc.ego_splitting(graph, preset=preset)) == 0


@pytest.mark.parametrize("tail", [[], [(0, 6), (6, 7)]])
def test_a_clique_that_is_all_or_most_of_the_graph(tail):
    (found,) = oc.ego_splitting(cliques(range(6)) + tail)
    assert found - {6, 7} == set(range(6))


def test_weights_alone_can_mark_the_communities():
    groups = [range(start, start + 8) for start in range(0, 35, 7)]
    heavy = set(cliques(*groups))
    edges = [(*pair, 1 if pair in heavy else 0.001) for pair in combinations(range(36), 2)]
    assert oc.ego_splitting(edges, weight=True) == oc.Cover(groups)
    assert oc.refine(edges, [group[:5] for group in groups], weight=True) == oc.Cover(groups)
    assert len(oc.ego_splitting(edges)) == 1


@pytest.mark.parametrize("preset", ["paper", *PRESETS])
@pytest.mark.parametrize("weight", [False, "weight"])
def test_strength_is_the_share_of_a_nodes_edges(preset, weight):
    graph = overlapping()
    cover = oc.ego_splitting(graph, preset=preset, weight=weight)
    assert len(cover) > 1
    for node, number, strength, _ in cover.to_frame().itertuples(index=False):
        inside = graph.subgraph(cover[number]).degree(node, weight or None)
        assert strength == pytest.approx(inside / graph.degree(node, weight or None), abs=1e-3)


@given(graphs_with_sets())
def test_any_cover_refines_to_sets_whose_members_are_tied_to_them(case):
    graph, groups = case
    found = oc.refine(graph, groups, min_size=1, weight=True, threads=3)
    assert list(found) == list(oc.refine(graph, groups[::-1], min_size=1, weight=True, threads=1))
    assert all(graph.subgraph(group).size("weight") > 0 for group in found)
    assert all(nx.is_connected(graph.subgraph(group)) for group in found)
    assert not any(first < second for first in as_sets(found) for second in as_sets(found))


def test_a_stranger_in_the_cover_is_named():
    with pytest.raises(oc.InputError, match="'z', which is not a node"):
        oc.refine(cliques("abcde"), [{"a", "b", "z"}])


TARGETS = {
    "default": {
        "lfr/mu0.01/*": 0.99,
        "lfr/mu0.1/*": 0.97,
        "lfr/mu0.3/*": 0.88,
        "lfr/large": 0.94,
        "lfr/om2/*": 0.95,
        "lfr/om3/*": 0.85,
        "real/amazon-sample": 0.55,
        "real/dblp": 0.104,
        "real/facebook": 0.30,
        "real/yeast-collins": 0.468,
    },
    "thorough": {"lfr/om2/*": 0.99, "lfr/om3/*": 0.99, "lfr/om4/*": 0.97, "lfr/om5/*": 0.69},
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "family"), [(preset, family) for preset in TARGETS for family in TARGETS[preset]]
)
def test_accuracy_on_the_benchmarks(data, preset, family):
    def nmi(folder):
        graph, truth = oc.read_graph(folder / "edges.txt.gz"), folder / "truth.txt.gz"
        found = oc.ego_splitting(graph, preset=preset)
        return oc.metrics.nmi(found, oc.read_cover(truth), graph.n_nodes)

    assert mean(map(nmi, data.glob(family))) >= TARGETS[preset][family]
