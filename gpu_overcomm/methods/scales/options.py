"""Checks the main method's options."""

from typing import NamedTuple, Self

from gpu_overcomm import checks
from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.errors import InputError
from gpu_overcomm.methods.run import checked_seed
from gpu_overcomm.methods.scales.job import Job
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.wording import option


class Options(NamedTuple):
    """Those of a `Job`, which are checked before a long read."""

    complete: bool
    min_size: int
    seed: int
    max_size: int | None
    overlap: float

    @classmethod
    def checked(
        cls, overlap: float, complete: bool, min_size: int, seed: int, max_size: int | None = None
    ) -> Self:
        min_size = checks.whole_number("min_size", min_size, least=1)
        if (
            max_size is not None
            and (max_size := checks.whole_number("max_size", max_size, least=1)) < min_size
        ):
            raise InputError(
                f"{option('max_size')} is {max_size}, below the {min_size} of {option('min_size')}"
            )
        return cls(
            bool(complete),
            min_size,
            checked_seed(seed),
            max_size,
            checks.number_between("overlap", overlap, 0, 1),
        )

    def job(self, edges: Edges, is_weighted: bool) -> Job:
        return Job(
            edges, self.complete, self.min_size, self.seed, is_weighted, self.max_size, self.overlap
        )


def asked_scale(
    n_communities: int | None, resolution: float | None, min_density: float | None, complete: bool
) -> Scale | None:
    checks.counts_or_none(n_communities=n_communities)
    if resolution is not None:
        resolution = checks.number_between("resolution", resolution, 1e-6, 1e6)
    if min_density is not None:
        min_density = checks.number_between("min_density", min_density, 0.001, 1)
        if complete:
            raise InputError(
                f"{option('min_density')} leaves nodes out, so drop {option('complete')}"
            )
    scale = Scale(
        resolution, n_communities=n_communities and int(n_communities), min_density=min_density
    )
    given = [
        option(name)
        for name in ("n_communities", "resolution", "min_density")
        if getattr(scale, name)
    ]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} each set the scale, so give only one of them")
    return scale if given else None
