"""How people lay out, save and damage whole sheets and files."""

import datetime as dt
import re
from pathlib import Path

import pytest
import xlsxwriter
import xlwt
from helpers import (
    DAIRY,
    DAIRY_OWES,
    ROOT,
    SAMPLES,
    Outcome,
    edited,
    herd,
    libreoffice,
    put,
    rezip,
    save,
    sheets_of,
    submit,
    table,
    zipped,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.styles import PatternFill

HERDS = [
    ["Facility ID", "Facility Name", "Milking Cows", "Dry Cows", "Heifers", "Manure Disposal"],
    [12345, "Peña, Hijos", 900, 200, 1000, "Land Application"],
]
LIVESTOCK_XML = "xl/worksheets/sheet2.xml"


def assert_same(outcome, *warnings):
    assert (outcome.errors, outcome.warnings, outcome.one.amount_due) == ([], list(warnings), DAIRY_OWES)


def dairy(folder, edit=None):
    return submit(folder / "dairy.xlsx", Livestock=DAIRY, edit=edit)


def save_xls(path, sheets, edit=None):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                sheet.write(r, c, value)
    if edit:
        edit(book)
    book.save(path)
    return path


@pytest.fixture(scope="module")
def resaved(tmp_path_factory):
    """Two samples and a sheet of pitfalls, as LibreOffice saves them in each format."""
    folder = tmp_path_factory.mktemp("resaved")

    def pitfalls(book):
        sheet = book["Composting"]
        sheet["B2"], sheet["B3"], sheet["D2"], sheet["D3"], sheet["E3"] = "=9000*2", "=1/0", 0.992, 0.992, 50
        sheet["D2"].number_format = "0.0%"
        sheet.merge_cells("A2:A3")
        sheet.row_dimensions[2].hidden = True
        book["Facility"]["B4"] = dt.date(2008, 10, 2)

    row = {
        "Operation": "Co-Composting",
        "Throughput Tons": 1,
        "Control": "Add-on",
        "VOC Control Efficiency": 5,
        "NH3 Control Efficiency": 5,
    }
    hard = submit(folder / "pitfalls.xlsx", facility={"Date Paid": None}, Composting=[row, row], edit=pitfalls)
    paths = [SAMPLES / "dairy-2008.xlsx", SAMPLES / "company-b.xlsx", hard]
    return {
        extension: libreoffice(paths, folder / extension, extension) for extension in ("xlsx", "xlsm", "xls", "ods")
    }


@pytest.mark.parametrize("extension", ["xlsx", "xlsm", "xls", "ods"])
def test_resaved_by_libreoffice(resaved, extension):
    *samples, pitfalls = resaved[extension]
    outcome = Outcome(*samples)
    assert (outcome.facilities["amount_due"].tolist(), outcome.problems.empty) == ([2386.74, DAIRY_OWES], True)
    site = Outcome(pitfalls)
    assert site.errors == [("error-cell", "Composting!B3"), ("ambiguous-percent", "Composting!D3")]
    assert site.warnings == [("hidden-rows", "Composting!A2")]
    first, second = site.calculation.submissions[0].tables["composting"]
    assert (first.values["tons"], first.values["voc_control"], second.values["operation"]) == (
        18000,
        0.992,
        "Co-Composting",
    )
    assert site.calculation.submissions[0].facility.values["date_paid"] == dt.date(2008, 10, 2)


def as_strict(name, data):
    data = data.replace(
        b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"
    )
    return data.replace(
        b"schemas.openxmlformats.org/officeDocument/2006/relationships",
        b"purl.oclc.org/ooxml/officeDocument/relationships",
    )


def with_prefix(name, data):
    if "worksheets/" not in name:
        return data
    return re.sub(rb"<(/?)(?!\?)", rb"<\1x:", data).replace(b"xmlns=", b"xmlns:x=")


def without_addresses(name, data):
    return re.sub(rb' r="[A-Z]*\d+"', b"", data) if "worksheets/" in name else data


def without_dimension(name, data):
    return re.sub(rb"<dimension [^>]*>", b"", data)  # as Google Sheets and Numbers save it


def wrong_dimension(ref):
    return lambda name, data: re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="%b"' % ref, data)


@pytest.mark.parametrize(
    "change",
    [
        as_strict,
        with_prefix,
        without_addresses,
        without_dimension,
        wrong_dimension(b"A1"),
        wrong_dimension(b"A1:XFD1048576"),
    ],
)
def test_other_programs_xml(tmp_path, change):
    assert_same(Outcome(rezip(dairy(tmp_path), change)))
    assert Outcome(rezip(dairy(tmp_path, put("Livestock", "B3", "#REF!")), change)).errors == [
        ("error-cell", "Livestock!B3")
    ]


@pytest.mark.parametrize("name", ["report.xls", "report.csv", "report.zip", "report"])
def test_the_wrong_extension(tmp_path, name):
    assert_same(Outcome(dairy(tmp_path).rename(tmp_path / name)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    ("start", "separator", "end"),
    [
        ("", ",", "\n"),
        ("", ";", "\r\n"),
        ("", "\t", "\r"),
        ("sep=;\r\n", ";", "\r\n"),
        ("Herds, by farm, 2007\n\n", ";", "\n"),
    ],
)
def test_csv_dialects(tmp_path, encoding, start, separator, end):
    lines = [separator.join(f'"{cell}"' if separator in str(cell) else str(cell) for cell in row) for row in HERDS]
    (tmp_path / "herds.csv").write_bytes((start + end.join(lines) + end).encode(encoding))
    farm = Outcome(tmp_path / "herds.csv", period="2007-H2")
    assert_same(farm)
    assert farm.one.facility_name == "Peña, Hijos"


@pytest.mark.parametrize(
    ("lines", "errors"),
    [
        (["1,1,200,30", "2,5,6"], [("ragged-row", "A2")]),
        (["1,1,200,", "2,5,6"], [("ragged-row", "A2")]),
        (['1,"5,6', "2,5,6"], [("damaged-file", "")]),
        (["1,,", "2,5,6"], [("missing-value", "B2")]),
        ([",7,8", "2,5,6"], [("missing-value", "A2")]),
    ],
)
def test_a_broken_csv_line_is_never_read_askew(tmp_path, lines, errors):
    (tmp_path / "herds.csv").write_text("\n".join(["Facility ID,Milking Cows,Dry Cows", *lines]))
    assert Outcome(tmp_path / "herds.csv", period="2015").errors == errors


def test_a_short_csv_line_is_mentioned(tmp_path):
    (tmp_path / "herds.csv").write_text("Facility ID,Calves,Dry Cows,Manure Disposal\n1,5,6,None\n2,5,6,None\n3,5")
    assert ("short-row", "A4") in Outcome(tmp_path / "herds.csv", period="2015").warnings


def test_titles_gaps_moved_columns_and_renamed_sheets(tmp_path):
    rows = [[None, row[2], row[1], row[0]] for row in table(DAIRY)]
    sheets = {
        "Our cows": [["Green Acres"], [], rows[0], [], rows[1], [], [], *rows[2:]],
        "Hoja1": [["Report"], *([None, *row] for row in sheets_of()["Facility"])],
    }
    farm = Outcome(save(tmp_path / "a.xlsx", sheets))
    assert_same(farm)
    assert farm.lines("VOC")["input_cell"].tolist() == ["Our cows!C5", "Our cows!C8", "Our cows!C9"]


def test_unknown_sheets_columns_and_notes_that_hold_data_get_a_warning(tmp_path):
    sheets = sheets_of(facility={"Acres": 40}, Livestock=[row | {"Barn": "North", "Spare": None} for row in DAIRY])
    sheets["Livestock"] += [[], ["Prepared by the office"]]
    farm = Outcome(save(tmp_path / "a.xlsx", sheets | {"Notes": [["Item", "Value"], ["Tractor", 9]], "Empty": []}))
    assert_same(
        farm, *(("not-read", place) for place in ("Facility!B4", "Livestock!D1", "Livestock!A6", "Notes!A1"))
    )


def test_a_misspelt_or_missing_or_doubled_heading_is_an_error(tmp_path):
    assert Outcome(dairy(tmp_path, put("Livestock", "C1", "Manure Disposel"))).errors == [
        ("misspelt-heading", "Livestock!C1")
    ]
    assert Outcome(dairy(tmp_path, put("Livestock", "B1", "Count"))).errors == [("missing-column", "Livestock!A1")]
    assert Outcome(dairy(tmp_path, put("Livestock", "C1", "Animal"))).errors == [("given-twice", "Livestock!C1")]
    assert Outcome(dairy(tmp_path, lambda book: book["Livestock"].delete_rows(1))).errors == [
        ("missing-column", "Livestock!A1")
    ]
    assert Outcome(dairy(tmp_path, lambda book: book.copy_worksheet(book["Livestock"]))).errors == [
        ("given-twice", "Livestock Copy")
    ]
    assert Outcome(dairy(tmp_path, lambda book: book.remove(book["Facility"]))).errors == [
        ("no-facility", "Livestock")
    ]
    herds = save(tmp_path / "h.xlsx", {"H": [["Facility ID", "Milkng Cows", "Calves"], [1, 900, 5]]})
    assert Outcome(herds, period="2015").errors == [("misspelt-heading", "H!B1")]


def test_a_heading_may_carry_its_own_unit_but_no_other(file):
    assert file(Poultry_Feed=[{"Feed Tons (tons) *": 100}]).pounds("PM") == [10.8]
    assert file(Poultry_Feed=[{"Feed Tons (lb)": 100, "Permitted": "Yes"}]).one.status == "rejected"


def test_a_formula_counts_only_with_its_value_saved(tmp_path):
    def written(*value):
        with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
            for name, rows in sheets_of(Livestock=DAIRY).items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
            sheet.write_formula("B2", "=450*2", None, *value)
        return Outcome(tmp_path / "a.xlsx")

    assert_same(written(900))
    assert written().errors == [
        ("unsaved-formula", "Livestock!B2")
    ]  # the library stores a 0 that was never calculated


@pytest.mark.parametrize(
    ("typed", "code"), [("#REF!", "error-cell"), ("#N/A", "error-cell"), ("=C3", "unsaved-formula")]
)
@pytest.mark.parametrize("place", ["Livestock!C2", "Facility!B4"])
def test_a_broken_cell_is_an_error_even_in_an_optional_column(file, typed, code, place):
    farm = file(facility={"Contact Person": None}, Livestock=DAIRY, edit=put(*place.split("!"), typed))
    assert farm.errors == [(code, place)]


def test_hidden_rows_and_sheets_are_counted_with_a_warning(tmp_path):
    def filtered(book):
        book["Livestock"].auto_filter.ref = "A1:C4"
        book["Livestock"].row_dimensions[3].hidden = True

    assert_same(Outcome(dairy(tmp_path, filtered)), ("hidden-rows", "Livestock!A3"))
    assert_same(
        Outcome(dairy(tmp_path, lambda book: setattr(book["Livestock"], "sheet_state", "hidden"))),
        ("hidden-rows", "Livestock"),
    )


def test_a_merged_category_applies_to_each_row_and_a_merged_quantity_is_an_error(tmp_path):
    assert_same(Outcome(dairy(tmp_path, lambda book: book["Livestock"].merge_cells("C2:C9"))))
    farm = Outcome(dairy(tmp_path, lambda book: book["Livestock"].merge_cells("B2:B3")))
    assert farm.errors == [("merged-quantity", "Livestock!B2"), ("merged-quantity", "Livestock!B3")]


@pytest.mark.parametrize("label", ["Total", "TOTALS:", "Grand total", "Total head", None])
def test_a_totals_row_is_not_counted(tmp_path, label):
    assert_same(Outcome(dairy(tmp_path, lambda book: book["Livestock"].append([label, 2100]))))


def test_a_totals_row_that_disagrees_is_mentioned(tmp_path):
    farm = Outcome(dairy(tmp_path, lambda book: book["Livestock"].append(["Total", 2200])))
    assert_same(farm, ("totals-disagree", "Livestock!B5"))
    assert "2,100" in farm.message("totals-disagree")


def test_totals_in_other_shapes_and_a_farm_called_total(tmp_path, file):
    herds = [
        ["Facility ID", "Facility Name", "County", "Calves"],
        [1, "Total", "R", 5],
        [2, "B", "R", 6],
        [],
        [None, None, "Totals:", 11],
    ]
    outcome = Outcome(save(tmp_path / "h.xlsx", {"Herds": herds}), period="2015")
    assert (outcome.facilities["facility_name"].tolist(), outcome.errors) == (["Total", "B"], [])
    feed = [
        {"Source Name": name, "Feed Tons": tons} for name, tons in (("A", 100), ("Total Mix", 100), ("Total", 200))
    ]
    assert file(Poultry_Feed=feed).pounds("PM") == [10.8, 10.8]


def test_the_same_row_twice_is_counted_with_a_warning(file):
    farm = file(2015, Livestock=[herd("Calves", 100), herd("calves", "100")])
    assert (farm.pounds("VOC"), farm.warnings) == ([450, 450], [("repeated-row", "Livestock!B3")])


def test_formatting_down_to_the_last_row(tmp_path):
    path = dairy(
        tmp_path, lambda book: setattr(book["Livestock"]["A5"], "fill", PatternFill("solid", fgColor="FFFF00"))
    )
    rows = b"".join(b'<row r="%d"><c r="A%d" s="1"/></row>' % (n, n) for n in range(6, 1_048_577))
    assert_same(
        Outcome(
            rezip(
                path,
                lambda name, data: (
                    data.replace(b"</sheetData>", rows + b"</sheetData>") if name == LIVESTOCK_XML else data
                ),
            )
        )
    )


@pytest.mark.parametrize("sheet", ["Livestock", "Facility"])
def test_one_stray_cell_in_the_far_corner_is_named(tmp_path, sheet):
    assert_same(Outcome(dairy(tmp_path, put(sheet, "XFD1048576", "x"))), ("not-read", f"{sheet}!XFD1048576"))


def encrypted():
    from aspose.email_foss.cfb import CFBDocument, CFBStorage, CFBStream, CFBWriter

    document = CFBDocument(CFBStorage("Root Entry"))
    for name in ("EncryptionInfo", "EncryptedPackage"):
        document.root.add_stream(CFBStream(name, b"\x04\x00" * 3000))
    return CFBWriter.to_bytes(document)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (encrypted, "password-protected"),
        (lambda: (SAMPLES / "dairy-2008.xlsx").read_bytes()[:5000], "damaged-file"),
        (lambda: encrypted()[:600], "damaged-file"),
        (lambda: b"", "empty-file"),
        (lambda: b"%PDF-1.7\n1 0 obj", "pdf-file"),
        (lambda: b"\x89PNG\r\n\x1a\n....", "not-a-workbook"),
        (lambda: bytes(range(256)), "not-a-workbook"),
        (lambda: zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "not-a-workbook"),
        (lambda: b"species,length\nsetosa,5.1\n", "unrelated-workbook"),
        (lambda: (ROOT / "factor_workbooks" / "composting.xlsx").read_bytes(), "unrelated-workbook"),
        (lambda: (ROOT / "templates" / "farm-template.xlsx").read_bytes(), "untouched-template"),
        (lambda: (ROOT / "templates" / "full-template.xlsx").read_bytes(), "untouched-template"),
    ],
)
def test_a_file_that_is_no_report_is_rejected_with_its_own_cause(tmp_path, content, code):
    (tmp_path / "a.xlsx").write_bytes(content())
    outcome = Outcome(tmp_path / "a.xlsx", period="2015")
    assert (outcome.statuses, outcome.errors) == (["rejected"], [(code, "")])


def test_a_finished_report_sent_back_is_not_billed(tmp_path):
    (report,) = Outcome(SAMPLES / "company-b.xlsx").reports(tmp_path)
    assert Outcome(report).errors == [("unrelated-workbook", "")]


def test_a_newer_template_format_is_refused(tmp_path):
    def newer(book):
        next(row[1] for row in book["Instructions"].iter_rows() if row[0].value == "Format Version").value = 99

    assert Outcome(edited(SAMPLES / "dairy-2008.xlsx", tmp_path / "a.xlsx", newer)).errors == [("newer-format", "")]


def test_zero_emissions_need_a_reason(file):
    for sheets in ({}, {"Livestock": [herd("Calves", 0)]}):
        idle = file(**sheets)
        assert (idle.one.status, idle.one.amount_due, idle.warnings) == (
            "complete",
            0,
            [("zero-emissions", "Facility")],
        )
    assert file(facility={"Reason for Zero Emissions": "Herd sold"}).warnings == []


@settings(max_examples=25)
@given(st.data())
def test_a_damaged_workbook_never_crashes_or_changes_the_bill(tmp_path, data):
    content = bytearray((SAMPLES / "dairy-2008.xlsx").read_bytes())
    for _ in range(3):
        content[data.draw(st.integers(0, len(content) - 1))] ^= data.draw(st.integers(1, 255))
    (tmp_path / "a.xlsx").write_bytes(content)
    bill = Outcome(tmp_path / "a.xlsx").one
    assert bill.status == "rejected" or bill.amount_due == DAIRY_OWES


@st.composite
def harmlessly_edited(draw, rows):
    def retyped(value):
        if isinstance(value, str):
            text = draw(st.sampled_from([str.upper, str.lower, str.title, str]))(value)
            return draw(st.sampled_from(["", " "])) + text.replace(
                " ", draw(st.sampled_from([" ", "  ", "\u00a0"]))
            )
        return draw(st.sampled_from([value, str(value), f"{value:,}"])) if value is not None else None

    order = draw(st.permutations(range(len(rows[0]))))
    result = [[]] * draw(st.integers(0, 3))
    for row in [rows[0], *draw(st.permutations(rows[1:]))]:
        result += [[retyped(row[column]) for column in order], *[[]] * draw(st.integers(0, 2))]
    return result


@settings(max_examples=40)
@given(st.data(), st.sampled_from(["template.xlsx", "template.xls", "herds.xlsx", "herds.xls", "herds.csv"]))
def test_harmless_edits_never_change_a_total(tmp_path, data, name):
    path = Path(tmp_path, name)
    if name.startswith("herds"):
        sheets = {"Sheet1": data.draw(harmlessly_edited(HERDS))}
    else:
        form = [[label.upper(), value] for label, value in data.draw(st.permutations(sheets_of()["Facility"]))]
        sheets = dict(
            data.draw(
                st.permutations([("Facility", form), ("Livestock", data.draw(harmlessly_edited(table(DAIRY))))])
            )
        )
    if path.suffix == ".csv":
        path.write_text("\n".join(";".join(map(str, row)) for row in sheets["Sheet1"]), encoding="utf-16")
    else:
        (save_xls if path.suffix == ".xls" else save)(path, sheets)
    farm = Outcome(path, period="2007-H2")
    assert_same(farm)
    assert farm.one[["voc_tons", "pm_tons", "ammonia_lb"]].tolist() == pytest.approx([4.28, 1.87, 33099])


def test_a_herd_table_needs_no_names_and_a_roster_is_no_report(tmp_path):
    (tmp_path / "herds.csv").write_bytes(
        "Facility ID,Facility Name,Calves\n1,,5\n2,Peña,6\n".encode() + b"3,Jos\xe9,7"
    )
    herds = Outcome(tmp_path / "herds.csv", period="2015")
    assert (herds.errors, herds.facilities["facility_name"].tolist()) == ([], ["", "Peña", "José"])
    (tmp_path / "roster.csv").write_text("Facility ID,Facility Name,Cattle\n1,One,900")
    assert Outcome(tmp_path / "roster.csv", period="2015").errors == [("unrelated-workbook", "")]


FEED = ["Source Name", "Feed Tons", "Permitted", "Notes"]
HOUSES = [FEED, ["A", 1000], ["B", 2500]]
SOLVENTS = [["Material", "Usage", "Unit", "VOC Content"], ["A", 1000, "gallons", 5], ["B", 2500, "gallons", 5]]
PUMPS = [
    ["Equipment", "Fuel", "Fuel Usage", "Unit"],
    ["Engine", "Diesel", 1000, "gal"],
    ["Engine", "Diesel", 2500, "gal"],
]


@pytest.mark.parametrize(
    ("sheet", "rows", "lines", "codes"),
    [
        ("Poultry Feed", [*HOUSES, ["Total feed", 3500]], 2, []),
        ("Poultry Feed", [*HOUSES, ["Total", 3500, "Yes"]], 2, []),
        ("Poultry Feed", [*HOUSES, ["Total", 3000]], 2, ["totals-disagree"]),
        ("Poultry Feed", [*HOUSES, ["Total feed", 3000]], 3, ["doubtful-answer"]),
        ("Poultry Feed", [*HOUSES, [None, 3500]], 0, ["ambiguous-total"]),
        ("Poultry Feed", [*HOUSES, [None, 3500, "Yes"]], 3, []),
        ("Poultry Feed", [FEED, [None, 5, None, "total for the year"]], 1, ["not-read"]),
        ("Organics", [*SOLVENTS, ["Total", 3500, "gallons", 5]], 2, []),
        ("Organics", [*SOLVENTS, ["Total gallons", 3500]], 2, []),
        ("Organics", [*SOLVENTS, [None, 3500, "gallons"]], 2, []),
        ("Combustion", [*PUMPS, ["Total", None, 3500, "gallons"]], 2, []),
        ("Poultry Feed", [[None, "9,000"], FEED], 0, ["not-read", "zero-emissions"]),
    ],
)
def test_totals_and_their_lookalikes_on_other_sheets(tmp_path, sheet, rows, lines, codes):
    outcome = Outcome(save(tmp_path / "a.xlsx", sheets_of("FY2006-07") | {sheet: rows}))
    assert outcome.emissions["reference"].nunique() == lines
    assert sorted(code for code, _ in outcome.errors + outcome.warnings) == codes


def test_a_sum_formula_under_a_column_is_a_total(tmp_path):
    path = save(tmp_path / "a.xlsx", sheets_of() | {"Poultry Feed": [*HOUSES, [None, "=SUM(B2:B3)"]]})
    for extension in ("xlsx", "ods"):
        assert Outcome(*libreoffice([path], tmp_path / extension, extension)).pounds("PM") == [108, 270]


@pytest.mark.parametrize("total", ["Total,,2015,11", ",Total,2015,11", ",Total (2 dairies),,11", ",,,11"])
def test_totals_in_a_herd_table(tmp_path, total):
    (tmp_path / "h.csv").write_text(
        f"Facility ID,Facility Name,Reporting Period,Calves\n1,A,2015,5\n2,B,2015,6\n{total}"
    )
    assert Outcome(tmp_path / "h.csv").facilities["facility_id"].tolist() == ["000001", "000002"]


@pytest.mark.parametrize(
    ("before", "after", "cell"),
    [
        ([], [["Toxics Installments Paid"], [875]], "A5"),
        ([], [["Date Paid: 10/3/2008"]], "A4"),
        ([["Installment paid", 875]], [], "B1"),
    ],
)
def test_an_answer_out_of_place_on_the_form_is_named(tmp_path, before, after, cell):
    sheets = sheets_of(Livestock=DAIRY)
    sheets["Facility"] = before + sheets["Facility"] + after
    assert_same(Outcome(save(tmp_path / "a.xlsx", sheets)), ("not-read", f"Facility!{cell}"))


def test_layouts_of_ones_own_get_their_true_cause(tmp_path):
    (tmp_path / "long.csv").write_text(
        "Facility ID,Facility Name,Reporting Period,Animal,Annual Average Head\n1,A,2015,Calves,5"
    )
    assert Outcome(tmp_path / "long.csv").errors == [("no-facility", "")]
    wide = save(tmp_path / "wide.xlsx", sheets_of() | {"Livestock": [["Milking Cows", "Calves"], [5, 6]]})
    assert Outcome(wide).errors == [("missing-column", "Livestock")]
    assert_same(
        Outcome(save(tmp_path / "a.xlsx", sheets_of(Livestock=DAIRY) | {"Lists": [["Heifers", 5]]})),
        ("not-read", "Lists!A1"),
    )


def test_a_blank_is_the_same_answer_as_its_default(tmp_path, file):
    plain, spelt = herd("Calves", 100), herd("Calves", 100, Flush_Lanes="No", Permitted="Yes")
    assert file(Livestock=[plain, spelt]).warnings == [("repeated-row", "Livestock!B3")]
    paths = [submit(tmp_path / f"copy{n}.xlsx", Livestock=[row]) for n, row in enumerate((plain, spelt))]
    assert Outcome(*paths).statuses == ["complete", "duplicate"]


@pytest.mark.parametrize("name", ["Total Dairy Inc", "Totals Ranch", "Sum Valley Farms", "Grand Total Holsteins"])
def test_a_farm_named_like_a_total_with_no_id_is_rejected_and_not_dropped(tmp_path, name):
    (tmp_path / "a.csv").write_text(
        f"Facility ID,Facility Name,Year,Calves\n1,A,2015,5\n2,B,2015,6\n,{name},2015,900"
    )
    outcome = Outcome(tmp_path / "a.csv")
    assert (outcome.statuses[2:], outcome.errors) == (["rejected"], [("missing-value", "A4")])


def test_a_material_named_like_a_total_is_counted_even_if_its_usage_is_the_sum(file):
    rows = [
        {"Material": name, "Usage": gallons, "Unit": "gallons", "VOC Content": 5}
        for name, gallons in (("A", 100), ("B", 200), ("Total Clean 9", 300))
    ]
    shop = file(Organics=rows)
    assert (shop.pounds("VOC"), shop.warnings) == ([500, 1000, 1500], [("doubtful-answer", "Organics!B4")])
