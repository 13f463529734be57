"""Pictures of a graph: its communities, an ego-net's personas, and the persona graph."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.data import seeds
from gpu_overcomm.data.cover import CoverRecord, shares_in
from gpu_overcomm.data.groups import Communities, record_of, sets_in
from gpu_overcomm.errors import InputError
from gpu_overcomm.graph import Graph
from gpu_overcomm.io.nodes.renaming import labels_of
from gpu_overcomm.methods.ego_splitting.personas import persona_graph
from gpu_overcomm.plot import scatter
from gpu_overcomm.plot.drawing import N_LOOKS, draw, look
from gpu_overcomm.plot.figures import COLOURS, Axes, axes, literal
from gpu_overcomm.plot.overviews import overview
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.reading import as_graph
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.wording import counted, part_of

_HOST = CpuRuntime()


def communities(
    graph: Any,
    cover: Communities,
    *,
    only: Iterable[int] | None = None,
    around: Any = None,
    pos: Any = None,
    max_nodes: int = 400,
    labels: bool = True,
    seed: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """The graph with a colour for each community. A node in several is a pie of its shares.

    After ten communities the colours come again with a ring, and after twenty the rest are white.
    The title says what was left out.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    cover
        A Cover, any sets of nodes, or a label for each node.
    only, around
        Picks communities by number, or one node or several with their neighbours.
    pos
        Places the nodes: a mapping or a frame by node, an array with the rows of `Cover.labels`, or
        a key of an AnnData's `obsm`.
    max_nodes
        A larger graph is drawn as its `overview`, or with `pos` as dots.
    labels
        Whether to write the names.
    seed
        For the layout.
    ax
        Matplotlib's axes to draw on. By default a new figure's.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> ax = oc.plot.communities(graph, oc.communities(graph))
    >>> ax.figure.savefig("communities.png")
    """
    if isinstance(pos, str):
        pos = scatter.embedding(graph, pos)
    graph, max_nodes = _on_host(graph), checks.whole_number("max_nodes", max_nodes, least=1)
    groups = sets_in(graph.record, cover).on(_HOST)
    numbers = np.arange(groups.n_rows)
    places = None if pos is None else scatter.places_of(graph.record, pos)
    if only is not None:
        numbers = np.array(
            list(dict.fromkeys(checks.whole_number("only", each) for each in only)), int
        )
        if len(absent := numbers[(numbers < 0) | (numbers >= groups.n_rows)]):
            raise InputError(
                f"there is no community {absent[0]}: the {groups.n_rows:,} count from 0"
            )
    if places is not None and around is None and graph.n_nodes > max_nodes:
        return _as_dots(axes(ax, (8, 7)), groups, numbers, places)
    if only is None and around is None and graph.n_nodes > max_nodes and groups.n_rows:
        found = Cover.from_record(CoverRecord(graph.nodes, groups))
        return overview(graph, found, labels=labels, seed=seed, ax=ax)
    if around is not None:
        nodes = _surroundings(graph, around, max_nodes)
    elif only is None:
        nodes = _best_linked(graph, np.arange(graph.n_nodes), max_nodes)
    else:
        nodes = _best_linked(
            graph, np.unique(csr.take_rows(_HOST, groups, numbers).targets), max_nodes
        )

    visible = csr.keep_arcs(_HOST, groups, np.isin(groups.targets, nodes))
    numbers = numbers[np.argsort(-visible.degrees[numbers], kind="stable")]
    numbers = numbers[visible.degrees[numbers] > 0]
    numbers[:N_LOOKS].sort()
    ax = axes(ax, (8, 7))
    by_node, slices = _slices(graph, cover, groups, numbers, nodes)
    net, names = _net(graph.record.rows, nodes), _names(graph, nodes) if labels else None
    omitted = draw(ax, net, by_node, names, seed, None if places is None else places[nodes], slices)
    _legend(
        ax,
        "community",
        [f"{each} ({groups.degrees[each]:,})" for each in numbers],
        by_node,
    )
    shares = [
        part_of(len(nodes), graph.n_nodes, "node"),
        part_of(len(numbers), groups.n_rows, "community", "communities"),
    ]
    ax.set_title("; ".join([", ".join(shares), *omitted]), fontsize=10)
    return ax


def _as_dots(ax: Axes, groups: Csr, numbers: Array, places: Array) -> Axes:
    colours = csr.transpose(_HOST, csr.take_rows(_HOST, groups, numbers), len(places))
    first = np.where(np.isin(np.arange(len(places)), groups.targets), N_LOOKS, -1)
    first[colours.degrees > 0] = colours.targets[colours.offsets[:-1][colours.degrees > 0]]
    scatter.draw_dots(ax, places, first, colours.degrees > 1)
    looks = {each: [each] * (each >= 0) for each in np.unique(first).tolist()}
    _legend(ax, "community", [f"{each} ({groups.degrees[each]:,})" for each in numbers], looks)
    some = part_of(len(numbers), groups.n_rows, "community", "communities")
    shared = f"; the {int((colours.degrees > 1).sum()):,} in several are crossed"
    ax.set_title(
        f"{counted(len(places), 'node')}, {some}{shared * (colours.degrees > 1).any().item()}",
        fontsize=10,
    )
    return ax


def ego_net(
    graph: Any,
    node: Hashable,
    *,
    max_nodes: int = 400,
    labels: bool = True,
    seed: int = 0,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """A node's neighbours, coloured by which of its personas each is joined to.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    node
        Its id.
    max_nodes
        The most that are drawn.
    labels
        Whether to write the names.
    seed
        For the layout.
    ax
        Matplotlib's axes to draw on. By default a new figure's.
    **options
        Those of `persona_graph`.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> ax = oc.plot.ego_net(graph, "e")
    >>> ax.figure.savefig("ego_net.png")
    """
    graph = _on_host(graph)
    (ego,), nodes = _places(graph, [node]), _surroundings(graph, [node], max_nodes + 1)
    rows, owners = _split(graph, seed, options)
    parts = sorted(
        (owners[_row(rows, each)] for each in np.flatnonzero(owners == ego)), key=len, reverse=True
    )
    coloured = [part for part in parts if len(part) > 1 or len(parts) <= len(COLOURS)][:N_LOOKS]
    nodes = nodes[nodes != ego]
    by_node: dict[Hashable, list[int]] = {each: [N_LOOKS] for each in nodes.tolist()}
    by_node |= {each: [number] for number, part in enumerate(coloured) for each in part.tolist()}
    ax = axes(ax, (8, 7))
    omitted = draw(
        ax, _net(graph.record.rows, nodes), by_node, _names(graph, nodes) if labels else None, seed
    )
    _legend(
        ax,
        "persona",
        [f"{n} ({len(part):,})" for n, part in enumerate(coloured)],
        by_node,
    )
    name = literal(_names(graph, np.array([ego]))[ego])
    neighbors = part_of(len(nodes), int(graph.record.rows.degrees[ego]), "neighbour")
    ax.set_title(
        "; ".join([f"{name}: {neighbors}, {counted(len(parts), 'persona')}", *omitted]),
        fontsize=10,
    )
    return ax


def personas(
    graph: Any,
    *,
    around: Any = None,
    max_nodes: int = 100,
    labels: bool = True,
    seed: int = 0,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """The graph beside its persona graph. The nodes that split most have a colour each.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    around, max_nodes
        Of a graph with more than `max_nodes`, it shows the surroundings of `around`, or else of the
        node of highest degree.
    labels
        Whether to write the names.
    seed
        For the layout.
    ax
        Matplotlib's axes to draw on. By default a new figure's.
    **options
        Those of `persona_graph`.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> ax = oc.plot.personas(graph)
    >>> ax.figure.savefig("personas.png")
    """
    graph = _on_host(graph)
    if around is None and graph.n_nodes > max_nodes:
        around = graph.nodes[graph.record.rows.degrees.argmax()]
    nodes = np.arange(graph.n_nodes) if around is None else _surroundings(graph, around, max_nodes)
    rows, owners = _split(graph, seed, options)
    split = _net(rows, np.flatnonzero(np.isin(owners, nodes)))
    split.remove_nodes_from([each for each, degree in split.degree if degree == 0])
    counts = np.bincount(owners[list(split)], minlength=graph.n_nodes)
    most_split = [
        each for each in np.argsort(-counts, kind="stable")[: len(COLOURS)] if counts[each] > 1
    ]
    by_node = {
        each: [most_split.index(each)] if each in most_split else [] for each in nodes.tolist()
    }
    names = _names(graph, nodes)

    ax = axes(ax, (12, 6.4))
    ax.set_axis_off()
    left, right = (ax.inset_axes((start, 0, 0.5, 0.95)) for start in (0, 0.5))
    omitted = draw(left, _net(graph.record.rows, nodes), by_node, names if labels else None, seed)
    left.set_title("; ".join([part_of(len(nodes), graph.n_nodes, "node"), *omitted]), fontsize=10)
    by_persona, persona_names = (
        {each: table[owners[each]] for each in split} for table in (by_node, names)
    )
    omitted = draw(right, split, by_persona, persona_names if labels else None, seed)
    right.set_title("; ".join([part_of(len(split), len(owners), "persona"), *omitted]), fontsize=10)
    return ax


def _slices(
    graph: Graph, cover: Any, groups: Csr, numbers: Array, nodes: Array
) -> tuple[dict[Hashable, list[int]], dict[Hashable, list[float]]]:
    """Each node's colours and shares. The communities that are not among `numbers` are grey."""
    record = record_of(cover)
    is_weighted = record is None or record.graph is None or record.uses_weights
    shares = shares_in(graph.record, groups, is_weighted)
    places = np.arange(len(groups.targets), dtype=np.int32)
    own = csr.transpose(_HOST, groups._replace(weights=places), graph.n_nodes, weighted=True)
    colours = np.full(groups.n_rows, N_LOOKS)
    colours[numbers] = np.arange(len(numbers))
    assert own.weights is not None
    spans = {node: slice(*own.offsets[node : node + 2]) for node in nodes.tolist()}
    return (
        {node: colours[own.targets[span]].tolist() for node, span in spans.items()},
        {node: shares[own.weights[span]].tolist() for node, span in spans.items()},
    )


def _on_host(graph: Any) -> Graph:
    return as_graph(graph, weight=None, device="cpu").to("cpu")


def _split(graph: Graph, seed: int, options: dict[str, Any]) -> tuple[Csr, Array]:
    split = persona_graph(graph, seed=seed, **options)
    return split.graph.record.rows, graph.nodes.get_indexer(split.owner)


def _row(rows: Csr, number: int | np.integer[Any]) -> Array:
    return rows.targets[rows.offsets[number] : rows.offsets[number + 1]]


def _places(graph: Graph, nodes: Any) -> Array:
    if not (listed := seeds.listed(nodes, graph.nodes)):
        raise InputError("around needs a node")
    return seeds.rows_of([listed], graph.nodes, graph.record.sides).targets


def _surroundings(graph: Graph, nodes: Any, most: int) -> Array:
    places = _places(graph, nodes)
    others = np.setdiff1d(csr.take_rows(_HOST, graph.record.rows, places).targets, places)
    return np.append(_best_linked(graph, others, max(most - len(places), 0), places), places)


def _best_linked(graph: Graph, nodes: Array, most: int, beside: Any = ()) -> Array:
    """By their edges to each other, and to the nodes `beside` them."""
    rows = csr.take_rows(_HOST, graph.record.rows, nodes)
    links = csr.keep_arcs(_HOST, rows, np.isin(rows.targets, np.append(nodes, beside))).degrees
    return np.sort(nodes[np.argsort(-links, kind="stable")[:most]])


def _net(rows: Csr, nodes: Array) -> Any:
    import networkx

    chosen = csr.take_rows(_HOST, rows, nodes)
    chosen = csr.keep_arcs(_HOST, chosen, np.isin(chosen.targets, nodes))
    net = networkx.empty_graph(nodes.tolist())
    net.add_edges_from(
        zip(nodes[csr.row_numbers(_HOST, chosen)].tolist(), chosen.targets.tolist(), strict=True)
    )
    return net


def _names(graph: Graph, nodes: Array) -> dict[Hashable, Any]:
    names = labels_of(graph.nodes, graph.record.attributes).iloc[nodes]
    return dict(zip(nodes.tolist(), names, strict=True))


def _legend(ax: Axes, title: str, names: list[str], by_node: dict[Any, list[int]]) -> None:
    from matplotlib.lines import Line2D

    entries = {name: look(group) for group, name in enumerate(names[:N_LOOKS])}
    if any(group >= N_LOOKS for groups in by_node.values() for group in groups):
        entries[f"another {title}"] = look(N_LOOKS)
    if not all(by_node.values()):
        entries["none"] = look(None)
    dots = [
        Line2D([], [], ls="", marker="o", ms=7, color=colour, mec=ring, label=name)
        for name, (colour, ring) in entries.items()
    ]
    style = {"fontsize": 8, "title_fontsize": 8, "frameon": False}
    ax.legend(
        handles=dots, title=f"{title} (size)", loc="center left", bbox_to_anchor=(1, 0.5), **style
    )
