"""A made-up season in its third week. No facility, address or rate in it is real."""

import datetime as dt
import email.utils
import random
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from email.message import EmailMessage
from pathlib import Path

from batch.errors import RunError
from batch.factors import layout as figures
from batch.factors.load import load_catalog
from batch.factors.new_period import NewPeriod
from batch.factors.wide import Values
from batch.intake.cells import Value
from batch.options import PathLike
from batch.periods import period_workbook
from batch.progress import Progress
from batch.season.commands import AsOf, as_day, invite_facilities, issue_bills, update_season
from batch.season.desk import layout
from batch.season.desk.file import KEPT
from batch.season.folder import INBOX, OUTBOX, PAYMENTS, PRINT, REGISTER, SENT
from batch.season.records import Cells, Kept, Typed
from batch.season.register import Register
from batch.season.results import SeasonResult
from batch.season.starting import start
from batch.workbooks.period_book import PeriodBook
from batch.workbooks.template import Filling, Template

_NAMES = (
    "Alder Creek,Big Oak,Cedar Flat,Dry Wash,Eagle Rock,Fig Lane,Granite Hill,Hawk Ridge,Iron Gate,Juniper,Kettle "
    "Pond,"
    "Larkspur,Mesa Verde,North Fork,Olive Grove,Pepper Tree,Quail Run,Red Barn,Sage Valley,Twin Wells,Upland,Vista,"
    "Willow Bend,Yucca Flat"
)
_ADDRESS = "aer@district.example"
_SETTINGS: Cells = {
    "District Name": "Demo Air District",
    "District Address": "1 Example Street, Anytown, CA 90000",
    "Contact": _ADDRESS,
    "From Address": _ADDRESS,
}


@dataclass(frozen=True)
class _Farm:
    facility_id: str
    name: str
    email: str
    cows: Value
    heifers: float

    def workbook(self, period: int, **answers: Value) -> bytes:
        facility = {"facility_id": self.facility_id, "facility_name": self.name, "period": str(period), **answers}
        herds = {"Milking Cows": self.cows, "Heifers": self.heifers}
        rows = [{"animal": animal, "head": head, "disposal": "Land Application"} for animal, head in herds.items()]
        return Template(True, [], Filling(facility, {"livestock": rows})).data


@dataclass
class _Demo:
    path: Path
    today: dt.date
    jobs: int | None
    progress: Progress

    def __post_init__(self) -> None:
        dice, self.year, self.mails = random.Random(1), self.today.year - 1, 0
        self.farms = [
            _Farm(
                str(100101 + n),
                f"{name} Dairy",
                f"office@{name.lower().replace(' ', '-')}.example",
                10.0 * dice.randrange(50, 240),
                10.0 * dice.randrange(20, 90),
            )
            for n, name in enumerate(_NAMES.split(","))
        ]
        self.farms[-1] = replace(self.farms[-1], email="")

    def ago(self, days: int) -> dt.date:
        return self.today - dt.timedelta(days)

    def _rates(self) -> bytes:
        tables = NewPeriod(load_catalog(), str(self.year), "FY2006-07", 50).tables()
        made_up: Values = {"status": "assumed", "citation": "Made up for the demo"}
        tables[figures.DUE_DATE] = [{"item": "Due date", "value": self.ago(-42), **made_up}]
        tables[figures.TIERS] = [
            {"pollutant": name, "above": 0.0, "value": rate, **made_up}
            for name, rate in (("VOC", 700.0), ("PM", 500.0))
        ]
        tables[figures.THRESHOLDS] = [{"value": 3.0, **made_up} | row for row in tables[figures.THRESHOLDS]]
        tables[figures.SETTINGS] = [
            {"value": 0.0, **made_up} | row if row["item"] in figures.FEE_SETTINGS else row
            for row in tables[figures.SETTINGS]
        ]
        return PeriodBook(
            {"title": f"Made-up fees for {self.year}", "period": str(self.year), **made_up}, tables
        ).data

    def start(self) -> None:
        with tempfile.TemporaryDirectory() as name:
            roster, last, rates = (
                Path(name, part) for part in ("roster.csv", "last", period_workbook(str(self.year)))
            )
            lines = [f"{farm.facility_id},{farm.name},{farm.email}" for farm in self.farms]
            roster.write_text("\n".join(["Facility ID,Facility Name,Email", *lines]), encoding="utf-8")
            rates.write_bytes(self._rates())
            last.mkdir()
            for farm in self.farms:
                (last / f"{farm.facility_id}.xlsx").write_bytes(farm.workbook(self.year - 1, check_number="1041"))
            start(self.path, str(self.year), roster, last, rates, self.ago(18), self.jobs, self.progress)
        self.type(settings=_SETTINGS)

    def type(self, rows: Mapping[str, Sequence[Cells]] = {}, settings: Mapping[str, Typed] = {}) -> None:
        """As staff would on the desk."""
        with closing(Register(self.path / REGISTER)) as register, register.transaction():
            kept = register.recall(KEPT, Kept) or Kept()
            kept.rows |= {sheet: list(typed) for sheet, typed in rows.items()}
            register.snapshot(KEPT, self.today, replace(kept, settings={**kept.settings, **settings}))

    def mail(self, days: int, farm: _Farm, workbook: bytes = b"", text: str = "Our report is attached.") -> None:
        message = EmailMessage()
        message["From"], message["To"], message["Subject"] = farm.email, _ADDRESS, "Annual Emissions Report"
        message["Date"] = email.utils.format_datetime(dt.datetime.combine(self.ago(days), dt.time(9), dt.UTC))
        self.mails += 1
        message["Message-ID"] = f"<{self.mails}@{farm.email.partition('@')[2]}>"
        message.set_content(text)
        if workbook:
            message.add_attachment(workbook, maintype="application", subtype="octet-stream", filename="report.xlsx")
        (self.path / INBOX / f"reply-{self.mails:02}.eml").write_bytes(message.as_bytes())

    def post(self) -> None:
        """As if staff had sent or printed the letters."""
        for draft in [*(self.path / OUTBOX).iterdir(), *(self.path / PRINT).iterdir()]:
            draft.replace(self.path / SENT / draft.name)

    def first_weeks(self) -> None:
        invite_facilities(self.path, as_of=self.ago(18), jobs=self.jobs, progress=self.progress)
        self.post()
        for index, farm in enumerate(self.farms[:10]):
            self.mail(17 - index, farm, farm.workbook(self.year))
        self.mail(9, self.farms[10], replace(self.farms[10], cows="about 900").workbook(self.year))
        issue_bills(self.path, as_of=self.ago(8), jobs=self.jobs, progress=self.progress)
        self.post()

    def third_week(self) -> None:
        farms, year = self.farms, self.year
        with closing(Register(self.path / REGISTER)) as register:
            bills = register.bills()
        paid = [
            f"{bill.facility_id},{self.ago(5 - n)},{bill.fee / 100:.2f},{2200 + 37 * n}"
            for n, bill in enumerate(bills[:4])
        ]
        paid += [f"{bills[4].facility_id},{self.ago(2)},1000.00,518", f"100901,{self.ago(1)},2450.00,7731"]
        (self.path / PAYMENTS / "finance.csv").write_text(
            "\n".join(["Facility ID,Date,Amount,Reference", *paid]), encoding="utf-8"
        )
        self.mail(
            6, farms[11], replace(farms[11], facility_id=farms[1].facility_id).workbook(year, amendment="Yes")
        )
        self.mail(5, farms[12], replace(farms[12], cows=10 * float(str(farms[12].cows))).workbook(year))
        self.mail(4, farms[13], farms[13].workbook(year, check_number="1041"))
        self.mail(4, farms[5], replace(farms[5], heifers=farms[5].heifers + 150).workbook(year, amendment="Yes"))
        self.mail(
            3, farms[14], farms[14].workbook(year, shutdown=dt.date(year, 9, 30), operated_to=dt.date(year, 9, 30))
        )
        self.mail(2, farms[15], farms[15].workbook(year))
        self.mail(1, farms[7], text="Can we pay this in two parts?")
        correction: Cells = {
            layout.ID: farms[6].facility_id,
            layout.CELL: "Livestock!B6",
            layout.VALUE: farms[6].heifers - 120,
        }
        self.type(
            {
                layout.CORRECTIONS.name: [
                    correction | {layout.BY: "Front desk", layout.WHY: "By phone: 120 heifers were kept elsewhere"}
                ]
            }
        )


def demo_season(
    folder: PathLike, *, as_of: AsOf = None, jobs: int | None = None, progress: Progress | None = None
) -> SeasonResult:
    """Make a season of made-up dairies in its third week, in a folder that is new or empty."""
    path = Path(folder)
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise RunError(f"{path} is not empty, and was left as it is. Pick a new folder for the demo.")
    demo = _Demo(path, as_day(as_of), jobs, progress or Progress())
    demo.start()
    demo.first_weeks()
    demo.third_week()
    result = update_season(path, as_of=demo.today, jobs=jobs, progress=progress)
    result.remarks.append(f"All of it is made up, the rates too. Open {path / 'desk.xlsx'}.")
    return result
