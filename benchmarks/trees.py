"""The accuracy and the cost of `tree`, `max_size` and `confidence`, as Markdown tables.

    GPU_OVERCOMM_DATA=path/to/data python benchmarks/trees.py

The graphs are those of `accuracy.py`. Each cost is a ratio to `communities`, run by turns.
"""

import os
import time
from functools import partial
from pathlib import Path
from statistics import mean, median

import numpy as np
from accuracy import EGOS, SEEDS, listed, load, nmi, print_header, print_row, renumbered_answer
from scipy.stats import mannwhitneyu

import gpu_overcomm as oc

TIMED = [
    "labelled/cora",
    "labelled/facebook",
    "real/enron",
    "real/twitter",
    "real/dblp",
    "lfr/large",
]


def confidence_auc(graph: oc.Graph) -> float | None:
    """The AUC with which low confidence tells the memberships that a renumbering loses."""
    cover, is_gone = oc.communities(graph, confidence=True), []
    frame = cover.to_frame()
    for seed in (1, 2, 3):
        other = oc.Cover(renumbered_answer(graph, seed)[0])
        theirs = other.to_sparse()[other.nodes.get_indexer(frame["node"])]
        theirs = theirs.multiply(frame["node"].isin(other.nodes).to_numpy()[:, None]).tocsr()
        ours = cover.to_sparse()[cover.nodes.get_indexer(other.nodes)]
        shared = (ours.T @ other.to_sparse()).toarray()
        best = (shared / (cover.sizes[:, None] + other.sizes - shared)).argmax(axis=1)
        is_gone.append(theirs[np.arange(len(frame)), best[frame["community"]]] == 0)
    is_gone, confidence = np.concatenate(is_gone), np.tile(frame["confidence"], 3)
    if not is_gone.any():
        return None
    kept, gone = confidence[~is_gone], confidence[is_gone]
    return mannwhitneyu(kept, gone).statistic / len(kept) / len(gone)


def lasting_names(graph: oc.Graph) -> float:
    """The least share of a level's names that outlast the loss of 1% of the edges."""
    before = oc.tree(graph)
    edges = graph.edges.sample(frac=0.99, random_state=0)
    after = oc.tree(oc.Graph.from_edges(edges, weight=graph.weighted), previous=before)
    return min(np.isin(level.names, after.to_frame()["name"]).mean() for level in before)


def accuracy(data: Path) -> None:
    print_header("", "levels", "NMI of the best level", "AUC of confidence", "names that last")
    for folder in ("labelled", "wider"):
        cases = listed(data / folder)[1]
        trees = [(oc.tree(case[0], seed=seed), case) for case in cases for seed in SEEDS]
        figures = (
            mean(len(tree) for tree, _ in trees),
            mean(max(nmi(level, *case) for level in tree) for tree, case in trees),
            mean(filter(None, (confidence_auc(graph) for graph, _ in cases))),
            mean(lasting_names(graph) for graph, _ in cases),
        )
        print_row(folder, *(f"{each:.3f}" for each in figures))
    egos = [load(data / "labelled" / name) for name in EGOS]
    trees = [(oc.tree(case[0], seed=seed), case) for case in egos for seed in SEEDS]
    print_header("four Facebook egos", "NMI")
    print_row("best", f"{mean(nmi(tree.best, *case) for tree, case in trees):.3f}")
    print_row("cover()", f"{mean(nmi(tree.cover(), *case) for tree, case in trees):.3f}")
    tree = oc.tree(data / "real/aviation/edges.txt.gz", weight=True, max_size=10)
    print_header("max_size=10", "largest", "levels", "communities")
    print_row("aviation", *map(str, (tree[0].sizes.max(), len(tree), len(tree.to_frame()))))


def cost(data: Path) -> None:
    print_header("graph", "tree", "confidence")
    methods = (oc.communities, oc.tree, partial(oc.communities, confidence=True))
    for name in TIMED:
        graph, seconds = oc.read_graph(data / name / "edges.txt.gz"), np.zeros((5, 3))
        for turn, which in np.ndindex(seconds.shape):
            started = time.perf_counter()
            methods[which](graph)
            seconds[turn, which] = time.perf_counter() - started
        print_row(name, *(f"{median(seconds[:, at] / seconds[:, 0]):.2f}" for at in (1, 2)))


if __name__ == "__main__":
    for table in (accuracy, cost):
        table(Path(os.environ["GPU_OVERCOMM_DATA"]))
