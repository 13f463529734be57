"""Builds the simulator's native parts, and points native functions at Python ones."""

import atexit
import ctypes
import hashlib
import mmap
import os
import subprocess
import traceback
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from tests.emulator import compiled
from tests.simulator.machine import machine

HERE = Path(__file__).parent
BUILDS = HERE.parents[1] / "build" / "simulator"
UNKNOWN_ERROR = 999
_HEADERS = [HERE / "lane.h", HERE / "races.hpp", *sorted((HERE.parent / "emulator").glob("*.hpp"))]
_libc = ctypes.CDLL(None, use_errno=True)
_RETURN_0 = b"\x31\xc0\xc3"
_jumps = {}  # by address: a stand-in's name, and the code that jumps to it
_callbacks = []  # ctypes frees a callback that nothing holds


def build(source, *flags):
    """The path of a shared library, which is compiled once for each source."""
    identity = repr((source, flags, [header.read_text() for header in _HEADERS]))
    library = BUILDS / f"{hashlib.sha256(identity.encode()).hexdigest()}.so"
    return str(compiled(library, source, ["-shared", "-fPIC", f"-I{HERE}", *flags]))


@cache
def device():
    """device.cpp. It has one block at a time, so calls hold the GIL."""
    flags = ("-xc++", "-std=c++17", "-O2", "-U_FORTIFY_SOURCE")
    library = ctypes.PyDLL(build((HERE / "device.cpp").read_text(), *flags), ctypes.RTLD_GLOBAL)
    library.simulate.restype = ctypes.c_char_p
    library.reserve_heap.restype = ctypes.c_size_t
    return library


def symbols(path):
    """The address of each function in a loaded library, exported or not."""
    path = os.path.realpath(path)
    maps = Path("/proc/self/maps").read_text().splitlines()
    base = min(int(line.partition("-")[0], 16) for line in maps if line.endswith(path))
    listing = subprocess.run(["nm", "-C", path], capture_output=True, text=True, check=True).stdout
    rows = (line.split(maxsplit=2) for line in listing.splitlines() if ".cold" not in line)
    return {row[2].partition("(")[0]: base + int(row[0], 16) for row in rows if row[1] in "tT"}


def redirect(address, function):
    """Makes the native function at `address` call `function`, whose annotations are C types.

    Parameters without one are pointers or sizes. None is returned as 0, which is success.
    """
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    types = [function.__annotations__.get(name, ctypes.c_size_t) for name in names]

    def call(*arguments):
        try:
            return function(*arguments) or 0
        except Exception:  # it cannot pass through native code
            machine.faults.append(traceback.format_exc())
            return UNKNOWN_ERROR

    _callbacks.append(callback := ctypes.CFUNCTYPE(ctypes.c_size_t, *types)(call))
    target = ctypes.cast(callback, ctypes.c_void_p).value
    jump = b"\x48\xb8" + target.to_bytes(8, "little") + b"\xff\xe0"
    _jumps[address] = function.__name__, jump
    _overwrite(address, jump)
    # CuPy frees its memory and modules after Python can no longer be called.
    atexit.register(_overwrite, address, _RETURN_0)


@contextmanager
def returning_at_once(prefixes):
    """The native functions do nothing, if the names of their stand-ins begin with these."""
    chosen = {at: jump for at, (name, jump) in _jumps.items() if name.startswith(prefixes)}
    for address in chosen:
        _overwrite(address, _RETURN_0)
    try:
        yield
    finally:
        for address, jump in chosen.items():
            _overwrite(address, jump)


def store(address, value, kind=ctypes.c_int):
    """Writes a result through a pointer."""
    kind.from_address(address).value = value


def _overwrite(address, code):
    page = address // mmap.PAGESIZE * mmap.PAGESIZE
    rights = mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC
    if _libc.mprotect(ctypes.c_size_t(page), address + len(code) - page, rights):
        raise OSError(ctypes.get_errno(), "the simulator may not patch CuPy's libraries")
    ctypes.memmove(address, code, len(code))
