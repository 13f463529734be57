"""The passes in which each node chooses its communities anew. See kernels/refinement/."""

from gpu_overcomm.primitives import csr, set_passes
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Runtime

_STAY = 0.8
_LEAST_NOISE = 0.1  # edges in two communities count twice, and can hide the noise
_STANDS_OUT = 3  # the column of that field of `Profile`


class Refiner:
    """Runs passes over covers of one graph. `join` is the `Bars` field of that name."""

    def __init__(self, runtime: Runtime, graph: Csr, join: float) -> None:
        self.runtime, self.graph = runtime, graph
        self._bars = (join, _STAY)
        strengths = csr.row_sums(runtime, graph)
        self._totals = (strengths, int(strengths.sum()), graph.n_rows)

    def grow(self, communities: Csr) -> Csr:
        """Each node joins every community that it is well tied to."""
        return self._choose("grow_memberships", communities)

    def select(self, communities: Csr) -> Csr:
        """Each node keeps the fewest communities that explain its edges."""
        return self._choose("select_memberships", communities)

    def beyond_chance(self, communities: Csr) -> Csr:
        """The communities that a random graph with these degrees would not have."""
        kept = self.runtime.xp.flatnonzero(self._profiles(communities)[0][:, _STANDS_OUT])
        return csr.take_rows(self.runtime, communities, kept)

    def _profiles(self, communities: Csr) -> tuple[Array, float]:
        """Each `Profile`, and about what share of the edges no community holds."""
        runtime = self.runtime
        ties = set_passes.member_ties(runtime, self.graph, communities)
        profiles = runtime.xp.empty((communities.n_rows, 4), runtime.xp.float32)
        arguments = (communities, self.graph, ties, self._totals, profiles)
        runtime.launch("profile_sets", runtime.plan(communities.degrees), arguments)
        return profiles, max(1 - int(ties.sum()) / max(self._totals[1], 1), _LEAST_NOISE)

    def _choose(self, kernel: str, communities: Csr) -> Csr:
        runtime, graph, xp = self.runtime, self.graph, self.runtime.xp
        memberships = csr.transpose(runtime, communities, graph.n_rows)
        walk = set_passes.two_steps(runtime, graph, memberships, communities.n_rows)
        profiles, noise = self._profiles(communities)
        choosing = (walk, profiles, self._totals, (*self._bars, noise))
        scratch_bytes = runtime.measure("measure_choices", graph.n_rows, choosing)
        plan = runtime.plan(graph.degrees, costs=walk.steps, scratch_bytes=scratch_bytes)
        chosen, counts = xp.empty_like(graph.targets), xp.empty(graph.n_rows, xp.int32)
        runtime.launch(kernel, plan, choosing, chosen, counts, stage="clean-up")

        offsets = csr.offsets_of(runtime, counts)
        keys = xp.empty(int(offsets[-1]), xp.int64)
        runtime.launch("gather_choices", runtime.plan(counts), graph, chosen, offsets, keys)
        runtime.sort(keys)
        return csr.from_sorted_keys(runtime, keys, communities.n_rows)
