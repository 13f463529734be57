"""NMI of each preset and of two peers on graphs with known communities, as a Markdown table.

    GPU_OVERCOMM_DATA=path/to/data python benchmarks/accuracy.py [NAME ...]

Each folder with `edges.txt.gz` and `truth.txt.gz` is a graph. Numbered folders are draws of one
family, and are averaged.
"""

import os
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import mean

import pandas as pd

import gpu_overcomm as oc
from gpu_overcomm.bench import peers
from gpu_overcomm.methods.ego_splitting.presets import PRESETS


def families(data: Path) -> dict[str, list[Path]]:
    found = defaultdict(list)
    for edges in sorted(data.glob("**/edges.txt.gz")):
        folder = edges.parent
        if (folder / "truth.txt.gz").exists():
            family = folder.parent if folder.name.isdigit() else folder
            found[str(family.relative_to(data))].append(folder)
    return found


def nmi(folder: Path, name: str) -> float:
    graph = oc.read_graph(folder / "edges.txt.gz", device="cpu")
    if name in PRESETS:
        found = oc.ego_splitting(graph, preset=name, device="cpu")
    else:
        numbered = oc.Graph(pd.RangeIndex(graph.n_nodes), graph.record.adjacency, "cpu")
        with tempfile.TemporaryDirectory() as scratch:
            groups = getattr(peers, name)(numbered, 1, Path(scratch))()()
        found = [graph.nodes[list(group)] for group in groups if len(group) >= 5]
    return oc.metrics.nmi(found, oc.read_cover(folder / "truth.txt.gz"), graph.n_nodes)


def main(names: list[str]) -> None:
    print(f"| graph | {' | '.join(names)} |\n|{' --- |' * (len(names) + 1)}")
    for family, folders in families(Path(os.environ["GPU_OVERCOMM_DATA"])).items():
        cells = [f"{mean(nmi(folder, name) for folder in folders):.3f}" for name in names]
        print(f"| {family} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ["lfm", "codeseg", "paper", "default", "thorough"])
