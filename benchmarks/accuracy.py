"""Accuracy on graphs with known communities, as Markdown tables.

    GPU_OVERCOMM_DATA=path/to/data python benchmarks/accuracy.py [TABLE ...] [NAME ...]

The tables `labelled` and `wider` score the real graphs that each folder's `index.tsv` lists, over
five seeds. `steady` renumbers the nodes of both sets five times, and compares the answers.
`planted` scores the graphs under `lfr/` and `real/`, where numbered folders are draws of one family
and are averaged. `overlap` scores those under `overlap/`, and four Facebook egos at several
settings. `proteins` scores complexes. A graph is a folder with `edges.txt.gz` and `truth.txt.gz`.
"""

import os
import random
import sys
import tempfile
from collections import defaultdict
from itertools import combinations
from pathlib import Path
from statistics import mean

import numpy as np
import pandas as pd

import gpu_overcomm as oc
from gpu_overcomm.bench import peers
from gpu_overcomm.methods.ego_splitting.presets import PRESETS

SEEDS = range(5)
TABLES = ["labelled", "wider", "steady", "planted", "overlap", "proteins"]
LABELLED = [
    "communities",
    "disjoint",
    "given-count",
    "best-level",
    "default",
    "leiden",
    "infomap",
    "lfm",
]
PLANTED = ["lfm", "codeseg", "paper", "default", "thorough", "communities"]

EGOS = ["facebook-348", "facebook-414", "facebook-686", "facebook-1912"]
PROTEINS = {
    "human-string": False,
    "yeast-biogrid": False,
    "yeast-collins": True,
    "yeast-gavin": True,
}


def load(folder: Path, weight: bool = False) -> tuple[oc.Graph, oc.Cover]:
    graph = oc.read_graph(folder / "edges.txt.gz", weight=weight, device="cpu")
    return graph, oc.read_cover(folder / "truth.txt.gz")


def at_least(size: int, cover: oc.Cover) -> list[set]:
    return [each for each in cover if len(each) >= size]


def nmi(found: oc.Cover, graph: oc.Graph, truth: oc.Cover) -> float:
    return oc.metrics.nmi(at_least(5, found), truth, graph.n_nodes)


def find(name: str, graph: oc.Graph, truth: oc.Cover, seed: int = 0) -> oc.Cover:
    """Only `given-count` and `best-level` look at the truth."""
    options = {"seed": seed, "device": "cpu"}
    if name in PRESETS:
        return oc.ego_splitting(graph, preset=name, min_size=3, **options)
    if name == "communities":
        return oc.communities(graph, **options)
    if name == "disjoint":
        return oc.communities(graph, overlap=0, **options)
    if name == "dense":
        return oc.communities(graph, min_density=0.3, **options)
    if name == "given-count":
        return oc.communities(graph, n_communities=len(truth), **options)
    if name == "best-level":
        return max(oc.hierarchy(graph, **options), key=lambda level: nmi(level, graph, truth))
    random.seed(seed)  # which seeds Leiden and Infomap
    numbered = oc.Graph(pd.RangeIndex(graph.n_nodes), graph.record.adjacency, "cpu")
    with tempfile.TemporaryDirectory() as scratch:
        groups = getattr(peers, name)(numbered, 1, Path(scratch))()()
    return oc.Cover(graph.nodes[list(group)] for group in groups)


def scores(name: str, graph: oc.Graph, truth: oc.Cover, seed: int) -> list[float]:
    found = find(name, graph, truth, seed)
    large = at_least(3, found)
    placed = len(set().union(*large)) / graph.n_nodes
    return [nmi(found, graph, truth), oc.metrics.symmetric_f1(large, truth), placed]


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def listed(folder: Path) -> tuple[pd.DataFrame, list[tuple[oc.Graph, oc.Cover]]]:
    index = pd.read_csv(folder / "index.tsv", sep="\t")
    return index, [load(folder / row.name, row.weighted == "yes") for row in index.itertuples()]


def labelled(folder: Path, names: list[str]) -> None:
    """Means over the graphs, with their range over the seeds, and then each graph's mean NMI."""
    index, cases = listed(folder)
    overlaps, by_graph = (index["overlapping"] == "yes").to_numpy(), []
    print_header("", "NMI", "F1", "NMI where the truth overlaps", "share of nodes placed")
    for name in names:
        found = np.array([[scores(name, *case, seed) for case in cases] for seed in SEEDS])
        nmis, f1s, placed = np.moveaxis(found, 2, 0)
        means = [each.mean(axis=1) for each in (nmis, f1s, nmis[:, overlaps], placed)]
        print_row(name, *(f"{x.mean():.3f} ({x.min():.3f} to {x.max():.3f})" for x in means))
        by_graph.append(nmis.mean(axis=0))
    print_header("graph", "kind", *names)
    for row, *values in zip(index.itertuples(), *by_graph, strict=True):
        print_row(row.name, row.kind, *(f"{value:.3f}" for value in values))


def renumbered_answer(graph: oc.Graph, seed: int) -> tuple[list[set], bool]:
    """In the graph's own ids, and whether a note names a runner-up."""
    numbers = pd.Series(np.random.default_rng(seed).permutation(graph.n_nodes), graph.nodes)
    edges = graph.edges.assign(
        **{end: numbers[graph.edges[end]].to_numpy() for end in ("source", "target")}
    )
    cover, ids = oc.communities(edges, weight=graph.weighted), numbers.sort_values().index
    return [set(ids[list(each)]) for each in cover], "runner-up" in "".join(cover.notes)


def agreement(one: list[set], other: list[set]) -> float:
    """Each community's best Jaccard index in the other cover, averaged by size and both ways."""
    jaccards = np.array([[len(a & b) / len(a | b) if a & b else 0 for b in other] for a in one])
    return mean(
        np.average(jaccards.max(axis=axis), weights=list(map(len, cover)))
        for axis, cover in ((1, one), (0, other))
    )


def steady(data: Path) -> None:
    print_header("graph", "least agreement", "counts", "answers that name a runner-up")
    least, n_twofold = [], 0
    for index, cases in map(listed, (data / "labelled", data / "wider")):
        for name, (graph, _) in zip(index["name"], cases, strict=True):
            covers, noted = zip(*(renumbered_answer(graph, seed) for seed in SEEDS), strict=True)
            least.append(min(agreement(*pair) for pair in combinations(covers, 2)))
            counts = sorted(map(len, covers))
            n_twofold += counts[-1] >= 2 * counts[0]
            print_row(name, f"{least[-1]:.3f}", f"{counts[0]} to {counts[-1]}", str(sum(noted)))
    print_row("all", f"{mean(least):.3f}", f"{n_twofold} vary twofold", "")


def planted(data: Path, names: list[str]) -> None:
    families = defaultdict(list)
    for edges in sorted([*data.glob("lfr/**/edges.txt.gz"), *data.glob("real/*/edges.txt.gz")]):
        if ((folder := edges.parent) / "truth.txt.gz").exists():
            family = folder.parent if folder.name.isdigit() else folder
            families[str(family.relative_to(data))].append(folder)
    print_header("graph", *names)
    for family, folders in families.items():
        cases = list(map(load, folders))
        means = [mean(nmi(find(name, *case), *case) for case in cases) for name in names]
        print_row(family, *(f"{value:.3f}" for value in means))


def overlap(data: Path, names: list[str]) -> None:
    print_header("NMI, memberships a node", "truth", *names)
    for edges in sorted(data.glob("overlap/*/edges.txt.gz")):
        graph, truth = load(edges.parent)
        cells = [f"{truth.sizes.sum() / graph.n_nodes:.2f}"]
        for name in names:
            covers = [find(name, graph, truth, seed) for seed in SEEDS]
            n_held = mean(cover.sizes.sum() / graph.n_nodes for cover in covers)
            cells.append(f"{mean(nmi(cover, graph, truth) for cover in covers):.3f}, {n_held:.2f}")
        print_row(edges.parent.name, *cells)
    egos = [load(data / "labelled" / name) for name in EGOS]
    print_header("overlap", "NMI on four egos, given the count")
    for setting in (0, 0.5, 0.75, 0.85, 1):
        found = [
            nmi(oc.communities(g, n_communities=len(truth), overlap=setting, seed=seed), g, truth)
            for g, truth in egos
            for seed in SEEDS
        ]
        print_row(str(setting), f"{mean(found):.3f}")


def proteins(data: Path, names: list[str]) -> None:
    cases = [load(data / "labelled" / name, weight) for name, weight in PROTEINS.items()]
    print_header("matching ratio", *PROTEINS, "mean")
    for name in names:
        ratios = [
            mean(
                oc.metrics.matching_ratio(
                    at_least(3, find(name, g, truth, seed)), at_least(3, truth)
                )
                for seed in SEEDS
            )
            for g, truth in cases
        ]
        print_row(name, *(f"{each:.3f}" for each in (*ratios, mean(ratios))))


if __name__ == "__main__":
    folder, words = Path(os.environ["GPU_OVERCOMM_DATA"]), sys.argv[1:]
    tables = [word for word in words if word in TABLES] or TABLES
    chosen = [word for word in words if word not in TABLES]
    for table in tables:
        if table == "steady":
            steady(folder)
        elif table == "planted":
            planted(folder, chosen or PLANTED)
        elif table == "overlap":
            overlap(folder, chosen or ["communities", "leiden", "lfm"])
        elif table == "proteins":
            proteins(folder, chosen or ["dense", "communities", "leiden", "lfm"])
        else:
            labelled(folder / table, chosen or LABELLED)
