"""How well found communities match true ones, or fit their graph.

Each score against a truth takes covers or plain lists of sets, which need not hold the same nodes,
and is 1 for a perfect match. Two empty covers match perfectly, and an empty cover scores 0 against
any other. `modularity` and `coverage` take a graph and a cover.

In place of a cover, each also takes a label for each node, where -1 or a gap means none. A dict, a
Series or a frame names the nodes. A list or an array goes by the order of `Cover.labels`.
"""

from gpu_overcomm.metrics import comparison as comparison
from gpu_overcomm.metrics import structure as structure
from gpu_overcomm.metrics.information import nmi
from gpu_overcomm.metrics.matching import f1, jaccard, matching_ratio, symmetric_f1
from gpu_overcomm.metrics.pairs import omega
from gpu_overcomm.metrics.structure import coverage, modularity

__all__ = [
    "coverage",
    "f1",
    "jaccard",
    "matching_ratio",
    "modularity",
    "nmi",
    "omega",
    "symmetric_f1",
]
