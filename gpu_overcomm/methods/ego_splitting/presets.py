"""The named settings of ego-splitting.

An alpha is label propagation's penalty for each edge that is missing from a cluster: `local_alpha`
in the ego-nets, and `global_alpha` among the personas.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace

from gpu_overcomm import checks


@dataclass(frozen=True)
class Preset:
    local_alpha: float
    global_alpha: float
    weighted: bool = True
    cleans_up: bool = True
    searches: bool = False
    # The share of the members' mean tie that a newcomer needs. Where overlap is heavy, a low one
    # lets neighbouring communities grow into each other.
    join: float = 0.3
    follows_density: bool = True

    def at_density(self, density: float) -> "Preset":
        """The settings for a graph in which this share of the pairs is joined.

        A penalty alpha breaks up only the clusters that are sparser than alpha / (1 + alpha). Where
        the whole graph is denser than that, one label floods an ego-net's several communities, and
        the seed decides which of them merge.
        """
        density = min(density, 0.5) * self.follows_density
        return replace(self, local_alpha=max(self.local_alpha, density / (1 - density)))

    def weight(self, asked: Hashable | None) -> Hashable | None:
        """The `weight=` to run with. An unweighted preset uses weights only when asked to."""
        return False if asked is None and not self.weighted else asked


# Before a clean-up, a small penalty is enough: it only has to stop one label flooding the rest.
PRESETS = {
    "default": Preset(local_alpha=0.01, global_alpha=0.05),
    "paper": Preset(
        local_alpha=0.1, global_alpha=0.1, weighted=False, cleans_up=False, follows_density=False
    ),
    "thorough": Preset(local_alpha=0.01, global_alpha=0.05, searches=True, join=0.45),
}


def preset_named(
    name: str, *, local_alpha: float | None = None, global_alpha: float | None = None
) -> Preset:
    """A preset, with any penalty that the user chose in place of its own."""
    preset = PRESETS[checks.one_of("preset", name, PRESETS)]
    if local_alpha is not None:
        preset = replace(
            preset,
            local_alpha=checks.potts_penalty("local_alpha", local_alpha),
            follows_density=False,
        )
    if global_alpha is not None:
        preset = replace(preset, global_alpha=checks.potts_penalty("global_alpha", global_alpha))
    return preset
