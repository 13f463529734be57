"""Every subset of a size, in batches, for the exhaustive searches."""

from collections.abc import Iterator
from math import comb, log10

import numpy as np

from gpu_overcomm.errors import InputError
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Runtime
from gpu_overcomm.wording import option

_SUBSETS_PER_BATCH = 1 << 15


def everyone(runtime: Runtime, n_nodes: int) -> Csr:
    """One pool that holds every node."""
    xp = runtime.xp
    return Csr(xp.arange(2, dtype=xp.int64) * n_nodes, xp.arange(n_nodes, dtype=xp.int32))


def count_up_to(n_nodes: int, size: int) -> int:
    """How many nonempty subsets have at most `size` nodes. Past 10^300, only as many as that."""
    count = 0
    for each in range(1, min(size, n_nodes) + 1):
        if (count := count + comb(n_nodes, each)) > 10**300:
            break
    return count


def refuse_past_budget(count: int, budget: int, cure: str) -> None:
    if count > budget:
        shown = f"{count:,}" if count < 10**15 else f"over 10^{int(log10(count))}"
        raise InputError(
            f"an exhaustive search would try {shown} subsets, and the budget is {budget:,}. "
            f"{cure}, raise {option('budget')}, or use the guided search"
        )


def subsets_of(runtime: Runtime, pools: Csr, size: int) -> Iterator[Csr]:
    """All the subsets of this size of each pool. Their count must have passed a budget."""
    from scipy import special

    xp, sizes = runtime.xp, pools.degrees
    if pools.n_rows == 0 or (width := int(sizes.max()) + 1) <= size:
        return
    exact = special.comb(np.arange(width), np.arange(size + 1)[:, None])
    table = runtime.array(np.rint(exact.clip(max=2.0**62)).astype(np.int64))
    firsts = csr.offsets_of(runtime, table[size][sizes])
    total = int(firsts[-1])
    for start in range(0, total, _SUBSETS_PER_BATCH):
        runtime.report(f"subsets of {size}", start, total)
        numbers = xp.arange(start, min(start + _SUBSETS_PER_BATCH, total))
        chosen = (xp.searchsorted(firsts, numbers, side="right") - 1).astype(xp.int32)
        nodes = xp.empty(len(numbers) * size, xp.int32)
        arguments = (pools, chosen, numbers - firsts[chosen], size, (table, width), nodes)
        runtime.launch("list_subsets", runtime.each(len(numbers)), arguments)
        yield Csr(xp.arange(len(numbers) + 1) * size, nodes)
