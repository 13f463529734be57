"""The kernel sources as one string for NVRTC.

CuPy's disk cache does not notice edits to included headers, so they are pasted in.
"""

import re
from functools import cache
from pathlib import Path

from gpu_overcomm import _native

KERNEL_ROOT = Path(_native.__file__).parent / "kernels"
NVRTC_OPTIONS = ("--std=c++17", "--fmad=false")


@cache
def cuda_source() -> str:
    """cuda/entry.cu with each header pasted where it is first included."""
    pasted: set[str] = set()

    def paste(name: str) -> str:
        if name in pasted:
            return ""
        pasted.add(name)
        text = (KERNEL_ROOT / name).read_text(encoding="utf-8").replace("#pragma once", "")
        return re.sub(r'^#include "(.+)"$', lambda match: paste(match[1]), text, flags=re.M)

    return paste("cuda/entry.cu")
