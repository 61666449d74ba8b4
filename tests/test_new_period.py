"""A new year's workbook: what it starts from, its live count, and the rates that are far off."""

import datetime as dt
import shutil

import made_up
import openpyxl
import pytest
from helpers import DAIRY, ROOT, aer, assert_recalculates, edited, put, recalculated, row_of, shipped, values

import batch
from batch.factors.load import load_catalog

FLAT = "Flat fee per facility"


@pytest.fixture
def rates(tmp_path):
    def edit(book):
        book["Criteria Rates"]["B5"], book["Surcharges"]["C5"], book["Surcharges"]["A6"] = 3.5, 0.07, 44

    return made_up.period_2025(tmp_path / "rates", {FLAT: 150}, edit=edit)


def test_a_new_year_keeps_the_edited_terms_and_never_turns_a_fee_into_zero(rates):
    assert aer("period", "new", 2026, "--like", 2025, "--out", rates).returncode == 0
    new = load_catalog(rates).schedule("2026")
    voc = new.criteria["VOC"]
    assert (voc.threshold.value, voc.threshold.status, voc.free.value, voc.tiers) == (3.5, "assumed", 3, ())
    assert [(step.after.value, step.share.value) for step in new.surcharges[:2]] == [(0, 0.07), (44, 0.15)]
    assert [new.settings[FLAT].known, new.toxics[32].rate.known, new.due.known] == [False] * 3
    assert (new.toxics[32].threshold.value, new.settings["Toxics fee per device"].value) == (200, 0)
    assert new.criteria["PM"].threshold.status == "published"
    assert row_of(values(rates / "period-2026.xlsx", "Criteria Rates"), "VOC")[1:5] == [3.5, 3, 10, 25]


def test_increase_carries_the_dollar_rates_as_assumed(rates, file):
    assert aer("period", "new", 2026, "--like", 2025, "--out", rates, "--increase", "3.5%").returncode == 0
    catalog = load_catalog(rates)
    new = catalog.schedule("2026")
    carried = [*(tier.rate for tier in new.criteria["VOC"].tiers), new.settings[FLAT], new.toxics[32].rate]
    assert [rate.value for rate in carried] == [103.55, 207.52, 310.76, 155.25, 0.036]
    assert {rate.status for rate in carried} == {"assumed"} and "$100.05 +3.5%" in carried[0].citation
    assert [tier.up_to.value for tier in new.criteria["VOC"].tiers[:2]] == [10, 25]
    farm = file(2026, Livestock=DAIRY, catalog=catalog)  # 9 tons of VOC and 66,198 lb of ammonia
    assert (farm.one.total_fee, farm.warnings) == (pytest.approx(6 * 103.55 + 2383.13 + 155.25), [])


def test_a_typed_figure_drops_the_old_citation_and_staff_can_confirm_a_row(rates):
    path = batch.new_period(2026, rates, like=2025, increase=2)
    book = openpyxl.load_workbook(path)
    voc, _, nox, *_ = made_up.rows(book["Criteria Rates"])
    voc["Tier 1 Rate"].value, nox["Status"].value, nox["Citation"].value = 103, "published", "Rule 301, Table III"
    book.save(path)
    fees = load_catalog(rates).schedule("2026").criteria
    typed, kept, confirmed = fees["VOC"].tiers[0].rate, fees["VOC"].tiers[1].rate, fees["NOx"].tiers[0].rate
    assert ("as typed by staff" in typed.citation, kept.citation[:17]) == (True, "Carried from 2025")
    assert (confirmed.status, confirmed.citation) == ("published", "Rule 301, Table III")


def test_a_year_starts_from_a_workbook_of_format_1(tmp_path):
    shutil.copy(ROOT / "tests/released/format-1/factors/period-2025.xlsx", tmp_path)
    batch.new_period(2026, tmp_path, like=2025, increase=0)
    assert [t.rate.value for t in load_catalog(tmp_path).schedule("2026").criteria["VOC"].tiers] == [
        100.05,
        200.5,
        300.25,
    ]


def test_fees_that_did_not_exist_in_the_like_period_start_blank(tmp_path):
    made_up.period_2025(tmp_path, year=2018)
    batch.new_period(2019, tmp_path, like=2018, increase=3)
    settings = load_catalog(tmp_path).schedule("2019").settings
    assert (settings["Toxics base fee per facility"].known, settings[FLAT].value) == (False, 0)


def test_a_half_year_passes_nothing_to_a_full_one(tmp_path):
    with pytest.raises(batch.RunError, match="half year"):
        batch.new_period(2008, tmp_path, like="2007-H2", increase=3)
    with pytest.raises(batch.RunError, match="nothing to increase"):
        batch.new_period(2026, tmp_path, like=2025, increase=3)
    batch.new_period(2008, tmp_path, like="2007-H2")
    new = load_catalog(tmp_path).schedule("2008")
    assert (new.head_share, new.criteria["VOC"].threshold.known, new.due_date) == (1, False, dt.date(2009, 4, 2))


def test_a_period_that_has_rates_keeps_them(tmp_path, file):
    batch.new_period("2007-H2", tmp_path, like="FY2006-07")
    assert file(Livestock=DAIRY, catalog=load_catalog(tmp_path)).one.amount_due == 2544.21


def test_the_known_due_dates_are_shipped():
    dates = [shipped().schedule(year).due_date for year in ("2008", "2010", "2022", "2025", "2026")]
    assert dates == [dt.date(2009, 4, 2), None, dt.date(2023, 5, 1), dt.date(2026, 5, 1), None]
    assert [shipped().schedule(year).surcharges[-1].share.status for year in ("2018", "2019")] == [
        "secondary",
        "assumed",
    ]


def test_the_count_of_empty_cells_is_live(rates):
    path = batch.new_period(2026, rates, like=2025)
    # The flat fee, the due date, nine tiers' rates and 24 toxics' rates
    assert row_of(values(path, "About"), "All sheets")[1] == 35
    assert_recalculates(path)

    def count(*changes):
        return [value for (sheet, *_), value in recalculated(path, changes).items() if sheet == "About"][-1]

    assert count(("Criteria Rates", 5, 4, 100), ("Toxics Rates", 5, 4, 0)) == 33
    assert count(("Settings", 10, 2, 10)) == 35 + 24  # a fee by potency needs each toxic's


@pytest.mark.parametrize(("rate", "warned"), [(125, False), (1000.5, True), (10, True)])
def test_a_rate_far_from_the_year_before_is_mentioned_once_for_the_run(rates, file, rate, warned):
    path = batch.new_period(2026, rates, like=2025, increase=0)
    edited(path, path, put("Criteria Rates", "D5", rate))
    assert (
        file(2026, Livestock=DAIRY, catalog=load_catalog(rates)).warnings
        == [("rate-jump", "Criteria Rates!D5")] * warned
    )
    assert any("Criteria Rates!D5" in line for line in batch.list_periods(rates)[-1].has) is warned


def test_staff_can_add_tiers(tmp_path):
    def more(book):
        sheet = book["Criteria Rates"]
        sheet["I5"], sheet["J5"] = 30, 400
        sheet["P4"], sheet["Q4"], sheet["P5"], sheet["Q5"] = "Tier 4 Up To", "Tier 5 Rate", 40, 500

    tiers = made_up.catalog_2025(tmp_path, edit=more).schedule("2025").criteria["VOC"].tiers
    assert [(tier.above.value, tier.rate.value) for tier in tiers[2:]] == [(25, 300.25), (30, 400), (40, 500)]


def test_an_increase_is_never_ignored_or_misread(rates, tmp_path):
    assert (
        "0.035% or 3.5%" in aer("period", "new", 2026, "--like", 2025, "--out", rates, "--increase", 0.035).stderr
    )
    batch.new_period(2026, rates, like=2025, increase=1)
    assert "rounds to no change" in load_catalog(rates).schedule("2026").toxics[32].rate.citation
    with pytest.raises(batch.RunError, match="already has the rates"):
        batch.new_period(2026, tmp_path / "again", like=2025, factors=rates, increase=10)


def test_a_setting_or_a_date_that_is_typed_over_drops_the_old_citation(rates):
    typed = load_catalog(rates).schedule("2025")
    for figure in (typed.settings[FLAT], typed.due, typed.surcharges[0].share):
        assert ("as typed by staff" in figure.citation, figure.status, figure.note) == (True, "assumed", "")
    assert typed.surcharges[2].share.status == "secondary"
