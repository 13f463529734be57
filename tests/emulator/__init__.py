"""Builds a CUDA source with the host compiler, and runs its entry points on fibers.

Unlike the simulator it needs no CuPy, and it runs under the sanitizers.
"""

import ctypes
import fcntl
import hashlib
import os
import re
import subprocess
from functools import cache
from pathlib import Path

HERE = Path(__file__).parent
BUILDS = HERE.parents[1] / "build" / "emulator"
SANITIZERS = ["-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
FAULTS = {
    1: "there is no such entry point",
    2: "the arguments have the wrong size",
    3: "lanes diverged: some wait at a barrier that others never reach",
}


class EmulatorError(AssertionError):
    pass


class Emulator:
    def __init__(self, source):
        self._library = ctypes.PyDLL(str(_build(source)))  # it has one block, so hold the GIL

    def launch(self, entry, blocks, threads, arguments, seed):
        """`arguments` are the bytes of the entry point's three parameters."""
        values = (ctypes.c_char_p * 3)(*arguments)
        sizes = (ctypes.c_size_t * 3)(*map(len, arguments))
        if status := self._library.emulate(entry.encode(), blocks, threads, seed, values, sizes):
            raise EmulatorError(f"{entry}: {FAULTS[status]}")


@cache
def emulator_for(source):
    return Emulator(source)


def _build(source):
    flags = ["-std=c++17", "-O1", "-shared", "-fPIC", "-fvisibility=hidden", "-ffp-contract=off"]
    flags += SANITIZERS if os.environ.get("GPU_OVERCOMM_SANITIZED") else []
    names = re.findall(r"^namespace overcomm \{ \w+_ENTRY\((\w+)\)", source, re.M)
    entries = "#define FOR_EACH_ENTRY(X) " + " ".join(f"X({name})" for name in names)
    whole = f'#include "cuda_shim.hpp"\n{source}\n{entries}\n#include "driver.hpp"\n'
    headers = [path.read_text() for path in sorted(HERE.glob("*.hpp"))]
    library = BUILDS / f"{hashlib.sha256(repr((flags, whole, headers)).encode()).hexdigest()}.so"
    return compiled(library, whole, [*flags, f"-I{HERE}", "-xc++"])


def compiled(library, source, flags):
    """Builds the library unless it is there. Test workers share one build."""
    library.parent.mkdir(parents=True, exist_ok=True)
    with library.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not library.exists():
            partial = library.with_suffix(".partial")
            command = [os.environ.get("CXX", "c++"), *flags, "-", "-o", partial]
            environment = {k: v for k, v in os.environ.items() if k != "LD_PRELOAD"}
            subprocess.run(command, input=source.encode(), check=True, env=environment)
            partial.rename(library)
    return library
