"""One function over many recordings: in this process, on all cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from devices.protocol import InputError
from monitor.support.cores import usable_cores
from monitor.support.extras import require
from monitor.support.terminal import progress_bar, say

Item = TypeVar("Item")
Result = TypeVar("Result")
WORKER_WAIT_S = 30  # A cluster that has no worker for this long is given up.
_CONNECT_S = 10
_POLL_S = 2


@dataclass(frozen=True)
class Workers:
    """Where tasks run: in `jobs` processes (None or 0 for every core), or on a Dask cluster."""

    jobs: int | None = 1
    scheduler: str | None = None


@dataclass(frozen=True)
class Failure:
    """A task that failed. The others go on."""

    message: str
    bad_input: bool = False

    def __str__(self) -> str:
        return self.message


def map_tasks(
    function: Callable[[Item], Result], items: Iterable[Item], workers: Workers, label: str
) -> Generator[tuple[Item, Result | Failure], None, None]:
    """Give each item with its result, in order. Workers must be able to import `function`.

    Paths in the items should be absolute, as a cluster's workers have folders of their own.
    """
    items = list(items)
    jobs = min(workers.jobs or usable_cores(), len(items))
    if workers.scheduler:
        results = _on_cluster(function, items, workers.scheduler)
    elif jobs > 1:
        results = _on_processes(function, items, jobs)
    else:
        results = (attempt(function, item) for item in items)
    with closing(results), progress_bar(label, len(items), shown=len(items) > 1) as advance:
        for done, pair in enumerate(zip(items, results, strict=True), 1):
            advance(done)
            yield pair


def attempt(function: Callable[[Item], Result], item: Item) -> Result | Failure:
    """Run one task, turning its exception into a Failure."""
    try:
        return function(item)
    except InputError as error:
        return Failure(str(error), bad_input=True)
    except Exception as error:
        return Failure(f"{item}: {type(error).__name__}: {error}")


def _on_processes(
    function: Callable[[Item], Result], items: list[Item], jobs: int
) -> Generator[Result | Failure, None, None]:
    waiting = deque(items)
    while waiting:
        # After a worker dies nobody knows which task killed it, so the first one is tried alone.
        for size in (len(waiting), 1):
            with closing(_pool(function, list(waiting)[:size], jobs)) as results:
                try:
                    for result in results:
                        waiting.popleft()
                        yield result
                    break
                except BrokenProcessPool:
                    if size == 1:
                        yield Failure(f"{waiting.popleft()}: its process died; it may lack memory")
                        break


def _pool(
    function: Callable[[Item], Result], items: list[Item], jobs: int
) -> Generator[Result | Failure, None, None]:
    context = multiprocessing.get_context("spawn")
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(min(jobs, len(items)), context, _start_worker)
    try:
        with _ctrl_c_blocked():
            futures: deque[Future[Result | Failure]] = deque(
                pool.submit(attempt, function, i) for i in items
            )
        while futures:
            yield futures.popleft().result()
    except BaseException:
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Workers started meanwhile inherit this, so Ctrl-C cannot interrupt their imports."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _on_cluster(
    function: Callable[[Item], Result], items: list[Item], address: str
) -> Generator[Result | Failure, None, None]:
    require("distributed")
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error})."
        ) from None
    with client:
        futures = deque(client.submit(_Task(function, item), pure=False) for item in items)
        for item in items:
            try:
                yield _result_of(futures.popleft(), client, address)
            except InputError:
                raise
            except Exception as error:
                yield Failure(f"{item}: the cluster could not run it: {error}")


def _result_of(future: Any, client: Any, address: str) -> Any:
    """Wait for a Dask future for as long as the cluster has a worker. Dask would wait for ever."""
    timeout_s = _POLL_S
    while True:
        with suppress(TimeoutError):
            return future.result(timeout_s)
        if not client.nthreads():
            say(f"The cluster at {address} has no worker. Waiting {WORKER_WAIT_S:g} s for one.")
            try:
                client.wait_for_workers(1, timeout=WORKER_WAIT_S)
            except TimeoutError:
                raise InputError(
                    f"--scheduler {address}: it has no worker. Start `dask worker`."
                ) from None
        elif future.done():  # The result is large, and the timeout cut its transfer short.
            timeout_s *= 2


@dataclass(frozen=True)
class _Task:
    """Hides the arguments from Dask, which would search them for tasks of its own."""

    function: Callable[..., object]
    item: object

    def __call__(self) -> Any:
        return attempt(self.function, self.item)
