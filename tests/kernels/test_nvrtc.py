"""Every CUDA entry point compiles, as CuPy would compile it, with no GPU at hand."""

import re

import pytest

from gpu_overcomm.runtime.signatures import KERNELS
from gpu_overcomm.runtime.sources import NVRTC_OPTIONS, cuda_source, loop_source

pytestmark = pytest.mark.slow

nvrtc = pytest.importorskip("cuda.bindings.nvrtc")

ADDED_BY_CUPY = ("-ftz=true", "--device-as-default-execution-space")


LOOPS = [
    ("choose_labels", "move_labels"),
    ("choose_groups", "move_to_groups"),
    ("choose_nearest_groups", "settle_wave"),
]


def compile_log(architecture, source=None):
    options = [*NVRTC_OPTIONS, *ADDED_BY_CUPY, f"-arch={architecture}", "--ptxas-options=-v"]
    _, program = nvrtc.nvrtcCreateProgram(
        (source or cuda_source()).encode(), b"entry.cu", 0, [], []
    )
    (status,) = nvrtc.nvrtcCompileProgram(program, len(options), [*map(str.encode, options)])
    log = b" " * nvrtc.nvrtcGetProgramLogSize(program)[1]
    nvrtc.nvrtcGetProgramLog(program, log)
    assert status == nvrtc.nvrtcResult.NVRTC_SUCCESS, log.decode()
    return log.decode()


@pytest.mark.parametrize("architecture", ["sm_75", "sm_80", "sm_90", "sm_120"])
def test_every_entry_point_compiles_without_spills(architecture):
    log = compile_log(architecture)
    pattern = r"Function properties for (\w+)\n.* (\d+) bytes spill stores, (\d+) bytes spill loads"
    spills = {name: int(stores) + int(loads) for name, stores, loads in re.findall(pattern, log)}
    assert spills == {f"run_{name}": 0 for name in KERNELS}
    assert "warning" not in log
    # The driver sets a frame aside for every lane that the device can hold.
    frames = re.findall(r"Function properties for (\w+)\n.* (\d+) bytes stack frame", log)
    assert len(frames) == len(KERNELS)
    assert {name: size for name, size in frames if int(size) > 512} == {}


@pytest.mark.parametrize("architecture", ["sm_75", "sm_120"])
@pytest.mark.parametrize("kernels", LOOPS)
def test_every_loop_compiles_without_spills(architecture, kernels):
    log = compile_log(architecture, loop_source(kernels))
    assert " 0 bytes spill stores, 0 bytes spill loads" in log
