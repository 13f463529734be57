"""What a cover hands down to the next one, when its graph has changed. See `previous=`."""

import hashlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.primitives import sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.insides import inner_hashes
from gpu_overcomm.runtime.base import Array, Frame, to_host

KINDS = ("merged", "split", "began", "ended", "continued")
MERGED, SPLIT, BEGAN, ENDED, CONTINUED = range(len(KINDS))
NO_NAME = -1
USUAL_MIN_SIZE, USUAL_OVERLAP = 3, 0.5


class Scale(NamedTuple):
    resolution: float | None  # None for the dense cores
    is_steadiest: bool = False  # whether the search chose it, and not the user
    n_communities: int | None = None  # the count that the user asked for
    equals_cores: bool = False  # in stored covers: whether the cores were that level too
    doubt: str | None = None  # why the search did not trust it, as a key of the method's notes
    stability: float | None = None  # if the search measured it on this graph
    min_density: float | None = None  # for dense groups in place of a level


class Changes(NamedTuple):
    """A row for each step from an earlier community to a later one, unless the two are equal.

    It is on the host. `kinds` are places in KINDS, and `gained` and `lost` have places in `ids`.
    """

    kinds: Array
    before: Array
    after: Array
    gained: Csr
    lost: Csr
    ids: Frame
    rewired: Array | None = None  # the names that last, though the edges inside have changed


@dataclass(frozen=True, eq=False)
class Lineage:
    """`fingerprints` or their `digest` stand in for the graph, in a cover that came from a file."""

    next_name: int
    scale: Scale | None = None
    complete: bool = False
    min_size: int = USUAL_MIN_SIZE
    is_weighted: bool | None = None
    changes: Changes | None = None
    fingerprints: Array | None = None
    digest: str | None = None
    # Where parts have their own scales: each community's resolution, or NaN for a core.
    resolutions: Array | None = None
    max_size: int | None = None
    inner_fingerprints: Array | None = None  # in a cover from a file, in the order of the names
    overlap: float = USUAL_OVERLAP


def fingerprints_of(graph: GraphRecord, is_weighted: bool, numbers: Array | None = None) -> Array:
    """For each node, 16 bits on the host that all but surely change when its edges do.

    With `numbers`, the neighbours go by those, so that two graphs' fingerprints can be compared.
    """
    runtime, rows = graph.runtime, graph.rows
    if numbers is not None:
        rows = rows._replace(targets=runtime.array(numbers.astype(np.int32))[rows.targets])
    with runtime.explaining_failures():
        hashes = sets.fingerprints(runtime, rows, graph.adjacency.weights if is_weighted else None)
        return to_host(hashes).astype("<u2")


def inner_fingerprints_of(graph: GraphRecord, is_weighted: bool, batch: Csr) -> Array:
    """For each set, the same of the edges among its members, however the nodes are numbered."""
    runtime, rows = graph.runtime, graph.rows.unweighted()
    with runtime.explaining_failures():
        batch = batch.on(runtime)
        if is_weighted and (weights := graph.adjacency.weights) is not None:
            rows = rows._replace(weights=weights.astype("float32").view("int32"))
        return to_host(inner_hashes(runtime, rows, batch)).astype("<u2")


def digest_of(fingerprints: Array) -> str:
    return hashlib.blake2b(fingerprints.tobytes(), digest_size=8).hexdigest()
