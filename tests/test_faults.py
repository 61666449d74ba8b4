"""Kills, full disks, locked files and dying workers, each really caused."""

import contextlib
import os
import random
import shutil
import signal
import subprocess
import sys
import time
import zipfile

import psutil
import pytest
from helpers import DAIRY, aer, herd, mail, read_csv, submit

import batch

posix_only = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and limits")


@pytest.fixture(scope="module")
def inbox(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inbox")
    for id in range(1, 61):
        path = submit(folder / f"{id}.xlsx", id=id, Livestock=[herd("Calves", 100 * id if id % 20 else "x")])
        if id % 10 == 0:
            path.with_suffix(".eml").write_bytes(mail({"a.xlsx": path.read_bytes()}).as_bytes())
            path.unlink()
    return folder


def contents(out):
    return {path.relative_to(out).as_posix(): path.read_bytes() for path in out.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def clean(inbox, tmp_path_factory):
    out = tmp_path_factory.mktemp("clean")
    assert aer("run", inbox, "--out", out).returncode == 1
    return contents(out)


def assert_whole_then_mended(inbox, out, clean):
    visible = {name: data for name, data in contents(out).items() if not name.startswith(".aer")}
    assert visible.items() < clean.items()
    assert aer("run", inbox, "--out", out).returncode == 1
    assert contents(out) == clean


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@contextlib.contextmanager
def writing(inbox, out):
    """A run that has written some reports and not all."""
    command = [sys.executable, "-m", "batch", "run", inbox, "--out", out, "--jobs", "2"]
    options = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), "start_new_session": True}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            until(lambda: len(list(out.glob("reports/*"))) >= 3)
            yield process
        finally:
            process.kill()


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_results_are_the_same_for_any_jobs_and_file_order(inbox, clean, tmp_path):
    files = sorted(inbox.iterdir())
    for jobs in (1, 3):
        random.Random(jobs).shuffle(files)
        batch.run(files, tmp_path / str(jobs), jobs=jobs)
        assert contents(tmp_path / str(jobs)) == clean


@posix_only
def test_after_a_kill_no_worker_lives_on_and_a_rerun_is_clean(inbox, clean, tmp_path):
    with writing(inbox, tmp_path) as process:
        children = psutil.Process(process.pid).children()
        assert sum("spawn_main" in " ".join(child.cmdline()) for child in children) == 2  # as on Windows
        process.kill()
        until(lambda: all(map(gone, children)))
    assert_whole_then_mended(inbox, tmp_path, clean)


@posix_only
def test_ctrl_c(inbox, clean, tmp_path):
    with writing(inbox, tmp_path) as process:
        os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors.startswith("Interrupted"), "Traceback" in errors) == (2, True, False)
    assert_whole_then_mended(inbox, tmp_path, clean)


@posix_only
def test_two_runs_on_one_folder_do_not_mix(inbox, clean, tmp_path):
    with writing(inbox, tmp_path) as first:
        first.send_signal(signal.SIGSTOP)
        second = aer("run", inbox / "1.xlsx", "--out", tmp_path)
        first.send_signal(signal.SIGCONT)
        assert first.wait(timeout=120) == 1
    assert (second.returncode, "Another run" in second.stderr) == (2, True)
    assert contents(tmp_path) == clean


def succeeds(*command):
    return shutil.which(command[0]) and subprocess.run(command, capture_output=True).returncode == 0


@posix_only
@pytest.mark.parametrize("kilobytes", [12, 400])
def test_a_full_disk(inbox, clean, tmp_path, kilobytes):
    """On a tiny disk where one can be mounted, and otherwise under a limit on file size."""
    import resource

    disk = tmp_path / "disk"
    disk.mkdir()
    mounted = succeeds("mount", "-t", "tmpfs", "-o", f"size={kilobytes}k", "tmpfs", disk)
    try:
        limit = None if mounted else lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (kilobytes * 50,) * 2)
        done = aer("run", inbox, "--out", disk / "out", preexec_fn=limit)
        assert (done.returncode, "is full" in done.stderr, "Traceback" in done.stderr) == (2, True, False)
        if mounted:
            assert succeeds("mount", "-o", "remount,size=20m", disk)
        assert_whole_then_mended(inbox, disk / "out", clean)
    finally:
        if mounted:
            succeeds("umount", disk)


@contextlib.contextmanager
def held_open(path):
    """Make the system refuse to replace or remove a file, as Windows does while Excel has it open."""
    if os.name == "nt":
        with path.open("rb"):
            yield
        return
    for hold, release in (
        (("mount", "--bind", path, path), ("umount", path)),
        (("chattr", "+i", path), ("chattr", "-i", path)),
    ):
        if succeeds(*hold):
            try:
                yield
            finally:
                succeeds(*release)
            return
    pytest.skip("needs the right to pin a file")


@pytest.mark.parametrize("name", ["summary.xlsx", "facilities.csv", "reports/000001_2007-H2.xlsx"])
def test_an_output_that_is_open_gets_a_plain_message_and_the_rest_are_written(inbox, clean, tmp_path, name):
    batch.run(submit(tmp_path / "a.xlsx", id=1, Livestock=DAIRY), tmp_path / "out")
    with held_open(tmp_path / "out" / name):
        done = aer("run", inbox, "--out", tmp_path / "out")
    assert (done.returncode, done.stderr.count("\n"), "open in Excel" in done.stderr) == (2, 1, True)
    assert {key for key, data in clean.items() if contents(tmp_path / "out")[key] != data} == {name, ".aer/run.txt"}
    aer("run", inbox, "--out", tmp_path / "out")
    assert contents(tmp_path / "out") == clean


SABOTAGE = """
import os, sys, time
if any("spawn_main" in word for word in sys.orig_argv):
    import batch.intake.files as files, batch.output.jobs as jobs
    load, write = files.load_file, jobs.write_report
    def load_file(path):
        if path.name == "7.xlsx": os.abort()
        if path.name == "8.xlsx" and not os.path.exists("died-once"): open("died-once", "w").close(); os.abort()
        if path.name == "9.xlsx": time.sleep(1000)
        return load(path)
    def write_report(filing, catalog):
        if filing.submission.facility_id == os.environ["DOOMED"]: os.abort()
        return write(filing, catalog)
    files.load_file, jobs.write_report = load_file, write_report
"""


@pytest.mark.parametrize(("jobs", "doomed"), [(1, ""), (2, "000011")])
def test_a_worker_that_dies_or_hangs_costs_its_file_alone(inbox, clean, tmp_path, jobs, doomed):
    (tmp_path / "sitecustomize.py").write_text(SABOTAGE)
    path = os.pathsep.join(filter(None, (str(tmp_path), os.environ.get("PYTHONPATH"))))
    environment = os.environ | {"PYTHONPATH": path, "DOOMED": doomed}
    done = aer(
        "run", inbox, "--out", tmp_path / "out", "--jobs", jobs, "--timeout", 6, env=environment, cwd=tmp_path
    )
    assert (done.returncode, doomed in done.stderr) == (2 if doomed else 1, True)
    failed = {
        row["source"][-6:]: row["message"]
        for row in read_csv(tmp_path / "out/problems.csv")
        if row["code"] == "worker-failed"
    }
    assert (
        "stopped unexpectedly" in failed["7.xlsx"],
        "more than 6 seconds" in failed["9.xlsx"],
        len(failed) - bool(doomed),
    ) == (
        True,
        True,
        2,
    )
    lost = {
        name[8:14]
        for name, data in clean.items()
        if name.startswith("reports") and contents_of(tmp_path / "out" / name) != data
    }
    assert lost == {"000007", "000009", doomed} - {""}


def contents_of(path):
    return path.read_bytes() if path.exists() else None


@posix_only
def test_what_is_no_ordinary_file_is_listed_without_being_read(tmp_path):
    os.mkfifo(tmp_path / "pipe.xlsx")
    (tmp_path / "link.xlsx").symlink_to(tmp_path / "nowhere")
    (tmp_path / "loop").symlink_to(tmp_path)
    assert batch.check(tmp_path).problems["code"].tolist() == ["unreadable-file"] * 2


def test_a_rerun_removes_its_own_stale_files_and_no_others(tmp_path):
    inbox, out = tmp_path / "in", tmp_path / "in" / "out"
    for id in (1, 2):
        submit(inbox / f"{id}.xlsx", id=id, Livestock=DAIRY)
    batch.run(inbox, out)
    theirs = {
        out / "reports" / "000009_2007-H2.xlsx": b"theirs",
        out / "notes.txt": b"notes",
        out / "reports" / "000002_2007-H2.xlsx": b"edited",
    }
    for path, data in theirs.items():
        path.write_bytes(data)
    for id in (1, 2):
        submit(inbox / f"{id}.xlsx", id=id, Livestock=[herd("Calves", "x")])
    result = batch.run(inbox, out)
    assert result.facilities["status"].tolist() == ["rejected"] * 2
    assert [path.name for path in (out / "reports").iterdir()] == ["000009_2007-H2.xlsx"]
    assert set(theirs.values()) <= set(contents(out).values())
    assert "kept" in result.remarks[0]


def test_a_returned_copy_given_as_an_input_is_never_changed(tmp_path):
    batch.run(submit(tmp_path / "a.xlsx", Livestock=[herd("Calves", "x")]), tmp_path / "out")
    (copy,) = (tmp_path / "out" / "returned").iterdir()
    before = copy.read_bytes()
    batch.run([tmp_path / "a.xlsx", copy], tmp_path / "out")
    assert copy.read_bytes() == before and zipfile.is_zipfile(copy)


def test_a_rerun_keeps_every_edited_output_and_says_what_it_removed(tmp_path):
    paths = [submit(tmp_path / f"{id}.xlsx", id=id, Livestock=DAIRY) for id in (1, 2, 3)]
    out = tmp_path / "out"
    batch.run(paths, out)
    notes = {}
    for name in ("summary.xlsx", "facilities.csv", "reports/000001_2007-H2.xlsx"):
        notes[name] = (out / name).read_bytes() + b"a note"
        (out / name).write_bytes(notes[name])
    remarks = batch.run(paths[0], out).remarks
    assert sorted(path.read_bytes() for path in (out / "kept").iterdir()) == sorted(notes.values())
    assert (
        sum("moved to" in line for line in remarks),
        sum("Removed 2 earlier reports" in line for line in remarks),
    ) == (3, 1)
    assert batch.run(paths[0], out).remarks == []
