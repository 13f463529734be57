"""What can be known of the CUDA path without a GPU. None of it is a time.

    python -m benchmarks.cuda_budget

It gives the figures of ptxas, and counts the launches and waits of a run on the emulator.
"""

import re

import gpu_overcomm as oc
from tests import stand_ins
from tests.kernels.test_nvrtc import compile_log

REGISTERS, MOST_BLOCKS, BLOCK = 65536, 8, 256  # of an sm_80 multiprocessor


def resources():
    pattern = r"properties for (\w+)\n *\S* *\.? *(\d+) bytes stack.*\n.*Used (\d+) registers(.*)"
    for name, stack, registers, rest in sorted(re.findall(pattern, compile_log("sm_80"))):
        blocks = min(REGISTERS // (-(-int(registers) // 8) * 8 * BLOCK), MOST_BLOCKS)
        shared = next(iter(re.findall(r"(\d+) bytes smem", rest)), 0)
        print(f"{name:<32}{registers:>4} registers{stack:>6} stack{shared:>5} shared", end="")
        print(f"{blocks / MOST_BLOCKS:>6.0%} occupancy")


def traffic():
    graph, _ = oc.generators.lfr(1000, 20, 100, on=200, om=2)
    with stand_ins.installed() as machine:
        graph = graph.to("cuda")
        for preset in ("paper", "default"):
            machine.reset()
            oc.ego_splitting(graph, preset=preset, device="cuda")
            waits = machine.transfers("to host")
            print(f"{preset}: {machine.launches.total()} launches, {len(waits)} waits", end="")
            print(f" for {sum(waits):,} bytes in all")


if __name__ == "__main__":
    resources()
    traffic()
