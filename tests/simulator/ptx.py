"""Reads PTX, the assembly language that NVRTC writes."""

import re
from typing import NamedTuple

_DECLARATION = re.compile(
    r"(?P<marks>(?:\.\w+ (?:\d+ )?)+)(?P<name>[\w$%]+)"
    r"(?:\[(?P<length>\d*)\])?(?: ?= ?\{?(?P<values>[^}]*)\}?)?"
)
_STATEMENT = re.compile(r"\s*([{}]|[\w$]+:|[^;]+;)")
_OPERAND = re.compile(r"\{[^}]*\}|[^,\s][^,]*")


class UnknownPtxError(Exception):
    pass


class Variable(NamedTuple):
    """A parameter, or a piece of memory."""

    space: str  # param, shared, local, global or const
    name: str
    type: str
    length: int  # 0 for the shared memory whose size the launch gives
    values: list[str]

    @property
    def size(self):
        return self.length * bits(self.type) // 8


class Registers(NamedTuple):
    type: str
    names: list[str]


class Instruction(NamedTuple):
    guard: str | None  # a predicate, perhaps after a "!"
    name: str
    marks: list[str]  # `ld.global.u32` has the name "ld" and the marks "global" and "u32"
    operands: list[str]


class Entry(NamedTuple):
    parameters: list[Variable]
    variables: list[Variable]
    body: list[Registers | Instruction | str]  # a string is a label or a brace


def bits(type_name):
    return 8 if type_name == "pred" else int(type_name[1:])


def read_entry(ptx, name):
    """One entry point of a module, or None."""
    text = re.sub(r"//.*|^\s*\.(loc|file|pragma)\b.*", "", ptx, flags=re.M)
    heading = rf"\.entry {re.escape(name)}\((.*?)\).*?^\{{(.*?)^\}}\s*(?=^\.|\Z)"
    if not (found := re.search(heading, text, re.S | re.M)):
        return None
    outer = re.findall(r"^(?:\.\w+ )*\.(?:shared|global|const) [^;]*", text, re.M)
    variables = [each for each in map(_variable, outer) if each.name in found[2]]
    body = []
    for statement in map(_statement, _STATEMENT.findall(found[2])):
        (variables if isinstance(statement, Variable) else body).append(statement)
    return Entry([_variable(each) for each in found[1].split(",") if each.strip()], variables, body)


def _statement(text):
    if not text.endswith(";"):
        return text
    text = " ".join(text[:-1].split())
    if declared := re.fullmatch(r"\.reg ?\.(\w+) (.*)", text):
        if counted := re.fullmatch(r"(\S+)<(\d+)>", declared[2]):
            return Registers(declared[1], [f"{counted[1]}{n}" for n in range(int(counted[2]))])
        return Registers(declared[1], re.split(r", ?", declared[2]))
    if text.startswith("."):
        return _variable(text)
    guard, opcode, operands = re.fullmatch(r"(?:@(\S+) )?([\w.:]+) ?(.*)", text).groups()
    name, *marks = opcode.split(".")
    return Instruction(guard, name, marks, [each.strip() for each in _OPERAND.findall(operands)])


def _variable(text):
    if not (found := _DECLARATION.fullmatch(" ".join(text.split()))):
        raise UnknownPtxError(text)
    space = re.search(r"param|shared|local|global|const", found["marks"])[0]
    type_name = re.search(r"\.([bsuf]\d+)", found["marks"])[1]
    length = 1 if found["length"] is None else int(found["length"] or 0)
    values = re.findall(r"[^,\s]+", found["values"] or "")
    return Variable(space, found["name"], type_name, length, values)
