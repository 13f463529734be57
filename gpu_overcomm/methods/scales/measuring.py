"""Fills the table: each candidate's row of measures in each part. `scoring.py` defines them."""

from typing import NamedTuple

import numpy as np

from gpu_overcomm.methods.scales import scoring, tuning
from gpu_overcomm.methods.scales.job import Job
from gpu_overcomm.methods.scales.parts import Parts
from gpu_overcomm.methods.scales.scoring import Table
from gpu_overcomm.primitives import sets
from gpu_overcomm.primitives.borders import Borders
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.margins import WHOLE_MARGIN, Sweep
from gpu_overcomm.primitives.matching import WHOLE_JACCARD, match_groups
from gpu_overcomm.primitives.partitions import Partition, max_by_label
from gpu_overcomm.runtime.base import Array, Runtime, to_host


class Partitions(NamedTuple):
    """The two sweeps' steps in one falling order, after every node has chosen its group."""

    labels: Array  # a row for each, with the groups numbered on from row to row
    starts: Array  # on the host: each row's first group, and then the number of all
    resolutions: Array  # on the host, as multiples of `Parts.units`


class Sums(NamedTuple):
    """What the partitions' measures add up from, on the host. They serve any unions of `parts`."""

    parts: Parts
    of_nodes: Array  # the weight inside and the margins, by row and part
    rows: Array  # these five go by group
    homes: Array
    volumes: Array
    sizes: Array
    jaccards: Array

    def table(self, job: Job, parts: Parts) -> Table:
        numbers, shape = parts.of_parts(self.parts), (self.of_nodes.shape[1], len(parts))
        inside, margins = of_nodes = np.zeros((2, *shape))
        np.add.at(of_nodes.T, numbers, self.of_nodes.T)
        sizes, homes = self.sizes, numbers[self.homes]
        cells, is_large = self.rows * len(parts) + homes, sizes >= job.least_size

        def summed(values: Array) -> Array:
            return np.bincount(cells, values, shape[0] * shape[1]).reshape(shape)

        agreements = np.array([summed(sizes * each) for each in self.jaccards])
        return Table(
            n_communities=summed(is_large),
            placed=summed(sizes * is_large) / parts.sizes,
            inside=inside / parts.volumes,
            expected=np.where(summed(sizes), summed(self.volumes**2) / parts.volumes**2, 1),
            margin=margins / WHOLE_MARGIN / parts.sizes,
            persistence=scoring.persistence(agreements / parts.sizes),
            entropy=summed(scoring.entropies(sizes, parts.sizes[homes])),
        )


def of_partitions(job: Job, parts: Parts, sweeps: list[Sweep]) -> tuple[Partitions, Sums]:
    runtime, edges = job.runtime, job.edges.at_resolution(parts.by_node(parts.units))
    resolutions, counts = (np.ravel(each, "F") for each in list(zip(*sweeps, strict=True))[2:])
    starts, rows = np.append(0, np.cumsum(counts)), np.repeat(np.arange(len(counts)), counts)
    labels = runtime.xp.empty((len(counts), edges.n_nodes), "int32")
    of_nodes, homes, volumes = np.empty((2, len(counts), len(parts))), 0 * rows, 0.0 * rows

    def measured(runtime: Runtime, at: int) -> None:
        sweep, own, is_own = sweeps[at], edges.on(runtime), rows % 2 == at
        choices, of_nodes[:, at::2] = own.at_each_step(sweep, Partition(parts.labels, len(parts)))
        runtime.xp.add(choices, firsts[at::2], out=labels[at::2])
        (groups, n_groups), n_steps = sweep.end_to_end(runtime), len(sweep.counts)
        of_supernodes = runtime.xp.tile(parts.of_groups(sweep.supernodes), n_steps)
        homes[is_own] = to_host(max_by_label(runtime, groups, of_supernodes, n_groups))
        volumes[is_own] = own.null_model.inner_volumes(sweep.volumes(runtime, own.null_model))

    runtime.report("measures", 0, None)
    firsts = runtime.array(starts[:-1, None].astype(np.int32))
    runtime.run_together(measured, (0, 1))
    found = Partitions(labels, starts, resolutions)
    return found, Sums(parts, of_nodes, rows, homes, volumes, *_matched(runtime, found))


def of_cores(job: Job, parts: Parts, cores: Csr, borders: Borders | None) -> Table:
    """One row."""
    if borders is None:
        return Table(*np.zeros((len(Table._fields), len(parts))))
    runtime = job.runtime
    sizes, homes = to_host(cores.degrees), to_host(parts.of_sets(cores))
    volumes = to_host(job.edges.null_model.volumes_of_sets(runtime, cores)).astype(float)
    n_placed = parts.sums(sets.in_any(runtime, cores, job.edges.n_nodes))

    def summed(values: Array | None) -> Array:
        return np.bincount(homes, values, len(parts))

    mean_sharpness = summed(sizes * borders.sharpness) / np.maximum(summed(sizes), 1)
    return Table(
        n_communities=summed(None),
        placed=n_placed / parts.sizes,
        inside=parts.sums(borders.inside) / parts.volumes,
        expected=summed(volumes**2) / parts.volumes**2,
        margin=np.maximum(parts.sums(borders.margins), 0) / WHOLE_MARGIN / np.maximum(n_placed, 1),
        persistence=mean_sharpness**tuning.SHARPNESS_POWER,
        entropy=summed(scoring.entropies(sizes, parts.sizes[homes])),
    )


def _matched(runtime: Runtime, partitions: Partitions) -> tuple[Array, Array]:
    """On the host: each group's size, and its best Jaccard index with a group of the rows that are
    1 after its own, 1 before, 3 after and 3 before.
    """
    labels, starts, _ = partitions
    n_rows, n_groups = len(labels), int(starts[-1])
    sizes, jaccards = runtime.xp.empty(n_groups, "int64"), runtime.zeros((2, 2, n_groups), "int32")
    at_once = min(max(runtime.labels_at_once // max(labels.shape[1], 1), 1), n_rows)
    spans = [(first, min(first + at_once, n_rows)) for first in range(0, n_rows, at_once)]

    def counted(runtime: Runtime, own: list[tuple[int, int]]) -> None:
        for first, end in own:
            sizes[starts[first] : starts[end]] = rows_of(first, end).sizes(runtime)

    def matched(runtime: Runtime, own: list[tuple[int, int]]) -> None:
        for first, end in own:
            members = rows_of(first, end).unsorted_groups(runtime)
            for lag, (later, earlier) in zip((1, 3), jaccards, strict=True):
                start, count = starts[first], max(starts[min(end, n_rows - lag)] - starts[first], 0)
                others = labels[first + lag : end + lag].ravel()
                kept = members._replace(offsets=members.offsets[: count + 1])
                match_groups(runtime, kept, others, sizes, later[start:], earlier)

    def rows_of(first: int, end: int) -> Partition:
        return Partition(
            labels[first:end].ravel() - int(starts[first]), int(starts[end] - starts[first])
        )

    for task in (counted, matched):
        runtime.run_together(task, [spans[::2], spans[1::2]][: len(spans)])
    return to_host(sizes), to_host(jaccards).reshape(4, n_groups) / WHOLE_JACCARD
