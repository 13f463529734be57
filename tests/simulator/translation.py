"""Turns an entry point's PTX into a function that the host can call for each lane."""

import ctypes
from typing import Any, NamedTuple

from tests.simulator import native
from tests.simulator.instructions import as_c, bits_of, c_name, c_type
from tests.simulator.ptx import Instruction, Registers, bits

_COOPERATIVE = {"bar", "barrier", "shfl", "redux", "membar", "fence"}
_FLAGS = ("-xc", "-O1", "-w", "-fwrapv", "-fno-strict-aliasing", "-ffp-contract=off")
_TEMPLATE = """
#include "lane.h"
static const struct {{ {constant_fields} char end; }} constants = {{ {constant_values} }};

// Outside the heap a lane may use its block's memory, its own frame and the module's constants.
__attribute__((noinline))
static u64 check(u64 at, u64 bytes, int writes, int is_atomic, const Lane* lane, u64 frame,
                 u64 size) {{
  if (at % bytes) fail("a misaligned access", at);
  if (inside(at, bytes, frame, size) || inside(at, bytes, (u64)&constants, sizeof constants))
    return at;
  if (!is_allocated(at, bytes) && !inside(at, bytes, lane->shared, lane->shared_bytes))
    fail("an access outside every allocation", at);
  if (lane->finds_races) note_access(lane, at, bytes, writes, is_atomic);
  return at;
}}
#define CHECKED(...) check(__VA_ARGS__, lane, (u64)&frame, sizeof frame)

u64 run(const Lane* lane, char** parameters) {{
  struct {{ {frame_fields} }} frame;
  u64 steps = 0;
  {addresses}
  {body}
  return steps;
}}
"""


class Kernel(NamedTuple):
    name: str
    run: Any
    shared_bytes: int  # before those that a launch adds
    needs_fibers: bool


def translate(name, entry):
    shared_offsets, shared_bytes = _lay_out_shared(entry.variables)
    constants = [each for each in entry.variables if each.space in ("global", "const")]
    in_frame = [each for each in entry.variables if each.space == "local"]
    addresses = {
        **shared_offsets,
        **{each.name: f"parameters[{place}]" for place, each in enumerate(entry.parameters)},
        **{each.name: f"constants.{c_name(each.name)}" for each in constants},
        **{each.name: f"frame.{c_name(each.name)}" for each in in_frame},
    }
    source = _TEMPLATE.format(
        constant_fields="".join(map(_field, constants)),
        constant_values="".join(
            f"{{{','.join(map(bits_of, each.values))}}}," for each in constants
        ),
        frame_fields="".join(map(_field, in_frame)),
        addresses="".join(f"const u64 {c_name(n)} = (u64){at};" for n, at in addresses.items()),
        body="\n".join(_statements(entry.body)),
    )
    native.device()  # it defines what the translation calls
    run = ctypes.CDLL(native.build(source, *_FLAGS)).run
    return Kernel(name, run, shared_bytes, any(map(_is_cooperative, entry.body)))


def _is_cooperative(statement):
    """Lanes that never wait for or race with each other can run one after another, and faster."""
    return isinstance(statement, Instruction) and (
        statement.name in _COOPERATIVE or bool({"cas", "volatile"} & set(statement.marks))
    )


def _lay_out_shared(variables):
    offsets, size = {}, 0
    for variable in sorted(variables, key=lambda each: each.length == 0):
        if variable.space == "shared":
            offsets[variable.name] = size = -(-size // 16) * 16
            size += variable.size
    return offsets, size


def _field(variable):
    return f"_Alignas(16) u{bits(variable.type)} {c_name(variable.name)}[{variable.length}];"


def _statements(body):
    for statement in body:
        if isinstance(statement, Registers):
            kind = c_type(statement.type.replace("f", "b"))
            yield f"{kind} {', '.join(map(c_name, statement.names))};"
        elif isinstance(statement, Instruction):
            guard = f"if ({bits_of(statement.guard)})" if statement.guard else ""
            yield f"++steps; {guard} {{ {as_c(statement)} }}"
        elif statement.endswith(":"):
            yield f"{c_name(statement[:-1])}: if (steps > lane->most_steps) goto spinning;"
        else:
            yield statement
    yield 'return steps; spinning: fail("a deadlock: a lane spins for ever", 0);'
