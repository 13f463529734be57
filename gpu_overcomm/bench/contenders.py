"""Who can take part, by name."""

OURS: dict[str, tuple[str, dict[str, object]]] = {
    "communities": ("communities", {}),
    "resolution-1": ("communities", {"resolution": 1}),
    "paper": ("ego_splitting", {"preset": "paper"}),
    "default": ("ego_splitting", {}),
    "thorough": ("ego_splitting", {"preset": "thorough"}),
    "fast-leader-follower": ("fast_leader_follower", {}),
    "leader-follower": ("leader_follower", {}),
    "clique": ("clique_communities", {}),
    "dense": ("dense_communities", {}),
    "neighbors-communities": ("communities", {}),
}
"""A public function and its options."""

PEERS = {
    "lfm": "networkit",
    "codeseg": "codeseg",
    "demon": "cdlib",
    "slpa": "cdlib",
    "networkx-ego-splitting": "networkx",
    "leiden": "igraph",
    "parallel-leiden": "cluster_libreville",
    "louvain": "igraph",
    "leading-eigenvector": "igraph",
    "bigclam": "cdlib",
    "plm": "networkit",
    "infomap": "infomap",
    "neighbors-leiden": "sklearn",
    "hdbscan": "sklearn",
}
"""The package that each function in `peers` needs."""

ON_POINTS = ("neighbors-communities", "neighbors-leiden", "hdbscan")
"""These start from the points, so their time includes the search for neighbours."""

# The first two take minutes past a few thousand nodes.
_ONLY_IF_ASKED = ("bigclam", "leading-eigenvector", "parallel-leiden", *ON_POINTS)
USUAL = (
    "paper",
    "default",
    "thorough",
    "fast-leader-follower",
    *(name for name in PEERS if name not in _ONLY_IF_ASKED),
    "communities",
)
