"""All that the methods ask of a graph's edges. One machine and a Dask cluster each supply it.

A node's tie to a set is the total weight of its edges into that set. Arrays with a value for each
node, and batches of sets, are whole on `runtime`. Only the edges may be elsewhere.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self

from gpu_overcomm.primitives.append_buffers import Appended
from gpu_overcomm.primitives.csr import Csr, emptied_but_for
from gpu_overcomm.primitives.links import Held
from gpu_overcomm.primitives.margins import Choices, Levels
from gpu_overcomm.primitives.modularity import THOROUGH, Effort
from gpu_overcomm.primitives.null_model import NullModel
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.primitives.personas import Clustering, Clusters
from gpu_overcomm.primitives.ties import Totals
from gpu_overcomm.runtime.base import Array, Runtime

RowFilter = Callable[..., Csr]
"""Takes a runtime, a graph's rows and any further arguments. Gives rows for the same nodes."""


class Edges(ABC):
    runtime: Runtime
    n_graphs: float = 1
    """How many graphs lie side by side. The null model is that of one."""
    arcs_at_once: int = 1 << 24
    """Copies of the graph may lie side by side up to this size, which takes about 500 MB."""

    @property
    @abstractmethod
    def n_nodes(self) -> int: ...

    @property
    @abstractmethod
    def n_arcs(self) -> int: ...

    @property
    @abstractmethod
    def null_model(self) -> NullModel:
        """The null model, with each node's strength."""

    @property
    def density(self) -> float:
        """The share of the pairs of nodes that are joined."""
        return self.n_graphs * self.n_arcs / max(self.n_nodes, 1) ** 2

    @property
    def degrees(self) -> Array:
        return self.totals().degrees

    def where_quickest(self) -> Self:
        """For a step of many launches: on the host if they are too few to keep a GPU busy."""
        return self

    def at_resolution(self, resolution: Array | float) -> "Edges":
        """The same edges, with that `NullModel.resolution`."""
        return self.under(replace(self.null_model, resolution=resolution))

    @abstractmethod
    def under(self, null_model: NullModel) -> "Edges":
        """The same edges, measured against another null model."""

    @abstractmethod
    def rows_at_hand(self) -> Csr:
        """All the edges on `runtime`, for a graph that is known to be small or to be there."""

    @abstractmethod
    def filtered(self, keep: RowFilter, *arguments: Any) -> "Edges":
        """The graph of the rows that `keep` gives. It must treat each row by itself."""

    @abstractmethod
    def inside(self, memberships: Csr) -> "Edges":
        """The graphs inside some sets, side by side, with a node for each place in `memberships`.

        That has each node's sets in order.
        """

    @abstractmethod
    def summed(self, measure: Callable[..., Any], *arguments: Any) -> Any:
        """What `measure` gives for a runtime and the rows. It must add up from row to row."""

    def on(self, runtime: Runtime) -> "Edges":
        """The same edges, for one of the tasks of `Runtime.run_together`."""
        return self

    def rows_of(self, nodes: Array) -> Csr:
        """A graph on `runtime` in which a few nodes, at least, have their edges."""
        is_wanted = self.runtime.xp.zeros(self.n_nodes, bool)
        is_wanted[nodes] = True
        return self.filtered(emptied_but_for, is_wanted).rows_at_hand()

    # Ego-splitting.

    @abstractmethod
    def capped(self, max_neighbors: int | None, seed: int) -> Self:
        """The graph in which a node with more neighbours keeps a random sample."""

    @abstractmethod
    def persona_clusters(
        self, local: Clustering, overall: Clustering, seed: int, min_size: int
    ) -> Clusters:
        """Splits each node by its ego-net, links the personas, and partitions their graph.

        Sets below `min_size` may remain, and do if there are no others.
        """

    # The clean-up.

    @abstractmethod
    def totals(self) -> Totals: ...

    @abstractmethod
    def member_ties(self, sets: Csr) -> Array:
        """For each member of each set, the weight of its edges to the others."""

    @abstractmethod
    def piece_labels(self, sets: Csr) -> Array:
        """For each place in `sets.targets`, the first place of its connected piece of the set."""

    @abstractmethod
    def survey(self, sets: Csr, rules: tuple[Any, ...], strongest: Array) -> tuple[Array, Appended]:
        """The members' ties, and outsiders that may belong with theirs. Raises `strongest`.

        `rules` are the rest of `Growing`, in kernels/refinement/grow.hpp.
        """

    @abstractmethod
    def affected(self, sets: Csr, moves: Csr, totals: Totals) -> tuple[Array, Array]:
        """The members' ties, and whether the moves that made the sets may affect each node."""

    @abstractmethod
    def selections(
        self, sets: Csr, memberships: Csr, rules: tuple[Any, ...], active: Array | None
    ) -> Array:
        """The moves that the `active` nodes select, or that all do.

        `rules` are the rest of `Selecting`, in kernels/refinement/select.hpp.
        """

    # Modularity. These need positive weights.

    @abstractmethod
    def moved(
        self, start: Array | None, resolution: float, seed: int, effort: Effort = THOROUGH
    ) -> Partition:
        """Each node moves to the group that suits it best, from these labels or from alone."""

    @abstractmethod
    def at_each_level(self, levels: Levels, parts: Partition) -> Choices:
        """Each node chooses its group at each level."""

    @abstractmethod
    def contracted(self, partition: Partition) -> "Edges":
        """The graph of the groups. Its rows are in no order."""

    @abstractmethod
    def components(self, within: Array | None = None) -> Array:
        """For each node, the smallest of its component. With labels, only edges `within` count."""

    @abstractmethod
    def spread(self, labels: Array) -> Array:
        """Gives a group to each node with NO_GROUP that a path leads to, outwards in waves.

        The labels lie below the number of nodes.
        """

    @abstractmethod
    def inferred(self, held: Held, model: Any, least_excess: float | None) -> tuple[Array, ...]:
        """See `links.inferred`."""
