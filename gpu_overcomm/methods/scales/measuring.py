"""Fills the table: each candidate's row of measures in each part. `scoring.py` defines them.

The measures come from sums by part, on the host, which also serve any unions of those parts. No
partition is judged on a sample of the graph, whose borders would hold it in place.
"""

from typing import NamedTuple

import numpy as np

from gpu_overcomm.methods.scales import scoring, tuning
from gpu_overcomm.methods.scales.job import Job
from gpu_overcomm.methods.scales.parts import Parts
from gpu_overcomm.methods.scales.scoring import Table
from gpu_overcomm.primitives import sets
from gpu_overcomm.primitives.borders import Borders
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.margins import WHOLE_MARGIN, Levels, Sweep
from gpu_overcomm.primitives.matching import WHOLE_JACCARD, match_levels
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.runtime.base import Array, to_host


class Partitions(NamedTuple):
    """The two sweeps' steps in one falling order, after every node has chosen its group."""

    labels: Array  # a row for each, with the groups numbered on from row to row
    starts: Array  # on the host: each row's first group, and then the number of all
    resolutions: Array  # on the host, as multiples of `Parts.units`
    sizes: Array  # on the host, by group


def of_partitions(job: Job, parts: Parts, sweeps: list[Sweep]) -> tuple[Partitions, Array]:
    """All the levels of both sweeps, in one pass over the edges."""
    runtime, edges = job.runtime, job.edges.at_resolution(parts.by_node(parts.units))
    runtime.report("measures", 0, None)
    levels = Levels.of(runtime, sweeps, edges.null_model, parts.labels)
    labels, growth, of_nodes = edges.at_each_level(levels, Partition(parts.labels, len(parts)))
    levels.totals[1] += growth
    starts, (packed, sizes, homes) = np.array(levels.starts), to_host(levels.totals)
    jaccards = to_host(match_levels(runtime, labels, starts, levels.totals[1], scoring.LAGS))

    is_large, volumes = sizes >= job.least_size, edges.null_model.inner_volumes(packed)
    of_groups = [is_large, sizes * is_large, sizes, volumes**2, scoring.log_factorials(sizes)]
    of_groups += list(sizes * np.concatenate(jaccards))
    cells = np.repeat(np.arange(len(labels)) * len(parts), np.diff(starts)) + homes
    sums = [np.bincount(cells, each, len(labels) * len(parts)) for each in of_groups]
    resolutions = np.ravel([each.resolutions for each in sweeps], "F")
    sums_of_groups = np.reshape(sums, (len(sums), *of_nodes.shape[1:]))
    return Partitions(labels, starts, resolutions, sizes), np.r_[of_nodes, sums_of_groups]


def partition_rows(sums: Array, parts: Parts) -> Table:
    inside, margins, n_large, placed, sizes, squares, factorials, *agreements = sums
    return Table(
        n_communities=n_large,
        placed=placed / parts.sizes,
        inside=inside / parts.volumes,
        expected=np.where(sizes, squares / parts.volumes**2, 1),
        margin=margins / WHOLE_MARGIN / parts.sizes,
        persistence=scoring.persistence(np.array(agreements) / WHOLE_JACCARD / parts.sizes),
        entropy=scoring.entropy(sizes, factorials, parts.sizes),
    )


def of_cores(job: Job, parts: Parts, cores: Csr) -> Array:
    if cores.n_rows == 0:
        return np.zeros((8, len(parts)))
    runtime, borders = job.runtime, Borders.of(job.edges, cores)
    volumes = job.edges.null_model.volumes_of_sets(runtime, cores)
    of_sets = [parts.of_sets(cores), cores.degrees, volumes, *borders[2:]]
    homes, sizes, volumes, member_pairs, all_pairs = to_host(runtime.xp.stack(of_sets))
    sharpness = borders._replace(member_pairs=member_pairs, all_pairs=all_pairs).sharpness
    terms = [None, sizes, volumes**2.0, scoring.log_factorials(sizes), sizes * sharpness]
    of_nodes = parts.sums(*borders[:2], sets.in_any(runtime, cores, job.edges.n_nodes))
    return np.r_[of_nodes, [np.bincount(homes, each, len(parts)) for each in terms]]


def cores_row(sums: Array, parts: Parts) -> Table:
    inside, margins, placed, n_cores, sizes, squares, factorials, sharpness = sums
    return Table(
        n_communities=n_cores,
        placed=placed / parts.sizes,
        inside=inside / parts.volumes,
        expected=squares / parts.volumes**2,
        margin=np.maximum(margins, 0) / WHOLE_MARGIN / np.maximum(placed, 1),
        persistence=(sharpness / np.maximum(sizes, 1)) ** tuning.SHARPNESS_POWER,
        entropy=scoring.entropy(sizes, factorials, parts.sizes),
    )
