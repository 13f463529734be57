"""The launches of the link model. See kernels/links/model.hpp."""

from typing import Any, NamedTuple

from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.null_model import NullModel
from gpu_overcomm.primitives.partitions import NO_GROUP
from gpu_overcomm.runtime.base import Array, Plan, Runtime

MOST_HELD = 8


class Held(NamedTuple):
    """Each node holds the first `counts` of its column of `communities`. The first is its home."""

    communities: Array
    counts: Array

    @property
    def arguments(self) -> tuple[Any, ...]:
        return self.communities, self.counts, len(self.counts)


def planned_rounds(runtime: Runtime, rows: Csr, n_communities: int) -> Plan:
    scratch_bytes = runtime.measure("measure_candidates", rows.n_rows, rows, n_communities)
    return runtime.plan(rows.degrees, scratch_bytes=scratch_bytes)


def inferred(
    runtime: Runtime,
    plan: Plan,
    rows: Csr,
    null_model: NullModel,
    held: Held,
    model: Any,
    least_excess: float | None,
) -> tuple[Array, ...]:
    """One round. It gives the parts of `Inferred`, whose last axis is the nodes.

    `model` is the kernel's `LinkRates` and `Affinities`, and the number of communities. With
    `least_excess`, the last part is the supports.
    """
    xp, shape = runtime.xp, held.communities.shape
    found = Held(xp.empty(shape, xp.int32), xp.empty_like(held.counts))
    unexplained, supports = xp.empty(shape[1], xp.int64), None
    if least_excess is not None:
        supports, found.communities[:] = xp.zeros(shape, xp.float32), NO_GROUP
    runtime.launch(
        "infer_memberships",
        plan,
        (rows, null_model.arguments(1), held.arguments, model),
        (found.arguments, unexplained, supports, least_excess or 0),
    )
    return (*found, unexplained) if supports is None else (*found, supports)


def labelled_neighbors(
    runtime: Runtime, rows: Csr, nodes: Array, wanted: Array, labels: Array
) -> Array:
    """For each of some nodes, how many of its neighbours have the wanted label."""
    counts = runtime.xp.empty(len(nodes), "int32")
    arguments = (rows, nodes, wanted, labels, counts)
    runtime.launch("count_labelled_neighbors", runtime.teams(len(nodes)), arguments)
    return counts


def explained_weights(runtime: Runtime, rows: Csr, memberships: Csr, volumes: Array) -> Array:
    explained = runtime.zeros(len(memberships.targets), "int64")
    plan = runtime.plan_rows(rows.offsets)
    runtime.launch("explain_edges", plan, rows, memberships, volumes, explained)
    return explained
