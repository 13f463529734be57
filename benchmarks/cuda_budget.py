"""What can be counted of the CUDA path without a GPU. None of it is a GPU time.

    python -m benchmarks.cuda_budget [FILE ...] [--method NAME] [--json] [--compiling]

It runs a method under the real CuPy, on the tests' simulator, with 132 multiprocessors. With no
file it takes a small LFR graph. `launches` includes CuPy's and memsets, `waits` are copies to the
host and synchronisations, and `host_seconds` is the time of the run if the device took none.
`barriers`, `work` and `span` are defined in tests/simulator/spans.py.
"""

import argparse
import json
import os
import re
import tempfile
import time
from importlib import import_module
from unittest.mock import patch

import gpu_overcomm as oc
from gpu_overcomm.devices import gpu
from tests import simulator
from tests.kernels.test_nvrtc import compile_log
from tests.simulator import counting
from tests.simulator.machine import Allocation, Launch, machine

MOST_REGISTERS = 64  # for half of the lanes that an sm_80 multiprocessor can hold


def registers():
    """Of each kernel that takes so many that a multiprocessor is under half full."""
    pattern = r"properties for run_(\w+)\n.*\n.*Used (\d+) registers"
    used = {name: int(count) for name, count in re.findall(pattern, compile_log("sm_80"))}
    return {name: count for name, count in used.items() if count > MOST_REGISTERS}


def first_call(method):
    """The simulator takes PTX, so each program is compiled again, to machine code, and timed."""
    program, seconds = import_module("cupy.cuda.compiler")._NVRTCProgram, {}  # noqa: SLF001
    compile_once = program.compile

    def compile_twice(self, options=(), *rest):
        for_sm_80 = tuple(option.replace("compute_80", "sm_80") for option in options)
        again = program(self.src, self.name, name_expressions=self.name_expressions, method="cubin")
        started = time.thread_time()
        compile_once(again, for_sm_80)
        seconds[self.src] = time.thread_time() - started
        return compile_once(self, options, *rest)

    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})  # threads that share a core would each count as slower
    with patch.object(program, "compile", compile_twice):
        method(small_graph(), device="cuda")
    os.sched_setaffinity(0, cores)
    ours = sum(each for source, each in seconds.items() if "namespace overcomm" in source)
    return {
        "compilations": len(seconds),
        "compiling_seconds": round(sum(seconds.values()), 1),
        "compiling_seconds_for_our_kernels": round(ours, 1),
        "registers": registers(),
    }


def budget(method, graph):
    found = []

    def run():
        found.append(method(graph, device="cuda"))

    machine.events.clear()
    with counting.through_the_cpu() as tallies:
        copies = counting.recorded(run)
    counts = {"launches": machine.n_launches(), "waits": machine.n_waits()}
    for name in ("barriers", "work", "span"):
        counts[name] = sum(getattr(each, name) for each in tallies)
    counts["allocations"] = len(machine.happened(Allocation))
    started = time.perf_counter()
    expected = method(graph, device="cpu", threads=1)
    counts["seconds_on_one_cpu_thread"] = round(time.perf_counter() - started, 3)
    # The first replay also loads the kernels.
    counts["host_seconds"] = round(min(counting.replayed(run, copies) for _ in range(5)), 4)
    assert not machine.faults, machine.faults
    return counts | {"equals_the_cpu": list(found[0]) == list(expected)}


def instructions(method, graph):
    """Every kernel is simulated, which takes minutes for a hundred thousand edges."""
    machine.events.clear()
    method(graph, device="cuda")
    launches = machine.happened(Launch)
    lanes, warps = (sum(each[field] for each in launches) for field in (1, 2))
    return {
        "busy_lanes": round(lanes / warps / 32, 2),
        "critical_path": sum(each.longest_warp for each in launches),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("files", nargs="*")
    parser.add_argument("--method", default="communities", help="a function of the package")
    parser.add_argument("--json", action="store_true", help="a line of JSON for each file")
    parser.add_argument("--compiling", action="store_true", help="also time a first call's")
    parser.add_argument("--instructions", action="store_true", help="also count the warps'")
    asked = parser.parse_args()
    method = getattr(oc, asked.method.replace("-", "_"))
    with tempfile.TemporaryDirectory() as empty:
        os.environ["XDG_CACHE_HOME"] = empty
        if asked.compiling:
            os.environ["CUPY_CACHE_DIR"] = empty
        simulator.install()
        machine.multiprocessors, machine.lanes_per_multiprocessor = 132, 2048
        for path in asked.files or [None]:
            graph = oc.read_graph(path, device="cpu") if path else small_graph()
            found = {"graph": path or "LFR", "method": asked.method, "how": "simulated"}
            if asked.compiling and path == (asked.files or [None])[0]:
                found |= first_call(method)
            with patch.object(
                gpu, "fault", return_value=None
            ):  # the self-check is no part of a run
                found |= budget(method, graph)
                found |= instructions(method, graph) if asked.instructions else {}
            lines = (f"{name:<36}{value}" for name, value in found.items())
            print(json.dumps(found) if asked.json else "\n".join(lines) + "\n", flush=True)


def small_graph():
    return oc.generators.lfr(1000, 20, 100, on=200, om=2)[0]


if __name__ == "__main__":
    main()
