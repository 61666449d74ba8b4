"""Mail, archives, many-facility files, duplicates and limits."""

import email
import email.policy
import subprocess
import sys
import zipfile

import pytest
from aspose.email_foss.msg import MapiMessage
from helpers import DAIRY, DAIRY_OWES, SAMPLES, Outcome, herd, mail, rezip, save, submit, table, zipped

from batch.intake import limits
from batch.intake.discover import find_files

REPORT = (SAMPLES / "dairy-2008.xlsx").read_bytes()
LOGO = b"\x89PNG\r\n\x1a\n" + bytes(40)
STAFF = "Front Desk <desk@district.example>"


def as_msg(message, forwarded=None):
    converted = MapiMessage.from_email_message(
        email.message_from_bytes(message.as_bytes(), policy=email.policy.default)
    )
    if forwarded:
        converted.add_embedded_message_attachment(as_msg(forwarded))
    return converted


def received(folder, name, data):
    (folder / name).write_bytes(data)
    return Outcome(folder / name)


FROM_FARM = mail({"logo.png": LOGO, "report.xlsx": REPORT})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.eml", FROM_FARM.as_bytes),
        ("a.msg", as_msg(FROM_FARM).to_bytes),
        ("forwarded.eml", mail({"": FROM_FARM}, STAFF).as_bytes),
        ("forwarded.msg", as_msg(mail({}, STAFF), FROM_FARM).to_bytes),
        ("msg-in.eml", mail({"a.msg": as_msg(FROM_FARM).to_bytes()}, STAFF).as_bytes),
        ("zip-in.eml", mail({"r.zip": zipped({"report.xlsx": REPORT})}).as_bytes),
        (
            "a.zip",
            lambda: zipped({"in/a.eml": FROM_FARM.as_bytes(), "__MACOSX/._a.eml": b"x", "in/Thumbs.db": b"x"}),
        ),
    ],
)
def test_a_workbook_is_read_out_of_mail_with_its_sender_and_date(tmp_path, name, content):
    farm = received(tmp_path, name, content())
    assert (farm.one.amount_due, farm.problems.empty) == (DAIRY_OWES, True)
    assert "office@farm.example" in farm.one.sender
    assert farm.one.sent.startswith("2008-08-19")
    assert name in farm.one.source and farm.one.source.endswith(" > report.xlsx")


@pytest.mark.parametrize(
    "content", [mail({}).as_bytes(), mail({"logo.png": LOGO}).as_bytes(), as_msg(mail({})).to_bytes(), zipped({})]
)
def test_mail_with_no_workbook_is_listed(tmp_path, content):
    assert received(tmp_path, "a", content).errors == [("no-workbook-inside", "")]


def test_each_member_is_accounted_for(tmp_path):
    members = {
        "../../report.xlsx": REPORT,
        "test.pdf": b"%PDF-1.4",
        "cut.xlsx": REPORT[:900],
        "scan.xlsx": b"%PDF-1.4",
    }
    outcome = received(tmp_path, "a.zip", zipped(members))
    assert outcome.statuses == ["complete", "rejected", "rejected"]
    assert outcome.problems["code"].tolist() == ["file-passed-over", "damaged-file", "pdf-file"]


def test_clutter_and_output_folders_are_passed_over(tmp_path):
    for name in (
        "a.xlsx",
        "sub/b.eml",
        "~$a.xlsx",
        ".DS_Store",
        ".git/x",
        "sub/Thumbs.db",
        "out/facilities.csv",
        "old/.aer/run.txt",
        "old/summary.xlsx",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert find_files([tmp_path, tmp_path / "a.xlsx"], tmp_path / "out") == [
        tmp_path / "a.xlsx",
        tmp_path / "sub/b.eml",
    ]


def many(folder, owners, facilities=(1, 2)):
    rows = [{"Facility ID": owner} | herd("Calves", head) for owner, head in owners]
    listed = [
        {"Facility ID": owner, "Facility Name": f"Farm {owner}", "Reporting Period": "FY2006-07"}
        for owner in facilities
    ]
    return Outcome(save(folder / "many.xlsx", {"Facility": table(listed), "Livestock": table(rows)}))


def test_one_facilitys_error_rejects_that_facility_alone(tmp_path):
    outcome = many(tmp_path, [(1, 100), (2, "lots"), ("000001", 200)])
    assert (outcome.statuses, outcome.errors) == (["complete", "rejected"], [("not-a-number", "Livestock!C3")])
    assert (outcome.problems["facility_id"].item(), outcome.facilities["ammonia_lb"][0]) == ("000002", 2250)


def test_a_row_that_is_nobodys_is_not_lost(tmp_path):
    outcome = many(tmp_path, [(1, 100), (None, 5), (2, 7), (3, 9)])
    assert outcome.statuses == ["complete", "complete", "rejected", "rejected"]
    assert outcome.errors == [("no-facility", "Livestock!A5"), ("no-facility", "Livestock!A3")]
    assert outcome.warnings == [("not-read", "Livestock!A3")]


def test_a_facility_twice_in_one_table_is_billed_at_most_once(tmp_path):
    assert many(tmp_path, [(1, 100)], (1, 1)).statuses == ["complete", "duplicate"]
    (tmp_path / "h.csv").write_text("Facility ID,Calves\n1,5\n1,5\n2,5\n2,6\n")
    assert Outcome(tmp_path / "h.csv", period="FY2006-07").statuses == ["complete", "duplicate", "held", "held"]


@pytest.mark.parametrize(
    ("versions", "statuses"),
    [
        ([(900, None), ("900", None)], ["complete", "duplicate"]),
        ([(900, None), (800, None)], ["held", "held"]),
        ([(900, None), (800, "Yes"), (700, "No")], ["superseded", "complete", "superseded"]),
        ([(900, "Yes"), (800, "Yes"), (700, None)], ["held", "held", "held"]),
        ([(900, None), (800, "Yes"), (800, "Yes")], ["superseded", "complete", "duplicate"]),
        ([("lots", None), (900, None)], ["rejected", "complete"]),
        ([(900, None), ("lots", "Yes")], ["held", "rejected"]),
        ([(900, None), ("lots", "Yes"), (800, "Yes")], ["superseded", "rejected", "complete"]),
    ],
)
def test_no_facility_is_billed_twice(tmp_path, versions, statuses):
    paths = [
        submit(tmp_path / f"{n}.xlsx", facility={"Amendment": mark}, Livestock=[herd("Calves", head)])
        for n, (head, mark) in enumerate(versions)
    ]
    for order in (paths, paths[::-1]):
        outcome = Outcome(*order)
        assert outcome.statuses == statuses
        assert len(outcome.emissions) == 3 * statuses.count("complete")


def test_one_file_twice_is_counted_once_and_the_mailed_copy_is_kept(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(REPORT)
    (tmp_path / "b.eml").write_bytes(FROM_FARM.as_bytes())
    assert Outcome(*tmp_path.iterdir()).statuses == ["duplicate", "complete"]


def test_other_periods_of_a_facility_are_no_conflict(tmp_path):
    assert (
        Outcome(*(submit(tmp_path / f"{p}.xlsx", p, Livestock=DAIRY) for p in ("2007-H2", "FY2006-07"))).statuses
        == ["complete"] * 2
    )


def too_large(path):
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)


def bomb(member):
    def write(path):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("xl/workbook.xml" if member.startswith("xl/") else "report.xlsx", REPORT)
            with archive.open(member, "w") as stream:
                for _ in range(limits.UNPACKED_BYTES // 10**6 + 1):
                    stream.write(bytes(10**6))

    return write


def nested(wrap):
    def write(path):
        data = REPORT
        for _ in range(limits.NESTING + 1):
            data = wrap(data)
        path.write_bytes(data)

    return write


def long_sheet(path):
    rows = b"".join(b'<row r="%d"><c r="B%d"><v>1</v></c></row>' % (n, n) for n in range(9, 1_000_000))
    submit(path, Livestock=DAIRY)
    rezip(
        path, lambda name, data: data.replace(b"</sheetData>", rows + b"</sheetData>") if "sheet2" in name else data
    )


def long_csv(path):
    path.write_text("Facility ID,Calves\n" + "1,5\n" * limits.ROWS)


def long_ods(path):
    row = '<table:table-row table:number-rows-repeated="900000">'
    row += '<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("table", "office")
    )
    path.write_bytes(
        zipped({"mimetype": "spreadsheet", "content.xml": f"<table:table {spaces}>{row}</table:table>"})
    )


def crowded(path):
    path.write_bytes(zipped({f"{n}.xlsx": b"" for n in range(limits.MEMBERS + 1)}))


READ_UNDER_A_CAP = """
import pathlib, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (500_000_000, 500_000_000))
from batch.intake.files import origin_of, read_file
print(read_file(origin_of(pathlib.Path(sys.argv[1]))).submissions[0].problems[0].code)
"""


@pytest.mark.parametrize(
    ("write", "limit"),
    [
        (too_large, "100 MB on file size"),
        (bomb("big.xlsx"), "300 MB on unpacked size"),
        (bomb("xl/worksheets/sheet1.xml"), "300 MB on unpacked size"),
        (nested(lambda data: zipped({"a.zip": data})), "5 levels"),
        (nested(lambda data: mail({"a.eml": data}).as_bytes()), "5 levels"),
        (long_sheet, "200,000 filled rows"),
        (long_csv, "200,000 filled rows"),
        (long_ods, "200,000 filled rows"),
        (crowded, "20,000 files"),
    ],
)
def test_past_a_limit_one_file_is_refused_and_the_batch_goes_on(tmp_path, write, limit):
    write(tmp_path / "big.xlsx")
    outcome = Outcome(tmp_path / "big.xlsx", SAMPLES / "company-b.xlsx")
    assert outcome.statuses == ["complete", "rejected"]
    assert limit in outcome.message("over-limit")
    if sys.platform == "linux":
        capped = subprocess.run(
            [sys.executable, "-c", READ_UNDER_A_CAP, tmp_path / "big.xlsx"], capture_output=True, text=True
        )
        assert capped.stdout == "over-limit\n"


def test_nesting_up_to_the_limit_is_read(tmp_path):
    data = REPORT
    for _ in range(limits.NESTING):
        data = zipped({"a.zip": data})
    assert received(tmp_path, "a.zip", data).one.amount_due == DAIRY_OWES
