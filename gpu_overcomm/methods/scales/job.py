"""What every step of the method is given, and what it hands back."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from gpu_overcomm.data.lineage import USUAL_OVERLAP, Scale
from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST
from gpu_overcomm.methods.ego_splitting.outline import Settings, find_communities
from gpu_overcomm.methods.ego_splitting.presets import PRESETS
from gpu_overcomm.methods.scales.parts import Parts
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.modularity import arcs_in_groups
from gpu_overcomm.primitives.partitions import NO_GROUP, Partition, numbered
from gpu_overcomm.runtime.base import Array, Runtime, to_host


class Communities(NamedTuple):
    """Sets in any order, and the resolution of each: NaN for a core."""

    sets: Csr
    resolutions: Array

    def where(self, runtime: Runtime, is_kept: Array) -> "Communities":
        return Communities(csr.keep_rows(runtime, self.sets, is_kept), self.resolutions[is_kept])

    def beside(self, runtime: Runtime, more: "Communities") -> "Communities":
        resolutions = runtime.xp.concatenate([self.resolutions, more.resolutions])
        return Communities(csr.stack(runtime, self.sets, more.sets), resolutions)

    @classmethod
    def of_cores(cls, job: "Job", cores: Csr) -> Self:
        return cls(cores, job.runtime.xp.full(cores.n_rows, np.nan))

    @classmethod
    def at(
        cls, runtime: Runtime, sets: Csr, scale: Scale | None, resolutions: Array | None
    ) -> Self:
        """From the `resolutions` of a `Found` or of a `Lineage`."""
        if resolutions is None:
            resolutions = np.full(sets.n_rows, (scale and scale.resolution) or np.nan)
        return cls(sets, runtime.array(resolutions))


@dataclass(frozen=True)
class Found:
    """Communities in their final order. `cores` are for the `core` marks, if they are known."""

    sets: Csr
    scale: Scale | None
    resolutions: Array | None  # on the host, where some communities are at another scale
    cores: Csr | None
    notes: tuple[str, ...]

    @classmethod
    def at(cls, ordered: Communities, scale: Scale | None, cores: Csr | None, *said: str) -> Self:
        own, usual = to_host(ordered.resolutions), (scale and scale.resolution) or np.nan
        is_usual = scale is None or np.isclose(own, usual, atol=0, equal_nan=True).all()
        return cls(ordered.sets, scale, None if is_usual else own, cores, said)

    def communities(self, runtime: Runtime) -> Communities:
        return Communities.at(runtime, self.sets, self.scale, self.resolutions)

    def noting(self, *notes: str) -> Self:
        return replace(self, notes=(*self.notes, *notes))


@dataclass(frozen=True)
class Job:
    """A graph with positive weights, and the options once they are checked."""

    edges: Edges
    complete: bool
    min_size: int
    seed: int
    is_weighted: bool
    max_size: int | None = None
    overlap: float = USUAL_OVERLAP
    of_points: bool = False
    has_cores: bool = True  # whether the dense cores are worth looking for
    known: Csr | None = None  # the known members of some groups

    @property
    def runtime(self) -> Runtime:
        return self.edges.runtime

    @property
    def least_size(self) -> int:
        """Of a group that counts as a community where there is a choice."""
        return max(self.min_size, SMALLEST)

    @cached_property
    def cores(self) -> Csr:
        """What `ego_splitting` finds."""
        if not self.has_cores:
            return csr.no_rows(self.runtime)
        settings = Settings(PRESETS["default"], min_size=self.least_size, seed=self.seed % 2**64)
        return find_communities(self.edges, settings).communities

    @property
    def cores_if_found(self) -> Csr | None:
        return vars(self).get("cores") if self.has_cores else self.cores

    @cached_property
    def components(self) -> Partition:
        return numbered(self.runtime, self.edges.components())

    @cached_property
    def parts(self) -> Parts:
        """The components, without any branches."""
        return Parts.of(self.edges, self.components)

    @property
    def plain(self) -> Edges:
        """The edges, with each component at resolution 1 as if it were the whole graph."""
        return self.edges.at_resolution(self.parts.by_node(self.parts.units))


def edges_among(edges: Edges, is_kept: Array, labels: Array | int = 0) -> Edges:
    """Those between the nodes of a mask that have one label. They keep the null model."""
    labels = edges.runtime.xp.where(is_kept, labels, NO_GROUP).astype("int32")
    return edges.filtered(arcs_in_groups, labels).under(edges.null_model)
