"""Where the searches get their cores: from guided trials, or from every subset of each sample."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, comb, log

import numpy as np

from gpu_overcomm import checks
from gpu_overcomm.errors import InputError
from gpu_overcomm.methods.certified.goal import Goal
from gpu_overcomm.primitives import csr, sampling, sets, subsets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.votes import Electorate
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.wording import option

STARTS_PER_COMMUNITY = 9  # as in Theorem 1
_TRIALS_PER_BATCH = 1 << 15
_LARGEST_GUIDED_SAMPLE = 64
# The paper's sample sizes depend on the most communities at a node, d, and the share of its edges
# that they explain, gamma. Neither is known, so these stand in.
_D, _GAMMA = 3, 0.5


@dataclass(frozen=True)
class Sampling:
    """The user's options for the search."""

    search: str
    sample_size: int | None
    subset_size: int | None
    anchor_size: int | None
    budget: int
    robust: bool = False

    def __post_init__(self) -> None:
        checks.one_of("search", self.search, ("guided", "exhaustive"))
        checks.whole_number("budget", self.budget, least=1)
        checks.counts_or_none(
            sample_size=self.sample_size, subset_size=self.subset_size, anchor_size=self.anchor_size
        )
        if self.search == "guided" and (self.sample_size or 0) > _LARGEST_GUIDED_SAMPLE:
            raise InputError(f"a guided sample_size is at most {_LARGEST_GUIDED_SAMPLE}")


@dataclass(frozen=True)
class Cores:
    edges: Electorate
    goal: Goal
    sampling: Sampling
    random: np.random.Generator

    def batches(self, unexplained: Csr, size: int) -> Iterator[Csr]:
        """Cores for communities of about `size`, from the edges that none found so far holds."""
        if self.sampling.search == "exhaustive":
            return self._exhaustive(unexplained, size)
        return self._guided(unexplained, size)

    def refuse_past_budget(self, sizes: list[int]) -> None:
        """Counts what an exhaustive search over these sizes would try, at most."""
        graph, (sample_size, subset_size, anchor_size) = self.edges.rows, self._exhaustive_sizes()
        if self._tries_all_nodes:
            count = subsets.count_up_to(graph.n_rows, subset_size)
        else:
            degree = int(graph.degrees.max()) if graph.n_rows else 0
            pool = min(degree * max(anchor_size, 1), graph.n_rows)
            count = sum(self._n_starts(graph.n_rows, size) for size in sizes)
            count *= comb(degree, min(anchor_size, degree // 2))
            count *= subsets.count_up_to(min(sample_size, pool), subset_size)
        cure = f"Lower {option('subset_size')}, sample_size or anchor_size"
        subsets.refuse_past_budget(count * len(self.goal.alphas), self.sampling.budget, cure)

    @property
    def _tries_all_nodes(self) -> bool:
        """Whether this is the algorithm of Theorem 5."""
        return not self.goal.cliques and (self.goal.is_wide or len(self.goal.alphas) > 1)

    def _guided(self, unexplained: Csr, size: int) -> Iterator[Csr]:
        runtime, starts = self.edges.runtime, self._starts(unexplained, size)
        for first in range(0, len(starts), _TRIALS_PER_BATCH):
            runtime.report(f"trials for size {size}", first, len(starts))
            cores = self._pick(unexplained, starts[first : first + _TRIALS_PER_BATCH])
            if self.sampling.robust:  # sample again, free of the bias of one node's neighbours
                pools = self.edges.passing(cores, self.goal.alphas[-1] / 2)
                cores = self._pick(pools, runtime.xp.arange(pools.n_rows))
            yield cores

    def _pick(self, pools: Csr, chosen: Array) -> Csr:
        runtime, graph, options = self.edges.runtime, self.edges.rows, self.sampling
        size = options.sample_size or (32 if self.goal.cliques else _LARGEST_GUIDED_SAMPLE)
        samples = sampling.sample_pools(runtime, pools, chosen, size, self._seed())
        if self.goal.cliques:
            cores = sampling.clique_cores(runtime, graph, samples)
        else:
            size = options.subset_size or 12
            cores = sampling.dense_cores(runtime, graph, samples, size, self._seed())
        return sets.canonical(runtime, cores, min(3, self.goal.min_size - 1, size))[0]

    def _exhaustive(self, unexplained: Csr, size: int) -> Iterator[Csr]:
        runtime, (sample_size, subset_size, anchor_size) = (
            self.edges.runtime,
            self._exhaustive_sizes(),
        )
        if self._tries_all_nodes:
            yield from self._subsets(subsets.everyone(runtime, unexplained.n_rows), subset_size)
            return
        near = csr.take_rows(runtime, self.edges.rows, self._starts(unexplained, size))
        beyond = Electorate(runtime, unexplained)
        anchored = (
            beyond.passing(each, 0.0) for each in subsets.subsets_of(runtime, near, anchor_size)
        )
        for pools in anchored if anchor_size else [near]:
            every = runtime.xp.arange(pools.n_rows)
            samples = sampling.sample_pools(runtime, pools, every, sample_size, self._seed())
            yield from self._subsets(samples, subset_size)

    def _subsets(self, pools: Csr, largest: int) -> Iterator[Csr]:
        runtime = self.edges.runtime
        for size in range(1, min(largest, self.edges.rows.n_rows) + 1):
            for batch in subsets.subsets_of(runtime, pools, size):
                batch = sets.canonical(runtime, batch)[0]
                if self.goal.cliques:
                    is_clique = self.edges.gaps(batch)[0] == size * self.edges.unit
                    batch = csr.keep_rows(runtime, batch, is_clique)
                yield batch

    def _exhaustive_sizes(self) -> tuple[int, int, int]:
        """The sizes of a sample, its subsets, and the anchors whose neighbours are sampled."""
        goal, options = self.goal, self.sampling
        alpha, epsilon = goal.alphas[-1], goal.epsilon
        delta = 0.5 if goal.is_wide else goal.min_size / goal.max_size
        if self._tries_all_nodes:
            subset = 100 * log(goal.max_size * _D / _GAMMA) / (alpha * epsilon**2)
        elif goal.cliques:
            subset = 2 * log(12 * _D / (epsilon * delta * _GAMMA)) / (delta * epsilon)
        else:
            subset = (
                4 * log(30 * _D / (alpha * epsilon * delta * _GAMMA)) / (alpha**2 * delta * epsilon)
            )
        anchor = 0
        if options.robust or (goal.cliques and goal.is_wide):
            anchor = options.anchor_size or ceil(
                2 * log((2 if goal.cliques else 10) / epsilon) / alpha
            )
        sample = options.sample_size or ceil(subset / 2 * _D / _GAMMA)
        return sample, options.subset_size or ceil(subset), anchor

    def _n_starts(self, n_nodes: int, size: int) -> int:
        return ceil(n_nodes * min(STARTS_PER_COMMUNITY / size, 1))

    def _starts(self, unexplained: Csr, size: int) -> Array:
        runtime, goal = self.edges.runtime, self.goal
        # A member may have lost most of its edges in the community to others that overlap it.
        fewest = max((goal.alphas[-1] - goal.epsilon) * (size - 1) / 2, 1)
        able = runtime.xp.flatnonzero(unexplained.degrees >= fewest)
        places = self.random.choice(len(able), self._n_starts(len(able), size), replace=False)
        return able[runtime.array(np.sort(places))]

    def _seed(self) -> int:
        return int(self.random.integers(2**63))
