"""What can be counted of the CUDA path without a GPU. None of it is a GPU time.

    python -m benchmarks.cuda_budget [EDGE_FILE ...]

It runs `ego_splitting` and `communities` under the real CuPy, on the tests' simulator, shaped as an
A100. With no file it takes a small LFR graph, and adds what compiling costs and gives.
"""

import os
import re
import sys
import tempfile
import time
from importlib import import_module

import gpu_overcomm as oc
from gpu_overcomm.runtime.cuda import CudaRuntime
from tests import simulator
from tests.kernels.test_nvrtc import compile_log
from tests.simulator.machine import Allocation, Launch, machine

METHODS = (oc.ego_splitting, oc.communities)
REGISTERS, MOST_BLOCKS, BLOCK = 65536, 8, 256  # of an sm_80 multiprocessor


def resources():
    pattern = r"properties for (\w+)\n *\S* *\.? *(\d+) bytes stack.*\n.*Used (\d+) registers(.*)"
    for name, stack, registers, rest in sorted(re.findall(pattern, compile_log("sm_80"))):
        blocks = min(REGISTERS // (-(-int(registers) // 8) * 8 * BLOCK), MOST_BLOCKS)
        shared = next(iter(re.findall(r"(\d+) bytes smem", rest)), 0)
        print(f"{name:<32}{registers:>4} registers{stack:>6} stack{shared:>5} shared", end="")
        print(f"{blocks / MOST_BLOCKS:>6.0%} occupancy")


def first_calls(graph):
    """The simulator takes PTX, so each program is compiled again, to machine code, and timed."""
    program, seconds = import_module("cupy.cuda.compiler")._NVRTCProgram, []  # noqa: SLF001
    compile_once = program.compile

    def compile_twice(self, options=(), *rest):
        for_sm_80 = tuple(option.replace("compute_80", "sm_80") for option in options)
        again = program(self.src, self.name, name_expressions=self.name_expressions, method="cubin")
        started = time.thread_time()
        compile_once(again, for_sm_80)
        seconds.append(time.thread_time() - started)
        return compile_once(self, options, *rest)

    program.compile = compile_twice
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})  # threads that share a core would each count as slower
    for method in METHODS:
        method(graph, device="cuda")
        print(
            f"first call of {method.__name__}, with its self-check and the methods above: ", end=""
        )
        print(f"{len(seconds)} compilations, {sum(seconds):.1f} CPU seconds")
    program.compile = compile_once
    os.sched_setaffinity(0, cores)


def costs(method, graph):
    machine.events.clear()
    scratches, new_scratch = [0], CudaRuntime._new_scratch  # noqa: SLF001
    CudaRuntime._new_scratch = lambda self, size: scratches.append(size) or new_scratch(self, size)  # noqa: SLF001
    found = method(graph, device="cuda")
    CudaRuntime._new_scratch = new_scratch  # noqa: SLF001
    assert list(found) == list(method(graph, device="cpu"))
    assert not machine.faults

    launches = machine.happened(Launch)
    selections = [each for each in launches if each.entry == "run_select_memberships"]
    split = max(each.longest_warp for each in launches if each.entry == "run_split_by_propagation")
    busy = sum(each.lane_steps for each in selections) / sum(each.warp_steps for each in selections)
    return {
        "allocations from the driver": f"{len(machine.happened(Allocation)):,}",
        "launches": f"{len(launches):,}",
        "launches of our kernels": f"{sum(each.entry.startswith('run_') for each in launches):,}",
        "copies to the host": f"{len(machine.transfers('to host')):,}",
        "largest scratch": f"{max(scratches) / 1e6:,.0f} MB",
        "busy lanes in the selection": f"{busy / 32:.0%}",
        "instructions of all warps": f"{sum(each.warp_steps for each in launches):,}",
        "critical path": f"{sum(each.longest_warp for each in launches):,}",
        "longest warp among the ego-nets": f"{split:,}",
    }


def main(paths):
    with tempfile.TemporaryDirectory() as empty:
        os.environ["XDG_CACHE_HOME"] = empty
        if not paths:
            os.environ["CUPY_CACHE_DIR"] = empty
        simulator.install()
        machine.multiprocessors, machine.lanes_per_multiprocessor = 108, 2048
        graphs = {path: oc.read_graph(path, device="cpu") for path in paths}
        if not paths:
            graphs["LFR"] = oc.generators.lfr(1000, 20, 100, on=200, om=2)[0]
            first_calls(graphs["LFR"])
            resources()
        oc.communities([(0, 1)], device="cuda")  # the self-check is not part of a run
        for name, graph in graphs.items():
            for method in METHODS:
                print(f"\n{method.__name__} on {name}, simulated")
                for cost, value in costs(method, graph).items():
                    print(f"  {cost:<34}{value:>16}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
