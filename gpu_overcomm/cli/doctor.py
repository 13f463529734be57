"""`gpu-overcomm doctor`."""

import platform
from importlib import import_module
from typing import Annotated

import typer

from gpu_overcomm import checkup, devices, io, runtime
from gpu_overcomm.cli.options import text_option

_PACKAGES = ("gpu-overcomm", "numpy", "scipy", "pandas", "pyarrow", "networkx")
_GPU_MODULES = ("cupy", "cudf", "cugraph")


class _Findings:
    """Prints each line as it is known, and keeps it for the report."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.healthy = True

    def fact(self, name: str, value: str) -> None:
        self._add(f"{name:<14}{value}")

    def verdict(self, name: str, fault: str | None, passed: str = "equals the CPU") -> None:
        self.healthy &= fault is None
        self._add(f"  {name:<26}{f'FAILED: {fault}' if fault else passed}")

    def _add(self, line: str) -> None:
        self.lines.append(line)
        print(line, flush=True)


def doctor(
    report: Annotated[
        str | None, text_option("FILE", "Also time each device, and write all findings here.")
    ] = None,
) -> None:
    """Show versions and devices, and check every kernel and GPU library."""
    if report is not None:
        io.outputs.check_writable(report)
    findings = _Findings()
    _list_versions(findings)
    findings.fact("CPU", f"{runtime.cpu.usable_cores()} threads")
    faults = devices.self_check.check_kernels(lambda sizes: runtime.cpu.CpuRuntime(threads=7))
    for kernel, fault in sorted(faults.items()):
        findings.verdict(kernel, fault, passed="runs")

    has_gpu = False
    if absence := devices.gpu.absence():
        findings.fact("GPU", f"none in use: {absence}")
    elif fault := devices.gpu.start_fault():
        findings.healthy = False
        findings.fact("GPU", fault)
    else:
        findings.fact("GPU", devices.gpu.describe())
        _check_kernels(findings)
        has_gpu = findings.healthy
        _check_libraries(findings)
    if report is not None:
        _list_timings(findings, has_gpu)
        io.outputs.write_bytes(report, "".join(f"{line}\n" for line in findings.lines).encode())
    if not findings.healthy:
        raise typer.Exit(1)


def _list_versions(findings: _Findings) -> None:
    from importlib import metadata

    system = f"{platform.system()} {platform.machine()}"
    findings.fact("Python", f"{platform.python_version()} on {system}")
    for name in _PACKAGES:
        findings.fact(name, metadata.version(name))
    providers = metadata.packages_distributions()  # importing RAPIDS takes many seconds
    for name in _GPU_MODULES:
        found = [
            f"{each} {metadata.version(each)}" for each in sorted(set(providers.get(name, ())))
        ]
        findings.fact(name, ", ".join(found) or "not installed")


def _list_timings(findings: _Findings, has_gpu: bool) -> None:
    if has_gpu and (delays := devices.gpu.delays(tuple(devices.trials.TRIALS))):
        findings.fact(
            "delays", f"{delays.launch * 1e6:.0f} us a launch, {delays.wait * 1e6:.0f} us a wait"
        )
    findings.fact("communities", "on LFR graphs that start on the host")
    for n_edges, seconds, are_alike, counts in checkup.timed(
        ["cpu", "cuda"] if has_gpu else ["cpu"]
    ):
        times = ", ".join(f"{each:.3f} s on {device}" for device, each in seconds.items())
        findings.verdict(f"{n_edges:,} edges", None if are_alike else "the covers differ", times)
        listed = ", ".join(f"{name} {count:,}" for name, count in counts._asdict().items())
        findings.verdict("", None, f"simulated for 132 multiprocessors: {listed}")


def _check_kernels(findings: _Findings) -> None:
    faults: dict[str, str | None] = {}
    trials = devices.trials.TRIALS
    with runtime.progress.reporting(runtime.progress.someone_watches()) as report:
        for done, trial in enumerate(trials):
            report("compiling and checking GPU kernels", done, len(trials))
            for kernel, fault in devices.gpu.run_trial(trial).items():
                faults[kernel] = faults.get(kernel) or fault
    for kernel, fault in sorted(faults.items()):
        findings.verdict(kernel, fault)


def _check_libraries(findings: _Findings) -> None:
    for library, checks in checkup.CHECKS.items():
        try:
            import_module(library)
        except Exception as error:
            is_absent = isinstance(error, ModuleNotFoundError) and error.name == library
            fault = None if is_absent else devices.self_check.one_line(error)
            findings.verdict(library, fault, passed="not installed, so not checked")
            continue
        for name, check in checks.items():
            findings.verdict(name, checkup.fault_in(check))
