"""Reaching a cluster, and the few ways in which work is put on it.

Every task is a pure function of its arguments, so Dask can redo whatever a lost worker held.

How a run goes:

1. Edges are shuffled into *partitions* of consecutive nodes, with a like number of edges in each.
   These are joined into *blocks*: one for each worker, or more if that would take over an eighth of
   its memory.
2. Each partition splits its nodes into personas, for which it needs the edges among their
   neighbours. If all edges fit in a quarter of a worker's memory, each worker gets them. Otherwise
   they visit a share at a time. A second shuffle makes the graph of personas.
3. Nodes change labels in sub-rounds, each with one task for each block. Every worker keeps a copy
   of the labels, and is sent only the moves.
4. In the clean-up the client holds the cover, and the workers count edges. A growing pass sends
   them the communities that changed, and each of the three selecting passes sends all.
5. For the coarser levels, each group becomes one node of a smaller graph. Once that fits one block,
   its work happens on one worker. The client takes over any graph of at most 262,144 edges.
"""

import logging
import os
import platform
import signal
import threading
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from operator import getitem
from typing import Any, NamedTuple, TypeAlias

from distributed import Client, KilledWorker, LocalCluster
from distributed.comm import CommClosedError

from gpu_overcomm import devices
from gpu_overcomm.distributed.residence import for_this_task, spilling, vacate
from gpu_overcomm.errors import DeviceError
from gpu_overcomm.runtime.base import Runtime
from gpu_overcomm.runtime.cpu import usable_cores
from gpu_overcomm.runtime.progress import Report

Future: TypeAlias = Any
_PATIENCE_SECONDS = 5
_MOST_STALLS = 12  # of that patience each
_NO_LIMIT, _NO_GPU = 1 << 34, 1 << 62
_GPUS = "GPU_OVERCOMM_WORKER_GPUS"  # for local workers to choose from


@dataclass(frozen=True)
class Where:
    """What a task runs its kernels on."""

    device: str
    threads: int | None

    @property
    def runtime(self) -> Runtime:
        trials = tuple(devices.trials.TRIALS)
        return for_this_task(devices.runtime_for(self.device, trials=trials, threads=self.threads))


@dataclass(frozen=True)
class Sealed:
    """Keeps Dask from looking inside a value, and rebuilding its named tuples."""

    value: Any


class Workers(NamedTuple):
    addresses: list[str]
    memory: int  # the smallest one's limit
    are_stalled: bool


@dataclass(frozen=True)
class Cluster:
    client: Any
    where: Where
    report: Report

    def share(self, value: Any) -> Future:
        """A value for many tasks. Unlike a scattered one, it outlives the worker that holds it."""
        return self.submit(_unsealed, Sealed(value))

    def submit(
        self, function: Callable[..., Any], *arguments: Any, near: str | None = None, name: str = ""
    ) -> Future:
        """`near` is the worker to prefer, and `name` what the dashboard calls the task."""
        key = f"{(name or function.__name__).lstrip('_')}-{uuid.uuid4().hex}"
        place = {} if near is None else {"workers": [near], "allow_other_workers": True}
        return self.client.submit(spilling, function, *arguments, key=key, **place)

    def workers(self) -> Workers:
        if not (found := Workers(*self.client.run_on_scheduler(_workers))).addresses:
            self.client.wait_for_workers(1, timeout=_MOST_STALLS * _PATIENCE_SECONDS)
            return self.workers()
        return found

    def memory(self) -> int:
        """The least that a worker has, on the host or on its share of a GPU."""
        return min(self.workers().memory, self._gpu_memory)

    @cached_property
    def _gpu_memory(self) -> int:
        if self.where.device == "cpu":
            return _NO_GPU
        homes = self.workers().addresses
        gpus = self.gather([self.submit(_own_gpu, self.where.device, near=each) for each in homes])
        return min((gpu[-1] // gpus.count(gpu) for gpu in gpus if gpu), default=_NO_GPU)

    def each(
        self, function: Callable[..., Any], parts: Sequence[Future], *arguments: Any
    ) -> list[Future]:
        return [self.submit(function, part, *arguments) for part in parts]

    def results(self, futures: Sequence[Future], stage: str) -> Iterator[Any]:
        """In order, and fetched one at a time."""
        for done, future in enumerate(futures):
            self.report(stage, done, len(futures))
            self._wait_for(future)
            yield future.result()

    def finish(self, futures: Sequence[Future], stage: str) -> None:
        for done, future in enumerate(futures):
            self.report(stage, done, len(futures))
            self._wait_for(future)
            if future.status == "error":
                future.result()

    def gather(self, futures: Sequence[Future]) -> list[Any]:
        """All at once, for small results."""
        for future in futures:
            self._wait_for(future)
        return list(self.client.gather(futures))

    def shuffle(self, senders: Iterable[Future], n_receivers: int) -> list[list[Future]]:
        """From tasks that each return a piece for every receiver, each receiver's pieces."""
        pieces = [[self.submit(getitem, each, to) for to in range(n_receivers)] for each in senders]
        return [[row[to] for row in pieces] for to in range(n_receivers)]

    def _wait_for(self, future: Future) -> None:
        """A worker whose memory stays full takes no more tasks, and Dask would wait for ever."""
        if future.done():
            return
        is_done, n_stalls = threading.Event(), 0
        future.add_done_callback(lambda _: is_done.set())
        while not is_done.wait(_PATIENCE_SECONDS):
            n_stalls = n_stalls + 1 if self.workers().are_stalled else 0
            if n_stalls >= _MOST_STALLS:
                raise DeviceError(
                    "a worker's memory is full, and it cannot spill enough to disk. Free some "
                    "space in its scratch folder, use more workers, or give them more memory"
                )


@contextmanager
def connected(client: Any, workers: int | None, device: str, folder: str) -> Iterator[Any]:
    """The user's client, one for their address, or one for a local cluster that ends with it.

    A local cluster spills to `folder`.
    """
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")  # that is how `share` works
        if is_local := client is None:
            client = stack.enter_context(local_cluster(workers, device, local_directory=folder))
        if not isinstance(client, Client):
            try:
                client = stack.enter_context(
                    Client(client, timeout=_PATIENCE_SECONDS, set_as_default=False)
                )
            except (OSError, ValueError) as error:
                raise DeviceError(f"cannot reach a Dask scheduler at {client}: {error}") from error
        try:
            client.wait_for_workers(1, timeout=6 * _PATIENCE_SECONDS)
            if device != "cpu" and not is_local:
                stack.callback(_vacate_workers, client)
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
    options["preload"] = [__name__]
    if devices.resolve(device, ()) == "cuda":
        gpus = _visible_gpus()
        workers = workers or len(gpus)
        if workers <= len(gpus) and find_spec("dask_cuda"):
            from dask_cuda import LocalCUDACluster

            return LocalCUDACluster(n_workers=workers, **options | more)
        options["env"] = {_GPUS: ",".join(gpus)}
    return LocalCluster(n_workers=workers or usable_cores(), threads_per_worker=1, **options | more)


def dask_setup(worker: Any) -> None:
    """Dask calls this in each local worker. Ctrl-C is for the client, which then closes them."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    if gpus := os.environ.get(_GPUS):  # they are dealt out in turn, before CUDA has started
        names = gpus.split(",")
        os.environ["CUDA_VISIBLE_DEVICES"] = names[int(worker.name) % len(names)]


def _visible_gpus() -> list[str]:
    count = import_module("cupy").cuda.runtime.getDeviceCount()
    named = os.environ.get("CUDA_VISIBLE_DEVICES")
    return named.split(",")[:count] if named else list(map(str, range(count)))


def _own_gpu(device: str) -> tuple[str, str, int] | None:
    """The worker's machine, its GPU's name there, and that GPU's bytes."""
    if devices.resolve(device, ()) == "cpu":
        return None
    cuda = import_module("cupy").cuda.runtime
    return platform.node(), _visible_gpus()[cuda.getDevice()], cuda.memGetInfo()[1]


def _vacate_workers(client: Any) -> None:
    with suppress(OSError):  # the error that ended the run says more
        client.run(vacate, on_error="ignore")


def _workers(dask_scheduler: Any) -> tuple[list[str], int, bool]:
    workers = dask_scheduler.workers.values()
    memory = min((each.memory_limit or _NO_LIMIT for each in workers), default=_NO_LIMIT)
    is_paused = any(each.status.name == "paused" for each in workers)
    return (
        list(dask_scheduler.workers),
        memory,
        is_paused and not any(each.executing for each in workers),
    )


def _unsealed(sealed: Sealed) -> Any:
    return sealed.value
