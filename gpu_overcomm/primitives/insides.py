"""The graphs inside sets, and pieces of a graph. See kernels/sets/inside.hpp and chopping.hpp."""

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.append_buffers import collect
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Runtime


def membership_graph(runtime: Runtime, graph: Csr, memberships: Csr) -> Csr:
    """A node for each place in `memberships`, joined to its neighbours' places in the same set."""
    owners = csr.row_numbers(runtime, memberships)
    arguments = (runtime.plan(graph.degrees[owners]), graph, memberships, owners)
    return csr.write_rows(
        runtime, "link_memberships", *arguments, weighted=graph.weights is not None
    )


def edges_among_members(runtime: Runtime, graph: Csr, sets: Csr) -> Csr:
    """A row for each place in `sets.targets`, with its neighbours' ranks in the same set."""
    xp = runtime.xp
    places = xp.arange(len(sets.targets), dtype=xp.int32)
    memberships = csr.transpose(runtime, sets._replace(weights=places), graph.n_rows, weighted=True)
    assert memberships.weights is not None
    ranks = memberships.weights - sets.offsets[memberships.targets]
    inside = membership_graph(runtime, graph, memberships.unweighted())
    inside = inside._replace(targets=ranks[inside.targets].astype(xp.int32))
    return csr.take_rows(runtime, inside, xp.argsort(memberships.weights))


def chopped(runtime: Runtime, graph: Csr, components: Csr, least: int, most: int) -> Csr:
    """Connected sets within those sizes, which cover some components and share few nodes.

    Each component must have more than `most` nodes. The sets are in the rows of their first nodes.
    """
    xp, n_members = runtime.xp, len(components.targets)
    state = tuple(xp.empty(size, xp.int32) for size in (graph.n_rows, graph.n_rows, n_members))
    arguments = (runtime.each(components.n_rows), components, graph, (least, most), state)
    keys = collect(runtime, "chop_components", *arguments, capacity=2 * n_members).keys
    return csr.from_keys(runtime, keys, graph.n_rows)
