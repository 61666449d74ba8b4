"""The quick writer gives the workbook that plain XlsxWriter does."""

import io
import re
import zipfile

import openpyxl
import pytest
from helpers import SAMPLES, Outcome, submit
from test_recalculation import EVERYTHING, UNKNOWNS

from batch.excel.addresses import column_number
from batch.excel.archive import archive, compressed
from batch.excel.book import Book
from batch.output.filings import filings
from batch.output.summary import summarize
from batch.results import result_of
from batch.workbooks import summary
from batch.workbooks.report import context, write_report


class Plain(Book):
    def __init__(self, title, shared_shape=False):
        super().__init__(title)

    def keep_record(self):
        """Only the quick writer has its cells' XML to record."""


def as_read(data):
    book = openpyxl.load_workbook(io.BytesIO(data))
    stored = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    found = {"title": book.properties.title}
    for sheet in (sheet for sheet in book if sheet.title != "As Filed"):
        found[sheet.title] = [
            *(
                sheet.freeze_panes,
                sheet.print_title_rows,
                sheet.auto_filter.ref,
                sheet.oddHeader.left.text,
                len(sheet._charts),
            ),
            *(
                sheet.page_setup.orientation,
                sheet.page_setup.fitToHeight,
                sorted(map(str, sheet.merged_cells.ranges)),
            ),
            {name: column.width for name, column in sheet.column_dimensions.items()},
            {number: row.height for number, row in sheet.row_dimensions.items() if row.height},
        ]
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            look = (cell.number_format, cell.font.b, cell.font.sz, cell.fill.fgColor.rgb, cell.border.left.style)
            look += (cell.alignment.wrap_text, cell.alignment.horizontal, cell.hyperlink and cell.hyperlink.target)
            found[sheet.title, cell.coordinate] = (
                cell.value,
                cell.data_type,
                stored[sheet.title][cell.coordinate].value,
                look,
            )
    return found


@pytest.fixture(scope="module")
def calculation(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quick")
    name = {"Facility Name": 'A & B <"x">, Peña', "Exemption Request": "Long words " * 30}
    paths = [
        submit(folder / f"{id}.xlsx", 2023, name, id, **sheets)
        for id, sheets in enumerate((EVERYTHING, UNKNOWNS), 1)
    ]
    return Outcome(*paths, SAMPLES / "dairy-2008.xlsx").calculation


def writers(calculation):
    yield from (
        (lambda filing=filing: write_report(filing, calculation.catalog)) for _, filing in filings(calculation)
    )
    yield lambda: summary.write_summary(
        summarize(calculation, result_of(calculation), ["reports/a.xlsx"] * 3, {"000009": "Nine"})
    )


@pytest.mark.parametrize("number", range(4))
def test_it_reads_back_the_same(calculation, monkeypatch, number):
    write = list(writers(calculation))[number]
    quick = write()
    for module in (context, summary):
        monkeypatch.setattr(module, "QuickBook", Plain)
    plain = write()
    assert quick != plain
    assert as_read(quick) == as_read(plain)

    # Excel, unlike other readers, refuses cells that repeat or are out of order.
    with zipfile.ZipFile(io.BytesIO(quick)) as package:
        for xml in (package.read(name).decode() for name in package.namelist() if "worksheets/sheet" in name):
            cells = [(int(row), column_number(column)) for column, row in re.findall(r'<c r="([A-Z]+)(\d+)"', xml)]
            assert cells == sorted(set(cells))
            assert not ("<mergeCells" in xml and "<autoFilter" in xml)


def test_an_archive_of_ready_parts_is_one_that_zipfile_reads():
    texts = {"a/empty.xml": [], "b.xml": ["Peña " * 50_000, "", "end"], "c.xml": ["bdfghjk"]}
    data = archive({name: compressed(pieces, repeats=name != "c.xml") for name, pieces in texts.items()})
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        assert package.testzip() is None
        assert {name: package.read(name).decode() for name in package.namelist()} == {
            name: "".join(pieces) for name, pieces in texts.items()
        }
        assert {part.date_time for part in package.infolist()} == {(1980, 1, 1, 0, 0, 0)}


def test_a_part_too_large_for_the_format_is_refused():
    with pytest.raises(ValueError, match="past 2 GB"):
        archive({"sheet.xml": compressed(["a"])._replace(size=2**31)})
