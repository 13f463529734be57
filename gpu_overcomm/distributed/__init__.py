"""Ego-splitting on a Dask cluster, for graphs whose edges do not fit one machine."""

from gpu_overcomm import checks as _checks

_checks.optional_library("distributed", "running on a cluster")

from gpu_overcomm.distributed.method import ego_splitting  # noqa: E402

__all__ = ["ego_splitting"]
