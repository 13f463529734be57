"""Ego-splitting as the paper words it, on NetworkX."""

import networkx as nx


def persona_graph(graph, cluster=nx.connected_components):
    """Nodes are (owner, the owner's neighbours in one cluster)."""
    persona = {}
    for ego in graph:
        for part in cluster(graph.subgraph(graph[ego])):
            for neighbor in part:
                persona[ego, neighbor] = (ego, frozenset(part))
    return nx.Graph((persona[u, v], persona[v, u]) for u, v in graph.edges)


def ego_splitting(graph, min_size):
    parts = nx.connected_components(persona_graph(graph))
    communities = {frozenset(owner for owner, _ in part) for part in parts}
    return {community for community in communities if len(community) >= min_size}


def potts_score(graph, node, members, alpha):
    others = set(members) - {node}
    edges = len(others & set(graph[node]))
    return edges - alpha * (len(others) - edges)
