"""How much memory this process may use, which a container or `ulimit -v` can set below the RAM."""

import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_PAGE = os.sysconf("SC_PAGE_SIZE")


def physical_memory() -> int:
    return os.sysconf("SC_PHYS_PAGES") * _PAGE


def usable_memory() -> int:
    return min(physical_memory(), *cgroup_limits(Path("/")), *_address_space_left(), 2**62)


@cache
def cgroup_limits(root: Path) -> tuple[int, ...]:
    """Those of this process's control group and of each above it, in either version of cgroups."""
    limits, mount = [], root / "sys/fs/cgroup"
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            top = mount / "memory" if controllers else mount
            leaf = "memory.limit_in_bytes" if controllers else "memory.max"
            for group in (own := Path(name.lstrip("/")), *own.parents):
                with suppress(OSError, ValueError):  # not mounted here, or "max"
                    limits.append(int((top / group / leaf).read_text()))
    return tuple(limits)


def _address_space_left() -> Iterator[int]:
    """Libraries and threads map much that they never touch, and `ulimit -v` counts all of it."""
    if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        mapped = 0
        with suppress(OSError):
            mapped = int(Path("/proc/self/statm").read_text().split()[0]) * _PAGE
        yield max(limit - mapped, limit // 16)
