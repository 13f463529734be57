"""The graph of a partition's groups. See kernels/modularity/contraction.hpp."""

from gpu_overcomm.errors import InputError
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.runtime.base import Runtime

_LEAST_STRIDE = 4096  # as in `Contraction::stride`


def contracted_rows(runtime: Runtime, rows: Csr, partition: Partition, shift: int) -> Csr:
    """The rows of the graph of the groups, in no order, with weights divided by 2^`shift`."""
    xp, (labels, n_groups), n_nodes, n_arcs = runtime.xp, partition, rows.n_rows, len(rows.targets)
    if n_arcs >> (63 - n_nodes.bit_length()):
        raise InputError(
            f"{n_nodes:,} nodes with {n_arcs // 2:,} edges are too many for one device"
        )
    owed = runtime.zeros(n_groups + 1, xp.int64)
    of_nodes, nodes = xp.empty(n_nodes, xp.int64), runtime.each(n_nodes)
    runtime.launch("draw_tickets", nodes, rows, labels, (of_nodes, owed[1:], n_nodes.bit_length()))
    runtime.running_sums(owed, owed)
    tickets = (of_nodes, owed, n_nodes.bit_length())
    members = (xp.empty(n_nodes, xp.int32), xp.empty(n_nodes, xp.int64))
    runtime.launch("fill_roster", nodes, labels, tickets, members)

    n_cuts = n_arcs // max(2 * n_groups, _LEAST_STRIDE) + 1
    lengths, shared = runtime.zeros(n_groups, xp.int32), runtime.zeros(n_cuts * n_groups, xp.int64)
    drafts = (lengths, xp.empty(n_arcs, xp.int32), xp.empty(n_arcs, xp.int32), shared)
    contraction = (rows, labels, tickets, members, n_groups, shift, drafts)
    steps = xp.empty((n_groups + n_cuts) * (n_groups > 0), xp.int64)
    scratch_bytes = runtime.measure("measure_pieces", len(steps), contraction, steps)
    runtime.launch("contract_groups", runtime.plan(steps, scratch_bytes=scratch_bytes), contraction)

    offsets = csr.offsets_of(runtime, lengths)
    targets = xp.empty(int(offsets[-1]), xp.int32)
    contracted = Csr(offsets, targets, xp.empty_like(targets))
    runtime.launch("write_contracted", runtime.teams(n_groups), contraction, contracted)
    return contracted
