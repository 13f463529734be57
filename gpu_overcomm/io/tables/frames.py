"""Tells another library's objects by their class, without importing any."""

from typing import Any

import pyarrow as pa

from gpu_overcomm.runtime.base import Frame

ON_GPU = ("cudf", "cugraph", "cupy", "cupyx")
_KNOWN = (
    *ON_GPU,
    "anndata",
    "igraph",
    "networkit",
    "networkx",
    "numpy",
    "pandas",
    "polars",
    "pyarrow",
    "scipy",
)


def library_of(value: Any) -> str | None:
    """The library whose class this is or derives from, told without importing any."""
    homes = (kind.__module__.partition(".")[0] for kind in type(value).__mro__)
    return next((home for home in homes if home in _KNOWN), None)


def as_frame(value: Any) -> Frame | None:
    """A pandas or cuDF frame as it is, a Polars or Arrow one as pandas, and otherwise None."""
    if library_of(value) == "polars":
        value = (value.collect() if hasattr(value, "collect") else value).to_arrow()
    if isinstance(value, pa.Table | pa.RecordBatch):
        return value.to_pandas(ignore_metadata=True)
    return value if library_of(value) in ("pandas", "cudf") and hasattr(value, "columns") else None


def fetched(value: Any) -> Any:
    """A CuPy array or sparse matrix on the host, and anything else as it is."""
    return value.get() if library_of(value) in ("cupy", "cupyx") else value
