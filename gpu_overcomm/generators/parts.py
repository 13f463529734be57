"""What the generators share: random numbers, groups, pairs within them, and the result."""

import numpy as np
import pandas as pd

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.errors import InputError
from gpu_overcomm.graph import Graph
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.adjacency import Folded, build_adjacency
from gpu_overcomm.primitives.csr import MOST_NODES, Csr
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.memory import usable_memory

Random = np.random.Generator
Pairs = tuple[Array, Array]
HOST = CpuRuntime()
_BYTES_PER_EDGE = 100


def random_from(seed: int) -> Random:
    return np.random.default_rng(checks.whole_number("seed", seed) % 2**64)


def refuse_too_many(count: float, what: str = "edges") -> None:
    if count > (limit := min(usable_memory() // _BYTES_PER_EDGE, MOST_NODES)):
        raise InputError(f"that makes about {count:.3g} {what}, and {limit:,} fit in memory here")


def checked_count(name: str, value: int, least: int = 1) -> int:
    value = checks.whole_number(name, value, least=least)
    refuse_too_many(value, "items")
    return value


def groups_of(numbers: Array, members: Array, n_groups: int) -> Csr:
    return csr.from_keys(HOST, csr.pair_keys(HOST, numbers, members), n_groups)


def places_within(sizes: Array) -> Array:
    """0 .. size - 1 for each size in turn."""
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)


def layered_groups(random: Random, n_nodes: int, sizes: Array, memberships: int) -> Csr:
    """Random groups of these sizes, with no node in more than `memberships` of them."""
    order, numbers, members = np.argsort(-sizes, kind="stable"), [], []
    for layer in range(min(memberships, len(sizes))):
        chosen = order[layer::memberships]
        if (needed := int(sizes[chosen].sum())) > n_nodes:
            raise InputError(
                f"these communities need {needed:,} nodes with {memberships} for each. Raise "
                "n_nodes or memberships"
            )
        numbers.append(np.repeat(chosen, sizes[chosen]))
        members.append(random.choice(n_nodes, needed, replace=False))
    return groups_of(np.concatenate(numbers), np.concatenate(members), len(sizes))


def successes(random: Random, n_trials: int, probability: float) -> Array:
    """Which of some independent trials succeed, in time that follows how many do."""
    refuse_too_many(n_trials * probability)
    count = random.binomial(n_trials, probability)
    return np.sort(random.choice(n_trials, count, replace=False, shuffle=False))


def random_places(random: Random, groups: Csr, probability: float) -> Pairs:
    """Each pair within each group with this probability, as places in `groups.targets`."""
    sizes = groups.degrees
    starts = csr.offsets_of(HOST, sizes * (sizes - 1) // 2)
    chosen = successes(random, int(starts[-1]), probability)
    group = np.searchsorted(starts, chosen, side="right") - 1
    chosen -= starts[group]
    high = ((1 + np.sqrt(1 + 8.0 * chosen)) / 2).astype(np.int64)
    high -= high * (high - 1) // 2 > chosen  # the root can round up
    first = groups.offsets[group]
    return first + chosen - high * (high - 1) // 2, first + high


def random_pairs(random: Random, groups: Csr, probability: float) -> Pairs:
    low, high = random_places(random, groups, probability)
    return groups.targets[low], groups.targets[high]


def noise_pairs(random: Random, n_nodes: int, probability: float) -> Pairs:
    """Each pair of nodes with this probability."""
    everyone = Csr(np.array([0, n_nodes]), np.arange(n_nodes, dtype=np.int32))
    return random_pairs(random, everyone, probability)


def planted(
    n_nodes: int, groups: Csr, *pairs: Pairs, weights: Array | None = None, first_id: int = 0
) -> tuple[Graph, Cover]:
    sources, targets = (np.concatenate(side) for side in zip(*pairs, strict=True))
    adjacency = build_adjacency(HOST, n_nodes, sources, targets, weights)
    ids = pd.Index(np.arange(n_nodes) + first_id)
    graph = Graph(ids, adjacency._replace(folded=Folded(), forward=None), "cpu")
    return graph, Cover.from_record(
        CoverRecord.in_graph(graph.record, sets.canonical(HOST, groups)[0])
    )
