"""What each PTX instruction means, as C. Registers hold plain bits, and instructions type them."""

import re

from tests.simulator.ptx import UnknownPtxError, bits

_TYPE = re.compile(r"[bsuf](8|16|32|64)|pred")
_SPECIAL = re.compile(r"%(n?tid\.[xyz]|n?ctaid\.[xyz]|laneid)")
_SPACES = {"param", "shared", "local", "global", "const"}
# Marks that change nothing when one lane runs at a time, and the default rounding.
_IGNORED = {"rn", "uni", "nc", "sync", "aligned", "relaxed", "gpu", "to", "approx", "full", "ftz"}

# In a formula a, b and c are the operands, n is the type's bits, and wide is twice as wide.
_ANY_TYPE = {
    "mov": "{a}",
    "add": "{a} + {b}",
    "sub": "{a} - {b}",
    "neg": "-{a}",
    "selp": "{c} ? {a} : {b}",
}
_INTEGERS = _ANY_TYPE | {
    "mul.lo": "{a} * {b}",
    "mul.hi": "({wide}){a} * {b} >> {n}",
    "mul.wide": "({wide}){a} * {b}",
    "mad.lo": "{a} * {b} + {c}",
    "mad.wide": "({wide}){a} * {b} + {c}",
    "div": "{b} ? ({wide}){a} / {b} : -1",
    "rem": "{b} ? ({wide}){a} % {b} : {a}",
    "abs": "{a} < 0 ? -{a} : {a}",
    "min": "{a} < {b} ? {a} : {b}",
    "max": "{a} < {b} ? {b} : {a}",
    "and": "{a} & {b}",
    "or": "{a} | {b}",
    "xor": "{a} ^ {b}",
    "not": "~{a}",
    "shl": "(u32){b} < {n} ? {a} << {b} : 0",
    "shr": "(u32){b} < {n} ? {a} >> {b} : {a} >> ({n} - 1) >> 1",
    "shf.l.wrap": "((u64){b} << 32 | {a}) << ({c} & 31) >> 32",
    "shf.r.wrap": "((u64){b} << 32 | {a}) >> ({c} & 31)",
    "popc": "__builtin_popcountll({a})",
    "clz": "{n} - bit_length({a})",
    "bfind": "bit_length({a} < 0 ? ~{a} : {a}) - 1",
    "bfind.shiftamt": "{a} ? {n} - bit_length({a}) : -1",
    "brev": "reversed({a}) >> (64 - {n})",
    "bfe": "({type})({a} << ({n} - {b} - {c})) >> ({n} - {c})",
    "bfi": "({b} & ~(low_bits({d}) << {c})) | ({a} & low_bits({d})) << {c}",
    "prmt": "permuted((u64){b} << 32 | {a}, {c})",
}
_FLOATS = _ANY_TYPE | {
    "mul": "{a} * {b}",
    "div": "{a} / {b}",
    "rcp": "1 / {a}",
    "fma": "__builtin_fma{f}({a}, {b}, {c})",
    "sqrt": "__builtin_sqrt{f}({a})",
    "abs": "__builtin_fabs{f}({a})",
    "min": "__builtin_fmin{f}({a}, {b})",
    "max": "__builtin_fmax{f}({a}, {b})",
    "copysign": "__builtin_copysign{f}({b}, {a})",
}
_COMPARISONS = {
    "eq": "{a} == {b}",
    "ne": "{a} < {b} || {a} > {b}",
    **dict.fromkeys(("lt", "lo"), "{a} < {b}"),
    **dict.fromkeys(("le", "ls"), "{a} <= {b}"),
    **dict.fromkeys(("gt", "hi"), "{a} > {b}"),
    **dict.fromkeys(("ge", "hs"), "{a} >= {b}"),
    "num": "{a} == {a} && {b} == {b}",
}
_OPPOSITES = {"equ": "ne", "neu": "eq", "ltu": "ge", "leu": "gt", "gtu": "le", "geu": "lt"}
_COMPARISONS |= {name: f"!({_COMPARISONS[other]})" for name, other in _OPPOSITES.items()}
_COMPARISONS["nan"] = f"!({_COMPARISONS['num']})"
_ROUNDINGS = {"rni": "rint", "rzi": "trunc", "rmi": "floor", "rpi": "ceil"}
_SOURCE_LANES = {  # and whether that lane is in range
    "up": ("self - {b}", ">="),
    "down": ("self + {b}", "<="),
    "bfly": ("self ^ {b}", "<="),
    "idx": ("(self & segment) | ({b} & 31 & ~segment)", "<="),
}


def c_name(name):
    return "v_" + re.sub(r"\W", "_", name)


def c_type(type_name):
    return {"pred": "_Bool"}.get(type_name, type_name.replace("b", "u"))


def bits_of(operand):
    """A register, a variable's address or a constant."""
    if _SPECIAL.fullmatch(operand):
        return f"lane->{operand[1:]}"
    if re.fullmatch(r"0[fFdD][0-9A-Fa-f]+", operand):
        return f"0x{operand[2:]}ull"
    if re.fullmatch(r"-?\d\w*", operand):
        return f"{operand.rstrip('U')}ull"
    if operand.startswith("!"):
        return f"!{c_name(operand[1:])}"
    return "32" if operand == "WARP_SZ" else c_name(operand)


def as_c(instruction):
    """The statements for an instruction, less its guard."""
    step = _Step(instruction)
    try:
        return getattr(step, f"do_{instruction.name}", step.compute)()
    except (LookupError, ValueError) as error:
        raise UnknownPtxError(".".join([instruction.name, *instruction.marks])) from error


class _Step:
    def __init__(self, instruction):
        _, self.name, marks, self.operands = instruction
        self.types = [mark for mark in marks if _TYPE.fullmatch(mark)]
        self.space = next((mark for mark in marks if mark in _SPACES), "generic")
        self.modes = [mark for mark in marks if mark not in {*self.types, *_SPACES, *_IGNORED}]
        self.flushes = "ftz" in marks

    def read(self, operand, type_name):
        if type_name.startswith("f"):
            return self.flushed(f"as_{type_name}({bits_of(operand)})", type_name)
        return f"(({c_type(type_name)}){bits_of(operand)})"

    def write(self, operand, type_name, value):
        if type_name.startswith("f"):
            value = f"bits_of_{type_name}({self.flushed(value, type_name)})"
        elif type_name == "pred":
            value = f"({value}) & 1"
        return "" if operand == "_" else f"{c_name(operand)} = {value};"

    def flushed(self, value, type_name):
        return f"flushed({value})" if self.flushes and type_name == "f32" else value

    def formula(self, name, type_name, values):
        formula = (_FLOATS if type_name.startswith("f") else _INTEGERS)[name]
        kind, n = c_type(type_name), bits(type_name)
        facts = {"n": n, "type": kind, "wide": f"{kind[0]}{2 * n}", "f": "f" * (n == 32)}
        return formula.format(**dict(zip("abcd", values, strict=False)), **facts)

    def compute(self):
        (type_name,), (result, *sources) = self.types, self.operands
        name = ".".join([self.name, *self.modes])
        values = [self.read(source, type_name) for source in sources]
        if name in ("selp", "mad.wide"):  # their last operand has a type of its own
            values[2] = bits_of(sources[2])
        return self.write(result, type_name, self.formula(name, type_name, values))

    def do_mov(self):
        """It also packs registers into a wider one, and unpacks them."""
        result, source = map(_parts, self.operands)
        width = bits(self.types[0]) // max(len(result), len(source))
        if len(source) > 1:
            packed = (
                f"(u64)(u{width}){bits_of(part)} << {n * width}" for n, part in enumerate(source)
            )
            return self.write(result[0], "b64", " | ".join(packed))
        shifted = (f"{bits_of(source[0])} >> {n * width}" for n in range(len(result)))
        return "".join(map(self.write, result, ["b64"] * len(result), shifted))

    def do_setp(self):
        (comparison,), (result, *sources) = self.modes, self.operands
        a, b = (self.read(source, self.types[0]) for source in sources)
        return self.write(result, "pred", _COMPARISONS[comparison].format(a=a, b=b))

    def do_cvt(self):
        (to, source_type), (result, source) = self.types, self.operands
        value = self.read(source, source_type)
        for mode in self.modes:
            value = f"__builtin_{_ROUNDINGS[mode]}({value})"
        if source_type.startswith("f") and not to.startswith("f"):  # it saturates
            most = (1 << bits(to) - to.startswith("s")) - 1
            least = -most - 1 if to.startswith("s") else 0
            inner = f"{value} <= {least}.0 ? {least}ull : {value} == {value} ? ({to}){value} : 0"
            value = f"({value} >= {most}.0 ? {most}ull : {inner})"
        return self.write(result, to, f"({c_type(to)}){value}")

    def do_cvta(self):
        """Only shared addresses differ from generic ones: they count from the block's memory."""
        result, source = self.operands
        if self.space != "shared":
            return self.write(result, "b64", bits_of(source))
        address = bits_of(source)
        moved = f"{address} < lane->shared ? {address} + lane->shared : {address} - lane->shared"
        return self.write(result, "b64", moved)

    def cells(self, operand, count=1):
        """Declares `cells`, which point at checked memory."""
        base, _, offset = operand.strip("[] ").partition("+")
        address = f"{bits_of(base.strip())} + {int(offset or 0)}"
        size = count * bits(self.types[0]) // 8
        if self.space == "shared":
            address = f"lane->shared + (u32)({address})"
        if self.space != "param":
            is_atomic = self.name in ("atom", "red") or "volatile" in self.modes
            address = f"CHECKED({address}, {size}, {self.name != 'ld':d}, {is_atomic:d})"
        kind = c_type(self.types[0].replace("f", "b"))
        return f"{kind}* cells = ({kind}*)({address});"

    def pause(self):
        """Other lanes may run before an access that is meant to meet theirs."""
        if unknown := set(self.modes) - {"volatile", "v2", "v4"}:
            raise ValueError(unknown)
        return "let_others_run();" * ("volatile" in self.modes)

    def do_ld(self):
        results = _parts(self.operands[0])
        loads = (self.write(result, "b64", f"cells[{n}]") for n, result in enumerate(results))
        return self.pause() + self.cells(self.operands[1], len(results)) + "".join(loads)

    def do_st(self):
        sources = _parts(self.operands[1])
        stores = (f"cells[{n}] = {bits_of(source)};" for n, source in enumerate(sources))
        return self.pause() + self.cells(self.operands[0], len(sources)) + "".join(stores)

    def do_atom(self):
        (change,), (type_name,), (result, address, *sources) = self.modes, self.types, self.operands
        old, *values = (self.read(each, type_name) for each in ("old", *sources))
        if change == "cas":
            new = f"{old} == {values[0]} ? {values[1]} : {old}"
        else:
            new = values[0] if change == "exch" else self.formula(change, type_name, [old, *values])
        return (
            f"let_others_run(); {self.cells(address)} u64 {c_name('old')} = *cells, v_new;"
            f"{self.write('new', type_name, new)} *cells = v_new;"
            + self.write(result, "b64", c_name("old"))
        )

    def do_red(self):
        self.operands = ["_", *self.operands]
        return self.do_atom()

    def do_shfl(self):
        (mode,), (results, *sources) = self.modes, self.operands
        value, b, c, mask = (self.read(source, "s32") for source in sources)
        (source_lane, comparison), (result, _, in_range) = (
            _SOURCE_LANES[mode],
            results.partition("|"),
        )
        return (
            f"const int self = lane->laneid, segment = {c} >> 8 & 31;"
            f"const int from = {source_lane.format(b=b)};"
            f"const int valid = from {comparison} ((self & segment) | ({c} & 31 & ~segment));"
            + self.write(result.strip(), "b32", f"shuffle({value}, valid ? from : self, {mask})")
            + self.write(in_range.strip() or "_", "pred", "valid")
        )

    def do_redux(self):
        (combination,), (type_name,), (result, source, mask) = self.modes, self.types, self.operands
        combined = self.formula(combination, type_name, ["mine", "other"])
        return (
            f"{c_type(type_name)} mine = {self.read(source, type_name)}, other;"
            "for (int distance = 16; distance; distance /= 2) {"
            f"other = shuffle(mine, lane->laneid ^ distance, {bits_of(mask)});"
            f"mine = {combined}; }}" + self.write(result, type_name, "mine")
        )

    def do_bar(self):
        (operand,) = self.operands
        if self.modes == ["warp"]:
            return f"sync_warp({bits_of(operand)});"
        return {(): "sync_block();"}[tuple(self.modes)]

    do_barrier = do_bar

    def do_membar(self):
        return {("gl",): "fence();", ("sc",): "fence();"}[tuple(self.modes)]

    do_fence = do_membar

    def do_bra(self):
        return f"goto {c_name(self.operands[0])};"

    def do_ret(self):
        return "return steps;"

    def do_trap(self):
        return 'fail("a trap", 0);'


def _parts(operand):
    return [part.strip() for part in operand.strip("{}").split(",")]
