"""Whether a GPU is there, and whether it has passed the self-check."""

import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from gpu_overcomm.devices.costs import Delays, measured_delays
from gpu_overcomm.devices.self_check import Faults, check_kernels, one_line
from gpu_overcomm.runtime.cuda import CudaRuntime
from gpu_overcomm.runtime.progress import Report, reporting, silent, someone_watches
from gpu_overcomm.runtime.sources import cuda_source, loop_source

INSTALL = (
    'in a checkout, run `pip install ".[cupy13]"`, or ".[cuda13]" for cuDF and cuGraph too. '
    "A driver before 580 takes cupy12 or cuda12"
)
INSTALL_RAPIDS = "install the cuda13 or cuda12 extra"
_OLDEST = 70
_STAGE = "compiling and checking GPU kernels, once"

# By GPU and trial. A failure is remembered by this process alone: its cause may pass, as full
# memory does.
_verdicts: dict[tuple[str, str], str | None] = {}


def absence() -> str | None:
    """Why no GPU can be seen, or None if one can."""
    try:
        cupy = import_module("cupy")
    except Exception as error:  # a broken install raises all kinds
        return f"CuPy does not import ({error}); {INSTALL}"
    try:
        if cupy.cuda.is_available():  # CuPy imports happily without a GPU
            return None
    except RuntimeError as error:
        return f"CUDA does not start ({error}); check the driver with `nvidia-smi`"
    return "CuPy sees no GPU; check the driver with `nvidia-smi`, and CUDA_VISIBLE_DEVICES"


def fault(trials: Sequence[str], report: Report = silent) -> str | None:
    """Why the GPU that can be seen is unfit for the kernels of these trials, or None."""
    if found := start_fault():
        return found
    gpu = describe()
    untried = [name for name in trials if (gpu, name) not in _verdicts and not _passed(gpu, name)]
    if untried and not earlier_fault(trials):
        # The wait would look like a hang, so it is shown even if progress was not asked for.
        with reporting(someone_watches() if report is silent else report) as shown:
            for done, name in enumerate(untried):
                shown(_STAGE, done, len(untried))
                if any(run_trial(name).values()):
                    break
    return earlier_fault(trials)


def earlier_fault(trials: Sequence[str] | None = None) -> str | None:
    """What this process has found wrong with the current GPU, in these trials or in any."""
    gpu = describe()
    for (tried, name), verdict in _verdicts.items():
        if verdict and tried == gpu and (trials is None or name in trials):
            return f"{gpu} failed the self-check ({verdict}); run `gpu-overcomm doctor`"
    return None


def start_fault() -> str | None:
    """Why the GPU that can be seen cannot even be checked, or None."""
    try:
        CudaRuntime()
        name, architecture = describe(), int(import_module("cupy").cuda.Device().compute_capability)
    except Exception as error:
        return f"the GPU does not start ({one_line(error)}); run `gpu-overcomm doctor`"
    if architecture < _OLDEST:
        return f"{name} is too old: the kernels need sm_{_OLDEST} (Volta, 2017) or later"
    return None


def describe() -> str:
    """The current GPU and its driver."""
    return _description(import_module("cupy").cuda.runtime.getDevice())


def run_trial(name: str) -> Faults:
    """Each of the trial's kernels' fault on the current GPU, or None. A pass is kept on disk."""
    gpu, faults = describe(), check_kernels(CudaRuntime, [name])
    wrong = sorted(kernel for kernel, found in faults.items() if found)
    _verdicts[gpu, name] = f"{name}: {faults[wrong[0]]}" if wrong else None
    record = _record_of(gpu, name)
    with suppress(OSError):  # a read-only home only means checking again
        if wrong:
            record.unlink(missing_ok=True)
        else:
            record.parent.mkdir(parents=True, exist_ok=True)
            record.write_text(json.dumps(measured_delays(CudaRuntime())))
    return faults


def delays(trials: Sequence[str]) -> Delays | None:
    """The least that the self-check measured on the current GPU, if it has passed these trials."""
    try:
        found = [json.loads(_record_of(describe(), name).read_text()) for name in trials]
        return Delays(*map(min, zip(*found, strict=True)))
    except (OSError, ValueError, TypeError):
        return None


@cache
def _description(number: int) -> str:
    runtime = import_module("cupy").cuda.runtime
    found = runtime.getDeviceProperties(number)
    facts = f"sm_{found['major']}{found['minor']}, {found['totalGlobalMem'] / 2**30:.0f} GiB"
    driver = f"driver API {runtime.driverGetVersion()}"
    return f"{found['name'].decode()} (GPU {number}, {facts}, {driver})"


def _passed(gpu: str, trial: str) -> bool:
    with suppress(OSError):
        if _record_of(gpu, trial).exists():
            _verdicts[gpu, trial] = None
    return (gpu, trial) in _verdicts


def _record_of(gpu: str, trial: str) -> Path:
    identity = _identity(gpu, import_module("cupy").__version__)
    cache_home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    return cache_home / "gpu-overcomm" / f"passed-{trial}-{identity}"


@cache
def _identity(*device: str) -> str:
    sources = [version("gpu-overcomm"), cuda_source(), loop_source(())]
    return hashlib.sha256("\n".join([*device, *sources]).encode()).hexdigest()
