"""Use an installed aer as a farm and the district would: write a template, fill it, and run it."""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

import openpyxl

from batch.resources import TEMPLATES

aer = Path(sys.executable).with_name("aer")
assert "site-packages" in TEMPLATES.parts and (TEMPLATES / "farm-template.xlsx").is_file()
with tempfile.TemporaryDirectory() as folder:
    template, out = Path(folder, "farm.xlsx"), Path(folder, "out")
    subprocess.run([aer, "template", "-o", template, "--kind", "farm", "--period", "2007-H2"], check=True)
    book = openpyxl.load_workbook(template)
    book["Facility"]["B5"], book["Facility"]["B6"] = "12345", "Example Dairy"
    for animal, head in (("Milking Cows", 900), ("Dry Cows", 200), ("Heifers", 1000)):
        book["Livestock"].append([animal, head, "No", "Land Application"])
    book.save(template)
    subprocess.run([aer, "run", template, "--out", out], check=True)
    with (out / "facilities.csv").open(encoding="utf-8-sig") as file:
        assert [row["amount_due"] for row in csv.DictReader(file)] == ["2544.21"]
    subprocess.run([aer, "wording", "--out", Path(folder, "wording")], check=True)
    assert Path(folder, "wording", "bill.txt").is_file()
