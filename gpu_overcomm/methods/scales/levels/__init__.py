"""The kinds of level, behind the one interface of `kind.py`.

`cores.py` has the dense cores. `partitions.py` has the partitions of high modularity, which
`counting.py` brings to a given number. The `repair_` files mend each kind after a change.
"""

from gpu_overcomm.compatibility.moved_names import formerly_in

__getattr__ = formerly_in(__name__)
