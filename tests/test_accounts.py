"""Who owes what. The fee of 1,000 cows is $1,799.16, due on 2 September 2008. Each figure is worked by hand."""

import datetime as dt

import pytest
from helpers import save
from seasons import text_of


@pytest.fixture
def billed(clerk):
    clerk.receive(1, 1000)
    clerk.issue()
    return clerk


def owes(clerk, day, farm=1):
    clerk.update(day)
    return clerk.account(farm, "surcharge", "paid", "balance")


def test_an_unpaid_fee_bears_the_surcharge_of_the_day(billed):
    days = {"2008-09-02": "0.00", "2008-09-03": "89.96", "2008-10-01": "89.96", "2008-10-02": "269.87"}
    days |= {"2008-12-01": "269.87", "2008-12-02": "449.79", "2009-09-03": "899.58"}
    assert {day: owes(billed, day)[0] for day in days} == days


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["1,2008-09-02,1799.16,A"], ("0.00", "1799.16", "0.00")),
        (["1,2008-09-01,1000,A", "1,2008-09-10,500,B"], ("69.87", "1500.00", "369.03")),  # 25 + 15% of 299.16
        (["1,2008-09-01,500,A", "1,2008-09-01,500,A"], ("119.87", "1000.00", "919.03")),
        (
            ["1,2008-09-01,1799.16,A", "1,2008-09-20,-1799.16,A", "1,2008-09-25,1799.16,B"],
            ("89.96", "1799.16", "89.96"),
        ),
        (["1,2008-09-01,2000,A"], ("0.00", "2000.00", "-200.84")),
        (["1,2008-11-01,1799.16,A"], ("269.87", "0.00", "2069.03")),
        (['#000001,"Sept 1, 2008","$1,799.16",A', "Total,,1799.16"], ("0.00", "1799.16", "0.00")),
    ],
)
def test_payments(billed, rows, expected):
    billed.pay(*rows)
    billed.pay(rows[0], name="overlapping.csv")
    assert owes(billed, "2008-10-15") == expected


def test_finance_may_send_a_workbook_and_what_cannot_be_placed_is_a_question(billed):
    rows = [["Receipts"], ["Amount", "Check No", "Date", "Facility ID"], [1000, 7, dt.date(2008, 9, 1), 1]]
    save(
        billed.path / "payments" / "a.xlsx",
        {"Sheet": [*rows, [799.16, 8, dt.date(2008, 9, 1), 77], ["lots", 9, "9/1/08", 1]]},
    )
    billed.update("2008-09-02")
    unknown, faulty = billed.sheet("To Decide")
    assert (unknown["Reasons"], unknown["At Stake"], "Sheet!A5" in faulty["Evidence"]) == (
        "unknown-payment",
        799.16,
        True,
    )
    billed.decide(77, "Accept", Belongs_To=1)
    assert owes(billed, "2008-10-15") == ("0.00", "1799.16", "0.00")


def test_what_a_facility_states_counts_until_finance_speaks(clerk):
    clerk.receive(1, 1000, Criteria_Installments_Paid=300, Amount_Enclosed=1499.16, Date_Paid=dt.date(2008, 8, 19))
    clerk.issue()
    assert "nothing to pay" in text_of(clerk.drafts()[0]) and "as the facility states" in clerk.account(
        1, "remarks"
    )
    clerk.pay("2,2008-08-01,1,A")
    assert (owes(clerk, "2008-09-01")[1], "lacks a stated $1,499.16" in clerk.account(1, "remarks")) == (
        "300.00",
        True,
    )
    clerk.pay("1,2008-01-15,250,A,Installment")
    assert owes(clerk, "2008-09-01")[1] == "250.00"


def test_the_districts_delay_costs_nothing_but_a_late_report_is_late(clerk):
    clerk.receive(1, 1000, day="2008-09-02")
    clerk.receive(2, 1000, day="2008-09-03")
    clerk.issue("2008-10-10")
    assert [clerk.account(farm, "surcharge", "due") for farm in (1, 2)] == [
        ("0.00", "2008-11-09"),
        ("269.87", "2008-09-02"),
    ]
    assert (owes(clerk, "2008-11-09")[0], owes(clerk, "2008-11-10")[0]) == ("0.00", "89.96")


@pytest.mark.parametrize(
    ("day", "cows", "surcharge"),
    [("2008-09-20", 2000, "347.44"), ("2008-09-20", 1050, "0.00"), ("2008-09-01", 2000, "0.00")],  # 15% of 2,316.24
)
def test_figures_raised_after_the_due_date(billed, day, cows, surcharge):
    billed.pay("1,2008-09-01,1799.16,A")
    billed.receive(1, cows, day=day, Amendment="Yes")
    billed.issue("2008-09-21")
    assert billed.account(1, "surcharge", "due") == (surcharge, "2008-10-21")


def test_a_corrected_rate_is_no_underreporting_and_its_increase_has_30_days(billed):
    billed.pay("1,2008-09-01,1799.16,A")
    billed.set_ammonia_rate("0.06")
    billed.issue("2008-10-01")
    assert (owes(billed, "2008-10-31"), owes(billed, "2008-11-01")[0]) == (("0.00", "1799.16", "765.00"), "38.25")


@pytest.mark.parametrize(
    ("amount", "left"), [(None, "0.00"), ("$69.87", "200.00"), (5000, "0.00"), ("some", "269.87")]
)
def test_a_waiver(billed, amount, left):
    billed.type("Waivers", Facility_ID=1, Amount=amount, By="Manager", Why="A flood")
    assert owes(billed, "2008-10-15")[0] == left


@pytest.mark.parametrize("again", ["1,2008-09-01,1000,", "1,2008-09-01,1000,Check #0507"])
def test_a_payment_in_two_tables_counts_once_however_it_is_written(billed, again):
    billed.pay("1,2008-09-01,1000,507", "1,2008-09-01,1000,508")
    billed.pay(again, name="again.csv")
    assert owes(billed, "2008-09-02")[1] == "2000.00"


@pytest.mark.parametrize("wrong", [2, 77])
def test_a_payment_that_was_moved_and_then_corrected_by_finance_counts_once(billed, wrong):
    billed.pay(f"{wrong},2008-08-01,1000,507")
    billed.update()
    billed.type("To Decide", Item=billed.table("payments")[0]["item"], Belongs_To=1, By="Clerk", Why="On the check")
    assert owes(billed, "2008-09-02")[1] == "1000.00"
    billed.pay("1,2008-08-01,1000,507", name="later.csv")
    assert (owes(billed, "2008-09-02")[1], billed.account(2, "paid")) == ("1000.00", "0.00")


def test_a_table_that_puts_the_day_first_is_not_guessed_at(billed):
    billed.pay("1,20/08/2008,1000,A", "1,05/09/2008,500,B")
    assert (owes(billed, "2008-09-10")[1], "two ways" in billed.sheet("To Decide")[0]["Evidence"]) == (
        "1000.00",
        True,
    )


def test_a_clerks_slip_that_is_undone_is_no_underreporting(clerk):
    clerk.receive(1, 1000)
    clerk.update()
    clerk.correct(1, 100)
    clerk.issue()
    clerk.pay("1,2008-09-01,76.50,A")
    clerk.correct(1, 1000)
    clerk.issue("2008-09-20")
    assert (clerk.account(1, "surcharge"), "from 100 to 1000" in clerk.table("bills")[1]["reason"]) == (
        "0.00",
        True,
    )


def test_anothers_report_that_was_billed_by_mistake_earns_no_grace(billed):
    billed.type("To Decide", Item="R1", Decision="Accept", Belongs_To=2, By="Clerk", Why="Its sister farm's")
    billed.issue()
    billed.receive(1, 1000, day="2008-10-10")
    billed.issue("2008-10-10")
    assert billed.account(1, "surcharge", "due") == ("269.87", "2008-09-02")
