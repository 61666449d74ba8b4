"""Worker processes, of which one may die or hang at the cost of its one task.

`concurrent.futures` and `multiprocessing.Pool` cannot stop a single hung task, and the first gives up on every
task when one worker dies. Workers are spawned on every system, as Windows must.

Quick tasks go to a worker several at a time, since waking the parent for each one slows a run. If such a
group fails, each of its tasks is tried alone. So a task must do no harm by being run twice.
"""

import contextlib
import copy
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
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Generic, NamedTuple, ParamSpec, Self, TypeVar, cast

from batch.errors import RunError

K = TypeVar("K")
R = TypeVar("R")
P = ParamSpec("P")
_READY = b"ready"
_START_SECONDS = 120
_GROUP_TASKS, _GROUP_BYTES = 16, 1_000_000
_GROUP_SECONDS = 0.25  # after which a worker hands back the tasks that it has not begun


class Call(Generic[R]):
    """A function of a module, and the arguments to call it with in a worker."""

    def __init__(self, function: Callable[P, R], *arguments: P.args, **keywords: P.kwargs) -> None:
        self.function: Callable[..., R] = function
        self.arguments: tuple[object, ...] = arguments
        self.keywords: dict[str, object] = keywords


class Task(NamedTuple, Generic[K, R]):
    """`key` stays with the caller."""

    key: K
    call: Call[R]
    seconds: float


class Failure(NamedTuple):
    """A task that gave no result, and why."""

    reason: str


class _Share(NamedTuple):
    """A message that gets no answer: keep this value."""

    value: object


class _Import(NamedTuple):
    """A message that gets no answer: import this module."""

    module: str


class _Shared:
    """In a call's arguments, stands for the value that the worker keeps."""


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
            message: list[bytes] | _Share | _Import = pickle.loads(connection.recv_bytes())
            if isinstance(message, _Share):
                shared = message.value
            elif isinstance(message, _Import):
                import_module(message.module)
            else:
                results, end = [], time.monotonic() + _GROUP_SECONDS
                for payload in message:
                    results.append(_result(pickle.loads(payload), shared))
                    if time.monotonic() > end:
                        break
                connection.send_bytes(pickle.dumps(results, pickle.HIGHEST_PROTOCOL))


def _result(call: Call[object], shared: object) -> object:
    try:
        arguments = (shared if argument is _Shared else argument for argument in call.arguments)
        return call.function(*arguments, **call.keywords)
    except RunError as error:
        return error
    except Exception as error:
        return Failure(f"failed with {type(error).__name__}: {error}")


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
    key: object
    seconds: float
    payload: bytes
    alone: bool = False
    retried: bool = False


class _Queue:
    """The jobs that no worker has. A few are made ready ahead, while the workers are busy."""

    def __init__(self, jobs: Iterator[_Job]) -> None:
        self._jobs = jobs
        self.ready: deque[_Job] = deque()
        self.fill(1)

    def fill(self, count: int) -> None:
        size = sum(len(job.payload) for job in self.ready)
        while len(self.ready) < count and size < _GROUP_BYTES and (job := next(self._jobs, None)):
            self.ready.append(job)
            size += len(job.payload)

    def take(self, most: int) -> list[_Job]:
        group = [self.ready.popleft()]
        while self.ready and len(group) < most and not (group[0].alone or self.ready[0].alone):
            group.append(self.ready.popleft())
        return group

    def put_back(self, jobs: Sequence[_Job]) -> None:
        self.ready.extendleft(reversed(jobs))


class _Outcome(NamedTuple):
    key: object
    result: object


@dataclass
class _Worker:
    process: BaseProcess
    connection: Connection
    deadline: float
    ready: bool = False
    jobs: Sequence[_Job] = ()
    appetite: int = 1  # how many jobs it takes next, which grows while they are quick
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
        self._shared_value: object = None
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
                worker.connection.send_bytes(pickle.dumps(_Import(module)))

    def share(self, value: object) -> None:
        """Send a value once to each worker, instead of with every call that has it among its arguments."""
        self._shared_value, self._shared = value, pickle.dumps(_Share(value), pickle.HIGHEST_PROTOCOL)

    def call(self, call: Call[R], doing: str) -> R:
        """The result of one task that the run cannot do without."""
        results: list[R | Failure] = []
        self.run([Task(None, call, _START_SECONDS)], lambda _, result: results.append(result))
        (result,) = results
        if isinstance(result, Failure):
            raise RunError(f"The process {doing} {result.reason}.")
        return result

    def _job(self, task: Task[K, R]) -> _Job:
        sent = copy.copy(task.call)
        if self._shared:
            sent.arguments = tuple(_Shared if item is self._shared_value else item for item in sent.arguments)
        return _Job(task.key, task.seconds, pickle.dumps(sent, pickle.HIGHEST_PROTOCOL))

    def run(self, tasks: Iterable[Task[K, R]], done: Callable[[K, R | Failure], None]) -> None:
        """Call `done` with each task's key and its result or `Failure`, in the order that they finish."""
        queue = _Queue(map(self._job, tasks))
        finished: list[_Outcome] = []
        for worker in self._workers:
            worker.appetite = 1
        while True:
            for worker in self._workers:
                if queue.ready and worker.ready and not worker.jobs:
                    self._send(worker, queue.take(worker.appetite))
                    queue.fill(2 * len(worker.jobs))
            for key, result in finished:
                if isinstance(result, RunError):
                    raise result
                done(cast(K, key), cast("R | Failure", result))
            busy = [worker for worker in self._workers if worker.jobs or (queue.ready and not worker.ready)]
            if not busy:
                return
            timeout = max(0, min(worker.deadline for worker in busy) - time.monotonic())
            answered = wait([worker.connection for worker in busy], timeout)
            due = [w for w in busy if w.connection in answered or time.monotonic() >= w.deadline]
            finished = [
                end for worker in due for end in self._collect(worker, worker.connection in answered, queue)
            ]

    def _send(self, worker: _Worker, jobs: list[_Job]) -> None:
        with contextlib.suppress(OSError):  # a dead worker is noticed when its answer is awaited
            if self._shared and worker.shared is not self._shared:
                worker.connection.send_bytes(self._shared)
                worker.shared = self._shared
            worker.connection.send_bytes(pickle.dumps([job.payload for job in jobs], pickle.HIGHEST_PROTOCOL))
        worker.jobs, worker.deadline = jobs, time.monotonic() + max(job.seconds for job in jobs)

    def _collect(self, worker: _Worker, answered: bool, queue: _Queue) -> list[_Outcome]:
        jobs, worker.jobs = worker.jobs, ()
        with contextlib.suppress(EOFError, OSError):
            if answered:
                message = worker.connection.recv_bytes()
                worker.ready, self._failed_starts = True, 0
                results = pickle.loads(message) if jobs else []
                queue.put_back(jobs[len(results) :])
                worker.appetite = min(_GROUP_TASKS, 2 * len(results) or 1)
                return [_Outcome(job.key, result) for job, result in zip(jobs, results, strict=False)]
        worker.stop()
        self._failed_starts += not jobs
        if self._failed_starts > 2 * len(self._workers):
            raise RunError("Worker processes cannot start. Check the installation, and the memory that is free.")
        self._workers[self._workers.index(worker)] = self._start()
        if len(jobs) != 1:
            queue.put_back([job._replace(alone=True) for job in jobs])
        elif answered and not jobs[0].retried:  # the death may have been none of the task's doing
            queue.put_back([jobs[0]._replace(alone=True, retried=True)])
        else:
            why = "stopped unexpectedly" if answered else f"took more than {jobs[0].seconds:g} seconds"
            return [_Outcome(jobs[0].key, Failure(why))]
        return []
