"""The workbooks that people are given to fill: templates, next period's templates, and a new period's fees."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

from batch.defaults import DEFAULT_TIMEOUT
from batch.errors import RunError
from batch.factors.load import load_catalog
from batch.factors.model import Catalog
from batch.factors.new_period import NewPeriod, tables_of
from batch.factors.wide import Values
from batch.intake.files import origin_of, read_file
from batch.intake.records import Row, Submission
from batch.layout import SHEETS
from batch.layout.facility import FACILITY
from batch.layout.items import REPORTED
from batch.layout.model import Sheet
from batch.layout.statuses import BILLED
from batch.options import Inputs, PathLike, as_period, input_files, optional_period
from batch.output.folder import OutputFolder, write_whole
from batch.periods import period_before, period_workbook, position
from batch.pipeline import workshop
from batch.progress import Progress
from batch.workbooks.period_book import PeriodBook
from batch.workbooks.template import Answers, Filling, Stationery, answer, substance_names
from batch.workers import Call, Failure, Task

if TYPE_CHECKING:
    from batch.results import Result

TemplateKind = Literal["farm", "full"]


def write_template(
    path: PathLike, *, kind: TemplateKind = "full", period: str | int | None = None, factors: PathLike | None = None
) -> Path:
    """Write a blank template. It will not replace a workbook that has answers in it."""
    target = Path(path)
    if kind not in ("farm", "full"):
        raise RunError(f'"{kind}" is not a kind of template. Use farm or full.')
    if target.suffix.lower() != ".xlsx":
        raise RunError(f"A template is an Excel workbook, so its name must end in .xlsx. {target} does not.")
    if target.is_file() and _has_answers(target):
        raise RunError(f"{target} already has answers in it, and was left as it is. Pick another name.")
    filling = Filling({"period": name} if (name := optional_period(period)) else {})
    write_whole(
        target,
        stationery(load_catalog(None if factors is None else Path(factors))).template(kind == "farm", filling),
    )
    return target


def _has_answers(path: Path) -> bool:
    return any(
        submission.facility.typed or submission.tables for submission in read_file(origin_of(path)).submissions
    )


def stationery(catalog: Catalog) -> Stationery:
    from batch.tariffs import tariff_of  # it needs pandas

    return Stationery(substance_names(catalog), tariff_of(catalog))


def _carried(sheet: Sheet, row: Row) -> Answers:
    return {
        key: answer(sheet[key], value)
        for key, value in row.values.items()
        if key in sheet.by_key and sheet[key].carried
    }


def next_filling(submission: Submission, period: str) -> Filling:
    """Details and sources stay. Quantities, payments and one-off requests go."""
    tables = {key: rows for key, rows in submission.tables.items() if key != REPORTED.key}
    quantities = {key: SHEETS[key][SHEETS[key].quantity] for key in tables}
    return Filling(
        {**_carried(FACILITY, submission.facility), "period": period},
        {key: [_carried(SHEETS[key], row) for row in rows] for key, rows in tables.items()},
        submission.period,
        {key: [answer(f, row.values.get(f.key, "")) for row in tables[key]] for key, f in quantities.items()},
    )


def next_templates(
    inputs: Inputs,
    out: PathLike,
    *,
    period: str | int,
    kind: TemplateKind | None = None,
    factors: PathLike | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    columns: PathLike | None = None,
) -> "Result":
    """Write each accepted facility's template for `period`, from its latest report in `inputs`.

    An input that states no period is taken to be for the one before. The result's `output` column names the files.
    """
    files, name = input_files(inputs, out, factors), as_period(period)
    with (
        workshop(files, factors, jobs, DEFAULT_TIMEOUT, progress, columns) as shop,
        OutputFolder(Path(out), f"template-{name}", shop.inputs) as folder,
    ):
        calculation = shop.calculate(files, period_before(name), strict=False)
        from batch.results import result_of

        result, submissions = result_of(calculation), calculation.submissions
        billed = [sid for sid, status in enumerate(calculation.statuses) if status in BILLED]
        latest = {
            submissions[sid].facility_id: sid
            for sid in sorted(billed, key=lambda sid: position(submissions[sid].period))
        }
        names = {sid: f"{owner}_{name}.xlsx" for owner, sid in latest.items()}

        shared = stationery(shop.catalog)

        def task(sid: int) -> Task[str, bytes]:
            filling = next_filling(submissions[sid], name)
            farm = filling.fits_a_farm and kind != "full"
            return Task(names[sid], Call(Stationery.template, shared, farm, filling), DEFAULT_TIMEOUT)

        def done(file: str, made: bytes | Failure) -> None:
            if isinstance(made, Failure):
                folder.note_failure(file, made.reason)
            else:
                folder.write(file, made)
            shop.progress.advance()

        shop.progress.stage("Writing", len(names))
        shop.pool.share(shared)
        shop.pool.run(map(task, names), done)
    result.facilities["output"] = [names.get(sid, "") for sid in range(len(submissions))]
    result.unwritten, result.remarks = sorted(folder.unwritten), sorted(folder.remarks)
    result.remarks += [
        f"Facility {owner} gave {submissions[sid].closure}, and may have no need of {names[sid]}."
        for owner, sid in latest.items()
        if submissions[sid].closure
    ]
    return result


def new_period(
    period: str | int,
    out: PathLike,
    *,
    like: str | int,
    factors: PathLike | None = None,
    increase: float | None = None,
) -> Path:
    """Write a period workbook for staff to fill. It starts from the figures of `like`, but for its dollar rates.

    `increase` carries those too, raised by that percent. With no `factors`, a workbook for `like` in `out` is used.
    """
    name, other = as_period(period), as_period(like)
    target, beside = (Path(out) / period_workbook(which) for which in (name, other))
    if target.exists():
        raise RunError(f"{target} already exists, and may have rates typed in it. Edit it, or move it away first.")
    if increase is not None and not -100 < increase <= 100:
        raise RunError(f"--increase is a percent, such as 3.5 for 3.5%. {increase:g} is out of range.")
    catalog = load_catalog(Path(factors) if factors is not None else beside if beside.is_file() else None)
    start = NewPeriod(catalog, name, other, increase)
    about: Values = {"title": f"Fees for {name}", "period": name, "status": "assumed"}
    about["citation"] = f"The district's fee schedule for {name}, as typed by staff"
    write_whole(target, PeriodBook(about, start.tables(), other, tables_of(start.model)).data)
    return target
