"""NMI of each preset on graphs with known communities, as a Markdown table.

    GPU_OVERCOMM_DATA=path/to/data python benchmarks/accuracy.py [PRESET ...]

Each folder with `edges.txt.gz` and `truth.txt.gz` is a graph. Numbered folders are draws of one
family, and are averaged.
"""

import os
import sys
import time
from collections import defaultdict
from pathlib import Path
from statistics import mean

import gpu_overcomm as oc


def families(data: Path) -> dict[str, list[Path]]:
    found = defaultdict(list)
    for edges in sorted(data.glob("**/edges.txt.gz")):
        folder = edges.parent
        if (folder / "truth.txt.gz").exists():
            family = folder.parent if folder.name.isdigit() else folder
            found[str(family.relative_to(data))].append(folder)
    return found


def measure(folder: Path, preset: str) -> tuple[float, float]:
    graph = oc.read_graph(folder / "edges.txt.gz", device="cpu")
    started = time.perf_counter()
    cover = oc.ego_splitting(graph, preset=preset, device="cpu")
    seconds = time.perf_counter() - started
    return oc.metrics.nmi(cover, oc.read_cover(folder / "truth.txt.gz"), graph.n_nodes), seconds


def main(presets: list[str]) -> None:
    print(f"| graph | {' | '.join(presets)} |\n|{' --- |' * (len(presets) + 1)}")
    for name, folders in families(Path(os.environ["GPU_OVERCOMM_DATA"])).items():
        cells = []
        for preset in presets:
            scores, seconds = zip(*(measure(folder, preset) for folder in folders), strict=True)
            cells.append(f"{mean(scores):.3f} ({mean(seconds):.2f} s)")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ["paper", "default", "thorough"])
