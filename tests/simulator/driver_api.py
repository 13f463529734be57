"""The CUDA driver's functions, which load modules and launch kernels."""

import ctypes
from ctypes import c_char_p, c_int, c_size_t, c_uint, c_uint64
from math import prod

from tests.simulator import native
from tests.simulator.machine import Launch, machine
from tests.simulator.native import store
from tests.simulator.ptx import UnknownPtxError, read_entry
from tests.simulator.translation import translate

INVALID_VALUE, INVALID_PTX, NOT_FOUND, LAUNCH_FAILED, TOO_LARGE = 1, 218, 500, 719, 720
MOST_SHARED_BYTES, MOST_BLOCK_LANES = 48 << 10, 1024
_FUNCTIONS = {}
_handles = {}  # for the modules and the kernels
_last_fault = ctypes.create_string_buffer(1000)


class _Grid(ctypes.Structure):
    """Mirrors `Grid` in device.cpp."""

    _fields_ = (
        ("shape", c_uint * 6),
        *((name, c_uint64) for name in ("shared_bytes", "most_steps", "seed")),
        *((name, c_uint64) for name in ("needs_fibers", "is_cupys")),
        *((name, c_uint64) for name in ("finds_races", "is_cooperative")),
        ("counts", c_uint64 * 3),
    )


def install():
    """CuPy asks for libcuda.so.1 by name, and gets the one that is loaded already."""
    # Each body has room for the jump that replaces it.
    bodies = (f'int {name}() {{ asm(".space 16, 0x90"); return 0; }}' for name in _FUNCTIONS)
    library = ctypes.CDLL(native.build("\n".join(bodies), "-xc", "-Wl,-soname,libcuda.so.1"))
    for name, function in _FUNCTIONS.items():
        native.redirect(ctypes.cast(library[name], ctypes.c_void_p).value, function)


def _serves(*names):
    return lambda function: _FUNCTIONS.update(dict.fromkeys(names, function))


def _hand_out(handle, value):
    _handles[id(value)] = value
    store(handle, id(value), c_size_t)


def _fail(status, fault):
    machine.faults.append(fault)
    _last_fault.value = fault.encode()[:999]
    return status


@_serves("cuCtxSetCurrent", "cuModuleUnload")
def _succeed():
    pass


@_serves("cuGetErrorName", "cuGetErrorString")
def _describe_error(status: c_int, text):
    store(text, ctypes.addressof(_last_fault), c_size_t)


@_serves("cuCtxGetCurrent")
def _current_context(context):
    store(context, 1, c_size_t)


@_serves("cuCtxGetDevice")
def _current_gpu(gpu):
    store(gpu, machine.current_gpu)


@_serves("cuModuleLoadData")
def _load_module(handle, ptx: c_char_p):
    _hand_out(handle, ptx.decode())


@_serves("cuModuleGetFunction")
def _find_kernel(handle, module, name: c_char_p):
    try:
        if not (entry := read_entry(_handles[module], name.decode())):
            return _fail(NOT_FOUND, f"there is no entry point {name.decode()}")
        return _hand_out(handle, translate(name.decode(), entry))
    except UnknownPtxError as error:
        return _fail(INVALID_PTX, f"{name.decode()}: an unknown instruction: {error}")


@_serves("cuOccupancyMaxActiveBlocksPerMultiprocessor")
def _occupancy(blocks):
    store(blocks, max(machine.blocks_per_multiprocessor, 1))


def _launcher(is_cooperative):
    def launch(
        handle,
        grid_x: c_uint,
        grid_y: c_uint,
        grid_z: c_uint,
        block_x: c_uint,
        block_y: c_uint,
        block_z: c_uint,
        shared_bytes: c_uint,
        stream,
        parameters,
    ):
        machine.note_stream("launch", stream)
        shape = (grid_x, grid_y, grid_z, block_x, block_y, block_z)
        return _launch(_handles[handle], shape, shared_bytes, parameters, is_cooperative)

    return launch


_serves("cuLaunchKernel")(_launcher(False))
_serves("cuLaunchCooperativeKernel")(_launcher(True))


def _launch(kernel, shape, shared_bytes, parameters, is_cooperative):
    shared_bytes += kernel.shared_bytes
    if 0 in shape or prod(shape[3:]) > MOST_BLOCK_LANES or shared_bytes > MOST_SHARED_BYTES:
        return _fail(INVALID_VALUE, f"{kernel.name}: no GPU runs {shape} with {shared_bytes} bytes")
    resident = machine.multiprocessors * machine.blocks_per_multiprocessor
    if is_cooperative and prod(shape[:3]) > resident:
        return TOO_LARGE  # which spoils nothing, so the caller may try another way
    machine.schedule += 1
    kind = (kernel.needs_fibers, not kernel.name.startswith("run"), machine.finds_races)
    grid = _Grid(shape, shared_bytes, machine.most_steps, machine.schedule, *kind, is_cooperative)
    fault = native.device().simulate(kernel.run, c_size_t(parameters), ctypes.byref(grid))
    machine.events.append(Launch(kernel.name, *grid.counts, is_cooperative))
    return fault and _fail(LAUNCH_FAILED, f"{kernel.name}: {fault.decode()}")
