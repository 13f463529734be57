"""The parts of the line that tells what a command found."""

from typing import Any

from gpu_overcomm.wording import counted


def size_of(loaded: Any) -> str:
    if hasattr(loaded, "n_members"):
        return counted(loaded.n_members, "member")
    return f"{counted(loaded.n_nodes, 'node')}, {counted(loaded.n_edges, 'edge')}"


def cover_counts(cover: Any) -> str:
    counts = cover.membership_counts
    return (
        f"{counted(len(cover), 'community', 'communities')}, "
        f"{counted(int((counts > 1).sum()), 'node')} in several, "
        f"{int((counts == 0).sum()):,} in none"
    )


def fit_line(fit: dict[str, float]) -> str:
    return (
        f"modularity {fit['modularity']:.3f}, with {fit['node_coverage']:.1%} of nodes and "
        f"{fit['edge_coverage']:.1%} of edges in a community"
    )
