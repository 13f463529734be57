"""Time and peak memory of three methods on LFR graphs of 5 and 50 million edges, from a file.

python benchmarks/scale.py
"""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import gpu_overcomm as oc
from gpu_overcomm.bench.worker import peak_bytes


def generate(n_nodes: int, path: Path) -> None:
    options = f"--N {n_nodes} --k 20 --maxk 200 --minc 10 --maxc 200 --on {n_nodes // 5} --om 3"
    started = time.perf_counter()
    command = [sys.executable, "-m", "gpu_overcomm", "generate", "lfr", *options.split()]
    subprocess.run([*command, "-o", path], check=True)
    print(f"generated and written in {time.perf_counter() - started:.0f} s", flush=True)


def measure(path: str, name: str) -> None:
    graph = oc.read_graph(path, device="cpu")
    started = time.perf_counter()
    method = oc.communities if name == "communities" else partial(oc.ego_splitting, preset=name)
    cover = method(graph, device="cpu")
    seconds = time.perf_counter() - started
    cover.write(f"{path}.found.txt")
    each, peak = 1e9 * seconds / graph.n_edges, peak_bytes() / graph.n_edges
    print(f"{name}, {graph.n_edges:,} edges: {seconds:.1f} s, {each:.0f} ns an edge", end="; ")
    print(f"file to result, {peak:.0f} bytes an edge")


if __name__ == "__main__" and sys.argv[1:]:
    measure(*sys.argv[1:])
elif __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for n_nodes in (510_000, 5_100_000):
            generate(n_nodes, edges := Path(folder) / "edges.txt")
            for name in ("paper", "default", "communities"):
                subprocess.run([sys.executable, __file__, edges, name], check=True)
