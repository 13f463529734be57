"""The record of what the package asked of the stand-ins."""

import sys

calls = set()


def record(path, keywords=()):
    """Notes a name and its keywords, if it was the package that used them."""
    if sys._getframe(2).f_globals.get("__name__", "").startswith("gpu_overcomm"):
        calls.add((path, tuple(sorted(keywords))))


def recording(path, function):
    def call(*arguments, **keywords):
        record(path, keywords)
        return function(*arguments, **keywords)

    return call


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
        record(path)
        is_function = callable(value) and not isinstance(value, type | Namespace)
        return recording(path, value) if is_function else value
