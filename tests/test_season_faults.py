"""Kills, full disks and two clerks: afterwards no bill, number, decision or letter is lost or doubled."""

import os
import shutil
import sqlite3
import subprocess
import sys

import pytest
from filelock import FileLock
from helpers import aer
from seasons import Clerk, Killed, fee, interrupted

import batch


@pytest.fixture
def busy(clerk):
    """A first bill, a revision by a correction, a decision and a returned report all await `issue`."""
    clerk.receive(1, 1000)
    clerk.issue()
    clerk.receive(2, 900, "cpa@books.example", name="Oak Hill")
    clerk.update()
    clerk.correct(1, 1100)
    clerk.decide(2, "Accept")
    clerk.receive(3, "lots")
    return clerk


def assert_finished(clerk):
    assert clerk.issue().exit_code == 0
    assert clerk.bills == [(1, fee(1000), ""), (1, fee(1100), "1"), (2, fee(900), "")]
    assert [name[7:] for name in sorted(clerk.files("outbox"))] == [
        "000001_bill.eml",
        "000001_revised-bill.eml",
        "000002_bill.eml",
        "000003_returned.eml",
    ]
    assert sorted(row["What"] for row in clerk.sheet("History") if row["By"]) == ["Accept", "Correction"]
    assert (len(clerk.files("issued")), batch.verify_season(clerk.path).faults) == (8, [])


def copy_of(clerk, name):
    return Clerk(shutil.copytree(clerk.path, clerk.path.with_name(name)))


def test_a_stop_before_each_commit_and_each_file(busy):
    for step in range(100):
        clerk = copy_of(busy, f"copy-{step}")
        try:
            with interrupted(step):
                clerk.issue()
            break
        except Killed:
            taken = clerk.files("outbox")
            for name in taken:  # staff may send a draft as soon as it is there
                (clerk.path / "outbox" / name).unlink()
        clerk.issue()
        assert taken.keys().isdisjoint(clerk.files("outbox"))
        for name, data in taken.items():
            (clerk.path / "outbox" / name).write_bytes(data)
        assert_finished(clerk)
    assert 20 < step < 99


_DIE = """
import os, sys, batch
from batch.season.register import Register
setattr(Register, sys.argv[2], lambda *a, real=getattr(Register, sys.argv[2]): (real(*a), os._exit(9)))
batch.issue_bills(sys.argv[1], as_of="2008-08-20", jobs=1)
"""


@pytest.mark.parametrize("inside", ["add_bill", "add_letter"])
def test_a_real_kill_inside_a_transaction(busy, inside):
    assert subprocess.run([sys.executable, "-c", _DIE, busy.path, inside], timeout=200).returncode == 9
    assert_finished(busy)


@pytest.mark.skipif(os.name != "posix", reason="uses a POSIX limit")
def test_a_full_disk(busy):
    import resource

    room = (busy.path / "register.sqlite").stat().st_size + 30_000
    done = aer(
        "season",
        "issue",
        busy.path,
        "--as-of",
        busy.today,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (done.returncode, "full" in done.stderr, "Traceback" in done.stderr) == (2, True, False)
    assert_finished(busy)


def test_two_clerks_at_once(busy):
    with FileLock(busy.path / ".aer" / "lock"):
        second = aer("season", "issue", busy.path)
    assert (second.returncode, "Someone else" in second.stderr) == (2, True)
    command = [sys.executable, "-m", "batch", "season", "issue", busy.path, "--as-of", "2008-08-20", "--jobs", "1"]
    both = [subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for _ in range(2)]
    assert sorted(process.wait(200) for process in both) in ([0, 0], [0, 2])
    assert_finished(busy)


def test_a_damaged_or_newer_register_is_named(clerk):
    with sqlite3.connect(clerk.path / "register.sqlite") as db:
        db.execute("PRAGMA user_version = 99")
    db.close()
    with pytest.raises(batch.RunError, match="Upgrade"):
        clerk.update()
    (clerk.path / "register.sqlite").write_bytes(b"not a register" * 100)
    with pytest.raises(batch.RunError, match="damaged"):
        clerk.update()
