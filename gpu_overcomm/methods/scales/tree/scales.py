"""Which of the table's levels are distinct enough for a tree. Pure functions, on the host."""

import numpy as np

from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.methods.scales.parts import MAIN
from gpu_overcomm.methods.scales.scoring import CORES, WHOLE, middles
from gpu_overcomm.methods.scales.search import Search
from gpu_overcomm.runtime.base import Array


def finer_and_coarser(searched: Search) -> tuple[list[Array], list[Array]]:
    """A row for each part, at each step away from the chosen ones. The most stable go first.

    The main part decides how many steps there are, and any that has no more stays as it is.
    """
    _, parts, *_, table, verdict = searched
    chosen, columns = verdict.chosen, np.arange(len(parts))
    # As many equal communities would have the same share of the edges in the null model.
    scales, own = -np.log(np.maximum(table.expected, 1e-12)), (chosen, columns)
    # Beside a very clear level, an arbitrary one that is made of it comes back fairly well too.
    is_worthy = table.persistence >= tuning.BESIDE_THE_BEST * table.persistence[own] ** 2
    is_worthy &= verdict.stability > tuning.LEAST_OF_THE_BEST * verdict.stability[own]
    merits, kept = (verdict.stability * is_worthy * (chosen != WHOLE))[:CORES], [chosen]
    for _ in range(tuning.MOST_LEVELS - 1):
        merits *= (
            np.abs(scales[:CORES] - scales[kept[-1], columns])
            >= np.log(tuning.DISTINCT) + scales[own] / 8
        )
        kept.append(np.where(merits.max(axis=0) > 0, middles(table, merits.argmax(axis=0)), chosen))
    sides = []
    for gaps in (scales[kept, columns] - scales[own], scales[own] - scales[kept, columns]):
        order = np.argsort(np.where(gaps > 0, gaps, np.inf), axis=0)  # the nearest first
        counts, rows = (gaps > 0).sum(axis=0), np.vstack([chosen, np.array(kept)[order, columns]])
        sides.append([rows[np.minimum(step + 1, counts), columns] for step in range(counts[MAIN])])
    finer, coarser = sides
    return finer, coarser + [np.full_like(chosen, WHOLE)] * (not parts.is_the_graph[MAIN])
