"""Timing a whole process, and preparing what the comparisons need."""

import contextlib
import marshal
import shutil
import subprocess
import sys
import threading
import time
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import openpyxl
import psutil

_SAMPLE_SECONDS = 0.2
_ALWAYS_RECALCULATE = """<?xml version="1.0"?><oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode"><value>0</value></prop></item></oor:items>"""


class Measured(NamedTuple):
    seconds: float
    peak_megabytes: float  # of the process and all its children together
    output: str


def timed(*command: object, codes: tuple[int, ...] = (0,)) -> Measured:
    peak, finished = 0, threading.Event()

    def watch(pid: int) -> None:
        nonlocal peak
        while not finished.wait(_SAMPLE_SECONDS):
            with contextlib.suppress(psutil.Error):
                parent = psutil.Process(pid)
                peak = max(peak, sum(p.memory_info().rss for p in (parent, *parent.children(recursive=True))))

    start = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        threading.Thread(target=watch, args=(process.pid,), daemon=True).start()
        output, _ = process.communicate()
    seconds = time.perf_counter() - start
    finished.set()
    if process.returncode not in codes:
        raise SystemExit(f"{command} failed:\n{output}")
    return Measured(seconds, peak / 1e6, output)


def module(name: str, *arguments: object, codes: tuple[int, ...] = (0,)) -> Measured:
    return timed(sys.executable, "-m", name, *arguments, codes=codes)


def of_the_tests(name: str) -> ModuleType:
    """One of the tests' own helper modules."""
    sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
    return import_module(name)


def record_cells(workbook: Path, folder: Path) -> int:
    """Store a workbook's cells where the floor and the usual script can load them at almost no cost."""
    sheets, count = [], 0
    stored = openpyxl.load_workbook(workbook, read_only=True, data_only=True)
    for sheet, results in zip(
        openpyxl.load_workbook(workbook, read_only=True).worksheets, stored.worksheets, strict=True
    ):
        texts: list[Any] = []
        numbers: list[Any] = []
        formulas: list[Any] = []
        for r, (cells, values) in enumerate(
            zip(sheet.iter_rows(), results.iter_rows(values_only=True), strict=True)
        ):
            for c, (cell, value) in enumerate(zip(cells, values, strict=True)):
                if cell.data_type == "f":
                    formulas.append((r, c, cell.value, value))
                elif isinstance(value, int | float):
                    numbers.append((r, c, value))
                elif value is not None:
                    texts.append((r, c, str(value)))
        sheets.append((sheet.title, texts, numbers, formulas))
        count += len(texts) + len(numbers) + len(formulas)
    (folder / f"{workbook.stem}.cells").write_bytes(marshal.dumps(sheets))
    return count


def libreoffice_seconds(reports: list[Path], folder: Path) -> float | None:
    """Seconds a report to load, recalculate and save, in one process and without its start-up."""
    program = shutil.which("soffice")
    if program is None or len(reports) < 2:
        return None
    (folder / "profile" / "user").mkdir(parents=True)
    (folder / "profile" / "user" / "registrymodifications.xcu").write_text(_ALWAYS_RECALCULATE)
    command = (
        program,
        f"-env:UserInstallation={(folder / 'profile').as_uri()}",
        "--headless",
        "--convert-to",
        "xlsx",
    )
    timed(*command, "--outdir", folder, reports[0])  # the first start builds the profile
    one, many = (timed(*command, "--outdir", folder, *some).seconds for some in (reports[:1], reports))
    return (many - one) / (len(reports) - 1)
