"""How much better a community's members are tied to it than anyone else is."""

from typing import Any

from gpu_overcomm.data.groups import Communities, sets_in
from gpu_overcomm.methods.run import running
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.votes import Electorate
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.progress import Report


def certify(
    graph: Any,
    cover: Communities,
    *,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Frame:
    """A frame with a row for each community of a Cover or of any sets of nodes.

    `inside` is the least fraction of the community that a member is adjacent to, counting itself.
    `outside` is the most for any other node, and `gap` is the difference. So a community is an
    (alpha, beta)-cluster when inside >= alpha and outside <= beta. Weights are ignored.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    cover
        A Cover, any sets of nodes, or a label for each node.
    device, threads, progress, memory_limit
        As in `communities`.

    Returns
    -------
    pandas.DataFrame
        A row for each community, with its certificate.

    References
    ----------
    S. Arora, R. Ge, S. Sachdeva and G. Schoenebeck. Finding Overlapping Communities in Social
    Networks: Toward a Rigorous Approach. 2012.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> oc.certify(graph, [set("abcde")])[["inside", "outside", "gap"]]
       inside  outside  gap
    0     1.0      0.2  0.8
    """
    with running(graph, device, threads, progress, memory_limit) as run:
        communities = sets_in(run.graph.record, cover).on(run.runtime)
        columns = {
            "community": run.runtime.xp.arange(communities.n_rows),
            "size": communities.degrees,
            **certificates(Electorate(run.runtime, run.rows), communities),
        }
        home = run.graph.record.runtime
        return home.frames.DataFrame({name: home.array(each) for name, each in columns.items()})


def certificates(
    members: Electorate, communities: Csr, voters: Csr | None = None
) -> dict[str, Array]:
    weakest, strongest = members.gaps(communities, voters)
    whole = members.runtime.xp.maximum(communities.degrees, 1) * members.unit
    weakest = weakest * (communities.degrees > 0)
    return {
        "inside": weakest / whole,
        "outside": strongest / whole,
        "gap": (weakest - strongest) / whole,
    }
