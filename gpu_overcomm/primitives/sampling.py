"""Neighbourhood sampling. See kernels/sampling/."""

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr, write_rows
from gpu_overcomm.runtime.base import Array, Plan, Runtime

_BYTES_OF_LEVELS = 65 * 32  # in `list_maximal_cliques`
_CLIQUES_PER_SAMPLE = 4
_STEPS_PER_SAMPLE = 2000


def cap_neighbors(runtime: Runtime, graph: Csr, cap: int | None, seed: int) -> Csr:
    """The subgraph of the edges that both ends keep, when each samples `cap` of its own."""
    if cap is None or len(graph.targets) <= cap or int(graph.degrees.max()) <= cap:
        return graph
    return below_cutoffs(runtime, graph, sample_cutoffs(runtime, graph, cap, seed), seed)


def sample_cutoffs(runtime: Runtime, graph: Csr, cap: int, seed: int) -> Array:
    cutoffs = runtime.xp.empty(graph.n_rows, runtime.xp.uint64)
    runtime.launch(
        "find_sample_cutoffs", runtime.plan_rows(graph.offsets), graph, cap, seed, cutoffs
    )
    return cutoffs


def below_cutoffs(runtime: Runtime, graph: Csr, cutoffs: Array, seed: int) -> Csr:
    plan, weighted = runtime.plan_rows(graph.offsets), graph.weights is not None
    return write_rows(runtime, "keep_sampled_arcs", plan, graph, seed, cutoffs, weighted=weighted)


def sample_pools(runtime: Runtime, pools: Csr, chosen: Array, size: int, seed: int) -> Csr:
    """For each chosen row, a random `size` of its nodes, or all if it has no more."""
    xp = runtime.xp
    sizes = xp.minimum(pools.degrees[chosen], size)
    offsets = csr.offsets_of(runtime, sizes)
    samples = Csr(offsets, xp.empty(int(offsets[-1]), xp.int32))
    arguments = (pools, chosen.astype(xp.int32), seed, samples[:2])
    runtime.launch("sample_pools", runtime.plan(sizes), arguments)
    return samples


def dense_cores(runtime: Runtime, graph: Csr, samples: Csr, size: int, seed: int) -> Csr:
    """A dense subset of each sample, of at most `size` nodes."""
    search = ("grow_cores", runtime.each(samples.n_rows), (size, seed))
    return _cores(runtime, graph, samples, search, 1)


def clique_cores(runtime: Runtime, graph: Csr, samples: Csr) -> Csr:
    """The largest maximal cliques of each sample, among some empty rows."""
    ones = runtime.xp.ones(samples.n_rows, "int64")
    plan = runtime.plan(ones, scratch_bytes=ones * _BYTES_OF_LEVELS)
    search = ("list_maximal_cliques", plan, (_CLIQUES_PER_SAMPLE, _STEPS_PER_SAMPLE))
    return _cores(runtime, graph, samples, search, _CLIQUES_PER_SAMPLE)


def _cores(
    runtime: Runtime, graph: Csr, samples: Csr, search: tuple[str, Plan, tuple[int, int]], room: int
) -> Csr:
    xp, sizes, (kernel, plan, options) = runtime.xp, samples.degrees, search
    links = xp.empty(len(samples.targets), xp.uint64)
    runtime.launch("link_samples", runtime.plan(sizes), samples, graph, links)
    cores = runtime.zeros(room * samples.n_rows, xp.uint64)
    runtime.launch(kernel, plan, samples, links, options, cores)
    return write_rows(runtime, "list_core_nodes", runtime.each(len(cores)), samples, cores, room)


def without_folds(
    runtime: Runtime, graph: Csr, degrees: Array, folds: range, n_folds: int, seed: int
) -> Csr:
    """Copies of the graph, each without one of `n_folds` random shares of the edges.

    They lie side by side. `degrees` are all the nodes'. A node's only edge is never left out.
    """
    plan = runtime.plan(runtime.xp.tile(graph.degrees, len(folds)))
    arguments = (graph, graph.n_rows, degrees, folds.start, n_folds, seed)
    return write_rows(runtime, "drop_fold", plan, arguments, weighted=graph.weights is not None)
