"""What people type in a cell, on every sheet and in every shape of input."""

import datetime as dt

import pytest
from helpers import DAIRY, DAIRY_OWES, Outcome, alone, herd, put, save, sheets_of, submit, table
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from test_recalculation import EVERYTHING

from batch.intake.dates import read_date
from batch.layout import TABLES

HEADINGS = ["Facility ID", "Facility Name", "Reporting Period"]


def in_shape(shape, folder, head=900, disposal="Land Application", flush="No", id=12345, period="2007-H2"):
    """The example dairy with its milking cows typed as given, and the cell of that head count."""
    rows = [row | {"Flush Lanes": flush, "Manure Disposal": disposal} for row in DAIRY]
    rows[0]["Annual Average Head"] = head
    if shape == "template":
        return submit(folder / "a.xlsx", period, None, id, Livestock=rows), "Livestock!B2"
    if shape == "many":
        sheets = {
            "Facility": [HEADINGS, [id, "Farm", period]],
            "Livestock": table([{"Facility ID": id} | r for r in rows]),
        }
        return save(folder / "a.xlsx", sheets), "Livestock!C2"
    herds = [[*HEADINGS, "Milking Cows", "Dry Cows", "Heifers", "Manure Disposal", "Flush Lanes"]]
    herds.append([id, "Farm", period, head, 200, 1000, disposal, flush])
    if shape == "herds":
        return save(folder / "a.xlsx", {"Herds": herds}), "Herds!D2"
    (folder / "a.csv").write_text(
        "\n".join(",".join(f'"{cell}"' for cell in row) for row in herds), encoding="utf-8"
    )
    return folder / "a.csv", "D2"


shapes = pytest.mark.parametrize("shape", ["template", "many", "herds", "csv"])


@shapes
@pytest.mark.parametrize(
    "typed",
    [
        {"head": "900"},
        {"head": " 900 head", "disposal": " LAND\u00a0 application\u200b "},
        {"head": "900.00", "flush": "n"},
        {"id": "012345", "flush": "FALSE"},
        {"id": "12345.0", "flush": "N/A"},
        {"id": 12345.0, "flush": "-", "period": "2007 h2"},
    ],
    ids=str,
)
def test_ordinary_habits_give_the_same_bill(tmp_path, shape, typed):
    farm = Outcome(in_shape(shape, tmp_path, **typed)[0])
    assert (farm.one.facility_id, farm.one.amount_due, farm.problems.empty) == ("012345", DAIRY_OWES, True)


@shapes
@pytest.mark.parametrize("typed", ["1,200", "1 200", "1\u202f200", "1,200.0"])
def test_thousands_marks(tmp_path, shape, typed):
    assert Outcome(in_shape(shape, tmp_path, typed)[0]).lines("VOC")["throughput"].iloc[0] == 600


@shapes
@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ("1.200", "ambiguous-number"),
        ("1,5", "ambiguous-number"),
        ("about 900", "not-a-number"),
        ("800-900", "not-a-number"),
        ("900 lb", "not-a-number"),
        ("9 00", "not-a-number"),
        ("$900", "not-a-number"),
        ("nan", "not-a-number"),
        ("1e999", "not-a-number"),
        (True, "not-a-number"),
        (-900, "out-of-range"),
        ("(900)", "out-of-range"),
        ("#REF!", "error-cell"),
    ],
)
def test_a_doubtful_quantity_is_an_error_that_quotes_it(tmp_path, shape, typed, code):
    path, cell = in_shape(shape, tmp_path, typed)
    farm = Outcome(path)
    assert farm.errors == [(code, cell)]
    assert f'"{typed}"'.lower() in farm.message(code).lower()


@pytest.mark.parametrize("sheet", [sheet for sheet in TABLES if sheet.quantity], ids=lambda sheet: sheet.name)
def test_every_sheet_reads_its_quantity_in_the_same_way(file, sheet):
    key, heading = sheet.name.replace(" ", "_"), sheet[sheet.quantity].heading
    *rest, last = EVERYTHING[key]
    as_text = file(**EVERYTHING | {key: [*rest, last | {heading: f" {last[heading]:,.2f} "}]})
    assert as_text.emissions["pounds"].equals(file(**EVERYTHING).emissions["pounds"])
    wrong = file(**EVERYTHING | {key: [*rest, last | {heading: "about 9"}]})
    assert [(code, place.split("!")[0]) for code, place in wrong.errors] == [("not-a-number", sheet.name)]


@pytest.mark.parametrize(
    ("first", "others", "head"),
    [
        ("1.200", ["2,5", "3,25"], 1200),
        ("1.200", ["1.000,5"], 1200),
        ("1,200", ["1.000,5"], 1.2),
        ("1,5", ["2,25"], 1.5),
        ("1.200", ["2.5"], 1.2),
        ("1,200", ["2.5"], 1200),
        ("1,200", ["2,5"], None),
        ("1.200", ["2,5", "3,25", "4.5"], None),
    ],
)
def test_a_files_other_numbers_settle_its_decimal_mark(file, first, others, head):
    farm = file(2015, Livestock=[herd("Calves", typed) for typed in (first, *others)])
    if head is None:
        assert farm.errors[0] == ("ambiguous-number", "Livestock!B2")
    else:
        assert farm.lines("VOC")["throughput"].iloc[0] == head


@shapes
@pytest.mark.parametrize("yes", ["Y", "x", "TRUE", True, "Sí", " yes", "\u2713"])
def test_ways_to_say_yes(tmp_path, shape, yes):
    assert Outcome(in_shape(shape, tmp_path, flush=yes)[0]).lines("VOC")["factor"].iloc[0] == 6.3


def test_other_names_for_an_animal_and_a_misspelt_one(file):
    assert (
        file(Livestock=[herd(name, 1) for name in ("milk cows", "58a", "MILKING  COW")])
        .lines("VOC")["factor"]
        .tolist()
        == [12.8] * 3
    )
    farm = file(Livestock=[herd("Milkng Cows", 1)])
    assert farm.errors == [("unknown-choice", "Livestock!A2")]
    assert "Did you mean Milking Cows?" in farm.message("unknown-choice")


def test_money_as_text(file):
    assert file(facility={"Toxics Installments Paid": "$875.00"}, Livestock=DAIRY).one.amount_due == 1669.21


PILE = {
    "Operation": "Co-Composting",
    "Throughput Tons": 18000,
    "Control": "Add-on",
    "VOC Control Efficiency": 0,
    "NH3 Control Efficiency": 75,
}


@pytest.mark.parametrize(
    ("typed", "style"),
    [(99.2, None), ("99.2%", None), ("99.200 %", None), (0.992, "0.0%"), (0.992, "0%"), (99.2, '0.0"%"')],
)
def test_ways_to_write_a_percent(file, typed, style):
    assert file(Composting=[PILE], edit=put("Composting", "D2", typed, style)).pounds("VOC") == [256.32]


@pytest.mark.parametrize(
    ("typed", "readings"), [(0.992, "0.992% or 99.2%"), (1, "1% or 100%"), ("0.5", "0.5% or 50%")]
)
def test_a_bare_fraction_is_an_error_with_both_readings(file, typed, readings):
    site = file(Composting=[PILE], edit=put("Composting", "D2", typed))
    assert site.errors == [("ambiguous-percent", "Composting!D2")]
    assert readings in site.message("ambiguous-percent")


@pytest.mark.parametrize(
    ("shares", "control"),
    [((0.6, 0.4), 0.6), ((1,), 1), ((1, 99), 0.01), ((0.5, 99.5), 0.005), (("60%", 0.4), 0.6), ((0.6, 0.3), None)],
)
def test_shares_settle_bare_numbers_by_their_total(file, shares, control):
    split = [
        {"Manure Disposal": method, "Share": share}
        for method, share in zip(("Digester", "None"), shares, strict=False)
    ]
    farm = file(Livestock=[herd("Calves", 10, None)], Manure_Split=split)
    if control is None:
        assert [code for code, _ in farm.errors] == ["ambiguous-percent"] * 2
    else:
        assert farm.lines("VOC")["control_efficiency"].item() == pytest.approx(control)


def test_none_is_no_control_and_na_is_blank(file):
    row = PILE | {
        "Control": "None",
        "VOC Control Efficiency": "N/A",
        "NH3 Control Efficiency": "none",
        "Permitted": "-",
    }
    site = file(facility={"Date Paid": "n/a", "Facility Name": "NA"}, Composting=[row])
    assert (site.pounds("VOC"), site.one.facility_name) == ([32040], "NA")
    assert file(Livestock=[herd("Calves", "N/A")]).errors == [("missing-value", "Livestock!B2")]


@pytest.mark.parametrize("typed", ["1234567", "12a45", 0, 123.5, "../x"])
def test_not_a_facility_id(file, typed):
    assert file(id=typed, Livestock=DAIRY).errors == [("bad-facility-id", "Facility!B1")]


@pytest.mark.parametrize(
    "text",
    [
        "2008-10-03",
        "10/3/2008",
        "10/03/08",
        "Oct 3, 2008",
        "3 October 2008",
        "3-Oct-08",
        "Friday, October 3rd, 2008",
        "2008-10-03T00:00:00",
        "10/3/2008 12:00 AM",
        "20081003",
    ],
)
def test_dates_as_text(text):
    assert read_date(text) == dt.date(2008, 10, 3)


def test_dates_with_two_readings_or_none():
    assert [read_date(text) for text in ("3.10.2008", "2/30/2008", "October", "10/2008")] == [None] * 4
    assert read_date("25/10/2008") == read_date("25.10.2008") == dt.date(2008, 10, 25)


def test_a_date_as_text_and_in_a_1904_workbook(file):
    def on_a_mac(book):
        book.epoch = CALENDAR_MAC_1904

    for paid, edit in (("October 2, 2008", None), (dt.datetime(2008, 10, 2, 15), on_a_mac)):
        assert file(facility={"Date Paid": paid}, Livestock=DAIRY, edit=edit).one.late_surcharge == 381.63


@pytest.mark.parametrize(
    ("typed", "period"),
    [
        (2015, "2015"),
        (2015.0, "2015"),
        ("CY 2015", "2015"),
        ("FY 06-07", "FY2006-07"),
        ("2006\u20132007", "FY2006-07"),
    ],
)
def test_ways_to_write_a_period(file, typed, period):
    assert file(typed, Livestock=DAIRY).one.period == period


@pytest.mark.parametrize("typed", [2007, "FY2007-08", "last year", dt.date(2006, 7, 1)])
def test_not_a_period(file, typed):
    assert file(typed, Livestock=DAIRY).errors == [("bad-period", "Facility!B3")]


def test_the_period_option_fills_in_but_never_overrules(tmp_path):
    blank, stated = (save(tmp_path / f"{p}.xlsx", sheets_of(p, Livestock=DAIRY)) for p in (None, 2015))
    assert Outcome(blank, period="2007-H2").one.amount_due == DAIRY_OWES
    assert Outcome(blank).errors == [("missing-value", "Facility!B3")]
    assert Outcome(stated, period="2007-H2").errors == [("period-mismatch", "Facility!B3")]


@pytest.mark.parametrize("heading", ["Substance", "CAS Number"])
def test_cas_numbers_and_one_that_became_a_date(file, heading):
    def shop(typed):
        return file(Toxics=[{heading: typed} | {k: v for k, v in alone(None, 5).items() if v}])

    assert [shop(typed).pounds("Benzene") for typed in ("71-43-2", 71432)] == [[5], [5]]
    assert shop(dt.date(7440, 2, 1)).errors == [("cas-became-date", "Toxics!A2")]
