import datetime as dt
import math

import made_up
import pytest
from helpers import DAIRY, alone, assert_recalculates, herd, other, row_of, values

from batch.errors import RunError
from batch.excel.rounding import excel_round

FY = "FY2006-07"


@pytest.mark.parametrize(
    ("value", "decimals", "rounded"),
    [
        (68.39 * 5.5, 2, 376.15),
        (2.5, 0, 3),
        (-2.5, 0, -3),
        (1.005, 2, 1.01),
        (64.125, 2, 64.13),
        (2.4999999999, 0, 2),
        (0, 2, 0),
    ],
)
def test_rounding_is_excels(value, decimals, rounded):
    assert excel_round(value, decimals) == rounded


@pytest.mark.parametrize(
    ("period", "pounds", "fee"),
    [
        (FY, 7989.99, 0),  # 3.99 tons would round to 4, but the threshold comes first
        (FY, 7990, 470.07),
        (FY, 8989, 470.07),
        (FY, 8990, 940.14),
        (FY, 50_989, 10341.54),
        (FY, 50_990, None),
        ("2007-H2", 3989, 0),
        ("2007-H2", 3990, 517.08),
        ("2007-H2", 24_989, 5687.88),
        ("2007-H2", 24_990, None),
        (2023, 7989, 0),
        (2023, 7990, None),
    ],
)
def test_voc_on_both_sides_of_each_boundary(file, period, pounds, fee):
    bill = file(period, Other_Sources=[other(VOC=pounds)]).one
    if fee is None:
        assert (bill.status, bill.priced_fee) == ("incomplete", 0)
        assert bill[["criteria_fee", "total_fee", "amount_due"]].isna().all()
    else:
        assert (bill.status, bill.amount_due) == ("complete", fee)


def test_carbon_monoxide_has_its_own_threshold(file):
    assert [file(FY, Other_Sources=[other(CO=pounds)]).one.status for pounds in (199_989, 199_990)] == [
        "complete",
        "incomplete",
    ]


@pytest.mark.parametrize(
    ("period", "pounds", "fee"),
    [(FY, 199.99, 0), (FY, 200, 4), (FY, 200.5, 4.02), ("2007-H2", 99.9, 0), ("2007-H2", 100, 3)],
)
def test_a_toxic_at_its_threshold_pays_for_every_pound(file, period, pounds, fee):
    assert file(period, Toxics=[alone("Ammonia", pounds)]).one.toxics_fee == fee


@pytest.mark.parametrize(
    ("days", "surcharge"),
    [(-1, 0), (0, 0), (1, 50), (29, 50), (30, 150), (90, 150), (91, 250), (365, 250), (366, 500)],
)
def test_late_surcharge_on_the_balance(file, days, surcharge):
    paid = {
        "Date Paid": dt.date(2008, 9, 2) + dt.timedelta(days),
        "Criteria Installments Paid": 1000,
        "Toxics Installments Paid": 544.21,
    }
    bill = file(facility=paid, Livestock=DAIRY).one
    assert (bill.late_surcharge, bill.amount_due) == (surcharge, 1000 + surcharge)


def test_a_year_late_is_a_calendar_year_across_a_leap_day(file):
    bills = [
        file(FY, {"Date Paid": dt.date(2008, 8, day)}, Toxics=[alone("Ammonia", 5000)]).one for day in (30, 31)
    ]
    assert [bill.late_surcharge for bill in bills] == [25, 50]


def test_an_overpayment_has_no_surcharge_and_points_to_form_a(file):
    farm = file(facility={"Date Paid": dt.date(2010, 1, 1), "Criteria Installments Paid": 3000}, Livestock=DAIRY)
    assert (farm.one.late_surcharge, farm.one.amount_due) == (0, -455.79)
    assert "Form A" in farm.message("overpayment")


def test_tiers_are_marginal(file, tmp_path):
    plant = file(2025, Other_Sources=[other(VOC=60_000, PM=18_000)], catalog=made_up.catalog_2025(tmp_path))
    assert plant.one.criteria_fee == pytest.approx(7 * 100.05 + 15 * 200.5 + 5 * 300.25 + 5 * 50.15 + 75.35)


def test_the_flat_fee_and_the_three_part_toxics_fee(file, tmp_path):
    settings = dict(zip(made_up.SETTINGS, (120, 70, 300, 10), strict=True))
    catalog = made_up.catalog_2025(tmp_path / "factors", settings=settings, potency={18: 3.5})
    rows = [alone("Perc", 10), alone("Perc", 0.6), alone("Methylene chloride", 0.6), alone("Ammonia", 50)]
    plant = file(2025, Toxics=rows, catalog=catalog)
    # Perc alone reaches its threshold: 11 lb at $2, and 37 weighted pounds at $10. One row reaches it alone.
    assert (plant.one.toxics_fee, plant.one.total_fee) == (22 + 370 + 70 + 300, 882)
    assert_recalculates(plant.reports(tmp_path)[0])
    assert file(2025, Toxics=rows[1:], catalog=catalog).one.total_fee == 120


def test_a_late_payment_with_no_due_date_has_an_unknown_surcharge(file, tmp_path):
    def no_due_date(book):
        book["Due Date"]["B5"] = None

    catalog = made_up.catalog_2025(tmp_path, edit=no_due_date)
    farm = file(2025, {"Date Paid": dt.date(2026, 1, 5)}, Livestock=DAIRY, catalog=catalog)
    assert (farm.one.status, farm.one.total_fee > 0, math.isnan(farm.one.amount_due)) == ("incomplete", True, True)
    assert "Due Date!B5" in farm.message("rate-not-on-file")
    assert_recalculates(farm.reports(tmp_path / "out")[0])


def test_an_estimate_is_marked_on_every_form_that_it_prices(file, tmp_path):
    farm = file(2015, Livestock=[herd("Milking Cows", 1000)], estimate=FY)
    assert (farm.one.status, farm.one.priced_with, farm.one.total_fee) == (
        "estimated",
        FY,
        2430.21,
    )  # 3 tons, 51,000 lb
    (report,) = farm.reports(tmp_path)
    for form in ("Form S", "Form TACS"):
        assert FY in row_of(values(report, form), "ESTIMATE")[0]
    assert file(FY, Livestock=[herd("Calves", 1)], estimate=FY).one.status == "complete"


@pytest.mark.parametrize(("period", "rates"), [(2015, "2007-H2"), ("2007-H2", FY)])
def test_an_estimate_never_mixes_half_and_full_years(file, period, rates):
    with pytest.raises(RunError, match="half year"):
        file(period, Livestock=DAIRY, estimate=rates)


def test_a_report_after_2015_states_the_date_of_its_factors(file, tmp_path):
    texts = [str(values(file(year, Livestock=DAIRY).reports(tmp_path)[0], "Form S")) for year in (2015, 2016)]
    assert ["December 2015" in text for text in texts] == [False, True]
