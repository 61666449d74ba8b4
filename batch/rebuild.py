"""Rebuild every generated file of a checkout: `python -m batch.rebuild`, from its top folder."""

import csv
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from batch.blanks import stationery
from batch.factors import layout
from batch.factors.load import load_catalog
from batch.intake.cells import Value, read_cell
from batch.intake.numbers import Mark
from batch.layout import SHEETS, TABLES
from batch.layout.facility import FACILITY
from batch.layout.model import Field, Kind, Sheet
from batch.text import fold
from batch.workbooks.factor_book import write_factor_book
from batch.workbooks.period_book import PeriodBook
from batch.workbooks.template import Filling, Template


def _csv_rows(path: Path, sheet: Sheet) -> list[dict[str, Value]]:
    with path.open(encoding="utf-8", newline="") as file:
        rows = [
            {sheet.by_heading[fold(heading)]: text for heading, text in row.items() if text}
            for row in csv.DictReader(file)
        ]
    return [
        {f.key: value for f, text in row.items() if (value := read_cell(text, f, Mark.POINT)) is not None}
        for row in rows
    ]


def factor_workbook(folder: Path) -> bytes:
    """A workbook from a folder of CSV text, one file a sheet."""
    (about,) = _csv_rows(folder / "About.csv", layout.ABOUT)
    is_period = "period" in about
    tables = {
        sheet: _csv_rows(path, sheet) if path.exists() else []
        for sheet in (layout.PERIOD_SHEETS if is_period else layout.FACTOR_SHEETS)
        if (path := folder / f"{sheet.name}.csv").exists() or is_period
    }
    return PeriodBook(about, tables).data if is_period else write_factor_book(about, tables)


def filling_of(sheets: dict[str, Any]) -> Filling:
    """Answers keyed by sheet name and heading, as `sample_inputs/.samples.toml` has them."""

    def answers(sheet: Sheet, row: dict[str, Any]) -> dict[str, Value]:
        return {sheet.by_heading[fold(heading)].key: value for heading, value in row.items()}

    tables = {
        sheet.key: [answers(sheet, row) for row in sheets[sheet.name]] for sheet in TABLES if sheet.name in sheets
    }
    return Filling(answers(FACILITY, sheets[FACILITY.name]), tables)


def _accepts(f: Field) -> str:
    if f.choices:
        return "; ".join(f.choices)
    return f"number, {f.unit}" if f.kind is Kind.NUMBER and f.unit else f.kind.name.lower().replace("_", " ")


def column_reference() -> str:
    lines = [
        "# Columns",
        "",
        "Generated from `batch/layout/` by `python -m batch.rebuild`. A starred column is required.",
    ]
    for sheet in SHEETS.values():
        lines += ["", f"## {sheet.name}", "", sheet.intro + " It is on the farm template too." * sheet.farm, ""]
        lines += ["| Heading | Takes | Help |", "|---|---|---|"]
        lines += [f"| {f.heading}{' *' * f.required} | {_accepts(f)} | {f.help} |" for f in sheet.fields]
    return "\n".join(lines) + "\n"


def generated(root: Path) -> Iterator[tuple[Path, bytes]]:
    """Each generated file with its content. The templates list the substances of the factor workbooks on disk."""
    for folder in sorted((root / "factor_workbooks" / "text").iterdir()):
        yield root / "factor_workbooks" / f"{folder.name}.xlsx", factor_workbook(folder)
    shared = stationery(load_catalog())
    for kind in ("farm", "full"):
        yield root / "templates" / f"{kind}-template.xlsx", shared.template(kind == "farm", Filling())
    for name, sheets in tomllib.loads(
        (root / "sample_inputs" / ".samples.toml").read_text(encoding="utf-8")
    ).items():
        filling = filling_of(sheets)
        yield (
            root / "sample_inputs" / f"{name}.xlsx",
            Template(filling.fits_a_farm, shared.substances, filling).data,
        )
    yield root / "docs" / "columns.md", column_reference().encode()


if __name__ == "__main__":
    for target, content in generated(Path()):
        target.write_bytes(content)
        print(target)
