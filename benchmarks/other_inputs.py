"""The accuracy on points, with node features, on two-mode graphs and on others' planted graphs.

    GPU_OVERCOMM_DATA=path/to/data python benchmarks/other_inputs.py

Leiden gets the same graph as `communities`, and no features.
"""

import os
import time
from pathlib import Path
from statistics import mean, median

import networkx as nx
import numpy as np
import pandas as pd
from accuracy import SEEDS, find, listed, nmi, print_header, print_row
from sklearn import datasets
from sklearn.cluster import HDBSCAN
from sklearn.neighbors import NearestNeighbors

import gpu_overcomm as oc


def names_in(folder: Path) -> list[str]:
    return pd.read_csv(folder / "index.tsv", sep="\t")["name"].tolist()


def points(data: Path) -> None:
    folder = data / "points"
    cases = {
        name: (np.load(folder / name / "points.npy"), oc.read_cover(folder / name / "truth.txt.gz"))
        for name in names_in(folder)
    }
    for name, (values, labels) in {
        "digits": datasets.load_digits(return_X_y=True),
        "moons": datasets.make_moons(2000, noise=0.08, random_state=0),
    }.items():
        cases[name] = values, oc.Cover(pd.Series(labels))
    print_header("points", "communities", "leiden", "hdbscan")
    for name, (values, truth) in cases.items():
        graph, labels = oc.Graph.from_points(values), HDBSCAN(15, copy=True).fit_predict(values)
        scores = [
            mean(nmi(find(method, graph, truth, seed), graph, truth) for seed in SEEDS)
            for method in ("communities", "leiden")
        ]
        scores.append(nmi(oc.Cover(pd.Series(labels)), graph, truth))
        print_row(name, *(f"{each:.3f}" for each in scores))


def features(data: Path) -> None:
    index, cases = listed(data / "features")
    print_header("given the count", "with features", "and overlap=0", "without")
    for name, (graph, truth) in zip(index["name"], cases, strict=True):
        scores = []
        path = data / "features" / name / "features.npz"
        for given, overlap in ((path, 0.5), (path, 0), (None, 0.5)):
            options = {"features": given, "overlap": overlap, "n_communities": len(truth)}
            covers = (oc.communities(graph, seed=seed, **options) for seed in SEEDS)
            scores.append(mean(nmi(cover, graph, truth) for cover in covers))
        print_row(name, *(f"{each:.3f}" for each in scores))


def two_mode(data: Path) -> None:
    """Only the first side has labels. Its ids are those below the number in sides.txt."""
    print_header("two-mode", "communities", "leiden")
    for name in names_in(data / "two-mode"):
        folder = data / "two-mode" / name
        graph = oc.read_graph(folder / "edges.txt.gz", two_mode=True, weight=False)
        truth, n_first = (
            oc.read_cover(folder / "truth.txt.gz"),
            int((folder / "sides.txt").read_text()),
        )
        scores = np.zeros((2, len(SEEDS)))
        for at, seed in np.ndindex(scores.shape):
            found = find(("communities", "leiden")[at], graph, truth, seed)
            firsts = ({node for node in each if node < n_first} for each in found)
            scores[at, seed] = oc.metrics.nmi([s for s in firsts if len(s) >= 5], truth, n_first)
        print_row(name, *(f"{each:.3f}" for each in scores.mean(axis=1)))


def unseen_models() -> None:
    """NetworkX's generators, which played no part in choosing any constant. Keep it so."""
    sizes = [800, 400, 200, 100, 50]
    chances = np.full((5, 5), 0.003) + np.diag(10 / np.array(sizes))
    caves = nx.relaxed_caveman_graph(100, 15, 0.4, seed=0)
    caves.graph["partition"] = np.arange(1500).reshape(100, 15).tolist()
    models = {
        "equal blocks": nx.planted_partition_graph(4, 500, 0.02, 0.004, seed=0),
        "uneven blocks": nx.stochastic_block_model(sizes, chances.tolist(), seed=0),
        "Gaussian sizes": nx.gaussian_random_partition_graph(2000, 50, 10, 0.2, 0.005, seed=0),
        "rewired cliques": caves,
    }
    print_header("model", *(methods := ("communities", "leiden", "infomap")))
    for name, model in models.items():
        graph, truth = oc.Graph.from_edges(model), oc.Cover(model.graph["partition"])
        scores = (
            mean(nmi(find(method, graph, truth, seed), graph, truth) for seed in SEEDS)
            for method in methods
        )
        print_row(name, *(f"{each:.3f}" for each in scores))


def neighbors() -> None:
    values, ratios = np.random.default_rng(0).normal(size=(50_000, 50)).astype("float32"), []
    for _ in range(3):
        started = time.perf_counter()
        oc.Graph.from_points(values)
        between = time.perf_counter()
        NearestNeighbors(n_neighbors=15, algorithm="brute").fit(values).kneighbors_graph()
        ratios.append((time.perf_counter() - between) / (between - started))
    print(f"\nfrom_points has {median(ratios):.1f} times the speed of scikit-learn's brute force")


if __name__ == "__main__":
    for table in (points, features, two_mode):
        table(Path(os.environ["GPU_OVERCOMM_DATA"]))
    unseen_models()
    neighbors()
