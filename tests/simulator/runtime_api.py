"""The CUDA runtime's functions, which describe the GPU and manage its memory.

CuPy holds its own copy of the runtime, which cannot reach a simulated driver, so the functions in
that copy are redirected.
"""

import ctypes
import struct
from ctypes import c_int, c_size_t

from tests.simulator import memory, native
from tests.simulator.driver_api import MOST_BLOCK_LANES, MOST_SHARED_BYTES
from tests.simulator.machine import Copy, Fill, Synchronization, machine
from tests.simulator.native import store

OUT_OF_MEMORY, _CUDA_VERSION = 2, 13000
_FUNCTIONS = {}
_pinned = {}
move_bytes = ctypes.memmove  # a recording or a replay takes its place


def install():
    from cupy_backends.cuda.api import runtime

    addresses = native.symbols(runtime.__file__)
    for name, function in _FUNCTIONS.items():
        native.redirect(addresses[name], function)


def _serves(*names):
    return lambda function: _FUNCTIONS.update(dict.fromkeys(names, function))


@_serves(
    "cudaStreamDestroy",
    "cudaGetLastError",
    *(f"cudaEvent{step}" for step in ("Record", "Query", "Synchronize", "Destroy")),
)
def _succeed():
    """Each launch has finished by the time that it returns."""


@_serves("cudaStreamSynchronize")
def _wait_for(stream):
    """CuPy's copy to the host ends with this, and is counted itself."""
    machine.note_stream("wait", stream)


@_serves("cudaDeviceSynchronize")
def _synchronize():
    machine.events.append(Synchronization())


@_serves(
    "cudaEventCreateWithFlags",
    "cudaStreamCreate",
    "cudaStreamCreateWithFlags",
    "cudaStreamCreateWithPriority",
)
def _create_event(event):
    store(event, 3, c_size_t)  # 1 and 2 are the default streams


@_serves("cudaStreamIsCapturing")
def _is_capturing(stream, status):
    store(status, 0)


@_serves("cudaDriverGetVersion", "cudaRuntimeGetVersion")
def _version(version):
    store(version, _CUDA_VERSION)


@_serves("cudaGetDeviceCount")
def _count_gpus(count):
    store(count, 2)


@_serves("cudaGetDevice")
def _current_gpu(gpu):
    store(gpu, machine.current_gpu)


@_serves("cudaSetDevice")
def _choose_gpu(gpu: c_int):
    machine.current_gpu = gpu


@_serves("cudaDeviceGetAttribute")
def _attribute(value, number: c_int):
    known = {  # by their numbers in cudaDeviceAttr
        1: MOST_BLOCK_LANES,
        8: MOST_SHARED_BYTES,
        10: 32,
        16: machine.multiprocessors,
        39: machine.lanes_per_multiprocessor,
        75: machine.architecture[0],
        76: machine.architecture[1],
        95: 1,  # it has cooperative launches
    }
    store(value, known.get(number, 0))


@_serves("cudaGetDeviceProperties")
def _properties(address):
    """The fields of CUDA 13's cudaDeviceProp, as far as the architecture. The others are zero."""
    limits = (machine.total_bytes, MOST_SHARED_BYTES, 65536, 32, 0, MOST_BLOCK_LANES)
    fields = struct.pack("256s32xQQiiQi36xii", b"simulated GPU", *limits, *machine.architecture)
    ctypes.memmove(address, fields.ljust(1008, b"\0"), 1008)


@_serves("cudaMemGetInfo")
def _memory_left(free, total):
    store(free, memory.heap().free_bytes, c_size_t)
    store(total, machine.total_bytes, c_size_t)


@_serves("cudaMalloc")
def _allocate(pointer, size):
    if address := memory.heap().allocate(size):
        return store(pointer, address, c_size_t)
    return OUT_OF_MEMORY


@_serves("cudaFree")
def _free(address):
    if address:
        memory.heap().free(address)


@_serves("cudaHostAlloc")
def _pin(pointer, size):
    buffer = ctypes.create_string_buffer(size)
    _pinned[ctypes.addressof(buffer)] = buffer
    store(pointer, ctypes.addressof(buffer), c_size_t)


@_serves("cudaFreeHost")
def _unpin(address):
    del _pinned[address]


@_serves("cudaPointerGetAttributes")
def _locate(attributes, address):
    kind = 2 if address in memory.heap() else 0  # device memory, or unregistered
    ctypes.memmove(attributes, struct.pack("iiQQ", kind, machine.current_gpu, address, 0), 24)


@_serves("cudaMemcpy", "cudaMemcpyAsync")
def _copy(target, source, size):
    on_device = [address for address in (target, source) if address in memory.heap()]
    for address in on_device:
        memory.check(address, size)
    if len(on_device) == 1:
        machine.events.append(Copy("to device" if target in on_device else "to host", size))
    elif on_device:
        machine.events.append(Fill(size))
    move_bytes(target, source, size)


@_serves("cudaMemset", "cudaMemsetAsync")
def _fill(address, value: c_int, size):
    memory.check(address, size)
    machine.events.append(Fill(size))
    ctypes.memset(address, value, size)
