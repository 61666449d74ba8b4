"""A farm that was sold or closed, and the device fee of a herd in several rows."""

import datetime as dt

import made_up
import pytest
from helpers import DAIRY, assert_recalculates, herd, row_of, values

COWS = [herd("Milking Cows", 3650)]


@pytest.mark.parametrize(
    ("period", "start", "end", "head"),
    [
        (2025, None, "2025-04-10", 1000),
        (2025, "2025-04-11", None, 2650),
        (2025, "2025-03-01", "2025-03-01", 10),
        (2025, "2003-01-01", "2026-02-01", 3650),
        (2024, None, "2024-07-01", 1825),  # 183 of 366 days
        ("2007-H2", None, "2007-09-30", 912.5),  # half of half a year
        ("FY2006-07", "2007-06-21", None, 100),
    ],
)
def test_head_counts_are_scaled_by_the_days_operated(file, tmp_path, period, start, end, head):
    dates = {"Operated From": start, "Operated To": end}
    farm = file(period, dates, Livestock=COWS, Poultry_Feed=[{"Feed Tons": 100}])
    assert farm.emissions["throughput"].tolist() == pytest.approx([head] * 3 + [100])
    assert (farm.one.ammonia_lb, farm.warnings) == (pytest.approx(head * 51), [])
    (report,) = farm.reports(tmp_path)
    assert row_of(values(report, "Form S"), "The facility operated")
    assert_recalculates(report)


@pytest.mark.parametrize(
    ("start", "end", "cell"),
    [("2025-06-01", "2025-05-01", "B5"), ("2026-01-01", None, "B4"), (None, "2024-12-31", "B5")],
)
def test_dates_that_leave_no_day_are_refused(file, start, end, cell):
    farm = file(2025, {"Operated From": start, "Operated To": end}, Livestock=COWS)
    assert farm.errors == [("contradiction", f"Facility!{cell}")]


@pytest.mark.parametrize(
    ("answers", "warned"),
    [
        ({"Shutdown Date": dt.date(2025, 6, 1)}, True),
        ({"Change of Ownership": "Sold in June"}, True),
        ({"Shutdown Date": dt.date(2025, 6, 1), "Operated To": dt.date(2025, 5, 20)}, False),
        ({"Change of Ownership": "Bought in June", "Operated From": dt.date(2025, 6, 1)}, False),
        ({"Shutdown Date": dt.date(2026, 2, 1)}, False),
    ],
)
def test_a_sale_or_shutdown_with_no_dates_is_mentioned(file, answers, warned):
    assert file(2025, answers, Livestock=DAIRY).warnings == [("doubtful-answer", "Facility!B4")] * warned


@pytest.mark.parametrize("heads", [(1000,), (500, 300, 200), (5,) * 200])
def test_splitting_a_herd_never_changes_the_device_fee(file, tmp_path, heads):
    catalog = made_up.catalog_2025(tmp_path / "rates", settings={"Toxics fee per device": 300})
    farm = file(2025, Livestock=[herd("Heifers", head) for head in heads], catalog=catalog)
    assert farm.one.toxics_fee == 18_700 * 35 / 1000 + 300
    assert_recalculates(farm.reports(tmp_path)[0])
