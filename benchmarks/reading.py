"""Times `read_graph` beside pandas' `read_csv` and a SciPy CSR build, and at ten times the size.

    python benchmarks/reading.py EDGES.txt.gz

The file is a gzipped, tab-separated list of integer pairs, such as SNAP's.
"""

import resource
import sys
import tempfile
import timeit
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from scipy.sparse import coo_array

from gpu_overcomm import read_graph


def ours(path: Path) -> None:
    read_graph(path, device="cpu")


def pandas_and_scipy(path: Path) -> None:
    sources, targets = pairs_in(path).T
    size = max(sources.max(), targets.max()) + 1
    ends = (np.concatenate([sources, targets]), np.concatenate([targets, sources]))
    coo_array((np.ones(len(ends[0]), np.int8), ends), shape=(size, size)).tocsr()


def pairs_in(path: Path) -> np.ndarray:
    return pd.read_csv(path, sep="\t", comment="#", header=None).to_numpy()


def write_ten_copies(path: Path, larger: Path) -> None:
    pairs = pairs_in(path)
    copies = np.concatenate([pairs + copy * (pairs.max() + 1) for copy in range(10)])
    packing = {"method": "gzip", "compresslevel": 4}
    pd.DataFrame(copies).to_csv(larger, sep="\t", header=False, index=False, compression=packing)


def measure(reader, path: Path) -> tuple[float, float]:
    """Median seconds, and the megabytes by which the peak memory rose."""
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    seconds = median(timeit.repeat(lambda: reader(path), number=1, repeat=7))
    return seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1000


def main(path: Path) -> None:
    apart = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, apart:
        larger = Path(folder) / "ten_times.txt.gz"
        apart.submit(write_ten_copies, path, larger).result()
        for file in (path, larger):
            seconds, megabytes = apart.submit(measure, ours, file).result()
            theirs, _ = apart.submit(measure, pandas_and_scipy, file).result()
            print(
                f"{file.name}: {seconds:.3f} s and {megabytes:.0f} MB, against {theirs:.3f} s for "
                f"pandas and SciPy: {theirs / seconds:.2f} times as fast"
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
