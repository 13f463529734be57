"""The steps of ego-splitting, written once for one machine and for a cluster.

Each of those supplies its `Edges`, and nothing else.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST, clean_up, search
from gpu_overcomm.methods.ego_splitting.presets import Preset
from gpu_overcomm.methods.run import too_small
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.personas import Clustering, Clusters, Method
from gpu_overcomm.runtime.base import Array, Runtime


@dataclass(frozen=True)
class Settings:
    """The options of `ego_splitting`, once they are checked."""

    preset: Preset
    local_clustering: Method = "label-propagation"
    global_clustering: Method = "label-propagation"
    min_size: int = SMALLEST
    max_neighbors: int | None = 2000
    seed: int = 0


class Found(NamedTuple):
    """The communities in their final order, and the place there of each set that was found."""

    communities: Csr
    places: Array
    clusters: Clusters | None = None  # a clean-up moves nodes away from their personas
    notes: tuple[str, ...] = ()


def find_communities(edges: Edges, settings: Settings) -> Found:
    runtime, preset = edges.runtime, settings.preset.at_density(edges.density)
    edges = edges.capped(settings.max_neighbors, settings.seed)
    local = Clustering(settings.local_clustering, preset.local_alpha)
    overall = Clustering(settings.global_clustering, preset.global_alpha)
    if not preset.cleans_up:
        clusters = edges.persona_clusters(local, overall, settings.seed, settings.min_size)
        return _in_order(runtime, clusters.sets, settings)._replace(clusters=clusters)

    def split(ignored: Csr | None = None, attempt: int = 0) -> Csr:
        rest = edges if ignored is None else edges.filtered(sets.edges_outside, ignored)
        found = rest.persona_clusters(
            local, overall, (settings.seed + attempt) % 2**64, SMALLEST
        ).sets
        has_only_pairs = found.n_rows and int(found.degrees.max()) < SMALLEST
        return csr.no_rows(runtime) if has_only_pairs else found

    found = search(edges, preset.join, split) if preset.searches else split()
    return _in_order(runtime, clean_up(edges, preset.join, found), settings)


def _in_order(runtime: Runtime, found: Csr, settings: Settings) -> Found:
    ordered, places = sets.canonical(runtime, found, settings.min_size)
    if ordered.n_rows:
        return Found(ordered, places)
    no_groups = "no dense group stands out from chance, and `communities` looks for sparser ones"
    return Found(ordered, places, notes=too_small(found, settings.min_size) or (no_groups,))
