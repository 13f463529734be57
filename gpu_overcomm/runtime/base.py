"""What primitives may ask of a device."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from gpu_overcomm.errors import InputError
from gpu_overcomm.runtime.degree_bins import DegreeBin
from gpu_overcomm.runtime.progress import Report, silent
from gpu_overcomm.runtime.signatures import KERNELS, WORK, Signature

Array: TypeAlias = Any
"""A NumPy array on the CPU, a CuPy array on CUDA."""

Frame: TypeAlias = Any
"""A pandas object on the CPU, a cuDF object on CUDA."""

Tagged = tuple[Array | None, int]
"""A byte for each item, and the value that selects an item for a launch."""


@dataclass(slots=True)
class Batch:
    """Items that share a launch, and the teams that stride through them."""

    count: int
    teams: int
    items: Array | None = None
    scratch: Array | None = None
    scratch_bytes: int = 0  # for each team
    chunk: int = 4096  # on a CPU, the items that a thread takes at a time, or 0 for long ones
    lanes: int = 1  # of each of `large_teams`, which on a CPU are threads
    bins: tuple[DegreeBin, ...] = ()  # on a GPU, how the blocks divide the items and the scratch
    work: bytes = b""  # its `Work` for all the items, once that has been packed

    def __post_init__(self) -> None:
        if self.count >= 2**31:
            raise InputError(f"a step has {self.count:,} items, and the limit is {2**31 - 1:,}")


Plan = tuple[Batch, ...]
"""How a range of items is run. It holds its scratch, and serves any number of launches."""


Packed = tuple[str, Batch, bytes, bytes]
"""A kernel's name and a batch, with the bytes of its `Work` and of its arguments."""


MOVING, IDLE = 254, 255


class Rounds(NamedTuple):
    """Mirrors `Rounds` in kernels/core/rounds.hpp."""

    active: Array  # a byte for each node
    seed: Array
    listed: Array
    n_subrounds: int
    tolerated: int
    most_rounds: int


class Step(NamedTuple):
    kernel: str
    arguments: tuple[Any, ...]


class Loop(NamedTuple):
    """In each sub-round its nodes `choose`, and then those whose tag is MOVING `move`.

    All that changes from round to round is in the device's memory, so a device can run the whole
    loop by itself.
    """

    choose: Step
    move: Step
    plan: Plan
    tags: Array
    rounds: Rounds
    size: int  # of the graph, in arcs and nodes
    stage: str | None = None  # under which to report the nodes that are not active


class Runtime(ABC):
    """A device with its array library `xp`, its frame library and a memory budget."""

    device: str
    xp: Any
    # None of these changes a result.
    labels_at_once: int  # of partitions that are worth examining together
    longest_launch = 1 << 28  # in arcs and nodes, times the rounds or steps that it takes of them
    size_for_the_host = 0
    tile_shape = (1 << 15, 1 << 11)  # the points that are compared at once, with how many others

    def __init__(self, *, memory_limit: int | None = None, report: Report = silent) -> None:
        self.memory_limit = memory_limit
        self.report = report
        self.programs: set[tuple[str, ...]] = set()  # each kernel that has run, or loop's kernels

    @property
    def launched(self) -> set[str]:
        return {kernel for program in self.programs for kernel in program}

    @property
    @abstractmethod
    def frames(self) -> Any:
        """pandas or cuDF."""

    @abstractmethod
    def each(self, count: int) -> Plan:
        """A thread for each of `count` small items."""

    def teams(self, count: int) -> Plan:
        """A like team for each of `count` sets, for work too light to be worth sorting by size."""
        return self.each(count)

    @abstractmethod
    def large_teams(self, count: int, size: int) -> Plan:
        """A share of the device for each of `count` long items, such as graphs of `size` arcs."""

    @abstractmethod
    def suits_a_team(self, size: int) -> bool:
        """Whether to search a graph of so many arcs or nodes with `large_teams`."""

    def has_room(self, n_bytes: int) -> bool:
        """Whether a quicker way may take so much memory."""
        return n_bytes <= (self.memory_limit or n_bytes)

    def plan_rows(self, offsets: Array) -> Plan:
        """For a kernel with no scratch, whose work on a row follows its length."""
        return self.plan(offsets[1:] - offsets[:-1])

    @abstractmethod
    def plan(
        self,
        sizes: Array,
        *,
        costs: Array | None = None,
        scratch_bytes: Array | None = None,
        unit: int = 1,
    ) -> Plan:
        """A team for each item, to suit its size. `costs` default to the sizes.

        `unit` is how much of a size is as much work as one of a node's edges.
        """

    @abstractmethod
    def array(self, values: Any) -> Array:
        """An array or a numeric column from either device, on this one. It may share memory."""

    def launch(
        self,
        kernel: str,
        plan: Plan,
        *arguments: Any,
        only: Tagged = (None, 0),
        stage: str | None = None,
    ) -> None:
        """Runs a kernel on each item. Progress is reported under `stage`, if one is given."""
        self._launch(kernel, plan, self._pack(KERNELS[kernel], arguments), only, stage)

    def repeat(self, loop: Loop) -> None:
        """Runs a loop. Each launch is checked and packed once, for any number of rounds."""
        self._report_on(loop, len(loop.tags))
        self.programs.add((loop.choose.kernel, loop.move.kernel))
        if loop.plan:
            self._repeat(loop)
        self._report_on(loop, 0)

    def deal(self, tags: Array, rounds: Rounds) -> None:
        """Begins a round by tagging each active node with its sub-round."""
        self.launch("begin_round", self.each(1), rounds.seed)
        arguments = (tags, rounds.n_subrounds, rounds.seed)
        self.launch("deal_subrounds", self.each(len(tags)), arguments, only=(rounds.active, 1))

    def run_apart(
        self, task: Callable[["Runtime", Any], None], items: Sequence[Any], stage: str
    ) -> None:
        """Runs a task for each item, in any order. Each gets a runtime for its own launches."""
        for done, item in enumerate(items):
            self.report(stage, done, len(items))
            task(self, item)

    def run_together(
        self, task: Callable[["Runtime", Any], Any], items: Sequence[Any]
    ) -> list[Any]:
        """The results of a few long tasks, which may share the device if each uses its runtime."""
        return [task(self, item) for item in items]

    def compile(self, programs: Iterable[tuple[str, ...]]) -> None:  # noqa: B027
        """Readies these programs all at once, which is quicker than each at its first launch."""

    def synchronize(self) -> None:  # noqa: B027
        """Waits for the device to finish what it was given."""

    def zeros(self, shape: int | tuple[int, ...], dtype: Any) -> Array:
        """For use within a run. It may keep other memory alive, unless it is made `lasting`."""
        return self.xp.zeros(shape, dtype)

    def sort(self, keys: Array) -> None:
        """Sorts in place."""
        keys.sort()

    def running_sums(self, values: Array, sums: Array) -> None:
        """Writes the sum up to each value, itself included, as 64-bit integers."""
        self.xp.cumsum(values, dtype=self.xp.int64, out=sums)

    def total(self, values: Array) -> int:
        """The sum of whole numbers or flags."""
        return int(values.sum())

    def count(self, flags: Array) -> int:
        """How many of these booleans or bytes are set."""
        return int(self.xp.count_nonzero(flags))

    def measure(self, kernel: str, count: int, *arguments: Any) -> Array:
        """Runs a `measure_` kernel, for the bytes of scratch that each item needs."""
        scratch_bytes = self.xp.empty(count, self.xp.int64)
        self.launch(kernel, self.each(count), *arguments, scratch_bytes)
        return scratch_bytes

    @contextmanager
    def pooling(self) -> Iterator[None]:
        """A method's run, in which memory that is freed may be kept for the next array."""
        yield

    def lasting(self, array: Array) -> Array:
        """An array that was made while `pooling`, in a form that holds on to nothing else."""
        return array

    def release_memory(self) -> None:  # noqa: B027
        """Gives back what is kept for later arrays and launches, since another library needs it."""

    @contextmanager
    def explaining_failures(self) -> Iterator[None]:
        """Work on the device, in order with other libraries'. Its errors become DeviceError."""
        yield

    def _launch(
        self, kernel: str, plan: Plan, arguments: bytes, only: Tagged, stage: str | None
    ) -> None:
        if stage:
            self.report(stage, 0, sum(batch.count for batch in plan))
        for batch in plan:
            self.programs.add((kernel,))
            self._run(kernel, batch, self._work(batch, only), arguments, stage)

    def _repeat(self, loop: Loop) -> None:
        """As separate launches, with a wait after each round."""
        choose, move, plan, tags, rounds, *_ = loop
        for _ in range(rounds.most_rounds):
            if (n_active := self.count(rounds.active)) <= rounds.tolerated:
                return
            self._report_on(loop, n_active)
            self.deal(tags, rounds)
            for subround in range(rounds.n_subrounds):
                self.launch(choose.kernel, plan, choose.arguments, only=(tags, subround))
                self.launch(move.kernel, plan, move.arguments, only=(tags, MOVING))

    def _launches(self, loop: Loop) -> list[Packed]:
        """The two steps of a loop whose plan is one batch. The device supplies the lists."""
        (batch,) = loop.plan
        return [
            (kernel, batch, self._work(batch, only), self._pack(KERNELS[kernel], arguments))
            for (kernel, arguments), only in (
                (loop.choose, (None, 0)),
                (loop.move, (loop.tags, MOVING)),
            )
        ]

    def _report_on(self, loop: Loop, n_active: int) -> None:
        if loop.stage:
            self.report(loop.stage, len(loop.tags) - n_active, len(loop.tags))

    def _work(self, batch: Batch, only: Tagged) -> bytes:
        if only[0] is None and batch.work:
            return batch.work
        work = (batch.items, batch.count, only, batch.scratch, batch.scratch_bytes, batch.teams)
        packed = self._pack(WORK, work)
        if only[0] is None:
            batch.work = packed
        return packed

    def _pack(self, signature: Signature, values: tuple[Any, ...]) -> bytes:
        return signature.pack(values, self.xp.ndarray, self._address)

    @abstractmethod
    def _address(self, array: Array) -> int: ...

    @abstractmethod
    def _run(
        self, kernel: str, batch: Batch, work: bytes, arguments: bytes, stage: str | None
    ) -> None: ...


def to_host(values: Any) -> Array:
    """An array or a numeric column from either device, as a NumPy array."""
    if hasattr(values, "to_numpy"):
        return values.to_numpy()
    return values.get() if hasattr(values, "__cuda_array_interface__") else values


def too_large(needed: int, available: str) -> str:
    """Why an item cannot run, and what to change."""
    return (
        f"the largest neighbourhood needs {needed:,} bytes of scratch, but {available}. "
        "Lower max_neighbors, or raise memory_limit"
    )
