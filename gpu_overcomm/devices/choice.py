"""Turns a method's `device=` into a runtime."""

import warnings
from typing import Any

from gpu_overcomm import checks
from gpu_overcomm.devices import gpu
from gpu_overcomm.errors import DeviceError
from gpu_overcomm.runtime.base import Runtime
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.cuda import CudaRuntime

DEVICES = ("auto", "cpu", "cuda")


def resolve(device: str) -> str:
    """ "cpu" or "cuda". Only "auto" ever falls back, and it warns if a GPU is there but unfit."""
    if checks.one_of("device", device, DEVICES) == "cpu":
        return "cpu"
    absence = gpu.absence()
    fault = absence or gpu.fault()
    if fault is None:
        return "cuda"
    if device == "cuda":
        raise DeviceError(f"device='cuda' cannot be used: {fault}. Or use device='cpu'")
    if absence is None:
        warnings.warn(f"using the CPU, because {fault}", RuntimeWarning, stacklevel=2)
    return "cpu"


def runtime_for(device: str, *, threads: int | None = None, **options: Any) -> Runtime:
    """A runtime on the device that `resolve` picks."""
    if threads is not None:
        threads = checks.whole_number("threads", threads, least=1)
    if resolve(device) == "cuda":
        return CudaRuntime(**options)
    return CpuRuntime(threads=threads, **options)
