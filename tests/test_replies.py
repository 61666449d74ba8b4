"""Returned copies and mail drafts, and users' text in everything that is written."""

import email
import email.policy
import zipfile

import openpyxl
import pytest
from helpers import (
    DAIRY,
    DAIRY_OWES,
    SAMPLES,
    Outcome,
    aer,
    all_text,
    edited,
    herd,
    libreoffice,
    mail,
    put,
    read_csv,
    rezip,
    save,
    submit,
    table,
    zipped,
)
from test_as_shown import with_extras

import batch
from batch.intake.formats.package import relationship
from batch.output.drafts import write_draft
from batch.workbooks.returned import returned as return_copy


def returned(outcome, path, sid=0):
    path.write_bytes(return_copy(outcome.calculation.submissions[sid], outcome.calculation.catalog).workbook)
    return path


def draft_in(out):
    (path,) = (out / "drafts").iterdir()
    return email.message_from_bytes(path.read_bytes(), policy=email.policy.default)


def test_the_round_trip(tmp_path):
    """Template, filled, re-saved by LibreOffice, mailed, rejected, corrected in the returned copy, accepted."""

    def fill(book):
        book["Facility"]["B5"], book["Facility"]["B6"] = "12345", "Test Farm"
        for number, row in enumerate(DAIRY, 5):
            for column, value in zip("ABD", row.values(), strict=True):
                book["Livestock"][f"{column}{number}"] = value
        book["Livestock"]["B5"] = "about 900"

    inbox, out = tmp_path / "inbox", tmp_path / "out"
    inbox.mkdir()
    template = batch.write_template(tmp_path / "t.xlsx", kind="farm", period="2007-H2")
    (resaved,) = libreoffice([edited(template, tmp_path / "filled.xlsx", fill)], tmp_path / "resaved")
    (inbox / "first.eml").write_bytes(mail({"report.xlsx": resaved.read_bytes()}).as_bytes())
    assert aer("run", inbox, "--out", out).returncode == 1

    draft = draft_in(out)
    assert (draft["X-Unsent"], draft["To"], draft["In-Reply-To"]) == (
        "1",
        "Test Farm <office@farm.example>",
        "<report-1@farm.example>",
    )
    assert 'Livestock!B5: Annual Average Head "about 900"' in draft.get_body().get_content()
    (attachment,) = draft.iter_attachments()
    (copy,) = (out / "returned").iterdir()
    assert attachment.get_content() == copy.read_bytes()

    book = openpyxl.load_workbook(copy)
    assert book.active.title == book.sheetnames[0] == "Problems to Fix"
    assert book.active["C6"].hyperlink.location == "'Livestock'!B5"
    cell = book["Livestock"]["B5"]
    assert (cell.value, cell.fill.fgColor.rgb[2:], "plain number" in cell.comment.text) == (
        "about 900",
        "FFC7CE",
        True,
    )
    assert any(rule.formula1 in book.defined_names for rule in book["Livestock"].data_validations.dataValidation)

    (corrected,) = libreoffice(
        [edited(copy, tmp_path / "fixed.xlsx", put("Livestock", "B5", 900))], tmp_path / "again"
    )
    (inbox / "first.eml").unlink()
    (inbox / "second.eml").write_bytes(mail({"report.xlsx": corrected.read_bytes()}).as_bytes())
    assert aer("run", inbox, "--out", out).returncode == 0
    assert (read_csv(out / "facilities.csv")[0]["amount_due"], read_csv(out / "problems.csv")) == ("2544.21", [])
    draft = draft_in(out)
    assert "$2,544.21" in draft.get_body().get_content()
    assert [part.get_filename() for part in draft.iter_attachments()] == ["012345_2007-H2.xlsx"]
    assert not (out / "returned").exists()


def test_a_copy_returned_twice_shows_only_what_is_wrong_now(tmp_path):
    first = edited(SAMPLES / "company-b.xlsx", tmp_path / "1.xlsx", put("Combustion", "C5", "lots"))
    copy = returned(Outcome(first), tmp_path / "2.xlsx")
    edited(copy, copy, put("Combustion", "C5", 68.39))
    assert Outcome(copy).one.amount_due == 2386.74
    book = openpyxl.load_workbook(
        returned(Outcome(edited(copy, copy, put("Plating", "B5", -1))), tmp_path / "3.xlsx")
    )
    assert [name for name in book.sheetnames if "Problems" in name] == ["Problems to Fix"]
    assert (book.active["B6"].value, book.active["B7"].value, book["Combustion"]["C5"].comment) == (
        "Plating",
        None,
        None,
    )
    assert "Choices_1" in book.defined_names


@pytest.mark.parametrize("shape", ["many", "herds"])
def test_a_returned_file_never_holds_another_facilitys_data(tmp_path, shape):
    names = [
        {"Facility ID": 111111, "Facility Name": "Ours"},
        {"Facility ID": 222222, "Facility Name": "Neighbour"},
    ]
    if shape == "many":
        rows = [{"Facility ID": 222222} | herd("Calves", 7654), {"Facility ID": 111111} | herd("Calves", "lots")]
        sheets = {"Facility": table(names), "Livestock": [*table(rows), [None] * 8 + ["Neighbour's note"]]}
    else:
        sheets = {"Herds": table([names[0] | {"Calves": "lots"}, names[1] | {"Calves": 7654}])}
    copy = returned(Outcome(save(tmp_path / "all.xlsx", sheets), period="FY2006-07"), tmp_path / "copy.xlsx")
    with zipfile.ZipFile(copy) as package:
        content = b"".join(map(package.read, package.namelist()))
    assert b"Ours" in content
    assert not any(secret in content for secret in (b"Neighbour", b"222222", b"7654"))
    assert openpyxl.load_workbook(copy).active["C6"].hyperlink.location == "'Livestock'!B5"
    fixed = Outcome(edited(copy, copy, put("Livestock", "B5", 100)))
    assert (fixed.one.facility_id, fixed.one.period, fixed.one.amount_due) == ("111111", "FY2006-07", 15)


def test_a_file_that_cannot_be_opened_gets_the_list_alone(tmp_path):
    (tmp_path / "a.pdf").write_bytes(b"%PDF-1.4")
    copy = returned(Outcome(tmp_path / "a.pdf"), tmp_path / "copy.xlsx")
    assert openpyxl.load_workbook(copy).sheetnames == ["Problems to Fix"]
    assert "This is a PDF" in all_text(copy)


NAMES = [
    "=1+1",
    "{=A1}",
    "@x",
    "A&B [east]",
    "../x",
    "Peña \u725b",
    "[bold]x[/red]",
    "<r>&</r>",
    "-2+3",
    "{7}",
    "http://farm.example",
]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    for number, name in enumerate(NAMES):

        def as_text(book):
            for sheet in book:
                for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
                    cell.data_type = "s"

        for id, head in ((number + 1, 900), (number + 101, name)):
            path = submit(
                folder / "made.xlsx",
                "2007-H2",
                {"Facility Name": name},
                id,
                as_text,
                Livestock=[herd("Calves", head, Source_Name=name)],
            )
            (folder / "inbox").mkdir(exist_ok=True)
            (folder / "inbox" / f"{id}.eml").write_bytes(mail({f"{name}.xlsx": path.read_bytes()}).as_bytes())
    return folder, aer("run", folder / "inbox", "--out", folder / "out"), aer("check", folder / "inbox")


@pytest.mark.parametrize("number", range(len(NAMES)), ids=NAMES)
def test_a_name_stays_text_everywhere(awkward, number):
    (folder, ran, checked), name = awkward, NAMES[number]
    out = folder / "out"
    assert (ran.returncode, ran.stderr) == (1, "")
    report = openpyxl.load_workbook(out / "reports" / f"{number + 1:06}_2007-H2.xlsx")
    assert (report["Form S"]["A3"].value.strip(), report["Form S"]["A3"].data_type) == (name, "s")
    with zipfile.ZipFile(out / "reports" / f"{number + 1:06}_2007-H2.xlsx") as package:
        assert ("A&amp;&amp;B" in package.read("xl/worksheets/sheet1.xml").decode()) == name.startswith("A&B")
    summary = openpyxl.load_workbook(out / "summary.xlsx")["Facilities"].cell(number + 5, 2)
    assert (summary.value.strip(), summary.data_type) == (name, "s")
    assert read_csv(out / "facilities.csv")[number]["facility_name"] == (f"'{name}" if name[0] in "=@-" else name)
    (copy,) = (out / "returned").glob(f"{number + 101:06}_*")
    assert not any(
        c.data_type == "f" for sheet in openpyxl.load_workbook(copy) for row in sheet.iter_rows() for c in row
    )
    draft = email.message_from_bytes(
        (out / "drafts" / f"{number + 1:06}_2007-H2.eml").read_bytes(), policy=email.policy.default
    )
    assert name in draft["Subject"]
    assert f'"{name}"' in checked.stdout


def test_names_never_shape_a_path(awkward):
    folder = awkward[0]
    assert {path.name for path in folder.iterdir()} == {"inbox", "made.xlsx", "out"}
    assert all(path.stem.replace("_", "").replace("-", "").isalnum() for path in (folder / "out").glob("[a-z]*/*"))


def test_text_cannot_add_a_mail_header(tmp_path):
    name = "=?utf-8?q?x=0D=0ABcc:_all@farm.example?=\nBcc: more@farm.example"
    path = submit(tmp_path / "a.xlsx", facility={"Facility Name": "A " + name}, Livestock=DAIRY)
    (tmp_path / "a.eml").write_bytes(mail({"a.xlsx": path.read_bytes()}).as_bytes())
    draft = write_draft(Outcome(tmp_path / "a.eml").calculation.submissions[0], "complete", DAIRY_OWES, None)
    assert email.message_from_bytes(draft)["Bcc"] is None


def parts(path):
    with zipfile.ZipFile(path) as package:
        return {name: package.read(name) for name in package.namelist()}


def test_a_returned_copy_loses_nothing(tmp_path):
    path = with_extras(tmp_path / "a.xlsx", "lots")
    rezip(path, lambda _, xml: xml.replace(b"sheet.main+xml", b"template.main+xml"))
    copy = returned(Outcome(path), tmp_path / "copy.xlsx")
    before, after = parts(path), parts(copy)
    assert all(after[name] == data for name, data in before.items() if "media" in name or "drawing1.xml" in name)
    assert (before.keys() <= after.keys(), b"template.main" in after["[Content_Types].xml"]) == (True, False)
    sheet = openpyxl.load_workbook(copy)["Livestock"]
    assert (sheet["B3"].value, sheet.print_area, sheet["B2"].fill.fgColor.rgb) == (
        "=150+50",
        "'Livestock'!$A$1:$C$4",
        "FFFFC7CE",
    )
    assert sheet["B2"].comment.text.endswith("Your note: Counted in May")
    assert Outcome(copy).errors == [("not-a-number", "Livestock!B2")]


def test_a_workbook_with_macros_comes_back_untouched(tmp_path):
    link = relationship("m", "vbaProject", "vbaProject.bin").encode()
    package = parts(with_extras(tmp_path / "a.xlsx", "lots")) | {"xl/vbaProject.bin": b"macros"}
    package["xl/_rels/workbook.xml.rels"] = package["xl/_rels/workbook.xml.rels"].replace(b"</Rel", link + b"</Rel")
    (tmp_path / "a.xlsm").write_bytes(zipped(package))
    batch.run(tmp_path / "a.xlsm", tmp_path / "out", jobs=1)
    assert next(tmp_path.glob("out/returned/*_original.xlsm")).read_bytes() == (tmp_path / "a.xlsm").read_bytes()
