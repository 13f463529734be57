"""Picks the level under which the known members are likeliest.

A group's first member may be anywhere. Each other is drawn from the group's community c, or with
the chance STRAYING from all n nodes. Against all of them straying, k members in c then have

    log likelihood = (k - 1) log(1 + (1 - STRAYING) n / (STRAYING |c|))

A level adds this up over the groups, each with its best c. A few members cannot tell apart the
levels within AS_LIKELY of the best, so the most stable of those is taken.
"""

import numpy as np

from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.methods.scales.scoring import CORES, WHOLE
from gpu_overcomm.methods.scales.search import Search
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime

_HOST = CpuRuntime()


def fitted(searched: Search, known: Csr) -> Search:
    """Each part goes by the known members that lie in it."""
    parts, verdict, logs = searched.parts, searched.verdict, _log_likelihoods(searched, known)
    is_open = verdict.is_listed | (verdict.stability > 0)
    is_open[WHOLE] |= ~parts.is_the_graph
    merits, own = verdict.stability.copy(), (verdict.chosen, np.arange(len(parts)))
    is_open[own], merits[own] = True, np.inf
    is_likely = is_open & (logs >= (logs * is_open).max(axis=0) - tuning.AS_LIKELY)
    rows = np.append(np.arange(len(logs) + CORES), [CORES, WHOLE])
    chosen = rows[np.where(is_likely, merits, -1).argmax(axis=0)]
    return searched._replace(verdict=verdict._replace(chosen=chosen))


def _log_likelihoods(searched: Search, known: Csr) -> Array:
    """In the table's shape."""
    job, parts, partitions, cores, *_ = searched
    runtime, nodes, n_nodes = job.runtime, known.targets, job.edges.n_nodes
    homes, groups = to_host(parts.labels[nodes]), to_host(csr.row_numbers(runtime, known))
    pairs, units = np.unique(csr.pair_keys(_HOST, groups, homes), return_inverse=True)

    def by_part(units: Array, communities: Array, sizes: Array) -> Array:
        """From the known nodes' memberships. A unit is a group's members in one part."""
        keys, counts = np.unique(csr.pair_keys(_HOST, units, communities), return_counts=True)
        odds = (1 / tuning.STRAYING - 1) * n_nodes / sizes[csr.targets_of(keys)]
        best = np.zeros(len(pairs))
        np.maximum.at(best, keys >> 32, (counts - 1) * np.log1p(odds))
        return np.bincount(csr.targets_of(pairs), best, len(parts))

    rows = [by_part(units, each, partitions.sizes) for each in to_host(partitions.labels[:, nodes])]
    held = csr.take_rows(runtime, csr.transpose(runtime, cores, n_nodes), nodes).on(_HOST)
    of_cores = by_part(units.repeat(held.degrees), held.targets, to_host(cores.degrees))
    return np.array([*rows, of_cores, by_part(units, homes, parts.sizes)])
