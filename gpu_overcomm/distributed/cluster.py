"""Reaching a cluster, and the few ways in which work is put on it.

Every task is a pure function of its arguments, so Dask can redo whatever a lost worker held.
"""

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from operator import getitem
from typing import Any, TypeAlias

from distributed import Client, KilledWorker, LocalCluster, as_completed
from distributed.comm import CommClosedError

from gpu_overcomm import devices
from gpu_overcomm.errors import DeviceError
from gpu_overcomm.runtime.base import Runtime
from gpu_overcomm.runtime.cpu import usable_cores
from gpu_overcomm.runtime.progress import Report

Future: TypeAlias = Any
_PATIENCE_SECONDS = 5


@dataclass(frozen=True)
class Where:
    """What a task runs its kernels on."""

    device: str
    threads: int | None

    @property
    def runtime(self) -> Runtime:
        return devices.runtime_for(
            self.device, trials=tuple(devices.trials.TRIALS), threads=self.threads
        )


@dataclass(frozen=True)
class Sealed:
    """Keeps Dask from looking inside a value, and rebuilding its named tuples."""

    value: Any


@dataclass(frozen=True)
class Cluster:
    client: Any
    where: Where
    report: Report

    def share(self, value: Any) -> Future:
        """A value for many tasks. Unlike a scattered one, it outlives the worker that holds it."""
        return self.submit(_unsealed, Sealed(value))

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        return self.client.submit(function, *arguments, pure=False)

    def each(
        self, function: Callable[..., Any], parts: Sequence[Future], *arguments: Any
    ) -> list[Future]:
        return [self.submit(function, part, *arguments) for part in parts]

    def results(self, futures: Sequence[Future], stage: str) -> Iterator[Any]:
        """In order, and fetched one at a time."""
        for done, future in enumerate(futures):
            self.report(stage, done, len(futures))
            yield future.result()

    def finish(self, futures: Sequence[Future], stage: str) -> None:
        for done, future in enumerate(as_completed(futures, loop=self.client.loop), 1):
            self.report(stage, done, len(futures))
            if future.status != "finished":
                future.result()  # raises its error

    def shuffle(self, senders: Iterable[Future], n_receivers: int) -> list[list[Future]]:
        """From tasks that each return a piece for every receiver, each receiver's pieces."""
        pieces = [[self.submit(getitem, each, to) for to in range(n_receivers)] for each in senders]
        return [[row[to] for row in pieces] for to in range(n_receivers)]


@contextmanager
def connected(client: Any, workers: int | None, device: str) -> Iterator[Any]:
    """The user's client, one for their address, or one for a local cluster that ends with it."""
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")  # that is how `share` works
        if client is None:
            client = stack.enter_context(local_cluster(workers, device))
        if not isinstance(client, Client):
            try:
                client = stack.enter_context(
                    Client(client, timeout=_PATIENCE_SECONDS, set_as_default=False)
                )
            except (OSError, ValueError) as error:
                raise DeviceError(f"cannot reach a Dask scheduler at {client}: {error}") from error
        try:
            client.wait_for_workers(1, timeout=6 * _PATIENCE_SECONDS)
            yield client
        except TimeoutError as error:
            raise DeviceError(f"the cluster has no worker, or does not answer: {error}") from error
        except KilledWorker as error:
            raise DeviceError(
                "a task kept killing its worker, most likely by filling its memory. Use more "
                "partitions, or give the workers more memory"
            ) from error
        except CommClosedError as error:
            raise DeviceError(f"the connection to the Dask scheduler was lost: {error}") from error


def local_cluster(workers: int | None, device: str, **more: Any) -> Any:
    # Even without a dashboard, the scheduler would serve HTTP on a fixed port of every interface.
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"host": "127.0.0.1", "scheduler_kwargs": quiet, "silence_logs": logging.ERROR}
    if devices.resolve(device, ()) == "cuda" and find_spec("dask_cuda"):
        from dask_cuda import LocalCUDACluster

        return LocalCUDACluster(n_workers=workers, **options | more)
    return LocalCluster(n_workers=workers or usable_cores(), threads_per_worker=1, **options | more)


def _unsealed(sealed: Sealed) -> Any:
    return sealed.value
