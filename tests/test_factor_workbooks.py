import csv
import re
import shutil

import made_up
import openpyxl
import pytest
from helpers import DAIRY, ROOT, edited, herd, other, put, shipped

import batch
from batch.factors.load import load_catalog
from batch.resources import FACTOR_WORKBOOKS
from batch.text import fold


def has_check_digit(cas):
    return sum(place * int(digit) for place, digit in enumerate(reversed(cas[:-1]), 1)) % 10 == int(cas[-1])


def test_table_a1_is_complete_and_its_cas_numbers_check():
    catalog = shipped()
    assert sum(s.accuracy.workbook == "ab2588.xlsx" for s in catalog.substances.values()) == 177
    assert {s.tac_code for s in catalog.substances.values()} == set(range(1, 74))
    assert [cas for cas in catalog.names if len(cas) > 4 and cas.isdigit() and not has_check_digit(cas)] == []
    assert not any(map(has_check_digit, ("7446719", "784421", "7758946")))
    assert [catalog.cas_numbers[cas] for cas in ("7446719", "784421", "7758946")] == [
        "7446119",
        "7784421",
        "7758976",
    ]
    # Rows that the table prints without their TAC code belong to the family above.
    assert [catalog.substances[cas].tac_code for cas in ("1746016", "112492", "91203", "101020", "57835924")] == [
        7,
        41,
        19,
        60,
        61,
    ]


def test_no_name_could_mean_two_substances():
    catalog = shipped()
    owners = {}
    for cas, names in [(s.cas, (s.name, *s.other_names)) for s in catalog.substances.values()]:
        for name in names:
            owners.setdefault(fold(name), set()).add(cas)
    assert [name for name, found in owners.items() if len(found) > 1] == []


def test_appendix_b_is_complete_and_every_factor_is_for_a_listed_substance():
    with (ROOT / "factor_workbooks/text/combustion-toxics/Emission Factors.csv").open(encoding="utf-8") as file:
        printed = [row for row in csv.DictReader(file) if "footnote" not in row["Citation"]]
    assert (len(printed), len({row["Source"] for row in printed})) == (605, 18)
    species = {key.species for key in shipped().rates["factors"]} | {c.cas for c in shipped().compounds.values()}
    assert species - shipped().substances.keys() == {"VOC", "CH4", "NOx", "SOx", "CO", "PM"}


def test_every_figure_on_file_has_a_unit_a_citation_and_a_status():
    known = [figure for figure in shipped().figures if figure.known]
    assert len(known) > 1000
    assert [figure.label for figure in known if not (figure.unit and figure.citation and figure.status)] == []


def test_toxics_rates_match_the_guidelines():
    # The columns of AB2588 Table 1 and of the 2008 Form TACS, in the order of that form.
    old = "0.02 4.92 1.65 4.92 4.92 4.92 1.65 8.19 0.35 1.65 1.65 1.65 "
    old += "0.35 6.56 4.92 1.65 0.07 3.25 0.35 4.92 0.15 1.65 0.3 0.05"
    new = "0.03 5.42 1.81 5.42 5.42 5.42 1.81 9.01 0.39 1.81 1.81 1.81 "
    new += "0.39 7.21 5.42 1.81 0.08 3.58 0.39 5.42 0.16 1.81 0.33 0.05"
    for period, printed in (("FY2006-07", old), ("2007-H2", new)):
        assert [f"{fee.rate.value:g}" for fee in shipped().schedule(period).toxics.values()] == printed.split()


def own_copy(folder, name, edit, as_name=None):
    edited(FACTOR_WORKBOOKS / name, folder / "factors" / (as_name or name), edit)
    return folder / "factors"


@pytest.mark.parametrize("as_name", [None, "ours.xlsx"])
def test_staff_can_change_a_factor(file, tmp_path, as_name):
    catalog = load_catalog(own_copy(tmp_path, "dairy-poultry.xlsx", put("Emission Factors", "E5", 10), as_name))
    assert file(2015, Livestock=[herd("Milking Cows", 100)], catalog=catalog).pounds("VOC") == [1000]


def test_a_deleted_factor_is_unknown_and_not_zero(file, tmp_path):
    catalog = load_catalog(
        own_copy(tmp_path, "dairy-poultry.xlsx", lambda book: book["Emission Factors"].delete_rows(5))
    )
    farm = file(Livestock=DAIRY, catalog=catalog)
    assert (farm.one.status, farm.warnings) == ("incomplete", [("not-estimated", "Livestock!B2")])


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "words"),
    [
        ("Emission Factors", "E5", "twelve", "not a plain number"),
        ("Emission Factors", "E5", -1, "negative"),
        ("Emission Factors", "E5", None, "blank"),
        ("Emission Factors", "E5", "=1/0", "formula"),
        ("Emission Factors", "A5", "Milkng Cows", "Did you mean Milking Cows"),
        ("Emission Factors", "B5", "Barn", "not a variant"),
        ("Emission Factors", "C5", "NOx", "not a pollutant"),
        ("Emission Factors", "F5", "lb/ton", "does not fit"),
        ("Emission Factors", "G5", None, "blank"),
        ("Emission Factors", "H5", "guessed", "not on the list"),
        ("Emission Factors", "A8", "Milking Cows", "repeats"),
        ("Control Efficiencies", "D5", 1.15, "more than 100%"),
        ("About", "B5", 99, "format"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, sheet, cell, value, words):
    with pytest.raises(batch.FactorError, match=f"dairy-poultry.xlsx, {sheet}!{cell}: .*{words}"):
        load_catalog(own_copy(tmp_path, "dairy-poultry.xlsx", put(sheet, cell, value)))


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "named", "words"),
    [
        ("Tiers", "B6", 11, "B6", "gap"),
        ("Tiers", "B6", 9, "B6", "overlaps"),
        ("Tiers", "B5", 5, "B5", "gap"),
        ("Tiers", "C5", None, "B6", "overlaps"),
        ("Tiers", "B7", None, "B7", "blank"),
        ("Tiers", "D5", "ask", "D5", "not a plain number"),
        ("Surcharges", "A7", 10, "A7", "later than"),
        ("Settings", "B5", 2, "B5", "whole year"),
        ("Toxics Fees", "A5", 99, "A5", "Substances"),
        ("About", "B6", "next year", "B6", "not a period"),
    ],
)
def test_a_period_workbook_with_a_row_for_each_figure_is_refused_by_address(
    tmp_path, sheet, cell, value, named, words
):
    edited(
        ROOT / "tests/released/format-1/factors/period-2025.xlsx",
        tmp_path / "period-2025.xlsx",
        put(sheet, cell, value),
    )
    with pytest.raises(batch.FactorError, match=f"period-2025.xlsx, {sheet}!{named}: .*{words}"):
        load_catalog(tmp_path)


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "words"),
    [
        ("Criteria Rates", "E5", None, "Tier 2 is filled in"),
        ("Criteria Rates", "G5", 9, "more than the 10 tons"),
        ("Criteria Rates", "D5", "ask", "not a plain number"),
        ("Criteria Rates", "B6", -4, "negative"),
        ("Criteria Rates", "A6", "VOC", "repeats row 5"),
        ("Toxics Rates", "A5", 99, "Substances"),
        ("Toxics Rates", "D5", "3 cents", "not a plain number"),
    ],
)
def test_a_period_workbook_is_refused_by_address(tmp_path, sheet, cell, value, words):
    with pytest.raises(batch.FactorError, match=f"period-2025.xlsx, {sheet}!{cell}: .*{words}"):
        made_up.catalog_2025(tmp_path, edit=put(sheet, cell, value))


def test_two_workbooks_for_one_period_are_refused(tmp_path):
    shutil.copy(made_up.period_2025(tmp_path) / "period-2025.xlsx", tmp_path / "copy.xlsx")
    with pytest.raises(batch.FactorError, match="overlaps"):
        load_catalog(tmp_path)


def test_a_new_period_has_empty_marked_rates_and_old_ones_that_are_never_read(file, tmp_path):
    path = batch.new_period(2025, tmp_path, like="FY2006-07")
    book = openpyxl.load_workbook(path)
    voc, ammonia = (made_up.rows(book[name])[0] for name in ("Criteria Rates", "Toxics Rates"))
    rate, old = voc["Tier 1 Rate"], "Last Period (FY2006-07), for reference"
    assert (rate.value, rate.fill.fgColor.rgb) == (None, "FFFFF9DB")
    assert voc[old].value == "from 4 tons; 3 free; $470.07 up to 25"
    assert [ammonia[key].value for key in ("Rate", old)] == [None, "from 200 lb; $0.02"]
    assert file(2025, Livestock=DAIRY, catalog=load_catalog(tmp_path)).one.status == "incomplete"
    with pytest.raises(batch.RunError, match="already exists"):
        batch.new_period(2025, tmp_path, like="FY2006-07")


@pytest.mark.parametrize(("period", "pounds"), [("2023", 9000), ("2012", 9000), ("FY2006-07", 60_000)])
def test_filling_the_cells_that_a_message_names_completes_the_bill(file, tmp_path, period, pounds):
    sheets = {"Other_Sources": [other(VOC=pounds, PM=9000)], "Livestock": [herd("Calves", 100)]}
    message = file(period, **sheets).message("rate-not-on-file")
    path = batch.new_period(period, tmp_path / "factors", like="FY2006-07")
    assert path.name in message
    book = openpyxl.load_workbook(path)
    for sheet, cell in re.findall(r"([A-Z][A-Za-z]+(?: [A-Z][a-z]+)?)!([A-Z]\d+)", message):
        assert book[sheet][cell].value is None
        book[sheet][cell] = 2
    book.save(path)
    assert file(period, **sheets, catalog=load_catalog(path.parent)).one.status == "complete"


def test_a_period_can_revise_factors_for_itself_alone(file, tmp_path):
    def revise(book):
        for column, value in zip("ACEF", ("Calves", "Ammonia", 9, "lb/head"), strict=True):
            book["Emission Factors"][f"{column}5"] = value
        for column, value in zip("ACD", ("Land Application", "VOC", "20%"), strict=True):
            book["Control Efficiencies"][f"{column}5"] = value

    catalog = made_up.catalog_2025(tmp_path, edit=revise)
    farms = [
        file(year, Livestock=[herd("Calves", 1000, "Land Application")], catalog=catalog) for year in (2025, 2024)
    ]
    assert [(farm.pounds("VOC")[0], farm.one.ammonia_lb) for farm in farms] == [(3600, 7965), (3982.5, 6637.5)]


def test_the_period_list_says_what_each_has_and_lacks(tmp_path):
    periods = {entry.period: entry for entry in batch.list_periods(made_up.period_2025(tmp_path))}
    assert list(periods) == ["FY2006-07", "2007-H2", "2008 to 2018", "2019 onward", "2025"]
    assert "VOC at $470.07 a ton up to 25 tons" in periods["FY2006-07"].has
    assert periods["FY2006-07"].lacks == ["VOC rate above 25 tons", "rates for SPOG, NOx, SOx, CO and PM"]
    assert "toxics base fee per facility" in periods["2019 onward"].lacks
    assert periods["2025"].lacks == []
