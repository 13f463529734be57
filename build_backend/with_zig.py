"""The build backend: scikit-build-core's, with Zig as the C++ compiler where there is no other.

GPU_OVERCOMM_ZIG=1 takes Zig in any case. Its builds on Linux need only glibc 2.28, so they can be
shared as manylinux wheels.
"""

import os
import platform
import shlex
import shutil
import sys
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from scikit_build_core import build
from scikit_build_core.build import *  # noqa: F403

_ZIG = "ziglang>=0.17,<0.18"


def _needs_zig() -> bool:
    has_compiler = os.environ.get("CXX") or any(map(shutil.which, ("c++", "g++", "clang++")))
    return sys.platform == "linux" and (
        os.environ.get("GPU_OVERCOMM_ZIG") == "1" or not has_compiler
    )


def _asking_for_zig(hook: Callable[..., list[str]]) -> Callable[..., list[str]]:
    return lambda *given, **named: [*hook(*given, **named), *[_ZIG] * _needs_zig()]


def _using_zig(hook: Callable[..., str]) -> Callable[..., str]:
    def run(*given: Any, **named: Any) -> str:
        with tempfile.TemporaryDirectory() as folder:
            if _needs_zig():
                _point_cmake_at_zig(Path(folder))
            return hook(*given, **named)

    return run


def _point_cmake_at_zig(folder: Path) -> None:
    """CMake wants a program for each tool, and Zig is one program with a command for each."""
    if not (package := find_spec("ziglang")) or not package.origin:
        raise SystemExit(f'there is no C++ compiler. Install one, or run: pip install "{_ZIG}"')
    zig = shlex.quote(str(Path(package.origin).with_name("zig")))
    # With a target, Zig brings the C library's headers, and assumes nothing of this processor.
    tools = {
        "CXX_COMPILER": f"c++ -target {platform.machine()}-linux-gnu.2.28",
        "AR": "ar",
        "RANLIB": "ranlib",
    }
    for tool, command in tools.items():
        (folder / tool).write_text(f'#!/bin/sh\nexec {zig} {command} "$@"\n')
        (folder / tool).chmod(0o755)
        os.environ["CMAKE_ARGS"] = (
            f"{os.environ.get('CMAKE_ARGS', '')} -DCMAKE_{tool}={folder / tool}"
        )
    os.environ["ZIG_GLOBAL_CACHE_DIR"] = str(folder / "cache")


get_requires_for_build_wheel = _asking_for_zig(build.get_requires_for_build_wheel)
get_requires_for_build_editable = _asking_for_zig(build.get_requires_for_build_editable)
build_wheel = _using_zig(build.build_wheel)
build_editable = _using_zig(build.build_editable)
