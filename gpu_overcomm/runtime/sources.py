"""The kernels' sources as strings for NVRTC.

CuPy's disk cache does not notice edits to included headers, so they are pasted in.
"""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

from gpu_overcomm import _native
from gpu_overcomm.runtime.signatures import KERNELS

KERNEL_ROOT = Path(_native.__file__).parent / "kernels"
SPREAD = ("sweep_resolutions",)  # kernels that take `large_teams`, each of several blocks
NVRTC_OPTIONS = ("--std=c++17", "--fmad=false")


def cuda_source(kernels: Iterable[str] = KERNELS) -> str:
    """The entry points of these kernels, with only the headers that they need."""
    lines = ['#include "cuda/entry.cu"']
    for name in kernels:
        macro = "TEAM_ENTRY" if KERNELS[name].takes_team else "THREAD_ENTRY"
        macro = "SPREAD_ENTRY" if name in SPREAD else macro
        lines += [f'#include "{_homes()[name]}"', f"namespace overcomm {{ {macro}({name}) }}"]
    return with_headers("\n".join(lines) + "\n")


def loop_source(kernels: Sequence[str]) -> str:
    """The entry point `run_loop`, for a kernel that chooses and one that moves."""
    lines = ['#include "cuda/loop.cu"', *(f'#include "{_homes()[name]}"' for name in kernels)]
    lines.append(f"namespace overcomm {{ LOOP_ENTRY({', '.join(kernels)}) }}")
    return with_headers("\n".join(lines) + "\n")


def with_headers(source: str) -> str:
    """The source with each header pasted where it is first included."""
    pasted: set[str] = set()

    def paste(include: re.Match[str]) -> str:
        if include[1] in pasted:
            return ""
        pasted.add(include[1])
        return includes.sub(paste, _text(include[1]).replace("#pragma once", ""))

    includes = re.compile(r'^#include "(.+)"$', re.M)
    return includes.sub(paste, source)


@cache
def _text(header: str) -> str:
    return (KERNEL_ROOT / header).read_text(encoding="utf-8")


@cache
def _homes() -> dict[str, str]:
    """The header that defines each kernel."""
    headers = (path.relative_to(KERNEL_ROOT).as_posix() for path in KERNEL_ROOT.rglob("*.hpp"))
    return {
        name: header
        for header in headers
        for name in re.findall(r"^KERNEL_FN void (\w+)\(", _text(header), re.M)
    }
