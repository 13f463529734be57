"""Finds which facet each member should vote with, so that a set becomes a community.

A facet is one of a member's several ballots, such as work or family. This is the linear programme
and the rounding of the paper's Lemma 4.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import optimize, sparse

from gpu_overcomm.methods.self_determined.ballots import Ballots
from gpu_overcomm.methods.self_determined.terms import Terms
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.votes import SHARE
from gpu_overcomm.runtime.base import Array, Runtime, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime

_ROUNDINGS = 16
_STRICTLY = 1e-4  # of a vote: above the solver's tolerance


def facet_choices(
    ballots: Ballots, runtime: Runtime, terms: Terms, members: Array, options: Array
) -> Iterator[Array]:
    """Ways to give each member one of its ballots, as places in `options`, likeliest first.

    If any way makes the members a community, one of these does.
    """
    size, n_options = len(members), len(options)
    alone = replace(ballots.electorate(runtime, terms.theta, size), firsts=None)
    cast = alone.shares(Csr(runtime.xp.arange(n_options + 1), options)).on(CpuRuntime())
    assert ballots.firsts is not None and cast.weights is not None  # noqa: PT018
    counts = to_host(ballots.firsts[members + 1] - ballots.firsts[members])
    members = to_host(members)
    nodes, places = np.unique(np.concatenate([cast.targets, members]), return_inverse=True)
    entries = (cast.weights / SHARE, places[: len(cast.targets)], cast.offsets)
    votes = sparse.csr_array(entries, shape=(n_options, len(nodes))).T

    # The last variable is the margin by which every node is on its side, and is maximised.
    sides = np.where(np.isin(nodes, members), 1.0, -1.0)
    outside = min(_STRICTLY - terms.beta * size, 0)
    bars = np.where(sides > 0, terms.alpha * size - _STRICTLY / 2, outside)
    margins = sparse.hstack([sparse.diags_array(sides) @ votes, -np.ones((len(nodes), 1))])
    starts = np.concatenate([[0], np.cumsum(counts)])
    one_each = sparse.csr_array(
        (np.ones(n_options), np.arange(n_options), starts), (size, n_options + 1)
    )
    rules = [optimize.LinearConstraint(margins, lb=bars), optimize.LinearConstraint(one_each, 1, 1)]
    is_margin = np.arange(n_options + 1) == n_options
    relaxed = optimize.milp(-1.0 * is_margin, constraints=rules)
    if not relaxed.success:
        return
    through = np.cumsum(relaxed.x[:-1].clip(min=0))
    for draws in np.random.default_rng(0).random((_ROUNDINGS, size)):
        yield np.searchsorted(through, np.arange(size) + draws).clip(starts[:-1], starts[1:] - 1)
    # Rounding may lose a quarter of the gap, so an exact answer can need the integer programme.
    exact = optimize.milp(np.zeros(n_options + 1), constraints=rules, integrality=~is_margin)
    if exact.success:
        yield np.flatnonzero(exact.x[:-1] > 0.5)
