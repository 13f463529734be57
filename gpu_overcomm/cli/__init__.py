"""The `gpu-overcomm` command. Heavy libraries load only once a command runs."""

import sys
import warnings

from gpu_overcomm.cli.app import app
from gpu_overcomm.errors import DeviceError, InputError


def main() -> None:
    """Exits with 2 and one message for bad input, bad usage or an unusable device."""
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    try:
        app(prog_name="gpu-overcomm")
    except (InputError, DeviceError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("error: this machine ran out of memory", file=sys.stderr)
        sys.exit(1)
