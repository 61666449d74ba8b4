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
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from multiprocessing.connection import Connection, wait
from typing import Any, Generic, NamedTuple, Self, TypeVar

from batch.errors import RunError

K = TypeVar("K")
_READY = b"ready"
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
            if function is None:
                shared = arguments
                continue
            try:
                module, name = function.split(":")
                result = getattr(import_module(module), name)(*(shared if a is Shared else a for a in arguments))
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


@dataclass
class _Worker:
    process: Any
    connection: Any
    deadline: float
    ready: bool = False
    task: Task[Any] | None = None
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

    def share(self, value: object) -> None:
        """Send a value once to each worker, instead of with every task."""
        self._shared = pickle.dumps((None, value), pickle.HIGHEST_PROTOCOL)

    def run(self, tasks: Iterable[Task[K]], done: Callable[[K, Any], None]) -> None:
        """Call `done` with each task's key and its result or `Failure`, in the order that they finish."""
        queue = ((task, pickle.dumps((task.function, task.arguments), pickle.HIGHEST_PROTOCOL)) for task in tasks)
        waiting = next(queue, None)
        finished: list[tuple[K, Any]] = []
        while True:
            for index, worker in enumerate(self._workers):
                if waiting and worker.ready and worker.task is None:
                    if self._send(worker, *waiting):
                        waiting = next(queue, None)
                    else:  # it died while idle, which is no task's fault
                        worker.stop()
                        self._workers[index] = self._start()
            for key, result in finished:  # only now, so that the workers are busy meanwhile
                done(key, result)
            busy = [worker for worker in self._workers if worker.task or (waiting and not worker.ready)]
            if not busy:
                return
            timeout = max(0, min(worker.deadline for worker in busy) - time.monotonic())
            answered = wait([worker.connection for worker in busy], timeout)
            due = [w for w in busy if w.connection in answered or time.monotonic() >= w.deadline]
            finished = [
                outcome for worker in due if (outcome := self._collect(worker, worker.connection in answered))
            ]

    def _send(self, worker: _Worker, task: Task[Any], payload: bytes) -> bool:
        try:
            if self._shared and worker.shared is not self._shared:
                worker.connection.send_bytes(self._shared)
                worker.shared = self._shared
            worker.connection.send_bytes(payload)
        except OSError:
            return False
        worker.task, worker.deadline = task, time.monotonic() + task.seconds
        return True

    def _collect(self, worker: _Worker, answered: bool) -> tuple[Any, Any] | None:
        task, worker.task = worker.task, None
        with contextlib.suppress(EOFError, OSError):
            if answered:
                message = worker.connection.recv_bytes()
                worker.ready = True
                return (task.key, pickle.loads(message)) if task else None
        worker.stop()
        if task is None:
            raise RunError("A worker process could not start. Check the installation, and the memory that is free.")
        self._workers[self._workers.index(worker)] = self._start()
        return task.key, Failure(
            "stopped unexpectedly" if answered else f"took more than {task.seconds:.0f} seconds"
        )
