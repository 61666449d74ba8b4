"""Measure `aer run` against the floor, the usual script and LibreOffice, and print each target as met or missed."""

import argparse
import compileall
import platform
import random
import statistics
import tempfile
import timeit
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import batch
from batch.intake.files import origin_of, read_file
from benchmarks.generate import factory, farm, generate, write
from benchmarks.least import record_parts
from benchmarks.measure import Measured, libreoffice_seconds, module, record_cells

_SCALES = (30, 300)  # large enough that the rows, and not start-up, take the time


def aer_run(inputs: Path, out: Path, jobs: int) -> Measured:
    return module("batch", "run", inputs, "--out", out, "--jobs", jobs, "--timings", codes=(0, 1))


def cost_of_the_estimate(work: Path, seed: int) -> float:
    """How many times as long a farm's template takes to read with its estimate.

    It is the median ratio of many pairs of reads, since a machine's speed drifts by more than the difference.
    """
    paths = [work / "plain.xlsx", work / "estimate.xlsx"]
    for path, estimate in zip(paths, (False, True), strict=True):
        write(path, farm(random.Random(seed), 1), estimate)
    turns = [[timeit.timeit(partial(read_file, origin_of(path)), number=1) for path in paths] for _ in range(500)]
    return statistics.median(with_estimate / plain for plain, with_estimate in turns)


def stages(run: Measured) -> str:
    return next(line for line in run.output.splitlines() if line.startswith("Seconds:"))


def median(runs: list[Measured]) -> Measured:
    return sorted(runs)[len(runs) // 2]


def show(name: str, runs: list[Measured]) -> Measured:
    middle = median(runs)
    spread = f" (of {len(runs)}: {min(runs).seconds:.2f} to {max(runs).seconds:.2f})" * (len(runs) > 1)
    print(f"{name:34}{middle.seconds:8.2f} s {middle.peak_megabytes:6.0f} MB{spread}", flush=True)
    return middle


def main(work: Path, count: int, large: int, jobs: int, repeats: int, sample: int, seed: int) -> None:
    print(f"{platform.platform()}, Python {platform.python_version()}, {jobs} workers, seed {seed}\n")
    compileall.compile_dir(Path(batch.__file__).parent, quiet=1)  # as pip does on installing
    inputs, cells = work / "inputs", work / "cells"
    files = generate(inputs, count, seed, jobs)
    aer_run(inputs, work / "first", jobs)
    reports = sorted((work / "first" / "reports").iterdir())
    cells.mkdir()
    written = list((work / "first").rglob("*.xlsx"))
    (parts := work / "parts").mkdir()
    for output in (*written, *(work / "first").glob("*.csv")):
        record_parts(output, parts)
    with ProcessPoolExecutor(jobs) as pool:
        total = sum(pool.map(record_cells, written, [cells] * len(written)))
    print(f"{count:,} facilities: {len(reports):,} reports, {len(written):,} workbooks, {total:,} cells")

    runs: dict[str, list[Measured]] = {"aer run": [], "floor": [], "usual": [], "least": []}
    for n in range(repeats):  # in turn, so that a busy spell of the machine falls on all alike
        runs["aer run"].append(aer_run(inputs, work / f"aer-{n}", jobs))
        for name in ("floor", "usual"):
            runs[name].append(module(f"benchmarks.{name}", inputs, cells, work / f"{name}-{n}", jobs))
        runs["least"].append(module("benchmarks.least", inputs, parts, work / f"least-{n}", jobs))
    ours, floor, usual, least = (show(name, found) for name, found in runs.items())
    print(f"  aer run, by stage. {stages(ours)}")
    print(
        f"aer run takes {ours.seconds / least.seconds:.2f} times as long as the least: reading, compressing and "
        "writing."
    )
    targets = [
        ("aer run / floor", ours.seconds / floor.seconds, "<=", 1.5),
        ("usual script / aer run", usual.seconds / ours.seconds, ">=", 6),
    ]
    if office := libreoffice_seconds(
        random.Random(seed).sample(reports, min(sample, len(reports))), work / "office"
    ):
        print(
            f"LibreOffice {office * 1000:.0f} ms a report, and aer run {ours.seconds / len(reports) * 1000:.1f} ms"
        )
        targets.append(("LibreOffice / aer run, a report", office * len(reports) / ours.seconds, ">=", 15))
    else:
        print("LibreOffice was not measured: it needs soffice on the PATH, and a sample of two or more.")

    if large:
        generate(work / "large", large, seed, jobs)
        season = show(f"aer run, {large:,} facilities", [aer_run(work / "large", work / "large-out", jobs)])
        print(f"  by stage. {stages(season)}")
        targets.append(
            (f"{large:,} / {count:,} facilities", season.seconds / ours.seconds, "<=", 1.1 * large / count)
        )
        targets.append((f"peak GB at {large:,}", season.peak_megabytes / 1000, "<=", 1.5))

    one = show("one farm", [aer_run(files[0], work / f"one-{n}", jobs) for n in range(5)])
    usage = statistics.median(module("batch", "--help").seconds for _ in range(9))
    sized = []
    for scale in _SCALES:
        write(work / f"rows-{scale}.xlsx", factory(random.Random(seed), 1, scale))
        sized.append(
            show(
                f"one facility, {scale} times the rows",
                [aer_run(work / f"rows-{scale}.xlsx", work / f"rows-{scale}", jobs)],
            )
        )
    targets.append(("reading, with / with no estimate", cost_of_the_estimate(work, seed), "<=", 1.1))
    targets += [("one farm, s", one.seconds, "<=", 2), ("aer --help, s", usage, "<=", 0.3)]
    targets.append(("10 times the rows", sized[1].seconds / sized[0].seconds, "<=", 12))

    show_targets(targets)


def show_targets(targets: Sequence[tuple[str, float, str, float]]) -> None:
    print()
    for name, value, sign, target in targets:
        met = value <= target if sign == "<=" else value >= target
        print(f"{name:34}{value:8.2f}   target {sign} {target:<5g} {'met' if met else 'MISSED'}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--count", type=int, default=1000, help="facilities in the main comparison")
    parser.add_argument("--large", type=int, default=10_000, help="facilities in the large run, or 0 for none")
    parser.add_argument("--jobs", type=int, default=2, help="workers for every contender")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each contender, of which the median counts")
    parser.add_argument("--sample", type=int, default=50, help="reports that LibreOffice recalculates")
    parser.add_argument("--seed", type=int, default=1)
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), **vars(parser.parse_args()))
