"""Tasks go to workers in groups, and one that dies, hangs or dawdles costs no other its result."""

import os
import time

import pytest

from batch.workers import Call, Failure, Pool, Task


def results_of(tasks, workers):
    found = []
    with Pool(workers) as pool:
        pool.run(tasks, lambda key, result: found.append((key, result)))
    return sorted(found)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    ("odd", "seconds", "expected"),
    [
        (Call(os._exit, 1), 60, Failure("stopped unexpectedly")),
        (Call(time.sleep, 600), 2, Failure("took more than 2 seconds")),
        (Call(time.sleep, 0.4), 60, None),
        (Call(divmod, 1, 0), 60, Failure),
        (Call(len, bytes(3_000_000)), 60, 3_000_000),
    ],
    ids=["dies", "hangs", "dawdles", "raises", "is large"],
)
def test_every_task_has_one_result(workers, odd, seconds, expected):
    tasks = (Task(n, odd if n == 70 else Call(pow, n, 2), seconds) for n in range(200))
    found = results_of(tasks, workers)
    key, result = found.pop(70)
    assert key == 70
    assert "ZeroDivisionError" in result.reason if expected is Failure else result == expected
    assert found == [(n, n * n) for n in range(200) if n != 70]


def test_slow_tasks_are_not_failed_for_the_time_that_they_take_together():
    tasks = (Task(n, Call(time.sleep, 0.3 * (n >= 32)), 2) for n in range(42))
    assert results_of(tasks, 1) == [(n, None) for n in range(42)]
