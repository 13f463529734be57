"""The graphs inside sets, and pieces of a graph. See kernels/sets/inside.hpp and chopping.hpp."""

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.append_buffers import collect
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.set_passes import member_plan
from gpu_overcomm.runtime.base import Array, Runtime


def membership_graph(runtime: Runtime, graph: Csr, memberships: Csr) -> Csr:
    """A node for each place in `memberships`, joined to its neighbours' places in the same set."""
    owners = csr.row_numbers(runtime, memberships)
    arguments = (runtime.plan(graph.degrees[owners]), graph, memberships, owners)
    return csr.write_rows(
        runtime, "link_memberships", *arguments, weighted=graph.weights is not None
    )


def inner_hashes(runtime: Runtime, graph: Csr, sets: Csr) -> Array:
    """For each set, a hash of the edges among its members, which go by their places in it."""
    hashes, plan = runtime.xp.empty(sets.n_rows, "int64"), member_plan(runtime, graph, sets)
    runtime.launch("fingerprint_insides", plan, sets, graph, graph.n_rows, hashes)
    return hashes


def chopped(runtime: Runtime, graph: Csr, components: Csr, least: int, most: int) -> Csr:
    """Connected sets within those sizes, which cover some components and share few nodes.

    Each component must have more than `most` nodes. The sets are in the rows of their first nodes.
    """
    xp, n_members = runtime.xp, len(components.targets)
    state = tuple(xp.empty(size, xp.int32) for size in (graph.n_rows, graph.n_rows, n_members))
    arguments = (runtime.each(components.n_rows), components, graph, (least, most), state)
    keys = collect(runtime, "chop_components", *arguments, capacity=2 * n_members).keys
    return csr.from_keys(runtime, keys, graph.n_rows)
