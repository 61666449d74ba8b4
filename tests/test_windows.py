"""What Windows does differently. `.ci/windows` runs these, and all the others, there."""

import os
import threading
from pathlib import Path

import pytest
from helpers import DAIRY, aer, submit

import batch
from batch.cli.commands import expanded

HERDS = "Facility ID,Facility Name,Reporting Period,Milking Cows\n1,Łąka Dairy,2007-H2,about 900 łąka\n"


def test_an_input_that_differs_from_an_output_only_by_case_is_left_alone(tmp_path):
    (given := tmp_path / "Facilities.csv").write_text(HERDS, encoding="utf-8")
    if not (tmp_path / "facilities.csv").exists():
        os.link(given, tmp_path / "facilities.csv")  # two names for one file, as they are on Windows
    remarks = batch.run(given, tmp_path, jobs=1).remarks
    assert (given.read_text(encoding="utf-8"), "is an input of this run" in remarks[0]) == (HERDS, True)


def test_a_file_that_a_scanner_holds_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    tried, replace = set(), Path.replace

    def held_at_first(source, target):
        if target not in tried:
            tried.add(target)
            raise PermissionError(13, "in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held_at_first)
    assert batch.run(submit(tmp_path / "a.xlsx", Livestock=DAIRY), tmp_path / "out", jobs=1).unwritten == []
    assert len(tried) > 4


@pytest.mark.skipif(os.name != "nt", reason="only Windows refuses to replace an open file")
def test_a_real_hold(tmp_path):
    from batch.output.folder import write_whole

    (path := tmp_path / "a.csv").write_bytes(b"old")
    threading.Timer(0.2, path.open("rb").close).start()
    write_whole(path, b"new")
    assert path.read_bytes() == b"new"


def test_redirected_output_is_utf_8_and_brackets_are_no_wildcard(tmp_path):
    for name in ("report[1].csv", "report1.csv"):
        (tmp_path / name).write_text(HERDS, encoding="utf-8")
    shown = aer("check", tmp_path / "report[1].csv", env=os.environ | {"PYTHONIOENCODING": "cp1252"}).stdout
    assert ("łąka" in shown, "report[1].csv" in shown, "report1.csv" in shown) == (True, True, False)
    assert [Path(name).name for name in expanded([str(tmp_path / "report[1]*"), "none*"])] == [
        "report[1].csv",
        "none*",
    ]
