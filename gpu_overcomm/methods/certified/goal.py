"""What a search looks for, and the threshold passes that turn a core into that."""

from dataclasses import dataclass, replace

from gpu_overcomm import checks
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.primitives.set_passes import member_ties
from gpu_overcomm.primitives.votes import Electorate
from gpu_overcomm.runtime.base import Array, Runtime

_WIDE = 4  # the ratio of sizes past which the any-size algorithms take over


@dataclass(frozen=True)
class Goal:
    min_size: int
    max_size: int
    alphas: tuple[float, ...]
    epsilon: float
    cliques: bool
    relaxed: bool
    own_edges: float  # the beta of the paper's Assumption 4, for a community as a whole

    def __post_init__(self) -> None:
        checks.number_between("own_edges", self.own_edges, 0, 1)

    @property
    def is_wide(self) -> bool:
        return self.max_size > _WIDE * self.min_size

    def communities(self, edges: Electorate, cores: Csr) -> Csr:
        """The verified communities that these cores lead to."""
        found = csr.no_rows(edges.runtime)
        for alpha in self.alphas:
            found = csr.stack(edges.runtime, found, self._at(edges, cores, alpha))
        return found

    def _at(self, edges: Electorate, cores: Csr, alpha: float) -> Csr:
        runtime, middle = edges.runtime, alpha - self.epsilon / 2
        guesses = edges.passing(cores, 1.0 if self.cliques else middle)
        guesses = sets.canonical(runtime, guesses, self._least_guess)[0]
        if self.relaxed:
            guesses = edges.passing(self._peeled(edges, guesses, alpha), middle)
            return self._verified(edges, self._peeled(edges, guesses, alpha), alpha)[0]
        if self.cliques:
            guesses = _above_average(edges, guesses)
        found = csr.no_rows(runtime)
        # A true member can fall below the paper's threshold by chance, and then it spoils the gap.
        for slack in (0.5,) if self.cliques or len(self.alphas) > 1 else (0.5, 0.75, 1):
            threshold = alpha - slack * self.epsilon
            guesses = edges.settle(guesses, threshold, self._least_guess, 2 * self.max_size)
            verified, guesses = self._verified(edges, guesses, alpha)
            found = csr.stack(runtime, found, verified)
        return found

    @property
    def _least_guess(self) -> int:
        return max(self.min_size // 2, 2)

    def _verified(self, edges: Electorate, guesses: Csr, alpha: float) -> tuple[Csr, Csr]:
        """The guesses that pass, and those that do not."""
        runtime, sizes = edges.runtime, guesses.degrees
        weakest, strongest = edges.gaps(guesses)
        is_clique = self.cliques and not self.relaxed
        passes = weakest >= edges.votes_for(guesses, 1.0 if is_clique else alpha - self.epsilon)
        passes &= (sizes >= self.min_size) & (sizes <= self.max_size)
        if not self.relaxed:
            gap = self.epsilon if self.cliques else self.epsilon / 2
            passes &= weakest - strongest >= edges.votes_for(guesses, gap)
        return csr.keep_rows(runtime, guesses, passes), csr.keep_rows(runtime, guesses, ~passes)

    def _peeled(self, edges: Electorate, guesses: Csr, alpha: float) -> Csr:
        """Theorem 7: drops members below alpha - epsilon / 2 until all reach alpha - epsilon."""
        runtime, done = edges.runtime, csr.no_rows(edges.runtime)
        while (guesses := sets.canonical(runtime, guesses, self._least_guess)[0]).n_rows:
            ties, rows = (
                member_ties(runtime, edges.rows, guesses) + UNIT,
                csr.row_numbers(runtime, guesses),
            )
            is_loose = ties < edges.votes_for(guesses, alpha - self.epsilon)[rows]
            is_done = csr.keep_arcs(runtime, guesses, is_loose).degrees == 0
            done = csr.stack(runtime, done, csr.keep_rows(runtime, guesses, is_done))
            stays = ties >= edges.votes_for(guesses, alpha - self.epsilon / 2)[rows]
            guesses = csr.keep_arcs(runtime, guesses, stays & ~is_done[rows])
        return done


def sized_for(
    runtime: Runtime, graph: Csr, goal: Goal, min_size: int | None, max_size: int | None
) -> Goal:
    """The goal with the user's sizes, or with sizes that suit the graph's degrees."""
    degrees: Array = runtime.xp.sort(graph.degrees)
    median, largest = (
        (int(degrees[at]) for at in (len(degrees) // 2, -1)) if len(degrees) else (0, 0)
    )
    if max_size is not None:
        max_size = checks.whole_number("max_size", max_size, least=2)
    if min_size is None:
        # Among many neighbours, small dense sets arise by chance, up to a size near log n.
        min_size = max(5, min(median // 8, 3 * graph.n_rows.bit_length() // 2))
        min_size = min(min_size, max_size or min_size)
    min_size = checks.whole_number("min_size", min_size, least=2)
    if max_size is None:
        max_size = max(min_size, min(graph.n_rows, (largest + 1) * (1 if goal.cliques else 2)))
    checks.whole_number("max_size", max_size, least=min_size)
    return replace(goal, min_size=min_size, max_size=max_size)


def _above_average(edges: Electorate, guesses: Csr) -> Csr:
    """In a clique with hangers-on, the hangers-on have the fewest edges."""
    runtime = edges.runtime
    ties = member_ties(runtime, edges.rows, guesses)
    means = csr.row_sums(runtime, guesses._replace(weights=ties)) // guesses.degrees
    return csr.keep_arcs(runtime, guesses, ties >= means[csr.row_numbers(runtime, guesses)])
