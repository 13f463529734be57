"""Small graphs that several tests share."""

from itertools import combinations

import networkx as nx
from hypothesis import strategies as st


def cliques(*groups):
    return [pair for group in groups for pair in combinations(group, 2)]


def as_sets(communities):
    return {frozenset(community) for community in communities}


def edge_set(graph):
    """A Graph's edges, as a set of unordered pairs."""
    edges = graph.to("cpu").edges
    return as_sets(zip(edges["source"].tolist(), edges["target"].tolist(), strict=True))


def overlapping(seed=0, n_groups=6, size=9):
    """A ring of groups that share two nodes each, some edges missing, a hub and a lone node."""
    step = size - 2
    groups = [[(step * g + i) % (step * n_groups) for i in range(size)] for g in range(n_groups)]
    graph = nx.Graph(cliques(*groups))
    random = nx.utils.create_py_random_state(seed)
    graph.remove_edges_from([edge for edge in graph.edges if random.random() < 0.15])
    graph.add_edges_from((1000, node) for node in list(graph) if random.random() < 0.5)
    graph.add_node(2000)
    for edge in graph.edges.values():
        edge["weight"] = random.choice([0.5, 1, 1.5, 2])
    return graph


@st.composite
def small_graphs(draw, most_nodes=24):
    """From empty to dense, with gaps between the ids."""
    n_nodes = draw(st.integers(0, most_nodes))
    density = draw(st.sampled_from([0.05, 0.15, 0.3, 0.6, 0.95]))
    graph = nx.gnp_random_graph(n_nodes, density, seed=draw(st.integers(0, 2**16)))
    return nx.relabel_nodes(graph, {node: 3 * node - 7 for node in graph})


@st.composite
def graphs_with_sets(draw):
    """A graph on 0 .. n - 1 with whole weights, and some nonempty sets of its nodes."""
    graph = nx.convert_node_labels_to_integers(draw(small_graphs().filter(len)))
    for u, v, edge in graph.edges(data=True):
        edge["weight"] = (u * v) % 3
    nodes = st.sets(st.integers(0, len(graph) - 1), min_size=1)
    return graph, draw(st.lists(nodes, max_size=8))


def to_networkx(graph):
    copy = nx.empty_graph(graph.nodes.tolist())
    copy.add_edges_from(edge_set(graph))
    return copy
