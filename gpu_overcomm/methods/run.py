"""What every method does first and last: take any graph, pick a device, hand back a cover."""

import os
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from gpu_overcomm import checks, devices
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.cover import Column, CoverRecord, Per
from gpu_overcomm.devices.trials import TRIALS
from gpu_overcomm.graph import Graph
from gpu_overcomm.primitives import sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.reading import as_graph
from gpu_overcomm.runtime.base import Array, Runtime, to_host
from gpu_overcomm.runtime.progress import Report, reporting
from gpu_overcomm.wording import counted, option


@dataclass(frozen=True)
class Run:
    graph: Graph
    runtime: Runtime
    rows: Csr
    """The graph on the runtime's device, with weights only if they are to be used."""

    @property
    def edges(self) -> LocalEdges:
        return LocalEdges(self.runtime, self.rows)

    def cover(
        self, found: Csr, min_size: int = 1, notes: Sequence[str] = (), **details: Array
    ) -> Cover:
        """Sets of the graph's nodes as a cover, which lives where the graph does.

        `details` have a value for each set, and then the sets must be distinct.
        """
        ordered, places = sets.canonical(self.runtime, found, min_size)
        notes = notes if ordered.n_rows else (*notes, *too_small(found, min_size))
        columns = []
        if details:
            order = self.runtime.xp.argsort(places)[len(places) - ordered.n_rows :]
            columns = [
                Column(
                    name,
                    Per.COMMUNITY,
                    to_host(values[order]),
                    holds="nodes" if name == "leader" else "numbers",
                )
                for name, values in details.items()
            ]
        return self.cover_in_order(ordered, *columns, notes=notes)

    def cover_in_order(self, ordered: Csr, *columns: Column, notes: Sequence[str] = ()) -> Cover:
        """The same for sets that are canonical already. The reader's notes come last."""
        is_weighted = self.rows.weights is not None
        record = CoverRecord.in_graph(self.graph.record, self.at_home(ordered), is_weighted)
        return Cover.from_record(record.adding(*columns, notes=(*notes, *self.graph.notes)))

    def at_home(self, found: Csr) -> Csr:
        """Rows that are to outlast the run, on the graph's device."""
        return Csr(*map(self.runtime.lasting, found.on(self.graph.record.runtime)))


@contextmanager
def running(
    graph: Any,
    device: str,
    threads: int | None,
    progress: bool | Report,
    memory_limit: int | str | None,
    weight: Hashable | None = False,
    trials: Sequence[str] = tuple(TRIALS),
    method: str | None = None,
) -> Iterator[Run]:
    """Starts a method. `weight` None uses a Graph's own weights, and False ignores them."""
    checked_limit(device, threads, memory_limit)  # before a long read
    is_file = isinstance(graph, str | os.PathLike)  # wherever it is read, it was not put there
    graph = as_graph(graph, weight=weight, device=devices.for_reading(device))
    home = "cpu" if is_file else graph.device
    device = devices.for_edges(device, graph.n_edges, home, method, threads)
    with on_device(device, threads, progress, memory_limit, trials) as runtime:
        rows = graph.record.rows.unweighted() if weight is False else graph.record.rows
        yield Run(graph, runtime, rows.on(runtime))


@contextmanager
def on_device(
    device: str,
    threads: int | None,
    progress: bool | Report,
    memory_limit: int | str | None,
    trials: Sequence[str] = tuple(TRIALS),
) -> Iterator[Runtime]:
    """The runtime that a method's options ask for. `trials` are those of the method's kernels."""
    limit = checked_limit(device, threads, memory_limit)
    with reporting(progress) as report:
        runtime = devices.runtime_for(
            device, trials=trials, threads=threads, memory_limit=limit, report=report
        )
        with runtime.explaining_failures(), runtime.pooling():
            yield runtime


def checked_limit(device: str, threads: int | None, memory_limit: int | str | None) -> int | None:
    checks.one_of("device", device, devices.DEVICES)
    checks.counts_or_none(threads=threads)
    return None if memory_limit is None else checks.byte_count("memory_limit", memory_limit)


def too_small(found: Csr, min_size: int) -> tuple[str, ...]:
    """The note for an empty result, if the cause is that every set found is too small."""
    if found.n_rows == 0 or (largest := int(found.degrees.max())) == 0:
        return ()
    below = f"fewer than the {min_size} of {option('min_size')}"
    return (f"the largest community has {counted(largest, 'node')}, {below}",)


def checked_seed(seed: int) -> int:
    """Any whole number, as the 64 bits that the kernels hash."""
    return checks.whole_number("seed", seed) % 2**64
