"""Finds all the self-determined communities of a system, or the one around a member."""

import warnings
from collections.abc import Hashable, Iterable, Iterator
from math import ceil, comb, log
from typing import Any

import numpy as np

from gpu_overcomm import checks, devices
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.cover import Column, CoverRecord, Per
from gpu_overcomm.errors import InputError
from gpu_overcomm.methods.certified.certificate import certificates
from gpu_overcomm.methods.run import checked_seed, on_device
from gpu_overcomm.methods.self_determined.ballots import Ballots
from gpu_overcomm.methods.self_determined.guesses import Guesser, guessed_sizes
from gpu_overcomm.methods.self_determined.system import AffinitySystem
from gpu_overcomm.methods.self_determined.terms import Terms
from gpu_overcomm.methods.self_determined.verification import Verifier
from gpu_overcomm.primitives import csr, sets, subsets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.progress import Report
from gpu_overcomm.wording import option, shown

_SEARCHES = ("guided", "exhaustive")
_SUBSETS_BY_DEFAULT = 1 << 20
_FACETED_SUBSETS_BY_DEFAULT = 1 << 10  # each may need a linear programme
_CURE = f"Set {option('subset_size')}, or sample_size and samples, lower"


def self_determined_communities(
    system: AffinitySystem,
    *,
    theta: float = 1.0,
    alpha: float = 0.75,
    beta: float = 0.5,
    min_size: int = 3,
    max_size: int | None = None,
    search: str = "guided",
    subset_size: int | None = None,
    sample_size: int | None = None,
    samples: int | None = None,
    budget: int = 10_000_000,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Cover:
    """Finds sets that pass `system.verify` with this `theta`, `alpha` and `beta`.

    The cover's `details` hold the shares of the votes that the weakest member and the strongest
    outsider get, and its frame has each member's facet if the system has facets.

    Parameters
    ----------
    system
        An AffinitySystem, such as `lift` or `read_affinities` gives.
    theta, alpha, beta
        As in `AffinitySystem.verify`.
    min_size
        Smaller communities are dropped.
    max_size
        By default, all but one of the members.
    search
        "guided" tries every subset of a small system, and otherwise searches from many seeds.
        "exhaustive" tries every subset if `budget` allows, and otherwise follows the paper.
    subset_size
        For an exhaustive search by Algorithm 6, the size of the multisets that vote.
    sample_size, samples
        For an exhaustive search by Algorithm 3, the size and number of the samples of each guess.
    budget
        The most subsets that an exhaustive search may try.
    seed, device, threads, progress, memory_limit
        As in `communities`.

    Returns
    -------
    Cover
        The sets that their own votes elect.

    Notes
    -----
    With alpha above 1/2, a guided search is the paper's Algorithm 4 from many seeds, at a series of
    sizes. With a lower alpha it adds Algorithms 2 and 5, from up to 4 seeds at a time, with at most
    50,000 tries a size. With facets, only about a thousand subsets can all be tried. Votes are
    counted in billionths.

    References
    ----------
    M.-F. Balcan, C. Borgs, M. Braverman, J. Chayes and S.-H. Teng. Finding Endogenously Formed
    Communities. 2012.

    Examples
    --------
    >>> ballots = {"a": ["b", "c"], "b": ["c", "a"], "c": ["a", "b"], "d": ["a"]}
    >>> system = oc.AffinitySystem.from_rankings(ballots)
    >>> cover = oc.self_determined_communities(system)
    >>> sorted("".join(sorted(each)) for each in cover)
    ['abc']
    """
    terms, n_members = Terms(theta, alpha, beta), _checked(system).n_members
    checks.one_of("search", search, _SEARCHES)
    checks.counts_or_none(
        subset_size=subset_size, sample_size=sample_size, samples=samples, budget=budget
    )
    min_size = checks.whole_number("min_size", min_size, least=1)
    largest = (
        n_members - 1
        if max_size is None
        else checks.whole_number("max_size", max_size, least=min_size)
    )
    longest = int(system.record.ballots.rows.degrees.max(initial=0))
    sizes = range(min_size, min(largest, n_members, int(longest / alpha + 1e-9)) + 1)
    affordable = (
        _SUBSETS_BY_DEFAULT if system.record.ballots.firsts is None else _FACETED_SUBSETS_BY_DEFAULT
    )
    if search == "exhaustive":
        affordable = 0 if subset_size or sample_size or samples else budget
    is_complete = len(sizes) < 64 and sum(comb(n_members, size) for size in sizes) <= affordable

    device = devices.for_edges(device, len(system.record.ballots.rows.targets), threads=threads)
    with on_device(device, threads, progress, memory_limit) as runtime:
        verifier = Verifier(system.record.ballots_on(runtime), runtime, terms)
        guesser = Guesser(verifier, np.random.default_rng(checked_seed(seed)))
        candidates: Iterable[Csr]
        if is_complete:
            pool = subsets.everyone(runtime, n_members)
            candidates = (
                each for size in sizes for each in subsets.subsets_of(runtime, pool, size)
            )
        elif search == "guided":
            candidates = (
                verifier.members.settle(rough, terms.middle, 1, 2 * sizes[-1])
                for size in guessed_sizes(min_size, sizes[-1])
                for rough in guesser.rough(size)
            )
        elif sample_size or samples:
            rough = [(size, each) for size in sizes for each in guesser.rough(size)]
            candidates = _purified(guesser, rough, sample_size, samples, budget)
        else:
            count = subset_size or ceil(2 * log(4 * n_members) / (alpha - beta) ** 2)
            subsets.refuse_past_budget(guesser.count_multisets(count, sizes), budget, _CURE)
            candidates = guesser.of_every_multiset(count, sizes)
        return _as_cover(system, verifier, _communities(verifier, candidates, sizes), is_complete)


def local_community(
    system: AffinitySystem,
    member: Hashable,
    *,
    size: int,
    theta: float = 1.0,
    alpha: float = 0.75,
    beta: float = 0.5,
    search: str = "guided",
    sample_size: int | None = None,
    samples: int | None = None,
    budget: int = 10_000_000,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> set[Any] | None:
    """The community of about `size` that holds this member, or None if its choices lead to none.

    The cost follows `size`, not the system's. Few nodes of a real graph have a community that meets
    these strict terms. `around` ranks the nodes near any, and always gives one.

    Parameters
    ----------
    system
        An AffinitySystem, such as `lift` or `read_affinities` gives.
    member, size
        Whose community to look for, and about how large it is.
    theta, alpha, beta, search, sample_size, samples, budget
        As in `self_determined_communities`.
    seed, device, threads, progress, memory_limit
        As in `communities`.

    Returns
    -------
    set or None
        The members.

    References
    ----------
    M.-F. Balcan, C. Borgs, M. Braverman, J. Chayes and S.-H. Teng. Finding Endogenously Formed
    Communities. 2012.

    Examples
    --------
    >>> ballots = {"a": ["b", "c"], "b": ["c", "a"], "c": ["a", "b"], "d": ["a"]}
    >>> system = oc.AffinitySystem.from_rankings(ballots)
    >>> sorted(oc.local_community(system, "a", size=3))
    ['a', 'b', 'c']
    """
    terms, size = Terms(theta, alpha, beta), checks.whole_number("size", size, least=1)
    checks.one_of("search", search, _SEARCHES)
    checks.counts_or_none(sample_size=sample_size, samples=samples, budget=budget)
    (place,) = _checked(system).record.places([member]).tolist()
    device = devices.for_edges(device, len(system.record.ballots.rows.targets), threads=threads)
    with on_device(device, threads, progress, memory_limit) as runtime:
        verifier = Verifier(system.record.ballots_on(runtime), runtime, terms)
        guesser = Guesser(verifier, np.random.default_rng(checked_seed(seed)))
        ballots = runtime.array(np.array(system.record.ballots_of(place), np.int32))
        rough = guesser.around(Csr(runtime.xp.arange(len(ballots) + 1), ballots), size)
        candidates: Iterable[Csr] = [verifier.members.settle(rough, terms.middle, 1, 2 * size)]
        if search == "exhaustive":
            candidates = _purified(guesser, [(size, rough)], sample_size, samples, budget)
        found = _communities(verifier, candidates, range((size + 1) // 2, 2 * size + 1))
    cover = Cover.from_record(CoverRecord(system.members, found.on(CpuRuntime())))
    holding = [each for each in cover if member in each]
    if not holding:
        said = f"no set of about {size} around {shown(member)} meets these terms"
        warnings.warn(f"{said}. `around` ranks the nodes near any of a graph's", stacklevel=2)
    return min(holding, key=lambda each: abs(len(each) - size), default=None)


def _purified(
    guesser: Guesser,
    rough: list[tuple[int, Csr]],
    sample_size: int | None,
    samples: int | None,
    budget: int,
) -> Iterator[Csr]:
    k2, n2 = guesser.sampling_sizes()
    subsets.refuse_past_budget(
        (samples or n2) * sum(each.n_rows for _, each in rough), budget, _CURE
    )
    for size, each in rough:
        yield from guesser.purified(each, size, sample_size or k2, samples or n2)


def _communities(verifier: Verifier, candidates: Iterable[Csr], sizes: range) -> Csr:
    runtime, found = verifier.runtime, csr.no_rows(verifier.runtime)
    for batch in candidates:
        batch = sets.canonical(runtime, sets.sized(runtime, batch, sizes[0], sizes[-1]))[0]
        found = sets.canonical(runtime, csr.stack(runtime, found, verifier.verified(batch)[0]))[0]
    return found


def _as_cover(system: AffinitySystem, verifier: Verifier, found: Csr, is_complete: bool) -> Cover:
    found, voters = verifier.verified(found)
    shares = certificates(verifier.members, found, voters)
    columns = [Column(name, Per.COMMUNITY, to_host(values)) for name, values in shares.items()]
    if (labels := system.record.labels) is not None:
        columns.append(Column("facet", Per.MEMBERSHIP, labels[to_host(voters.targets)], "labels"))
    notes = ["every subset was tried"] * is_complete
    if found.n_rows == 0:
        notes.append(_why_none(system.record.ballots))
    sets_on_host = found.on(CpuRuntime())
    return Cover.from_record(
        CoverRecord(system.members, sets_on_host, None, tuple(columns), tuple(notes))
    )


def _why_none(ballots: Ballots) -> str:
    host, rows = CpuRuntime(), ballots.rows
    voters = csr.row_numbers(host, rows)
    is_other = rows.targets != voters
    given = csr.pair_keys(host, voters[is_other], rows.targets[is_other])
    returned = csr.pair_keys(host, rows.targets[is_other], voters[is_other])
    if ballots.firsts is None and len(given) and not np.isin(given, returned).any():
        return (
            "nothing found, since no choice is returned, as in a list of edges. A graph needs "
            "--lift (oc.lift in Python), such as direct or resistance"
        )
    return f"nothing found: lower {option('alpha')}, or raise beta or theta"


def _checked(system: Any) -> AffinitySystem:
    if not isinstance(system, AffinitySystem):
        raise InputError(
            f"expected an AffinitySystem, not {type(system).__name__}. Make one with its from_ "
            "methods or read_affinities, or from a graph with lift"
        )
    return system
