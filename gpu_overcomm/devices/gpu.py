"""Whether a GPU is there, and whether it has passed the self-check."""

import hashlib
import os
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from gpu_overcomm.devices.self_check import check_kernels
from gpu_overcomm.runtime.cuda import CudaRuntime
from gpu_overcomm.runtime.sources import cuda_source

INSTALL = 'in a checkout, run `pip install ".[cuda13]"`, or ".[cuda12]" for a driver before 580'


def absence() -> str | None:
    """Why no GPU can be seen, or None if one can."""
    try:
        cupy = import_module("cupy")
    except ImportError as error:
        return f"CuPy does not import ({error}); {INSTALL}"
    try:
        if cupy.cuda.is_available():  # CuPy imports happily without a GPU
            return None
    except RuntimeError as error:
        return f"CUDA does not start ({error}); check the driver with `nvidia-smi`"
    return "CuPy sees no GPU; check the driver with `nvidia-smi`, and CUDA_VISIBLE_DEVICES"


def fault() -> str | None:
    """Why the GPU that can be seen is unfit, or None if it is fit."""
    return start_fault() or _self_check_fault(describe())


def start_fault() -> str | None:
    """Why the GPU that can be seen cannot even be checked, or None."""
    try:
        import_module("cudf")
        CudaRuntime()
        describe()
    except ImportError as error:
        return f"cuDF does not import ({error}); {INSTALL}"
    except (RuntimeError, MemoryError) as error:
        return f"the GPU does not start ({error}); run `gpu-overcomm doctor`"
    return None


def describe() -> str:
    """The current GPU and its driver."""
    runtime = import_module("cupy").cuda.runtime
    found = runtime.getDeviceProperties(runtime.getDevice())
    facts = f"sm_{found['major']}{found['minor']}, {found['totalGlobalMem'] / 2**30:.0f} GiB"
    driver = f"driver API {runtime.driverGetVersion()}"
    return f"{found['name'].decode()} (GPU {runtime.getDevice()}, {facts}, {driver})"


def run_self_check() -> dict[str, str | None]:
    """Each kernel's fault on the current GPU, or None. A pass is remembered on disk."""
    faults = check_kernels(CudaRuntime)
    record = _record_of(describe())
    with suppress(OSError):  # a read-only home only means checking again
        if any(faults.values()):
            record.unlink(missing_ok=True)
        else:
            record.parent.mkdir(parents=True, exist_ok=True)
            record.touch()
    return faults


@cache
def _self_check_fault(gpu: str) -> str | None:
    """A failure is remembered by this process alone: its cause may pass, as full memory does."""
    with suppress(OSError):
        if _record_of(gpu).exists():
            return None
    for kernel, found in run_self_check().items():
        if found:
            return f"{gpu} failed the self-check ({kernel}: {found}); run `gpu-overcomm doctor`"
    return None


def _record_of(gpu: str) -> Path:
    versions = [import_module(name).__version__ for name in ("cupy", "cudf")]
    identity = "\n".join([gpu, version("gpu-overcomm"), *versions, cuda_source()])
    cache_home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    return cache_home / "gpu-overcomm" / f"passed-{hashlib.sha256(identity.encode()).hexdigest()}"
