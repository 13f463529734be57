"""Which of the search's levels are distinct enough for a tree. Pure functions, on the host."""

import numpy as np

from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.methods.scales.choice import Choice
from gpu_overcomm.methods.scales.selection import CORES, WHOLE
from gpu_overcomm.runtime.base import Array


def finer_and_coarser(choice: Choice) -> tuple[list[Array], list[Array]]:
    """A level for each district, at each step away from the chosen ones.

    The large districts decide how many steps there are, and any that has no more stays as it is.
    """
    is_large = choice.shares >= min(tuning.LEAST_BRANCH_SHARE, choice.shares.max())
    sides = zip(*(_distinct(choice, each) for each in range(len(is_large))), strict=True)
    finer, coarser = (
        [
            np.array([own[min(step, len(own) - 1)] for own in side])
            for step in range(1, np.array(list(map(len, side)))[is_large].max())
        ]
        for side in sides
    )
    return finer, coarser


def _distinct(choice: Choice, district: int) -> tuple[list[int], list[int]]:
    """Its chosen level and the finer ones; and the same again with the coarser ones."""
    verdict, chosen = choice.verdict, int(choice.verdict.chosen[district])
    if chosen == WHOLE:
        return [chosen], [chosen]
    stability, scales = verdict.stability[:, district], np.log(verdict.n_effective[:, district])
    # A lump with a few scraps beside it comes back well, but says nothing.
    is_telling = (stability > tuning.LEAST_OF_THE_BEST * stability[chosen]) & (
        scales > np.log(tuning.LUMP)
    )
    is_telling[chosen] = True
    steadiness = verdict.steadiness[:, district] * is_telling
    # Beside a very clear level, an arbitrary one that is made of it comes back fairly well too.
    least = max(tuning.LEAST_STEADINESS, tuning.BESIDE_THE_BEST * steadiness[chosen] ** 2)
    kept = [chosen]
    for level in np.argsort(-steadiness, kind="stable").tolist():
        gap = np.log(tuning.LEVELS_APART) + tuning.WIDENING * min(scales[level], scales[chosen])
        is_apart = np.abs(scales[kept] - scales[level]).min() >= gap
        if level != CORES and is_apart and steadiness[level] >= least:
            kept.append(level)
    kept = sorted(kept[: tuning.MOST_LEVELS], key=scales.__getitem__)
    at, is_one_of_several = kept.index(chosen), choice.shares[district] <= tuning.LARGEST_ROOT
    return kept[at:], kept[at::-1] + [WHOLE] * bool(is_one_of_several)
