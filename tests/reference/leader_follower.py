"""The paper's pseudocode, line by line."""

from itertools import combinations


def mix(x):
    x = (x + 0x9E3779B97F4A7C15) % 2**64
    x = ((x ^ (x >> 30)) * 0xBF58476D1CE4E5B9) % 2**64
    x = ((x ^ (x >> 27)) * 0x94D049BB133111EB) % 2**64
    return x ^ (x >> 31)


def fast_leader_follower(graph, seed):
    """Each seed's community. The paper leaves ties open, so they go as in the kernels."""
    draws = {node: mix(mix(seed) ^ place) for place, node in enumerate(sorted(graph))}
    communities, visited = {}, set()
    for node in sorted(graph, key=lambda node: (graph.degree(node), draws[node])):
        if node not in visited:
            communities[node] = {node, *graph[node]}
            visited |= communities[node]
    return communities


def leader_follower(graph):
    graph, communities = graph.copy(), []
    while simplicial := [
        v for v in graph if all(graph.has_edge(*e) for e in combinations(graph[v], 2))
    ]:
        community = {simplicial[0], *graph[simplicial[0]]}
        if not any(community <= earlier for earlier in communities):
            communities.append(community)
        graph.remove_node(simplicial[0])
    return communities
