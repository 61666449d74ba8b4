"""Measure the audit on made-up facilities, of which half have a planted mistake: how right it is, and how quick.

    python -m benchmarks.audit [--count 500] [--timed 3000] [--seed 1]

The facilities and their mistakes are worked out by the tests' own calculation, so this needs `.[test]`.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

import batch
from benchmarks.__main__ import show, show_targets
from benchmarks.measure import module, of_the_tests


def main(work: Path, count: int, timed: int, seed: int) -> None:
    preparers, rates = of_the_tests("preparers"), of_the_tests("made_up").period_2025(work / "rates")
    facilities = preparers.write(work / "in", count, seed)
    findings = batch.run_audit(work / "in", work / "out", factors=rates).findings
    verdicts = Counter(preparers.verdicts(facilities, findings).values())
    planted = [one for one in facilities if one.causes]
    known = sum(one.is_known for one in planted)
    print(
        f"{count:,} facilities, {len(planted):,} with mistakes, {known:,} of them of kinds that the audit knows\n"
    )
    for verdict, number in verdicts.most_common():
        print(f"{verdict:34}{number:8,}")
    outright, at_all = verdicts["true cause"], verdicts["true cause"] + verdicts["true cause, hedged"]
    for name, number in (("known kinds", known), ("all mistakes", len(planted))):
        print(f"Of {name}, {outright / number:.1%} are named outright, and {at_all / number:.1%} with hedges too.")
    targets = [
        ("findings on a correct report", verdicts["false finding"], "<=", 0),
        ("mistakes missed", verdicts["missed"], "<=", 0),
        ("% of known kinds named outright", 100 * outright / known, ">=", 90),
        ("% given a wrong cause outright", 100 * verdicts["wrong cause"] / len(planted), "<=", 1.0),
    ]
    if timed:
        preparers.write(work / "many", timed, seed, apart=True)
        print()
        run, audit = (
            show(
                f"aer {command}, {timed:,} files",
                [module("batch", command, work / "many", "--factors", rates, "--out", work / command, "--jobs", 2)],
            )
            for command in ("run", "audit")
        )
        targets.append(("aer audit / aer run", audit.seconds / run.seconds, "<=", 2))
    show_targets(targets)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.audit", description=__doc__)
    parser.add_argument("--count", type=int, default=500, help="facilities whose findings are judged")
    parser.add_argument("--timed", type=int, default=3000, help="facilities in the timing, or 0 for none")
    parser.add_argument("--seed", type=int, default=1)
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), **vars(parser.parse_args()))
