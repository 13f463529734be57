"""The two errors that users see. Each message names the cause and the cure."""


class InputError(ValueError):
    """A graph, file or option that cannot be used as given."""


class DeviceError(RuntimeError):
    """A device that is missing, failing or out of memory."""
