"""How well found communities match true ones.

Each score takes covers or plain lists of sets, which need not hold the same nodes, and is 1 for a
perfect match. Two empty covers match perfectly, and an empty cover scores 0 against any other.
"""

from gpu_overcomm.metrics import comparison as comparison
from gpu_overcomm.metrics.information import nmi
from gpu_overcomm.metrics.matching import f1, jaccard, symmetric_f1
from gpu_overcomm.metrics.pairs import omega

__all__ = ["f1", "jaccard", "nmi", "omega", "symmetric_f1"]
