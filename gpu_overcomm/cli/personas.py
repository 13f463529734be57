"""`gpu-overcomm personas`."""

import time

import gpu_overcomm as oc
from gpu_overcomm import io, runtime
from gpu_overcomm.cli.method_options import Splitting
from gpu_overcomm.cli.options import GraphPath, GuardFormulas, Output, Reading, Running, given
from gpu_overcomm.methods.ego_splitting.presets import preset_named
from gpu_overcomm.wording import counted


def personas(
    graph: GraphPath,
    *,
    output: Output = "-",
    splitting: Splitting,
    running: Running,
    reading: Reading,
    guard_formulas: GuardFormulas = True,
) -> None:
    """Split each node into personas, and write their edges and owners."""

    io.table_format(output)
    io.outputs.check_writable(output, graph)
    options = given(splitting) | running.start()
    started = time.perf_counter()
    weighs = preset_named(options.get("preset", "default")).weighted
    loaded = reading.graph(graph, running.device, uses_weights=weighs)
    options["device"] = running.chosen(loaded, "personas")
    split = oc.persona_graph(loaded, weight=loaded.weighted, **options)

    edges, owner = runtime.ids.on_host(split.graph.edges), runtime.ids.on_host(split.owner)
    owners = {f"{end}_owner": owner.array.take(edges[end]) for end in ("source", "target")}
    notes = io.write_frame(edges.assign(**owners), output, guard_formulas)
    running.say(
        f"{counted(loaded.n_nodes, 'node')}, {counted(loaded.n_edges, 'edge')}: "
        f"{counted(split.graph.n_nodes, 'persona')}, {counted(split.graph.n_edges, 'edge')}; "
        f"{running.place(options['device'])}, {time.perf_counter() - started:.2f} s",
        (*loaded.notes, *notes),
    )
