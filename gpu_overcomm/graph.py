"""The graph that every method takes."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, Self

import pandas as pd

from gpu_overcomm import checks, devices, summaries
from gpu_overcomm.compatibility import old_pickles
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.io.edges import Keeping
from gpu_overcomm.io.objects.affiliations import project
from gpu_overcomm.io.objects.cells import is_h5ad, opened_cells, points_of_cells
from gpu_overcomm.io.objects.graphs import graph_from_object
from gpu_overcomm.io.points.neighbors import METRICS, Search, graph_of_points
from gpu_overcomm.io.points.tables import Layout, Points, points_of
from gpu_overcomm.io.tables.frames import ON_GPU, library_of
from gpu_overcomm.primitives.adjacency import Adjacency
from gpu_overcomm.runtime.base import Frame
from gpu_overcomm.runtime.ids import on_host
from gpu_overcomm.runtime.progress import Report, reporting
from gpu_overcomm.wording import counted


class Graph:
    """An undirected graph without loops or repeated edges, on the CPU or on a GPU.

    Make one with `from_edges`, `from_points`, `from_affiliations` or `read_graph`. It never
    changes.
    """

    def __init__(
        self, ids: Frame, adjacency: Adjacency, device: str, notes: Sequence[str] = ()
    ) -> None:
        self.record = GraphRecord(ids, adjacency, device, tuple(notes))

    @classmethod
    def from_record(cls, record: GraphRecord) -> Self:
        """For the package's own use: wraps what a reader or a method made."""
        graph = cls.__new__(cls)
        graph.record = record
        return graph

    @classmethod
    def from_edges(
        cls,
        edges: Any,
        *,
        source: Hashable | None = None,
        target: Hashable | None = None,
        weight: Hashable | None = None,
        nodes: Iterable[Hashable] | None = None,
        directed: bool = False,
        multigraph: bool = False,
        two_mode: bool | None = None,
        distances: bool = False,
        drop_missing: bool = False,
        drop_negative: bool = False,
        device: str | None = None,
    ) -> "Graph":
        """A graph from a frame, pairs, an adjacency matrix, an AnnData or another library's graph.

        Parameters
        ----------
        edges
            A pandas, Polars, Arrow or cuDF frame; a list or a NumPy or CuPy array of pairs; a
            SciPy, cupyx or dense square matrix; a mapping from node to neighbours; an AnnData; or a
            graph of NetworkX, igraph, NetworKit or cuGraph. A 2 by 2 or 3 by 3 array may be pairs
            or a matrix, and is refused.
        source, target
            A frame's id columns. By default their names or their values show which they are.
        weight
            The column or attribute with the weights, or True for the usual one. Rows that join the
            same two nodes add their weights.
        nodes
            More nodes, which need have no edges. A frame of them also gives their `attributes`.
            With a square matrix, as many as it has rows are the names of those.
        directed
            Keeps the rows' direction for `lift`, even if no edge is listed both ways.
        multigraph
            Makes each weight the number of edges: the values if there are any, or else the rows.
        two_mode
            Whether the two ends are different kinds of node, as users and films are, or a matrix's
            rows and columns. By default the columns' names decide, with a note.
        distances
            Takes the values as distances. A distance d gets the weight 1 / (1 + (d / s)^2), where s
            is the usual distance to a near neighbour. If most nodes have over 30, each keeps its 15
            nearest. A full matrix then gives the graph of its points, in which all weights are 1.
        drop_missing
            Leaves out the rows that lack an end, with a note, and does not refuse them.
        drop_negative
            Likewise for those with a negative weight, such as distrust. Their nodes stay.
        device
            Where the graph lives. By default, where the data is.

        Returns
        -------
        Graph
            The graph. Its `notes` say what was assumed.

        Examples
        --------
        >>> graph = oc.Graph.from_edges([("Ann", "Bo"), ("Bo", "Cy")], nodes=["Di"])
        >>> graph.n_nodes, graph.n_edges
        (4, 2)
        """
        keeping = Keeping(directed, multigraph, two_mode, distances, drop_negative)
        record = graph_from_object(
            edges,
            keeping,
            source=source,
            target=target,
            weight=weight,
            nodes=nodes,
            drop_missing=drop_missing,
        )
        return Graph.from_record(record if device is None else record.to(device))

    @classmethod
    def from_points(
        cls,
        points: Any,
        n_neighbors: int = 15,
        metric: str = "euclidean",
        *,
        id_column: Hashable | None = None,
        columns: Sequence[Hashable] | None = None,
        transpose: bool = False,
        drop_missing: bool = False,
        exact: bool | None = None,
        device: str = "auto",
        threads: int | None = None,
        progress: bool | Report = False,
    ) -> "Graph":
        """The graph that joins each point to its nearest others.

        Parameters
        ----------
        points
            A row for each point: a NumPy, CuPy or SciPy matrix, a frame, an AnnData, or a file of
            one of those. A table's columns of words are attributes.
        n_neighbors
            How many each point chooses. Two points are joined if either chooses the other.
        metric
            "euclidean", or "cosine", which suits most embeddings of text.
        id_column
            The column with the ids, or False for none. By default it is a frame's own index, or a
            first column of distinct names, or one of whole numbers that are distinct on purpose.
        columns
            The coordinates. By default, all the other columns of numbers.
        transpose
            Takes each column as a point, as in a table of genes by cells.
        drop_missing
            Leaves out the rows that lack a number, with a note, and does not refuse them.
        exact
            By default, more than 200,000 distinct dense points go to an approximate index, with a
            note: Faiss on a CPU, and cuVS on a GPU. An exact search is the same on either device.
        device
            Where to search. The graph lives on a GPU if that is "cuda" or the points were there,
            provided that cuDF is installed.
        threads, progress
            As in `communities`.

        Returns
        -------
        Graph
            A node for each point, and edges without weights.

        Examples
        --------
        >>> import numpy as np
        >>> points = np.array([[0.0, 0], [0, 1], [9, 9], [9, 8]])
        >>> oc.Graph.from_points(points, n_neighbors=1).edges
           source  target
        0       0       1
        1       2       3
        """
        checks.one_of("device", device, devices.DEVICES)
        checks.counts_or_none(threads=threads)
        count = checks.whole_number("n_neighbors", n_neighbors, least=1)
        metric = checks.one_of("metric", metric, METRICS)
        device = "cuda" if device == "auto" and library_of(points) in ON_GPU else device
        points = opened_cells(points) if is_h5ad(points) else points
        layout = Layout(id_column, columns, transpose, drop_missing)
        if library_of(points) == "anndata":
            points = points_of_cells(points, layout)
        elif not isinstance(points, Points):
            points = points_of(points, layout=layout)
        with reporting(progress) as report:
            record = graph_of_points(points, Search(count, metric, exact, device, threads, report))
        return Graph.from_record(
            record if device != "cuda" else record.to(devices.for_reading(device))
        )

    @classmethod
    def from_affiliations(
        cls,
        groups: Any,
        *,
        member: Hashable | None = None,
        group: Hashable | None = None,
        device: str = "cpu",
    ) -> "Graph":
        """The graph that joins every two members of a group.

        Parameters
        ----------
        groups
            An iterable of groups, a mapping from a name to a group, a Cover, or a frame.
        member, group
            A frame's two columns.
        device
            Where the graph lives.

        Returns
        -------
        Graph
            A node for each member.

        Examples
        --------
        >>> oc.Graph.from_affiliations({"film": ["Ann", "Bo", "Cy"]}).n_edges
        3
        """
        return Graph.from_record(project(groups, member=member, group=group).to(device))

    @property
    def n_nodes(self) -> int:
        return self.record.rows.n_rows

    @property
    def n_edges(self) -> int:
        return len(self.record.rows.targets) // 2

    @property
    def device(self) -> str:
        """Either "cpu" or "cuda"."""
        return self.record.device

    @property
    def weighted(self) -> bool:
        return self.record.adjacency.weights is not None

    @property
    def nodes(self) -> Frame:
        """The ids in sorted order, as a pandas or cuDF index."""
        return self.record.ids

    @cached_property
    def attributes(self) -> Frame:
        """A pandas frame of what else the input said of the nodes, indexed by `nodes`."""
        known = self.record.attributes
        return pd.DataFrame(index=on_host(self.record.ids)) if known is None else known.copy()

    @cached_property
    def edges(self) -> Frame:
        """A pandas or cuDF frame of `source`, `target` and any `weight`: each edge once, sorted."""
        return self.record.edge_frame(weight=self.record.adjacency.weights)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or folded away on the way in."""
        loops, reversed_rows, repeats = self.record.adjacency.folded
        merged = "added to their edge's weight" if self.weighted else "dropped"
        folds = {
            f"direction ignored ({counted(reversed_rows, 'edge')} listed both ways)": reversed_rows,
            f"{counted(loops, 'loop')} dropped": loops,
            f"{counted(repeats, 'repeat')} {merged}": repeats,
        }
        return (*self.record.notes, *(note for note, count in folds.items() if count))

    def to(self, device: str) -> "Graph":
        """The same graph on "cpu", "cuda" or "auto"."""
        moved = self.record.to(device)
        return self if moved is self.record else Graph.from_record(moved)

    def __repr__(self) -> str:
        edges = counted(self.n_edges, "weighted edge" if self.weighted else "edge")
        return f"<Graph: {counted(self.n_nodes, 'node')}, {edges}, on {self.device}>"

    def __str__(self) -> str:
        nodes = summaries.some_of(on_host(self.record.ids[: summaries.SHOWN_IDS]), self.n_nodes)
        names = [] if self.record.attributes is None else list(self.record.attributes)
        known = [f"attributes: {summaries.some_of(names[: summaries.SHOWN_IDS], len(names))}"]
        return "\n".join([repr(self), f"nodes: {nodes}", *known * bool(names), *self.notes])

    def _repr_html_(self) -> str:
        degrees = self.record.rows.degrees
        hubs = self.record.runtime.xp.argsort(-degrees, kind="stable")[: summaries.SHOWN_ROWS]
        names, counts = (
            map(summaries.cell, on_host(self.record.ids.take(hubs))),
            degrees[hubs].tolist(),
        )
        rows = zip(names, (f"{count:,}" for count in counts), strict=True)
        return summaries.html_table(repr(self), ("best-linked node", "degree"), rows, self.notes)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(old_pickles.graph_state(state))
