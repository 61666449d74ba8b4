"""Worker processes, of which one may die or hang at the cost of its one task.

`concurrent.futures` and `multiprocessing.Pool` cannot stop a single hung task, and the first gives up on every
task when one worker dies. Workers are spawned on every system, as Windows must.
"""

import contextlib
import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import types
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from itertools import islice
from multiprocessing.connection import Connection, wait
from typing import Any, Generic, NamedTuple, Self, TypeVar

from batch.errors import RunError

K = TypeVar("K")
_READY = b"ready"
_SHARE, _IMPORT = "share", "import"  # messages that get no answer
_START_SECONDS = 120


class Task(NamedTuple, Generic[K]):
    """`function` is `module:name`, so that only the worker need import it. `key` stays with the caller."""

    key: K
    function: str
    arguments: tuple[Any, ...]
    seconds: float


class Failure(NamedTuple):
    """A task that gave no result, and why."""

    reason: str


class Shared:
    """In a task's arguments, stands for the value given to `Pool.share`."""


def _serve(connection: Connection, preload: tuple[str, ...]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    for module in preload:
        import_module(module)
    gc.freeze()
    gc.set_threshold(50_000)  # tasks make many objects and few cycles
    shared = None
    with contextlib.suppress(EOFError, OSError):
        connection.send_bytes(_READY)
        while True:
            function, arguments = pickle.loads(connection.recv_bytes())
            if function == _SHARE:
                shared = arguments
                continue
            if function == _IMPORT:
                import_module(arguments)
                continue
            try:
                module, name = function.split(":")
                result = getattr(import_module(module), name)(*(shared if a is Shared else a for a in arguments))
            except RunError as error:
                result = error
            except Exception as error:
                result = Failure(f"failed with {type(error).__name__}: {error}")
            connection.send_bytes(pickle.dumps(result, pickle.HIGHEST_PROTOCOL))


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextlib.contextmanager
def _without_main() -> Iterator[None]:
    """Spawning would run the caller's script again in each worker. No task needs it, so it is hidden."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = types.ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


class _Job(NamedTuple):
    task: Task[Any]
    payload: bytes
    retried: bool = False


@dataclass
class _Worker:
    process: Any
    connection: Any
    deadline: float
    ready: bool = False
    job: _Job | None = None
    shared: bytes | None = None

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.connection.close()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    def __init__(self, size: int, preload: tuple[str, ...] = ()) -> None:
        """The workers start at once, and import `preload` while the caller gets ready."""
        self._preload = preload
        self._shared: bytes | None = None
        self._failed_starts = 0
        self._workers = [self._start() for _ in range(size)]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.stop()

    def _start(self) -> _Worker:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, self._preload), daemon=True)
        with _without_main():
            process.start()
        theirs.close()
        return _Worker(process, ours, time.monotonic() + _START_SECONDS)

    def prepare(self, module: str) -> None:
        """Have idle workers import a module now, while the caller is busy."""
        for worker in self._workers:
            with contextlib.suppress(OSError):
                worker.connection.send_bytes(pickle.dumps((_IMPORT, module)))

    def share(self, value: object) -> None:
        """Send a value once to each worker, instead of with every task."""
        self._shared = pickle.dumps((_SHARE, value), pickle.HIGHEST_PROTOCOL)

    def call(self, function: str, *arguments: object, doing: str) -> Any:
        """The result of one task that the run cannot do without."""
        results: list[Any] = []
        self.run([Task(None, function, arguments, _START_SECONDS)], lambda _, result: results.append(result))
        if isinstance(results[0], Failure):
            raise RunError(f"The process {doing} {results[0].reason}.")
        return results[0]

    def run(self, tasks: Iterable[Task[K]], done: Callable[[K, Any], None]) -> None:
        """Call `done` with each task's key and its result or `Failure`, in the order that they finish."""
        queue = (
            _Job(task, pickle.dumps((task.function, task.arguments), pickle.HIGHEST_PROTOCOL)) for task in tasks
        )
        waiting = deque(islice(queue, 1))
        finished: list[tuple[K, Any]] = []
        while True:
            for worker in self._workers:
                if waiting and worker.ready and worker.job is None:
                    self._send(worker, waiting.popleft())
                    waiting.extend(islice(queue, not waiting))  # made ready while the worker is busy
            for key, result in finished:
                if isinstance(result, RunError):
                    raise result
                done(key, result)
            busy = [worker for worker in self._workers if worker.job or (waiting and not worker.ready)]
            if not busy:
                return
            timeout = max(0, min(worker.deadline for worker in busy) - time.monotonic())
            answered = wait([worker.connection for worker in busy], timeout)
            due = [w for w in busy if w.connection in answered or time.monotonic() >= w.deadline]
            finished = [
                end for worker in due if (end := self._collect(worker, worker.connection in answered, waiting))
            ]

    def _send(self, worker: _Worker, job: _Job) -> None:
        with contextlib.suppress(OSError):  # a dead worker is noticed when its answer is awaited
            if self._shared and worker.shared is not self._shared:
                worker.connection.send_bytes(self._shared)
                worker.shared = self._shared
            worker.connection.send_bytes(job.payload)
        worker.job, worker.deadline = job, time.monotonic() + job.task.seconds

    def _collect(self, worker: _Worker, answered: bool, waiting: deque[_Job]) -> tuple[Any, Any] | None:
        job, worker.job = worker.job, None
        with contextlib.suppress(EOFError, OSError):
            if answered:
                message = worker.connection.recv_bytes()
                worker.ready, self._failed_starts = True, 0
                return (job.task.key, pickle.loads(message)) if job else None
        worker.stop()
        self._failed_starts += job is None
        if self._failed_starts > 2 * len(self._workers):
            raise RunError("Worker processes cannot start. Check the installation, and the memory that is free.")
        self._workers[self._workers.index(worker)] = self._start()
        if job and answered and not job.retried:  # the death may have been none of the task's doing
            waiting.append(job._replace(retried=True))
        elif job:
            why = "stopped unexpectedly" if answered else f"took more than {job.task.seconds:g} seconds"
            return job.task.key, Failure(why)
        return None
