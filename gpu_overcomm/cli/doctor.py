"""`gpu-overcomm doctor`."""

import platform

import typer

from gpu_overcomm import devices, runtime

_PACKAGES = ("gpu-overcomm", "numpy", "scipy", "pandas", "pyarrow", "networkx")
_GPU_MODULES = ("cupy", "cudf", "cugraph")


def doctor() -> None:
    """Show versions and devices, and check every kernel."""
    from importlib import metadata

    _show("Python", f"{platform.python_version()} on {platform.system()} {platform.machine()}")
    for name in _PACKAGES:
        _show(name, metadata.version(name))
    providers = metadata.packages_distributions()  # importing RAPIDS takes many seconds
    for name in _GPU_MODULES:
        found = [
            f"{each} {metadata.version(each)}" for each in sorted(set(providers.get(name, ())))
        ]
        _show(name, ", ".join(found) or "not installed")

    _show("CPU", f"{runtime.cpu.usable_cores()} threads")
    healthy = _show_faults(
        devices.self_check.check_kernels(lambda classes: runtime.cpu.CpuRuntime(threads=7)), "CPU"
    )
    if absence := devices.gpu.absence():
        _show("GPU", f"none in use: {absence}")
    elif fault := devices.gpu.start_fault():
        healthy = False
        _show("GPU", fault)
    else:
        _show("GPU", devices.gpu.describe())
        healthy &= _show_faults(devices.gpu.run_self_check(), "GPU")
    if not healthy:
        raise typer.Exit(1)


def _show(name: str, value: str) -> None:
    print(f"{name:<14}{value}")


def _show_faults(faults: dict[str, str | None], device: str) -> bool:
    passed = "runs" if device == "CPU" else "equals the CPU"
    for kernel, fault in sorted(faults.items()):
        print(f"  {kernel:<26}{f'FAILED: {fault}' if fault else passed}")
    return not any(faults.values())
