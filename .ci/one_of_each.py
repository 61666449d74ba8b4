"""Write one of each kind of workbook into a folder, for Excel's own validator."""

import shutil
import sys
import tempfile
from pathlib import Path

import batch

root, out = Path(__file__).parent.parent, Path(sys.argv[1])
samples = root / "sample_inputs"
with tempfile.TemporaryDirectory() as name:
    work = Path(name)
    batch.write_template(out / "farm-template.xlsx", kind="farm", period="2007-H2")
    batch.write_template(out / "full-template.xlsx")
    batch.new_period(2026, out, like=2025)
    batch.next_templates(samples / "dairy-2008.xlsx", work / "next", period=2009)
    batch.run_audit(samples, work / "audit", prior=samples)
    batch.demo_season(work / "demo")
    batch.run_audit(work / "demo", work / "season-audit")
    # A copy of the facility's own workbook, one in a fresh template, and the list alone.
    (work / "in").mkdir()
    shutil.copy(out / "farm-template.xlsx", work / "in" / "untouched.xlsx")
    (work / "in" / "herd.csv").write_text("Facility ID,Reporting Period,Milking Cows\n2,2015,lots\n")
    (work / "in" / "scan.pdf").write_text("%PDF-1.7")
    batch.run([work / "in", samples], work / "run")
    kinds = {
        "factors": [root / "factor_workbooks" / "dairy-poultry.xlsx"],
        "next": work.glob("next/*.xlsx"),
        "run": work.glob("run/**/*.xlsx"),
        "audit": work.glob("audit/*.xlsx"),
        "season-audit": work.glob("season-audit/*.xlsx"),
        "season": [work / "demo" / "desk.xlsx", min(work.glob("demo/issued/*.xlsx"))],
    }
    for kind, paths in kinds.items():
        for path in paths:
            shutil.copy(path, out / f"{kind}-{path.name}")
