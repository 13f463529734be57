"""Turns a method's `device=` into a runtime."""

import sys
import warnings
from collections.abc import Sequence
from typing import Any

from gpu_overcomm import checks
from gpu_overcomm.devices import costs, gpu
from gpu_overcomm.devices.trials import BUILDING
from gpu_overcomm.errors import DeviceError
from gpu_overcomm.runtime.base import Runtime
from gpu_overcomm.runtime.cpu import CpuRuntime, usable_cores
from gpu_overcomm.runtime.cuda import CudaRuntime, cudf_absence
from gpu_overcomm.runtime.progress import Report, silent

DEVICES = ("auto", "cpu", "cuda")

# Below this the CPU has read a file before a GPU has started.
_FEWEST_BYTES_FOR_A_GPU = 1 << 20


def resolve(device: str, trials: Sequence[str] = BUILDING, report: Report = silent) -> str:
    """ "cpu" or "cuda". Only "auto" ever falls back, and it warns if a GPU is there but unfit.

    `trials` name the parts of the self-check that a GPU must have passed.
    """
    if checks.one_of("device", device, DEVICES) == "cpu":
        return "cpu"
    absence = gpu.absence()
    fault = absence or gpu.fault(trials, report)
    if device == "cuda" and fault:
        raise DeviceError(f"device='cuda' cannot be used: {fault}. Or use device='cpu'")
    if device == "cuda" or not (fault := fault or gpu.earlier_fault()):
        return "cuda"
    if absence is None:
        warnings.warn(f"using the CPU, because {fault}", RuntimeWarning, stacklevel=2)
    return "cpu"


def runtime_for(
    device: str, *, trials: Sequence[str] = BUILDING, threads: int | None = None, **options: Any
) -> Runtime:
    """A runtime on the device that `resolve` picks."""
    if threads is not None:
        threads = checks.whole_number("threads", threads, least=1)
    if resolve(device, trials, options.get("report", silent)) == "cuda":
        return CudaRuntime(**options)
    return CpuRuntime(threads=threads, **options)


def for_edges(
    device: str,
    n_edges: int,
    home: str = "cpu",
    method: str | None = None,
    threads: int | None = None,
) -> str:
    """`device`, except that "auto" keeps a graph on the host if the CPU should be done sooner."""
    if device != "auto" or home != "cpu":
        return device
    demand = costs.DEMANDS.get(method or "", costs.USUAL_DEMAND)
    spare = demand.on_cpu(n_edges, threads or usable_cores())
    spare -= costs.STARTING_SECONDS * ("cupy" not in sys.modules)
    if spare <= demand.on_gpu(n_edges, costs.LEAST_DELAYS):
        return "cpu"  # without even looking for a GPU
    if gpu.absence() or gpu.start_fault():
        return device  # which then says why, if there is one
    delays = gpu.delays(demand.trials)
    cost = demand.on_gpu(n_edges, delays or costs.USUAL_DELAYS)
    cost += demand.compiling_seconds * (not delays)
    return device if cost < spare else "cpu"


def for_reading(device: str) -> str:
    """Where a method that runs on `device` reads its file. Without cuDF that is the host."""
    return "cpu" if device == "cuda" and resolve(device, ()) and cudf_absence() else device


def home_for(device: str, n_bytes: int | None = None) -> Runtime:
    """The runtime for a graph to live on, which on a GPU takes cuDF. `n_bytes` is its file's."""
    is_small = n_bytes is not None and n_bytes < _FEWEST_BYTES_FOR_A_GPU
    if device == "auto" and (is_small or gpu.absence() or cudf_absence()):
        return CpuRuntime()
    if resolve(device, ()) == "cuda" and (absence := cudf_absence()):
        raise DeviceError(
            f"a graph lives on a GPU as cuDF frames, and {absence}. Leave the graph on the CPU and "
            f"pass device='cuda' to the method, or {gpu.INSTALL_RAPIDS}"
        )
    return runtime_for(device)
