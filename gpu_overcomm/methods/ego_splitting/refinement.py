"""`refine`: the clean-up that follows ego-splitting, offered for anyone's cover."""

from collections.abc import Hashable
from typing import Any

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.groups import Communities, sets_in
from gpu_overcomm.devices.trials import SPLITTING
from gpu_overcomm.methods.ego_splitting.clean_up import clean_up
from gpu_overcomm.methods.ego_splitting.presets import PRESETS
from gpu_overcomm.methods.run import checked_seed, running
from gpu_overcomm.primitives import sets
from gpu_overcomm.runtime.progress import Report


def refine(
    graph: Any,
    cover: Communities,
    *,
    min_size: int = 5,
    max_neighbors: int | None = 2000,
    weight: Hashable | None = None,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Cover:
    """Cleans up a Cover or any sets of nodes, as the default preset does its own.

    Pieces of one community merge, nodes move to the communities that explain their edges, and
    communities that chance could have made are dropped.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    cover
        A Cover, any sets of nodes, or a label for each node.
    min_size
        Smaller communities are dropped.
    max_neighbors
        As in `ego_splitting`.
    weight, seed, device, threads, progress, memory_limit
        As in `communities`.

    Returns
    -------
    Cover
        The mended communities.

    Notes
    -----
    A node's *tie* to a community is the weight of its edges into it.

    1. **Grow**, up to four passes. A community takes in each node that has two edges or more to it,
       if those, less what chance would give, are a third of the node's best tie so far. A newcomer
       also needs 0.3 of the members' mean tie, and more in a dense community. A node offered more
       communities than it has edges joins none in that pass. Pieces thus grow into near copies, and
       after each pass a set that lies 70% inside a larger one goes.
    2. **Select**, up to three passes. A node takes the community that its edges favour most over
       chance, sets those edges aside, and goes on while the rest favour another by more than it
       costs to name one. The threshold is lower for a node with more unexplained edges than the
       graph's noise accounts for.
    3. **Test.** A community stays if it keeps its edges to itself, or has more than any set of its
       size would by luck. So a random graph gives almost none. A community that has fallen apart is
       returned as its connected pieces.

    A later pass grows only the communities that changed, or lets only those nodes select that moved
    or that a neighbour's move could affect.

    The "thorough" preset grows eight splits and lets them compete in the selection. Every other
    split sees only the edges that no community holds yet. Its threshold for newcomers is 0.45.

    Three limits follow. A node with a single edge joins no community that it was not in already. A
    given set that is drawn evenly from two communities can grow into their union, and replace both.
    And two cliques that share most of their nodes, such as 3 of 5, come back as one.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> cover = oc.refine(graph, [set("abcd"), set("bcde"), set("efghi")])
    >>> sorted("".join(sorted(each)) for each in cover)
    ['abcde', 'efghi']
    """
    min_size = checks.whole_number("min_size", min_size, least=1)
    checks.counts_or_none(max_neighbors=max_neighbors)
    with running(graph, device, threads, progress, memory_limit, weight, SPLITTING) as run:
        edges = run.edges.capped(max_neighbors, checked_seed(seed))
        # Ties between sets go by their order, which must not be the user's.
        given, _ = sets.canonical(run.runtime, sets_in(run.graph.record, cover).on(run.runtime))
        return run.cover(clean_up(edges, PRESETS["default"].join, given), min_size)
