"""Accuracy on graphs with known communities, as Markdown tables.

    GPU_OVERCOMM_DATA=path/to/data python benchmarks/accuracy.py [labelled | planted] [NAME ...]

`labelled` scores the real graphs that `labelled/index.tsv` lists, over five seeds. `planted` scores
those under `lfr/` and `real/`, where numbered folders are draws of one family and are averaged. A
graph is a folder with `edges.txt.gz` and `truth.txt.gz`.
"""

import os
import random
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import mean

import numpy as np
import pandas as pd

import gpu_overcomm as oc
from gpu_overcomm.bench import peers
from gpu_overcomm.methods.ego_splitting.presets import PRESETS

SEEDS = range(5)
LABELLED = ["communities", "given-count", "best-level", "default", "leiden", "infomap", "lfm"]
PLANTED = ["lfm", "codeseg", "paper", "default", "thorough", "communities"]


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


def labelled(data: Path, names: list[str]) -> None:
    """Means over the graphs, with their range over the seeds, and then each graph's mean NMI."""
    index = pd.read_csv(data / "labelled/index.tsv", sep="\t")
    cases = [
        load(data / "labelled" / row.name, row.weighted == "yes") for row in index.itertuples()
    ]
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


if __name__ == "__main__":
    folder, words = Path(os.environ["GPU_OVERCOMM_DATA"]), sys.argv[1:]
    chosen = [word for word in words if word not in ("labelled", "planted")]
    if "planted" not in words:
        labelled(folder, chosen or LABELLED)
    if "labelled" not in words:
        planted(folder, chosen or PLANTED)
