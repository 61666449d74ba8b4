"""Making inputs as a facility would, and running them without worker processes."""

import csv
import io
import os
import shutil
import subprocess
import sys
import zipfile
from email.message import EmailMessage
from functools import cache
from pathlib import Path

import ironcalc
import openpyxl
import pytest

from batch.calculation import calculate
from batch.factors.load import load_catalog
from batch.intake.files import origin_of, read_file
from batch.intake.records import Intake
from batch.output.filings import filings
from batch.resources import FACTOR_WORKBOOKS
from batch.results import result_of
from batch.workbooks.report import write_report

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "sample_inputs"

# The 2008 guideline's dairy, which owes $2,544.21 for 2007-H2.
DAIRY = [
    {"Animal": "Milking Cows", "Annual Average Head": 900, "Manure Disposal": "Land Application"},
    {"Animal": "Dry Cows", "Annual Average Head": 200, "Manure Disposal": "Land Application"},
    {"Animal": "Heifers", "Annual Average Head": 1000, "Manure Disposal": "Land Application"},
]
DAIRY_OWES = 2544.21


def herd(animal, head, disposal="No Disposal", **more):
    return {"Animal": animal, "Annual Average Head": head, "Manure Disposal": disposal, **spaced(more)}


def other(name="Kiln", form="B4", throughput=1, **factors):
    """An Other Sources row whose factors are its pounds."""
    row = {"Source Name": name, "Form": form, "Throughput": throughput, "Unit": "batch", "Own Factor Basis": "Test"}
    return row | {
        f"{key} Factor" if len(key) < 5 else key.replace("_", " "): value for key, value in factors.items()
    }


def alone(substance, pounds, **more):
    """A Toxics row that stands alone."""
    return {"Substance": substance, "Weight Percent": 100, "Usage": pounds, "Unit": "pounds", **spaced(more)}


def spaced(keywords):
    return {key.replace("_", " "): value for key, value in keywords.items()}


def table(rows):
    headings = list(dict.fromkeys(key for row in rows for key in row))
    return [headings, *([row.get(key) for key in headings] for row in rows)]


def sheets_of(period="2007-H2", facility=None, id=12345, **tables):
    """Facility is A1:B3 and onward, and each table has its headings in row 1."""
    form = {"Facility ID": id, "Facility Name": "Test Farm", "Reporting Period": period} | (facility or {})
    return {"Facility": [list(pair) for pair in form.items()]} | {k: table(v) for k, v in spaced(tables).items()}


def workbook_of(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def save(path, sheets, edit=None):
    book = workbook_of(sheets)
    if edit:
        edit(book)
    path.parent.mkdir(parents=True, exist_ok=True)
    book.save(path)
    return path


def submit(path, period="2007-H2", facility=None, id=12345, edit=None, **tables):
    return save(path, sheets_of(period, facility, id, **tables), edit)


def edited(source, target, edit):
    book = openpyxl.load_workbook(source)
    edit(book)
    target.parent.mkdir(parents=True, exist_ok=True)
    book.save(target)
    return target


def put(sheet, cell, value, number_format=None):
    """An edit that types one value."""

    def edit(book):
        book[sheet][cell] = value
        if number_format:
            book[sheet][cell].number_format = number_format

    return edit


def rezip(path, change):
    """Rewrite each part of a package through `change(name, data)`."""
    with zipfile.ZipFile(path) as source:
        parts = {name: change(name, source.read(name)) for name in source.namelist()}
    path.write_bytes(zipped(parts))
    return path


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def mail(attachments, sender="Test Farm <office@farm.example>", text=None):
    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = sender, "aer@district.example", "Our report"
    message["Date"], message["Message-ID"] = "Tue, 19 Aug 2008 09:30:00 -0700", "<report-1@farm.example>"
    message.set_content(text or "The report is attached.")
    for name, data in attachments.items():
        if isinstance(data, EmailMessage):
            message.add_attachment(data)
        else:
            message.add_attachment(data, maintype="application", subtype="octet-stream", filename=name)
    return message


@cache
def shipped():
    return load_catalog()


def without_supplement(folder):
    """The factors of a district that has emptied the supplement, so that some equipment has no default."""
    name = "combustion-supplement.xlsx"
    edited(FACTOR_WORKBOOKS / name, folder / name, lambda book: book.remove(book["Emission Factors"]))
    return load_catalog(folder)


class Outcome:
    """A batch's results, with short ways to ask about them."""

    def __init__(self, *paths, period=None, catalog=None, estimate=None):
        intake = Intake()
        for path in paths:
            intake.extend(read_file(origin_of(path)))
        self.calculation = calculate(intake, catalog or shipped(), period, estimate)
        result = result_of(self.calculation)
        self.facilities, self.emissions, self.problems = result.facilities, result.emissions, result.problems

    @property
    def one(self):
        assert len(self.facilities) == 1
        return self.facilities.iloc[0]

    @property
    def statuses(self):
        return self.facilities["status"].tolist()

    def found(self, severity):
        rows = self.problems[self.problems["severity"] == severity]
        return [
            (code, f"{sheet}!{cell}".strip("!")) for code, sheet, cell in rows[["code", "sheet", "cell"]].values
        ]

    @property
    def errors(self):
        return self.found("error")

    @property
    def warnings(self):
        return [pair for pair in self.found("warning") if pair[0] != "rate-not-on-file"]

    def message(self, code):
        return self.problems.loc[self.problems["code"] == code, "message"].iloc[0]

    def lines(self, name):
        assert not self.errors, self.problems["message"].tolist()
        return self.emissions[(self.emissions["pollutant"] == name) | (self.emissions["cas"] == name)]

    def pounds(self, name):
        return self.lines(name)["pounds"].tolist()

    def reports(self, folder):
        folder.mkdir(exist_ok=True)
        paths = []
        for sid, filing in filings(self.calculation):
            paths.append(folder / f"report-{sid}.xlsx")
            paths[-1].write_bytes(write_report(filing, self.calculation.catalog))
        return paths


def close(expected):
    return pytest.approx(expected, rel=1e-12, abs=0, nan_ok=True)


def aer(*arguments, **options):
    command = [sys.executable, "-m", "batch", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, encoding="utf-8", timeout=240, **options)


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def values(path, sheet):
    return [list(row) for row in openpyxl.load_workbook(path, data_only=True)[sheet].iter_rows(values_only=True)]


def row_of(rows, start):
    """The filled cells of the one row whose first filled cell starts with this text."""
    filled = [[cell for cell in row if cell is not None] for row in rows]
    (found,) = [row for row in filled if row and str(row[0]).startswith(start)]
    return found


def all_text(path):
    book = openpyxl.load_workbook(path, data_only=True)
    return "\n".join(
        str(c) for sheet in book for row in sheet.iter_rows(values_only=True) for c in row if c is not None
    )


def stored_results(path):
    formulas, stored = openpyxl.load_workbook(path), openpyxl.load_workbook(path, data_only=True)
    return {
        (sheet.title, cell.row, cell.column): stored[sheet.title][cell.coordinate].value
        for sheet in formulas
        for row in sheet.iter_rows()
        for cell in row
        if cell.data_type == "f"
    }


def recalculated(path, changes=()):
    """Every formula's result from IronCalc, after typing each (sheet, row, column, value) of `changes`."""
    model = ironcalc.load_from_xlsx(str(path), "en", "UTC")
    index = {sheet["name"]: number for number, sheet in enumerate(model.get_worksheets_properties())}
    for sheet, row, column, value in changes:
        model.update_cell_with_number(index[sheet], row, column, value)
    model.evaluate()
    return {key: model.get_cell_value(index[key[0]], *key[1:]) for key in stored_results(path)}


def assert_same_results(actual, expected):
    assert actual.keys() == expected.keys()
    assert len(actual) > 5
    wrong = {
        key: (value, expected[key])
        for key, value in actual.items()
        if value
        != (expected[key] if isinstance(expected[key], str) else pytest.approx(expected[key], rel=1e-11, abs=1e-11))
    }
    assert not wrong, wrong


def assert_recalculates(path):
    assert_same_results(recalculated(path), stored_results(path))


_RECALCULATE = """<?xml version="1.0"?><oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode"><value>0</value></prop></item>
</oor:items>"""


def _soffice(folder):
    """The command and its profile's folder. Skips the test without LibreOffice, unless the gate requires it."""
    program = shutil.which("soffice")
    if not program:
        assert not os.environ.get("AER_REQUIRE_LIBREOFFICE"), "LibreOffice is not installed"
        pytest.skip("needs LibreOffice")
    profile = folder.parent / "libreoffice-profile"
    (profile / "user").mkdir(parents=True, exist_ok=True)
    (profile / "user" / "registrymodifications.xcu").write_text(_RECALCULATE)
    return [program, f"-env:UserInstallation={profile.as_uri()}", "--headless"], profile / "user"


def libreoffice(paths, folder, extension="xlsx"):
    """Open, recalculate and save in LibreOffice."""
    command = [*_soffice(folder)[0], "--convert-to", extension, "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=400)
    return [folder / f"{path.stem}.{extension}" for path in paths]


_SORTING = """<?xml version="1.0" encoding="UTF-8"?>
<script:module xmlns:script="http://openoffice.org/2000/script" script:name="Module1" script:language="StarBasic">
Function Setting(name, value)
  Dim p As New com.sun.star.beans.PropertyValue
  p.Name = name : p.Value = value : Setting = p
End Function
Sub SortDown(book, sheet, cells, column)
  Dim key(0) As New com.sun.star.table.TableSortField
  key(0).Field = column : key(0).IsAscending = False
  how = Array(Setting("SortFields", key()), Setting("ContainsHeader", True))
  book.Sheets.getByName(sheet).getCellRangeByName(cells).sort(how)
End Sub
Sub Main
  book = StarDesktop.loadComponentFromURL("{source}", "_blank", 0, Array(Setting("Hidden", True)))
  {sorts}
  book.calculateAll()
  book.storeToURL("{target}", Array(Setting("FilterName", "Calc MS Excel 2007 XML")))
  book.close(True)
End Sub
</script:module>"""


def sorted_in_libreoffice(path, folder, headings):
    """A copy in which each sheet's filtered table is sorted by a heading, from largest to smallest."""
    command, profile = _soffice(folder)
    subprocess.run([*command, "--terminate_after_init"], check=True, capture_output=True, timeout=400)
    book, target, sorts = openpyxl.load_workbook(path), folder / path.name, []
    for name, heading in headings.items():
        cells = book[name].auto_filter.ref
        sorts.append(
            f'SortDown(book, "{name}", "{cells}", {[c.value for c in book[name][cells][0]].index(heading)})'
        )
    folder.mkdir()
    macro = _SORTING.format(source=path.as_uri(), target=target.as_uri(), sorts="\n".join(sorts))
    (profile / "basic" / "Standard" / "Module1.xba").write_text(macro)
    subprocess.run([*command, "macro:///Standard.Module1.Main"], check=True, capture_output=True, timeout=120)
    return target


def assert_libreoffice_agrees(paths, folder):
    """The stored values are removed first, so that only a real recalculation can pass."""
    blanks = [
        edited(path, folder / "without-values" / f"{n}.xlsx", lambda book: None) for n, path in enumerate(paths)
    ]
    for path, saved in zip(paths, libreoffice(blanks, folder / "recalculated"), strict=True):
        expected, book = stored_results(path), openpyxl.load_workbook(saved, data_only=True)
        assert_same_results({key: book[key[0]].cell(*key[1:]).value for key in expected}, expected)
