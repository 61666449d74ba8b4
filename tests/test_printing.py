"""What comes out of a printer, by LibreOffice."""

import re

import pypdf
from helpers import ROOT, SAMPLES, libreoffice

import batch


def smallest_type(page):
    """LibreOffice gives each font at the size that it is printed at. A page with no text has 0."""
    return round(min(map(float, re.findall(rb"([\d.]+) Tf", page.get_contents().get_data())), default=0), 1)


def test_no_type_is_under_7_points_and_a_dairys_forms_take_5_pages(clerk, tmp_path):
    clerk.receive(1, 900)
    clerk.receive(2, 900, name="Another")
    clerk.issue()
    batch.run(SAMPLES, tmp_path / "out")
    batch.run_audit(SAMPLES, tmp_path / "out", prior=SAMPLES)
    reports = sorted((tmp_path / "out" / "reports").iterdir(), key=lambda path: path.stat().st_size)[-1:]
    reports.append(tmp_path / "out" / "reports" / "999999_2007-H2.xlsx")
    books = [*tmp_path.glob("out/*.xlsx"), *reports, *ROOT.glob("templates/*.xlsx"), clerk.path / "desk.xlsx"]
    books += [batch.new_period(2026, tmp_path, like=2025), ROOT / "factor_workbooks" / "dairy-poultry.xlsx"]
    printed = {path.stem: pypdf.PdfReader(path).pages for path in libreoffice(books, tmp_path / "pdf", "pdf")}
    small = [
        (name, n, size)
        for name, pages in printed.items()
        for n, page in enumerate(pages, 1)
        if (size := smallest_type(page)) < 7
    ]
    assert small == []
    assert ["Audit trail" in page.extract_text() for page in printed["999999_2007-H2"][:6]] == [False] * 5 + [True]
