"""Rough approximations to communities, and the exhaustive lists of candidates."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil, comb, factorial, log

import numpy as np

from gpu_overcomm.methods.self_determined.verification import Verifier
from gpu_overcomm.primitives import sampling, sets, subsets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.votes import Electorate
from gpu_overcomm.runtime.base import Array

_LADDER = 1.25
_SEEDS_PER_COMMUNITY = 12
_VOTES_PER_BATCH = 1 << 23
_MOST_VOTES_FOR_UNIONS = 1 << 27  # at each size, for each number of seeds
_MOST_UNIONS = 50_000


def guessed_sizes(smallest: int, largest: int) -> list[int]:
    """Sizes close enough that a guess at one of them settles on any size between."""
    steps = ceil(log(largest / smallest, _LADDER)) + 1 if largest >= smallest else 0
    return sorted({round(size) for size in np.geomspace(smallest, max(largest, 1), steps)})


@dataclass(frozen=True)
class Guesser:
    verifier: Verifier
    random: np.random.Generator

    def around(self, seeds: Csr, size: int) -> Csr:
        """Algorithms 4 and 5: the likeliest ends of two votes from each row of ballots."""
        terms, n_seeds = self.verifier.terms, len(seeds.targets) // max(seeds.n_rows, 1)
        least = terms.alpha - 0.5 if n_seeds == 1 else terms.alpha / 2 / n_seeds
        # Half the paper's bar, because the guessed size is only near the true one.
        least = max(least, 0) / terms.theta / 2
        return self._at(size).favourites(self._chosen_by(seeds, size), size, least)

    def rough(self, size: int) -> Iterator[Csr]:
        """Guesses at every community of about this size."""
        runtime, alpha = self.verifier.runtime, self.verifier.terms.alpha
        lengths = self.verifier.ballots.rows.degrees
        for n_seeds in range(1, 2 if alpha > 0.5 else min(int(1 / alpha + 1e-9), size // 2, 4) + 1):
            # Members get alpha * size votes each, so on average they cast as many.
            able = runtime.xp.flatnonzero(lengths >= alpha * size / _LADDER)
            for seeds in self._seeds(able, size, n_seeds):
                yield self.around(seeds, size)
                if n_seeds > 1:  # Algorithm 2, with the seeds sharing the size between them
                    yield self._chosen_by(seeds, size / n_seeds / self.verifier.terms.theta)

    def purified(self, rough: Csr, size: int, sample_size: int, n_samples: int) -> Iterator[Csr]:
        """Algorithm 3, except that all may be voted for in the first count too."""
        runtime, middle = self.verifier.runtime, self.verifier.terms.middle
        per_batch = max(_VOTES_PER_BATCH // size**2, 1)
        for first in range(0, rough.n_rows * n_samples, per_batch):
            numbers = runtime.xp.arange(first, min(first + per_batch, rough.n_rows * n_samples))
            seed = int(self.random.integers(2**63))
            samples = sampling.sample_pools(runtime, rough, numbers // n_samples, sample_size, seed)
            voters = self._at(size)
            yield voters.passing(
                sets.canonical(runtime, voters.passing(samples, middle))[0], middle
            )

    def sampling_sizes(self) -> tuple[int, int]:
        """The paper's k2 and N2, for a chance of failure of 1 in 10."""
        terms = self.verifier.terms
        gamma = terms.alpha - terms.beta
        k1 = log(16 / gamma) / terms.alpha
        k2 = max(ceil(8 / gamma**2 * log(320 * terms.theta * k1 / gamma)), 1)
        return k2, 3 * max(ceil(2 * terms.theta * k1), 2) ** min(k2, 1000)

    def of_every_multiset(self, count: int, sizes: range) -> Iterator[Csr]:
        """Algorithm 6: whom each multiset of `count` ballots votes for, at each size."""
        runtime, n_ballots = self.verifier.runtime, self.verifier.ballots.rows.n_rows
        for batch in subsets.subsets_of(
            runtime, subsets.everyone(runtime, n_ballots + count - 1), count
        ):
            places = runtime.xp.arange(len(batch.targets), dtype=np.int32) % count
            voters = Csr(batch.offsets, batch.targets - places)
            for size in sizes:
                by_ballot = replace(self._at(size), firsts=None)
                yield by_ballot.passing(voters, self.verifier.terms.middle)

    def count_multisets(self, count: int, sizes: range) -> int:
        return comb(self.verifier.ballots.rows.n_rows + count - 1, min(count, 1000)) * len(sizes)

    def _at(self, size: float) -> Electorate:
        return self.verifier.ballots.electorate(
            self.verifier.runtime, self.verifier.terms.theta, size
        )

    def _chosen_by(self, seeds: Csr, size: float) -> Csr:
        return replace(self._at(size), firsts=None).passing(seeds, 0.0)

    def _seeds(self, able: Array, size: int, n_seeds: int) -> Iterator[Csr]:
        runtime = self.verifier.runtime
        if n_seeds == 1:
            count = ceil(len(able) * min(_SEEDS_PER_COMMUNITY / size, 1))
            drawn = self.random.choice(len(able), (count, 1), replace=False)
        else:
            count = ceil(
                _SEEDS_PER_COMMUNITY * (n_seeds * len(able) / size) ** n_seeds / factorial(n_seeds)
            )
            count = min(count, _MOST_UNIONS, _MOST_VOTES_FOR_UNIONS // size**2 + 1)
            drawn = self.random.integers(max(len(able), 1), size=(count, n_seeds))
        per_batch = max(_VOTES_PER_BATCH // (n_seeds * size**2), 1)
        for first in range(0, count, per_batch):
            runtime.report(f"seeds for size {size}", first, count)
            ballots = able[runtime.array(drawn[first : first + per_batch].ravel())].astype(np.int32)
            yield Csr(runtime.xp.arange(0, len(ballots) + 1, n_seeds), ballots)
