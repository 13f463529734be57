"""The steps of ego-splitting, written once for one machine and for a cluster.

Each of those supplies its edges, through the two interfaces here, and nothing else.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST, clean_up, search
from gpu_overcomm.methods.ego_splitting.clusterers import Partitioner
from gpu_overcomm.methods.ego_splitting.presets import Preset
from gpu_overcomm.methods.run import too_small
from gpu_overcomm.primitives import sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.ties import Edges
from gpu_overcomm.runtime.base import Array


class PersonaEdges(ABC):
    """The edges of a persona graph."""

    @abstractmethod
    def partition(self, clustering: str | Partitioner, alpha: float, seed: int) -> Array:
        """For each persona, a label below the number of personas."""

    @abstractmethod
    def owners_by_label(self, labels: Array, min_size: int) -> tuple[Csr, Array | None]:
        """As `sets_from_labels`, for the nodes that the personas stand for.

        A cluster gives None for each label's set, to spare its client's memory.
        """


class SplittableEdges(Edges):
    """The edges of a graph, with all that ego-splitting and its clean-up ask of them."""

    @abstractmethod
    def density(self) -> float:
        """The share of the pairs of nodes that are joined."""

    @abstractmethod
    def capped(self, max_neighbors: int | None, seed: int) -> Self:
        """The graph in which a node with more neighbours keeps a random sample."""

    @abstractmethod
    def outside(self, communities: Csr) -> Self:
        """The graph of the edges that no community holds."""

    @abstractmethod
    def split_egos(self, clustering: str | Partitioner, alpha: float, seed: int) -> PersonaEdges:
        """Steps 1 to 3 of the paper: clusters each ego-net, and links the personas."""


@dataclass(frozen=True)
class Settings:
    """The options of `ego_splitting`, once they are checked."""

    preset: Preset
    local_clustering: str | Partitioner = "label-propagation"
    global_clustering: str | Partitioner = "label-propagation"
    min_size: int = SMALLEST
    max_neighbors: int | None = 2000
    seed: int = 0


class Clusters(NamedTuple):
    """The personas, the label of each, and for each label the number of its set, or -1."""

    personas: PersonaEdges
    labels: Array
    set_of_label: Array | None


class Found(NamedTuple):
    """The communities in their final order, and the place there of each set that was found."""

    communities: Csr
    places: Array
    clusters: Clusters | None  # None after a clean-up, which moves nodes away from their personas
    notes: tuple[str, ...] = ()


def find_communities(edges: SplittableEdges, settings: Settings) -> Found:
    runtime, preset = edges.runtime, settings.preset.at_density(edges.density())
    settings = replace(settings, preset=preset)
    edges = edges.capped(settings.max_neighbors, settings.seed)
    if not preset.cleans_up:
        found, clusters = _split_and_cluster(edges, settings, settings.seed, settings.min_size)
        if found.n_rows == 0:  # only then are the smaller ones of interest
            small, _ = clusters.personas.owners_by_label(clusters.labels, 2)
            return Found(*sets.canonical(runtime, found), clusters, _why_none(small, settings))
        return Found(*sets.canonical(runtime, found, settings.min_size), clusters)

    def split(ignored: Csr | None = None, attempt: int = 0) -> Csr:
        rest = edges if ignored is None else edges.outside(ignored)
        return _split_and_cluster(rest, settings, (settings.seed + attempt) % 2**64, SMALLEST)[0]

    found = search(edges, preset.join, split) if preset.searches else split()
    found = clean_up(edges, preset.join, found)
    ordered, places = sets.canonical(runtime, found, settings.min_size)
    return Found(ordered, places, None, () if ordered.n_rows else _why_none(found, settings))


def _why_none(found: Csr, settings: Settings) -> tuple[str, ...]:
    no_groups = "no dense group stands out from chance, and `communities` looks for sparser ones"
    return too_small(found, settings.min_size) or (no_groups,)


def _split_and_cluster(
    edges: SplittableEdges, settings: Settings, seed: int, min_size: int
) -> tuple[Csr, Clusters]:
    """The paper's five steps. Each cluster of personas becomes the community of their owners."""
    personas = edges.split_egos(settings.local_clustering, settings.preset.local_alpha, seed)
    labels = personas.partition(settings.global_clustering, settings.preset.global_alpha, seed)
    found, set_of_label = personas.owners_by_label(labels, min_size)
    return found, Clusters(personas, labels, set_of_label)
