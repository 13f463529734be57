"""The simulated GPU's settings, and the record of what was asked of it."""

from contextlib import contextmanager
from typing import NamedTuple


class Launch(NamedTuple):
    """A warp is taken to run as many instructions as its busiest lane, which is a lower bound."""

    entry: str
    lane_steps: int = 0
    warp_steps: int = 0
    longest_warp: int = 0
    is_cooperative: bool = False


class Copy(NamedTuple):
    direction: str  # "to host" or "to device"
    size: int


class Fill(NamedTuple):
    """A memset, or a copy within the device."""

    size: int


class Synchronization:
    """A wait for the whole device."""


class Allocation(NamedTuple):
    size: int


class Machine:
    def __init__(self):
        self.reset()

    def reset(self):
        # Few lanes, so that even on a small graph a team takes several items in turn.
        # CuPy asks for these once in a process.
        self.multiprocessors, self.lanes_per_multiprocessor = 2, 256
        self.total_bytes = self.largest_allocation = 40 << 30
        self.current_gpu = 0
        self.schedule = 1  # seeds the order of blocks and lanes
        self.most_steps = 1 << 33  # for a lane, beyond which it is taken to spin for ever
        self.finds_races = False  # which is several times slower
        self.blocks_per_multiprocessor = 2  # of a cooperative launch, or 0 to refuse those
        self.architecture = (8, 0)
        self.streams = []  # ("launch" or "wait", the stream), if it differs from the last entry
        self.events = []
        self.faults = []  # CuPy's caller may swallow an error, so tests look here too

    @contextmanager
    def uncounted(self):
        before = len(self.events)
        yield
        del self.events[before:]

    def note_stream(self, what, stream):
        if self.streams[-1:] != [(what, stream)]:
            self.streams.append((what, stream))

    def happened(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def n_launches(self):
        """All that is queued on the device, other than copies to and from the host."""
        return len(self.happened(Launch | Fill))

    def n_waits(self):
        return len(self.transfers("to host") + self.happened(Synchronization))

    def entries(self):
        return [launch.entry for launch in self.happened(Launch)]

    def transfers(self, direction):
        """The size of each copy that went one way."""
        return [copy.size for copy in self.happened(Copy) if copy.direction == direction]


machine = Machine()
