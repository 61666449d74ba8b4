"""Random seasons, with the five promises checked after every step."""

import contextlib
import datetime as dt
import shutil
import tempfile
from collections import Counter
from decimal import Decimal
from pathlib import Path

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from seasons import FARMS, Clerk, Killed, address, fee, interrupted, report

import batch

farms = st.sampled_from([1, 2, 3])
SMALLEST, LARGEST = 400, 2200


class Season(RuleBasedStateMachine):
    """Each count of cows is used once, and belongs to the farm that sent it. So a fee tells whose report was
    billed.
    """

    def __init__(self):
        super().__init__()
        self.root = Path(tempfile.mkdtemp())
        self.clerk = Clerk(self.root / "season").start(
            {farm: report(farm, 1000, period="FY2006-07") for farm in FARMS}
        )
        self.counts = iter(range(SMALLEST, LARGEST, 14))
        self.own = {farm: set() for farm in FARMS}  # the counts that the farm may be billed for
        self.doubtful = {}  # by the file's name: whose it is, and its count
        self.rates, self.whys, self.payments, self.files = ["0.03"], [], [], 0
        self.bills, self.issued, self.letters, self.may_issue = [], {}, set(), False

    def teardown(self):
        try:
            assert batch.verify_season(self.clerk.path).faults == []
        finally:
            shutil.rmtree(self.root)

    @initialize()
    def first_reports(self):
        self.mail(1, False, True)
        self.mail(2, False, True)
        self.issue()

    @rule(farm=farms, amendment=st.booleans(), sound=st.sampled_from([True, True, False]))
    def mail(self, farm, amendment, sound):
        self.own[farm].add(cows := next(self.counts))
        self.clerk.receive(farm, cows if sound else f"about {cows}", Amendment="Yes" if amendment else "No")
        self.files += 1

    @rule(farm=farms, typed=st.sampled_from([1, 2, 3, 99]), slip=st.booleans())
    def doubtful_mail(self, farm, typed, slip):
        """Another's ID, or else a quantity that has lost a digit."""
        cows = next(self.counts) // (10 if typed == farm or slip else 1)
        path = self.clerk.receive(typed, cows, address(farm), name=FARMS[farm], Amendment="Yes")
        self.doubtful[path.name] = farm, cows
        self.files += 1

    @precondition(lambda self: self.clerk.table("holds"))
    @rule(choice=st.integers(0, 9), decision=st.sampled_from(["Accept", "Accept", "Return", "Ignore"]))
    def decide(self, choice, decision):
        holds = self.clerk.table("holds")
        hold, moved = holds[choice % len(holds)], {}
        if decision == "Accept" and (found := self.doubtful.get(hold["source"].split("/")[1].split(" ")[0])):
            self.own[found[0]].add(found[1])
            moved = {"Belongs_To": found[0]} if found[0] != int(hold["facility_id"]) else {}
        self.whys.append(f"Reason {len(self.whys)}")
        self.clerk.decide(hold["report"], decision, Why=self.whys[-1], **moved)

    @rule(farm=farms)
    def correct(self, farm):
        self.own[farm].add(cows := next(self.counts))
        self.whys.append(f"Reason {len(self.whys)}")
        self.clerk.correct(farm, cows, Why=self.whys[-1])

    @rule(rate=st.sampled_from(["0.03", "0.04"]))
    def change_a_rate(self, rate):
        self.rates.append(rate)
        self.clerk.set_ammonia_rate(rate)

    @rule(farm=st.sampled_from([1, 2, 3, 99]), cents=st.integers(1, 300_000), days=st.integers(0, 40))
    def pay(self, farm, cents, days):
        self.payments.append(f"{farm},{self.clerk.today},{cents / 100:.2f},{len(self.payments)}")
        self.clerk.pay(*self.payments[-2:], name=f"{len(self.payments)}.csv")
        self.clerk.today += dt.timedelta(days)

    @rule()
    def issue(self):
        self.may_issue = True
        self.clerk.issue()
        assert "ready" not in {row["standing"] for row in self.clerk.table("accounts")}

    @rule(steps=st.integers(0, 16))
    def issue_and_be_killed(self, steps):
        self.may_issue = True
        with contextlib.suppress(Killed), interrupted(steps):
            self.clerk.issue()

    @invariant()
    def promises(self):
        clerk = self.clerk
        clerk.update()
        bills, accounts, issued = clerk.table("bills"), clerk.table("accounts"), clerk.files("issued")
        # 1. No bill without `issue`, and no letter twice.
        assert self.may_issue or bills == self.bills
        assert [int(bill["bill"]) for bill in bills] == list(range(1, len(bills) + 1))
        drafts = {path.name for path in (clerk.path / "outbox").iterdir()}
        assert drafts.isdisjoint(self.letters)
        for draft in clerk.drafts():
            names = [part.get_filename() for part in draft.iter_attachments() if "bill" in part.get_filename()]
            assert all(draft["To"] == address(int(name[:6])) for name in names) and self.letters.isdisjoint(names)
            self.letters |= set(names)
        for name in drafts:
            (clerk.path / "outbox" / name).unlink()
        # 2. A bill never changes, and a revision names the one before.
        assert bills[: len(self.bills)] == self.bills and self.issued.items() <= issued.items()
        last = {}
        for bill in bills:
            old = last.get(bill["facility_id"], {})
            assert (bill["replaces"], bill["replaced_fee"], bool(bill["reason"])) == (
                old.get("bill", ""),
                old.get("total_fee", ""),
                bool(old),
            )
            last[bill["facility_id"]] = bill
        # 3. All that was typed is on the desk, once.
        if self.whys:
            typed = Counter(
                row["Why"] for name in ("History", "Corrections", "To Decide") for row in clerk.sheet(name)
            )
            assert [typed[why] for why in self.whys] == [1] * len(self.whys)
        # 4. A facility is billed for its own reports alone, and for a doubtful one only once it is accepted.
        for farm, amount, _ in clerk.bills[len(self.bills) :]:
            assert amount in {fee(cows, rate) for cows in self.own[farm] for rate in self.rates}
        # 5. Each facility, file and dollar is in one place.
        assert [int(row["facility_id"]) for row in accounts] == list(FARMS)
        assert len({row["source"] for row in clerk.table("received")}) == len(clerk.table("received")) == self.files
        unplaced = sum(Decimal(row["amount"]) for row in clerk.table("payments") if row["facility_id"] == "000099")
        assert unplaced + sum(Decimal(row["paid"]) for row in accounts) == sum(
            Decimal(row.split(",")[2]) for row in self.payments
        )
        for row in (row for row in accounts if row["bill"]):
            assert row["fee"] == last[row["facility_id"]]["total_fee"]
            assert Decimal(row["fee"]) + Decimal(row["surcharge"]) - Decimal(row["paid"]) == Decimal(row["balance"])
        self.bills, self.issued, self.letters, self.may_issue = bills, issued, self.letters | drafts, False


def test_the_five_promises_hold_in_random_seasons(in_process):
    run_state_machine_as_test(
        Season, settings=settings(max_examples=6, stateful_step_count=20, phases=[Phase.generate])
    )
