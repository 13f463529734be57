"""Pictures of a graph: its communities, an ego-net's personas, and the persona graph."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from gpu_overcomm import checks
from gpu_overcomm.data.groups import Communities, sets_in
from gpu_overcomm.errors import InputError
from gpu_overcomm.graph import Graph
from gpu_overcomm.methods.ego_splitting.personas import persona_graph
from gpu_overcomm.plot.drawing import draw
from gpu_overcomm.plot.figures import COLOURS, GREY, Axes, axes, literal
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.reading import as_graph
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import comparable, id_column, number_ids
from gpu_overcomm.wording import counted, shown

_HOST = CpuRuntime()


def communities(
    graph: Any,
    cover: Communities,
    *,
    only: Iterable[int] | None = None,
    around: Hashable | None = None,
    max_nodes: int = 400,
    labels: bool = True,
    seed: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """The graph with a colour for each community, and each node in several as a pie.

    `only` picks communities by number, and `around` picks a node and its neighbours. Without them,
    a graph of more than `max_nodes` shows a few communities that fit. There are ten colours.
    The title says what was left out.
    """
    graph, max_nodes = _on_host(graph), checks.whole_number("max_nodes", max_nodes, least=1)
    groups = sets_in(graph.record, cover).on(_HOST)
    numbers = np.arange(groups.n_rows)
    if only is not None:
        numbers = np.array(
            list(dict.fromkeys(checks.whole_number("only", each) for each in only)), int
        )
        if len(absent := numbers[(numbers < 0) | (numbers >= groups.n_rows)]):
            raise InputError(
                f"there is no community {absent[0]}: the {groups.n_rows:,} count from 0"
            )
    elif around is None and graph.n_nodes > max_nodes:
        numbers = _largest_that_fit(groups, max_nodes)
    if around is not None:
        nodes = _surroundings(graph, around, max_nodes)
    elif only is None and (graph.n_nodes <= max_nodes or len(numbers) == 0):
        nodes = _best_linked(graph, np.arange(graph.n_nodes), max_nodes)
    else:
        nodes = _best_linked(
            graph, np.unique(csr.take_rows(_HOST, groups, numbers).targets), max_nodes
        )

    visible = csr.keep_arcs(_HOST, groups, np.isin(groups.targets, nodes))
    numbers = numbers[np.argsort(-visible.degrees[numbers], kind="stable")][: len(COLOURS)]
    numbers = np.sort(numbers[visible.degrees[numbers] > 0])
    colours = csr.transpose(_HOST, csr.take_rows(_HOST, visible, numbers), graph.n_nodes)
    ax = axes(ax, (8, 7))
    by_node = {node: _row(colours, node).tolist() for node in nodes.tolist()}
    omitted = draw(
        ax, _net(graph.record.rows, nodes), by_node, _names(graph, nodes) if labels else None, seed
    )
    _legend(
        ax,
        "community",
        [f"{each} ({groups.degrees[each]:,})" for each in numbers],
        not all(by_node.values()),
    )
    shares = [
        _share(len(nodes), graph.n_nodes, "node"),
        _share(len(numbers), groups.n_rows, "community", "communities"),
    ]
    ax.set_title("; ".join([", ".join(shares), *omitted]), fontsize=10)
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

    `options` are those of `persona_graph`.
    """
    graph = _on_host(graph)
    ego, nodes = _place(graph, node), _surroundings(graph, node, max_nodes + 1)
    rows, owners = _split(graph, seed, options)
    parts = sorted(
        (owners[_row(rows, each)] for each in np.flatnonzero(owners == ego)), key=len, reverse=True
    )
    coloured = [part for part in parts if len(part) > 1 or len(parts) <= len(COLOURS)][
        : len(COLOURS)
    ]
    nodes = nodes[nodes != ego]
    by_node: dict[Hashable, list[int]] = {each: [] for each in nodes.tolist()}
    by_node |= {each: [number] for number, part in enumerate(coloured) for each in part.tolist()}
    ax = axes(ax, (8, 7))
    omitted = draw(
        ax, _net(graph.record.rows, nodes), by_node, _names(graph, nodes) if labels else None, seed
    )
    _legend(
        ax,
        "persona",
        [f"{n} ({len(part):,})" for n, part in enumerate(coloured)],
        len(coloured) < len(parts),
    )
    neighbors = _share(len(nodes), int(graph.record.rows.degrees[ego]), "neighbour")
    ax.set_title(
        "; ".join([f"{literal(node)}: {neighbors}, {counted(len(parts), 'persona')}", *omitted]),
        fontsize=10,
    )
    return ax


def personas(
    graph: Any,
    *,
    around: Hashable | None = None,
    max_nodes: int = 100,
    labels: bool = True,
    seed: int = 0,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """The graph beside its persona graph. The nodes that split most have a colour each.

    Of a graph with more than `max_nodes`, it shows the surroundings of `around`, or else of the
    node of highest degree. `options` are those of `persona_graph`.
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
    left.set_title("; ".join([_share(len(nodes), graph.n_nodes, "node"), *omitted]), fontsize=10)
    by_persona, persona_names = (
        {each: table[owners[each]] for each in split} for table in (by_node, names)
    )
    omitted = draw(right, split, by_persona, persona_names if labels else None, seed)
    right.set_title("; ".join([_share(len(split), len(owners), "persona"), *omitted]), fontsize=10)
    return ax


def _on_host(graph: Any) -> Graph:
    return as_graph(graph, weight=None, device="cpu").to("cpu")


def _split(graph: Graph, seed: int, options: dict[str, Any]) -> tuple[Csr, Array]:
    split = persona_graph(graph, seed=seed, **options)
    return split.graph.record.rows, graph.nodes.get_indexer(split.owner)


def _row(rows: Csr, number: int | np.integer[Any]) -> Array:
    return rows.targets[rows.offsets[number] : rows.offsets[number + 1]]


def _place(graph: Graph, node: Hashable) -> int:
    known, wanted = comparable(graph.nodes, number_ids(_HOST, [id_column([node])])[0])
    if (place := int(known.get_indexer(wanted)[0])) < 0:
        raise InputError(f"{shown(node)} is not a node of the graph")
    return place


def _surroundings(graph: Graph, node: Hashable, most: int) -> Array:
    place = _place(graph, node)
    return np.append(_best_linked(graph, _row(graph.record.rows, place), most - 1), place)


def _best_linked(graph: Graph, nodes: Array, most: int) -> Array:
    rows = csr.take_rows(_HOST, graph.record.rows, nodes)
    links = csr.keep_arcs(_HOST, rows, np.isin(rows.targets, nodes)).degrees
    return np.sort(nodes[np.argsort(-links, kind="stable")[:most]])


def _largest_that_fit(groups: Csr, max_nodes: int) -> Array:
    by_size = np.argsort(-groups.degrees, kind="stable")
    modest = by_size[groups.degrees[by_size] <= max_nodes // 3][: len(COLOURS)]
    return modest[np.cumsum(groups.degrees[modest]) <= max_nodes] if len(modest) else by_size[:1]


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
    return dict(zip(nodes.tolist(), graph.nodes.take(nodes).tolist(), strict=True))


def _share(part: int, whole: int, noun: str, plural: str | None = None) -> str:
    return ("" if part == whole else f"{part:,} of ") + counted(whole, noun, plural)


def _legend(ax: Axes, title: str, names: list[str], has_grey: bool) -> None:
    from matplotlib.lines import Line2D

    entries = [*zip(names, COLOURS, strict=False), *[("other", GREY)] * has_grey]
    dots = [Line2D([], [], ls="", marker="o", color=colour, label=name) for name, colour in entries]
    style = {"fontsize": 8, "title_fontsize": 8, "frameon": False}
    ax.legend(
        handles=dots, title=f"{title} (size)", loc="center left", bbox_to_anchor=(1, 0.5), **style
    )
