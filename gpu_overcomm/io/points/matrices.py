"""Checks a matrix with a row for each point."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.tables.frames import fetched
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.wording import option, shown

_SWAMPING = 10  # times the variance of all the other columns together


def checked_matrix(
    given: Any, ids: Frame | None = None, cure: str = "Drop or fill such rows"
) -> Any:
    """On the host, as finite float64: a NumPy array, or a CSR array in canonical form."""
    if len(bad := rows_with_gaps(matrix := real_matrix(given))):
        is_plain = ids is None or ids[bad[0]] == bad[0]
        name = "" if ids is None or is_plain else f" ({shown(ids[bad[:1]].tolist()[0])})"
        more = f", as do {len(bad) - 1:,} more" * (len(bad) > 1)
        raise InputError(f"row {bad[0]}{name} holds NaN or infinity{more}. {cure}")
    return matrix


def rows_with_gaps(matrix: Any) -> Array:
    if isinstance(matrix, np.ndarray):
        return np.flatnonzero(~np.isfinite(matrix).all(axis=1))
    return np.unique(
        np.searchsorted(matrix.indptr, np.flatnonzero(~np.isfinite(matrix.data)), "right") - 1
    )


def real_matrix(given: Any) -> Any:
    from scipy.sparse import csr_array, issparse

    given = fetched(given)
    try:
        if np.iscomplexobj(given):
            raise TypeError("they are complex")
        matrix: Any = (
            csr_array(given, dtype=float, copy=True)
            if issparse(given)
            else np.asarray(given, float)
        )
    except (TypeError, ValueError) as error:
        raise InputError(f"expected a matrix of real numbers: {error}") from error
    if matrix.ndim != 2 or matrix.shape[1] == 0:
        raise InputError(
            f"expected a row of numbers for each point, and not the shape {matrix.shape}"
        )
    if issparse(matrix):
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    return matrix


def on_swamping(matrix: Any, names: list[Hashable]) -> list[str]:
    if not isinstance(matrix, np.ndarray) or len(matrix) < 10 or matrix.shape[1] < 2:
        return []
    some = matrix[:: len(matrix) // 10_000 + 1]
    variances = (some / max(np.abs(some).max(), 1e-300)).var(axis=0)
    order = np.argsort(-variances)
    rest = np.cumsum(variances[order[:0:-1]])[::-1]
    swamps = ((variances[order[:-1]] > _SWAMPING * rest) & (rest > 0))[: len(order) // 2]
    widest = shown([names[at] for at in order[: swamps.argmax() + 1]])
    said = (
        f"the scale of {widest} swamps the other columns: rescale them, or pick with "
        f"{option('columns')}"
    )
    return [said] * bool(swamps.any())
