"""The passes in which each node chooses its communities anew. See kernels/refinement/."""

from typing import Any

from gpu_overcomm.primitives import csr, set_passes
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Runtime

_STAY = 0.8
_LEAST_NOISE = 0.1  # edges in two communities count twice, and can hide the noise
_STANDS_OUT = 3  # the column of that field of `Profile`


class Refiner:
    """Runs passes over covers of one graph. `join` is the `Bars` field of that name."""

    def __init__(
        self, runtime: Runtime, graph: Csr, join: float, strengths: Array | None = None
    ) -> None:
        self.runtime, self.graph = runtime, graph
        self._bars = (join, _STAY)
        strengths = csr.row_sums(runtime, graph) if strengths is None else strengths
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
        ties = self._ties(communities)
        profiles = runtime.xp.empty((communities.n_rows, 4), runtime.xp.float32)
        arguments = (communities, self.graph, ties, self._totals, profiles)
        runtime.launch("profile_sets", runtime.teams(communities.n_rows), arguments)
        return profiles, max(1 - int(ties.sum()) / max(self._totals[1], 1), _LEAST_NOISE)

    def _choose(self, kernel: str, communities: Csr) -> Csr:
        runtime, (profiles, noise) = self.runtime, self._profiles(communities)
        memberships = csr.transpose(runtime, communities, self.graph.n_rows)
        rules = (profiles, self._totals, (*self._bars, noise))
        keys = self._keys(kernel, memberships, communities.n_rows, rules)
        runtime.sort(keys)
        return csr.from_sorted_keys(runtime, keys, communities.n_rows)

    # These two alone read the edges, and a cluster does them block by block.
    def _ties(self, communities: Csr) -> Array:
        return set_passes.member_ties(self.runtime, self.graph, communities)

    def _keys(self, kernel: str, memberships: Csr, n_sets: int, rules: tuple[Any, ...]) -> Array:
        return choice_keys(self.runtime, self.graph, kernel, memberships, n_sets, rules)


def choice_keys(
    runtime: Runtime, graph: Csr, kernel: str, memberships: Csr, n_sets: int, rules: tuple[Any, ...]
) -> Array:
    """A pair key for each community that each node chooses. `rules` are the rest of `Choosing`."""
    xp, degrees = runtime.xp, graph.degrees
    walk = set_passes.two_steps(runtime, graph, memberships, n_sets)
    scratch_bytes = runtime.measure("measure_choices", graph.n_rows, walk, rules)
    plan = runtime.plan(degrees, costs=walk.steps, scratch_bytes=scratch_bytes)
    chosen, counts = xp.empty_like(graph.targets), xp.empty(graph.n_rows, xp.int32)
    runtime.launch(kernel, plan, walk, rules, chosen, counts, stage="clean-up")
    offsets = csr.offsets_of(runtime, counts)
    keys = xp.empty(int(offsets[-1]), xp.int64)
    runtime.launch("gather_choices", plan, graph, chosen, offsets, keys)
    return keys
