"""The main method and ego-splitting on a Dask cluster, for graphs too large for one machine."""

from gpu_overcomm import checks as _checks

_checks.optional_library("distributed", "running on a cluster")

from gpu_overcomm.distributed.method import ego_splitting  # noqa: E402
from gpu_overcomm.distributed.scales import communities, hierarchy, tree  # noqa: E402

__all__ = ["communities", "ego_splitting", "hierarchy", "tree"]
