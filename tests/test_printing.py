"""What comes out of a printer, by LibreOffice."""

import math

import pypdf
from helpers import ROOT, SAMPLES, libreoffice

import batch


def smallest_type(page):
    sizes = []

    def note(text, matrix, text_matrix, font, size):
        if text.strip():
            sizes.append(size * math.hypot(*matrix[:2]) * math.hypot(*text_matrix[:2]))

    page.extract_text(visitor_text=note)
    return round(min(sizes, default=0), 1)


def test_no_type_is_under_7_points_and_a_dairys_forms_take_5_pages(clerk, tmp_path):
    clerk.receive(1, 900)
    clerk.receive(2, 900, name="Another")
    clerk.issue()
    batch.run(SAMPLES, tmp_path / "out")
    batch.run_audit(SAMPLES, tmp_path / "out", prior=SAMPLES)
    reports = sorted((tmp_path / "out" / "reports").iterdir())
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
    assert ["Audit trail" in page.extract_text() for page in printed["999999_2007-H2"]][:6] == [False] * 5 + [True]
