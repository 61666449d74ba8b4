"""Where what a person sees differs from what is stored, in every format that can hold it."""

import base64
import io
import struct
import zipfile

import msoffcrypto.format.ooxml
import openpyxl
import pytest
import xlsxwriter
import xlwt
from asn1crypto import cms
from helpers import DAIRY, DAIRY_OWES, Outcome, aer, herd, libreoffice, mail, put, rezip, submit, zipped
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from test_inbox import as_msg

from batch.intake.formats.number_formats import guise_of

SHOWN = [("not-as-shown", "Livestock!B2")]
NO_NUMBER = [("not-a-number", "Livestock!B2")]


def strike(book):
    for cell in book["Livestock"][2]:
        cell.font = Font(strike=True)


def hide(book):
    book["Livestock"].column_dimensions["B"].hidden = True


def runs(first, second, **font):
    return put("Livestock", "B2", CellRichText(first, TextBlock(InlineFont(**font), second)))


EDITS = {
    "two lines": (put("Livestock", "B2", "500\n400"), NO_NUMBER),
    "a footnote mark": (put("Livestock", "B2", "90\u00b9"), NO_NUMBER),
    "a raised digit": (runs("90", "1", vertAlign="superscript"), NO_NUMBER),
    "an old figure struck out": (runs("900 ", "850", strike=True), NO_NUMBER),
    "a struck row": (strike, SHOWN),
    "a hidden column": (hide, [("not-as-shown", f"Livestock!B{row}") for row in (2, 3, 4)]),
    "a format that hides": (put("Livestock", "B2", 900, ";;;"), SHOWN),
    "a format that scales": (put("Livestock", "B2", 900, "0.0,"), SHOWN),
    "another unit": (put("Livestock", "B2", 900, '0 "dozen"'), SHOWN),
    "a letter for thousands": (put("Livestock", "B2", 900, '0"k"'), SHOWN),
    "its own unit": (put("Livestock", "B2", 900, '#,##0 "head"'), []),
    "an accounting format": (put("Livestock", "B2", 900, '_(* #,##0_);_(* \\(#,##0\\);_(* "-"_);_(@_)'), []),
}


def with_extras(path, head=900, manual=False):
    """A text box, a picture, a formula and a sheet of the farm's own, which openpyxl cannot all write."""
    picture = base64.b64decode(
        "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
    )
    with xlsxwriter.Workbook(path) as book:
        book.set_calc_mode("manual" if manual else "auto")
        facility, animals = book.add_worksheet("Facility"), book.add_worksheet("Livestock")
        facility.write_column(0, 0, ["Facility ID", "Facility Name", "Reporting Period"])
        facility.write_column(0, 1, [12345, "Test Farm", "2007-H2"])
        for row, cells in enumerate(
            [
                DAIRY[0].keys(),
                herd("Milking Cows", head, "Land Application").values(),
                *(r.values() for r in DAIRY[1:]),
            ]
        ):
            animals.write_row(row, 0, list(cells))
        animals.write_formula("B3", "=150+50", None, 200)
        animals.write_comment("B2", "Counted in May")
        animals.print_area("A1:C4")
        animals.insert_textbox("E2", "Also 300 calves")
        animals.insert_image("E12", "herd.png", {"image_data": io.BytesIO(picture)})
    return path


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shown")
    paths = [submit(folder / f"{name}.xlsx", edit=edit, Livestock=DAIRY) for name, (edit, _) in EDITS.items()]
    paths += [with_extras(folder / "extras.xlsx"), with_extras(folder / "faulty.xlsx", "lots")]
    for extension in ("xls", "ods"):
        libreoffice(paths, folder, extension)
    return folder


@pytest.mark.parametrize("extension", ["xlsx", "xls", "ods"])
@pytest.mark.parametrize("name", EDITS)
def test_what_differs_from_its_looks_is_named(saved, name, extension):
    farm = Outcome(saved / f"{name}.{extension}")
    assert farm.errors + farm.warnings == EDITS[name][1]
    assert farm.errors or farm.one.amount_due == DAIRY_OWES


@pytest.mark.parametrize("extension", ["xlsx", "xls", "ods"])
def test_a_text_box_is_quoted(saved, extension):
    farm = Outcome(saved / f"extras.{extension}")
    assert (len(farm.warnings), "Also 300 calves" in farm.message("not-read")) == (1, True)


@pytest.mark.parametrize("extension", ["xls", "ods"])
def test_a_file_that_cannot_be_marked_up_comes_back_untouched(saved, extension, tmp_path):
    original = (saved / f"faulty.{extension}").read_bytes()
    (tmp_path / "a.eml").write_bytes(mail({f"a.{extension}": original}).as_bytes())
    for _ in range(2):
        done = aer("run", tmp_path / "a.eml", "-o", tmp_path / "out")
    listed, untouched = sorted((tmp_path / "out" / "returned").iterdir())
    assert (untouched.read_bytes(), untouched.suffix, "Removed" in done.stdout) == (
        original,
        f".{extension}",
        False,
    )
    assert openpyxl.load_workbook(listed).worksheets[0]["C6"].value == "B2"
    assert next(tmp_path.glob("out/drafts/*")).read_bytes().count(b"Content-Disposition: attachment") == 2


def test_manual_calculation(tmp_path):
    assert ("not-as-shown", "Livestock!B3") in Outcome(with_extras(tmp_path / "a.xlsx", manual=True)).warnings


@pytest.mark.parametrize(
    ("code", "value", "differs"),
    [
        ("0.00", 0.004, True),
        ("0", 899.6, False),
        ("-0", 900.0, True),
        ('0"000"', 9.0, True),
        ('"n/a"', 5.0, True),
        ("#,##0;-#,##0;", 0.0, False),
        ("0.0%", 0.992, False),
        ("[$$-409]#,##0.00", 875.0, False),
        ("0.00E+00", 0.004, False),
    ],
)
def test_number_formats(code, value, differs):
    assert bool(guise_of(code, value)) == differs


def test_two_lines_in_a_csv_field_and_titles_and_guarded_ids(tmp_path):
    title = "Report: Herds\nFrom: 7/1/2007\nTo: 12/31/2007\n\nFacility ID,Milking Cows\n"
    (tmp_path / "a.csv").write_text(f'{title}="000571",900\n2,"500\n400"\n')
    farms = Outcome(tmp_path / "a.csv", period="2007-H2")
    assert (farms.facilities["facility_id"].tolist(), farms.statuses) == (
        ["000002", "000571"],
        ["rejected", "complete"],
    )


def test_a_formula_with_an_empty_result(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Herds")
    for r, row in enumerate(
        [
            ("Facility ID", "Milking Cows", "Heifers"),
            (1, xlwt.Formula("500+400"), 5),
            (2, xlwt.Formula('IF(1=1,"",2)'), 5),
        ]
    ):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    book.save(tmp_path / "a.xls")
    assert Outcome(tmp_path / "a.xls", period="2015").errors == [("unsaved-formula", "Herds!B2")]
    data = (tmp_path / "a.xls").read_bytes()
    at = data.index(b"\x0b\x00\x00Facility ID") - 4
    (tmp_path / "b.xls").write_bytes(data[:at] + struct.pack("<I", 9) + data[at + 4 :])  # it has 3 strings
    assert Outcome(tmp_path / "b.xls", period="2015").statuses == ["rejected", "incomplete"]
    path = rezip(
        with_extras(tmp_path / "a.xlsx"),
        lambda _, xml: xml.replace(b"><f>150+50</f><v>200<", b' t="str"><f>150+50</f><v><'),
    )
    assert Outcome(path).errors == [("unsaved-formula", "Livestock!B3")]


def test_unused_rows_of_checkboxes_and_zeros(tmp_path):
    rows = [*DAIRY, *[{"Flush Lanes": False}] * 3, {"Annual Average Head": "=D9", "Flush Lanes": False}]
    path = submit(tmp_path / "a.xlsx", Livestock=rows)
    rezip(
        path,
        lambda _, xml: (
            xml.replace(b"<v></v>", b"<v>0</v>")
            .replace(b"<v />", b"<v>0</v>")
            .replace(b"<v/>", b"<v>0</v>")
            .replace(b"fullCalcOnLoad", b"iterate")
        ),
    )
    assert (Outcome(path).one.amount_due, Outcome(path).problems.empty) == (DAIRY_OWES, True)


def test_a_herd_under_unknown_headings_is_not_billed_nothing(tmp_path):
    (tmp_path / "a.csv").write_text("Facility ID,Milking Cows,Youngstock\n1,0,4730\n2,0,0\n")
    farms = Outcome(tmp_path / "a.csv", period="2007-H2")
    assert (farms.statuses, farms.errors) == (["rejected", "complete"], [("missing-column", "C2")])


def renamed(data):
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        parts = {name: package.read(name) for name in package.namelist()}
    for old, new in (
        ("xl/", "book/"),
        ("workbook.xml", "main.xml"),
        ("sharedStrings.xml", "words.xml"),
        ("worksheets/", "tabs/"),
    ):
        parts = {name.replace(old, new): xml.replace(old.encode(), new.encode()) for name, xml in parts.items()}
    return zipped(parts)


def locked(data, password="VelvetSweatshop"):
    saved = io.BytesIO()
    msoffcrypto.format.ooxml.OOXMLFile(io.BytesIO(data)).encrypt(password, saved)
    return saved.getvalue()


def with_an_empty_entry(data):
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        entry = b'<sheet xmlns:r="r" name="Module1" sheetId="9" state="veryHidden" r:id=""/></sheets>'
        return zipped({name: package.read(name).replace(b"</sheets>", entry) for name in package.namelist()})


@pytest.mark.parametrize("change", [renamed, locked, with_an_empty_entry])
def test_any_workbook_that_excel_opens(tmp_path, change):
    (tmp_path / "a.xlsx").write_bytes(change(with_extras(tmp_path / "sound.xlsx").read_bytes()))
    (tmp_path / "b.xlsx").write_bytes(change(with_extras(tmp_path / "faulty.xlsx", "lots").read_bytes()))
    assert (Outcome(tmp_path / "a.xlsx").one.amount_due, len(Outcome(tmp_path / "a.xlsx").warnings)) == (
        DAIRY_OWES,
        1,
    )
    assert aer("run", tmp_path / "b.xlsx", "-o", tmp_path / "out").stderr == ""
    (copy,) = (tmp_path / "out" / "returned").iterdir()
    assert Outcome(copy).errors == NO_NUMBER


def test_a_real_password_is_still_refused(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(locked(with_extras(tmp_path / "b.xlsx").read_bytes(), "cows"))
    assert Outcome(tmp_path / "a.xlsx").errors == [("password-protected", "")]


def winmail(data):
    def attribute(tag, content):
        return struct.pack("<BII", 2, tag, len(content)) + content + struct.pack("<H", sum(content) & 0xFFFF)

    parts = (attribute(0x69002, bytes(14)), attribute(0x18010, b"report.xlsx\0"), attribute(0x6800F, data))
    return mail({"winmail.dat": struct.pack("<IH", 0x223E9F78, 1) + b"".join(parts)}).as_bytes()


def entity(data):
    message = mail({"report.xlsx": data})
    for name in ("From", "To", "Subject", "Date", "Message-ID"):
        del message[name]
    return message.as_bytes()


def opaque(data):
    content = {"content_type": "data", "content": entity(data)}
    signed = cms.SignedData(
        {"version": "v1", "digest_algorithms": [], "encap_content_info": content, "signer_infos": []}
    )
    message = mail({})
    message.set_content(
        cms.ContentInfo({"content_type": "signed_data", "content": signed}).dump(),
        "application",
        "pkcs7-mime",
        filename="smime.p7m",
    )
    return message.as_bytes()


def emlx(data):
    message = mail({"report.xlsx": data}).as_bytes()
    return b"%d   \n%b<plist/>" % (len(message), message)


def with_a_fork(data):
    message = mail({"report.xlsx": data, "._report.xlsx": b"\0\5\x16\7", "smime.p7s": b"0"})
    message.add_attachment(b"\0" * 9, maintype="application", subtype="applefile", filename="report.xlsx")
    return message.as_bytes()


def signed_msg(data):
    return as_msg(mail({"smime.p7m": entity(data)})).to_bytes()


@pytest.mark.parametrize("wrap", [winmail, opaque, emlx, with_a_fork, signed_msg])
def test_mail_in_its_wrappings_keeps_its_sender(tmp_path, wrap):
    (tmp_path / "a").write_bytes(wrap(submit(tmp_path / "a.xlsx", Livestock=DAIRY).read_bytes()))
    farm = Outcome(tmp_path / "a")
    assert (farm.one.amount_due, "office@farm.example" in farm.one.sender, farm.problems.empty) == (
        DAIRY_OWES,
        True,
        True,
    )


def test_every_message_of_a_mailbox_is_read(tmp_path):
    messages = (
        mail({"a.xlsx": submit(tmp_path / "a.xlsx", id=n, Livestock=DAIRY).read_bytes()}, f"{n}@farm.example")
        for n in (1, 2, 3)
    )
    (tmp_path / "a.mbox").write_bytes(
        b"".join(b"From x@farm.example Fri Aug 22 10:00:00 2008\n%b\n" % m.as_bytes() for m in messages)
    )
    assert Outcome(tmp_path / "a.mbox").facilities["sender"].tolist() == [f"{n}@farm.example" for n in (1, 2, 3)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (zipped({"a.xlsx": "x" * 99}).replace(b"\x14\0\0\0\x08\0", b"\x14\0\0\0\x09\0"), "Deflate64"),
        (b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\n\n<html/>\n--b--', "web page"),
        (mail({}, text="https://1drv.ms/x/report").as_bytes(), "link"),
    ],
    ids=["deflate64", "mhtml", "link"],
)
def test_what_cannot_be_read_is_refused_as_what_it_is(tmp_path, content, words):
    (tmp_path / "a.xls").write_bytes(content)
    assert words in Outcome(tmp_path / "a.xls").problems["message"][0]


def test_a_date_is_not_guessed_at_where_others_put_the_day_first(tmp_path):
    (tmp_path / "a.csv").write_text("Facility ID,Calves,Date Paid\n1,5,03/10/2007\n2,5,25/08/2007\n")
    assert Outcome(tmp_path / "a.csv", period="FY2006-07").errors == [("bad-date", "C2")]


def test_a_ticked_checkbox_that_belongs_to_no_cell(tmp_path):
    ticked = b'ObjectType="Checkbox"><x:Checked>1</x:Checked>'
    path = rezip(with_extras(tmp_path / "a.xlsx"), lambda _, xml: xml.replace(b'ObjectType="Note">', ticked))
    assert any("checkbox" in message for message in Outcome(path).problems["message"])
