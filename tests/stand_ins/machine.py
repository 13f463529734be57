"""The state of the emulated GPU, and the record of what the package asked of it."""

import sys
from collections import Counter


class Machine:
    def __init__(self):
        self.calls = set()
        self.reset()

    def reset(self):
        self.free_bytes = 1 << 30
        self.largest_allocation = 1 << 30
        self.current_gpu = 0
        self.schedule = 1
        self.launches = Counter()
        self.events = []  # entry points' names, and ("to host" or "to device", bytes)

    def transfers(self, direction):
        """The size of each transfer that went one way."""
        return [event[1] for event in self.events if event[0] == direction]

    def record(self, path, keywords=(), *, depth=2):
        """Notes a name and its keywords, if it was the package that used them."""
        if sys._getframe(depth).f_globals.get("__name__", "").startswith("gpu_overcomm"):
            self.calls.add((path, tuple(sorted(keywords))))

    def recording(self, path, function):
        def call(*arguments, **keywords):
            self.record(path, keywords)
            return function(*arguments, **keywords)

        return call


machine = Machine()


class Namespace:
    """A module or object whose attributes are recorded as they are used."""

    def __init__(self, path, fallback=None, /, **members):
        self.__dict__.update(_path=path, _members=members, _fallback=fallback)
        self.__dict__.update(__name__=path, __spec__=None)

    def __getattr__(self, name):
        path = f"{self._path}.{name}"
        if name in self._members:
            value = self._members[name]
        elif self._fallback and not name.startswith("_"):
            value = self._fallback(name)
        else:
            raise AttributeError(f"{path} does not exist")
        machine.record(path)
        is_function = callable(value) and not isinstance(value, type | Namespace)
        return machine.recording(path, value) if is_function else value
