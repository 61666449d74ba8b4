"""Working a season as staff would: by saving files into its folders, and typing on its desk."""

import contextlib
import datetime as dt
import email
import email.policy
import email.utils
from decimal import ROUND_HALF_UP, Decimal
from io import BytesIO
from itertools import count
from pathlib import Path
from unittest import mock

import openpyxl
from helpers import edited, herd, mail, read_csv, sheets_of, workbook_of

import batch
from batch.factors.load import load_catalog
from batch.resources import FACTOR_WORKBOOKS
from batch.season.register import Register

PERIOD, DUE = "2007-H2", dt.date(2008, 9, 2)
FARMS = {1: "Alder Dairy", 2: "Birch Farms Inc", 3: "Cedar Ranch", 4: "Dogwood Dairy"}
ADDRESS = "aer@district.example"


def address(farm):
    return f"office@farm{farm}.example"


def fee(cows, ammonia_rate="0.03"):
    """Milking cows with no control, from the 2008 guideline: half a year at 12.8 lb of VOC and 51 of ammonia."""

    def rounded(value, places="1"):
        return value.quantize(Decimal(places), ROUND_HALF_UP)

    tons = rounded(Decimal(cows) / 2 * Decimal("12.8") / 2000, "0.01")
    voc = (rounded(tons) - 1) * Decimal("517.08") if tons >= 2 else 0
    return voc + rounded(rounded(Decimal(cows) / 2 * 51) * Decimal(ammonia_rate), "0.01")


def report(farm, cows, name=None, period=PERIOD, **answers):
    facility = {
        "Facility Name": name or FARMS.get(farm, "Stranger"),
        **{k.replace("_", " "): v for k, v in answers.items()},
    }
    saved = BytesIO()
    workbook_of(sheets_of(period, facility, farm, Livestock=[herd("Milking Cows", cows)])).save(saved)
    return saved.getvalue()


def parsed(data):
    return email.message_from_bytes(data, policy=email.policy.default)


def text_of(message):
    return " ".join(message.get_body().get_content().split())


class InProcess:
    """Stands in for the workers, whose start would be most of a test's time. The commands use real ones."""

    catalogs = {}  # noqa: RUF012

    def __init__(self, *_):
        self.share = lambda value: None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def call(self, call, doing=""):
        if call.function is not load_catalog:
            return call.function(*call.arguments, **call.keywords)
        (folder,) = call.arguments
        key = folder and frozenset((path.name, path.read_bytes()) for path in folder.iterdir())
        if key not in self.catalogs:
            self.catalogs[key] = load_catalog(folder)
        return self.catalogs[key]

    def run(self, tasks, done):
        for task in tasks:
            done(task.key, self.call(task.call))


class Clerk:
    def __init__(self, path):
        self.path, self.today, self._numbers = path, dt.date(2008, 8, 20), count(1)

    def start(self, last=None, roster=None, **settings):
        lines = roster or [f"{farm},{name},{address(farm)}" for farm, name in FARMS.items()]
        (file := self.path.with_suffix(".csv")).write_text(
            "\n".join(["Facility ID,Facility Name,Email", *lines]), encoding="utf-8"
        )
        earlier = self.path.with_name(f"{self.path.name}-last")
        for farm, data in (last or {}).items():
            earlier.mkdir(exist_ok=True)
            (earlier / f"{farm}.xlsx").write_bytes(data)
        batch.start_season(self.path, period=PERIOD, roster=file, last=earlier if last else None, as_of=self.today)
        self.set(From_Address=ADDRESS, **settings)
        return self

    def do(self, command, day=None, **keywords):
        self.today = dt.date.fromisoformat(day) if day else self.today
        self.result = command(self.path, as_of=self.today, **keywords)
        return self.result

    def update(self, day=None):
        return self.do(batch.update_season, day)

    def issue(self, day=None):
        return self.do(batch.issue_bills, day)

    def send(self, agreed=True):
        return self.do(batch.send_letters, confirm=lambda letters: agreed)

    def save(self, data, suffix=".eml"):
        (path := self.path / "inbox" / f"{next(self._numbers):03}{suffix}").write_bytes(data)
        return path

    def message(self, sender, attachments=None, day=None, text=None, **headers):
        message, number = mail(attachments or {}, sender, text), next(self._numbers)
        moment = dt.datetime.combine(dt.date.fromisoformat(day) if day else self.today, dt.time(), dt.UTC)
        sent = email.utils.format_datetime(moment + dt.timedelta(minutes=number))
        for name, value in ({"Date": sent, "Message_ID": f"<{number}@mail.example>"} | headers).items():
            del message[name.replace("_", "-")]
            message[name.replace("_", "-")] = value
        return message

    def receive(self, farm, cows, sender=None, day=None, **answers):
        attached = {"report.xlsx": report(farm, cows, **answers)}
        return self.save(self.message(sender or address(farm), attached, day).as_bytes())

    def pay(self, *rows, name="finance.csv"):
        (self.path / "payments" / name).write_text("\n".join(["Facility ID,Date,Amount,Reference,Kind", *rows]))

    def set_ammonia_rate(self, rate):
        def edit(book):
            next(row for row in book["Toxics Rates"].iter_rows() if row[0].value == 32)[3].value = float(rate)

        edited(FACTOR_WORKBOOKS / "period-2007-H2.xlsx", self.path / "rates" / "period-2007-H2.xlsx", edit)

    # The desk

    def edit(self, change):
        edited(self.path / "desk.xlsx", self.path / "desk.xlsx", change)

    def type(self, sheet, where=None, **cells):
        """In the row that has the values of `where`, or else in a new one. A new heading gets a new column."""

        def change(book):
            page = book[sheet]
            headings = [cell.value for cell in page[4]]
            rows = (
                (row[0].row, {h: c.value for h, c in zip(headings, row, strict=True)})
                for row in page.iter_rows(min_row=5)
            )
            at = next(number for number, row in rows if where.items() <= row.items()) if where else page.max_row + 1
            for key, value in cells.items():
                if (heading := key.replace("_", " ")) not in headings:
                    headings.append(heading)
                    page.cell(4, len(headings), heading)
                page.cell(at, headings.index(heading) + 1).value = value

        self.edit(change)

    def decide(self, farm, decision, **more):
        where = {"Item": farm} if isinstance(farm, str) else {"Facility ID": f"{farm:06}"}
        self.type("To Decide", where, **{"Decision": decision, "By": "Clerk", "Why": "Checked by phone", **more})

    def correct(self, farm, value, cell="Livestock!B2", **more):
        self.type(
            "Corrections",
            **{"Facility_ID": farm, "Cell": cell, "Value": value, "By": "Clerk", "Why": "By phone", **more},
        )

    def set(self, **settings):
        def change(book):
            cells = {row[0].value: row[1] for row in book["Settings"].iter_rows()}
            for label, value in settings.items():
                cells[label.replace("_", " ")].value = value

        self.edit(change)

    def sheet(self, name):
        book = openpyxl.load_workbook(
            BytesIO((self.path / "desk.xlsx").read_bytes()), read_only=True, data_only=True
        )
        headings, *rows = book[name].iter_rows(min_row=4, values_only=True)
        return [dict(zip(headings, row, strict=True)) for row in rows if any(row)]

    # What came of it

    def table(self, name):
        return read_csv(self.path / f"{name}.csv")

    def account(self, farm, *keys):
        (row,) = [row for row in self.table("accounts") if row["facility_id"] == f"{farm:06}"]
        found = tuple(row[key] for key in keys)
        return found if len(found) > 1 else found[0]

    @property
    def holds(self):
        return sorted((int(row["facility_id"]), row["code"]) for row in self.table("holds"))

    @property
    def bills(self):
        return [
            (int(row["facility_id"]), Decimal(row["total_fee"]), row["replaces"]) for row in self.table("bills")
        ]

    def drafts(self, kind=""):
        return [parsed(path.read_bytes()) for path in sorted((self.path / "outbox").glob(f"*{kind}.eml"))]

    def files(self, *folders):
        return {path.name: path.read_bytes() for folder in folders for path in (self.path / folder).iterdir()}


class Killed(BaseException):
    pass


@contextlib.contextmanager
def interrupted(steps):
    """Stop the command after so many commits and renamings, just before the next."""
    left, replace, transaction = count(steps, -1), Path.replace, Register.transaction

    def step():
        if next(left) <= 0:
            raise Killed

    @contextlib.contextmanager
    def cut_short(register):
        with transaction(register):
            yield
            step()

    with (
        mock.patch.object(Path, "replace", lambda *a: (step(), replace(*a))[1]),
        mock.patch.object(Register, "transaction", cut_short),
    ):
        yield
