"""Planted affinity systems."""

import numpy as np
import pandas as pd

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.cover import Column, CoverRecord, Per
from gpu_overcomm.errors import InputError
from gpu_overcomm.generators import parts
from gpu_overcomm.generators.parts import HOST
from gpu_overcomm.io.preferences.entries import Entries
from gpu_overcomm.methods.self_determined.record import SystemRecord
from gpu_overcomm.methods.self_determined.system import AffinitySystem
from gpu_overcomm.primitives import csr, sets


def planted_affinities(
    n_members: int = 1200,
    n_communities: int = 20,
    *,
    size: int = 64,
    noise: float = 0.1,
    weighted: bool = False,
    facets: bool = False,
    seed: int = 0,
) -> tuple[AffinitySystem, Cover]:
    """Members who choose their own community, in random order.

    If there are too few members, each community shares some with the next, and those mix both in
    one ballot.

    Parameters
    ----------
    n_members, n_communities, size
        How many of each, and a community's size.
    noise
        The probability that a choice goes astray.
    weighted
        Gives weights, uniform from 0.9 to 1, in place of ranks.
    facets
        Gives every member two ballots, named 0 and 1: one for each of its communities, and
        otherwise a random one.
    seed
        The same seed gives the same result.

    Returns
    -------
    AffinitySystem, Cover
        The ballots and the true communities.

    References
    ----------
    M.-F. Balcan, C. Borgs, M. Braverman, J. Chayes and S.-H. Teng. Finding Endogenously Formed
    Communities. 2012.

    Examples
    --------
    >>> system, truth = oc.generators.planted_affinities(300, 5)
    >>> system.n_members, len(truth)
    (300, 5)
    """
    n_members = parts.checked_count("n_members", n_members)
    n_communities = parts.checked_count("n_communities", n_communities)
    size = parts.checked_count("size", size)
    noise = checks.number_between("noise", noise, 0, 1)
    step = min(size, (n_members - size) // max(n_communities - 1, 1))
    if step < (size / 2 if n_communities > 1 else 0):
        raise InputError("there are too few members for each to be in two communities at most")
    parts.refuse_too_many(2 * n_members * size, "choices")
    random = parts.random_from(seed)
    places = np.arange(n_communities)[:, None] * step + np.arange(size)
    table = random.permutation(n_members)[places]

    # A ballot's number is twice its member, plus its facet.
    sides = random.integers(2, size=n_members)
    homes = np.repeat(np.arange(n_communities), size)
    own = 2 * table.ravel() + facets * ((sides[table.ravel()] + homes) % 2)
    idle = np.setdiff1d(np.arange(0, 2 * n_members, 1 if facets else 2), own)
    numbers = np.repeat(np.concatenate([own, idle]), size)
    choices = random.integers(n_members, size=len(numbers))
    faithful = np.flatnonzero(random.random(len(own) * size) >= noise)
    choices[faithful] = table[homes].ravel()[faithful]

    keys = np.unique(csr.pair_keys(HOST, numbers, choices)[choices != numbers // 2])
    members, choices = pd.Series(keys >> 33), pd.Series(keys & 0xFFFFFFFF)
    labels = pd.Series((keys >> 32) % 2) if facets else None
    scores = random.uniform(0.9, 1, len(keys))
    everyone = [pd.Series(np.arange(n_members))]
    entries = Entries(members, choices, scores, not weighted, labels, everyone)
    system = AffinitySystem.from_record(SystemRecord.of(entries))
    groups = parts.groups_of(homes, table.ravel(), n_communities)
    ordered, order = sets.canonical(HOST, groups)
    truth = CoverRecord(system.members, ordered)
    if facets:
        used = (own % 2)[np.lexsort((table.ravel(), order[homes]))]
        truth = truth.adding(Column("facet", Per.MEMBERSHIP, used, holds="labels"))
    return system, Cover.from_record(truth)
