"""Committed workbooks, docs and code stay in step, and released formats keep opening."""

import io
import re
import runpy
import shutil
import zipfile

import openpyxl
import pytest
from helpers import DAIRY, ROOT, SAMPLES, Outcome

import batch
from batch.defaults import DEFAULT_TIMEOUT
from batch.factors.load import load_catalog
from batch.intake import limits
from batch.problems import Error, Warn
from batch.rebuild import generated

DOCS = ROOT / "docs"


def doc(name):
    return (DOCS / name).read_text(encoding="utf-8")


def content(data):
    """What a file says, whichever release of a library wrote it."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return data
    return [
        (
            (
                sheet.title,
                sheet.sheet_state,
                sheet.freeze_panes,
                {k: c.width for k, c in sheet.column_dimensions.items()},
            ),
            [
                (c.coordinate, c.value, c.number_format, c.fill.fgColor.rgb)
                for row in sheet.iter_rows()
                for c in row
            ],
            [(str(rule.sqref), rule.formula1, rule.prompt) for rule in sheet.data_validations.dataValidation],
        )
        for sheet in openpyxl.load_workbook(io.BytesIO(data))
    ]


def test_no_generated_file_is_stale():
    fresh = dict(generated(ROOT))
    stale = [path.name for path, data in fresh.items() if content(path.read_bytes()) != content(data)]
    assert stale == [], "run python -m batch.rebuild"
    assert {
        path
        for folder in ("templates", "factor_workbooks", "sample_inputs")
        for path in (ROOT / folder).glob("*.xlsx")
    } <= fresh.keys()


def test_the_supplement_is_what_its_script_derives(tmp_path):
    shutil.copytree(ROOT / "factor_workbooks" / "text", tmp_path / "text")
    shutil.copy(ROOT / "factor_workbooks" / "derive_combustion.py", tmp_path)
    derived = sorted((tmp_path / "text" / "combustion-supplement").glob("[CE]*.csv"))
    kept = [path.read_bytes() for path in derived]
    for path in derived:
        path.unlink()
    runpy.run_path(str(tmp_path / "derive_combustion.py"), run_name="__main__")
    assert [path.read_bytes() for path in derived] == kept and len(kept) == 2


def test_each_problem_code_is_documented_once_under_its_symptom():
    documented = re.findall(r"^### .+\n`([a-z0-9-]+)`, (error|warning)\. ", doc("problems.md"), re.M)
    assert sorted(documented) == sorted(
        [(code.value, "error") for code in Error] + [(code.value, "warning") for code in Warn]
    )
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "batch").rglob("*.py"))
    assert [
        code for code in (*Error, *Warn) if not re.search(rf"{type(code).__name__}\.{code.name}\b", source)
    ] == []


def test_the_stated_limits_are_the_real_ones():
    stated = re.findall(r"\| ([\d,]+)[^|]*\|$", doc("inputs.md").partition("## Limits")[2], re.M)
    real = (
        limits.FILE_BYTES / 1e6,
        limits.UNPACKED_BYTES / 1e6,
        limits.NESTING,
        limits.MEMBERS,
        limits.ROWS,
        limits.CELLS,
    )
    assert [int(figure.replace(",", "")) for figure in stated] == [*real, DEFAULT_TIMEOUT]


def test_every_output_column_and_function_is_documented(tmp_path):
    result, audit = batch.run(SAMPLES, tmp_path), batch.run_audit(SAMPLES, tmp_path)
    names = {*result.facilities, *result.emissions, *result.problems, *audit.findings, *batch.__all__} - {
        "__version__"
    }
    assert {name for name in names if not re.search(rf"`{name}[`(]", doc("outputs.md"))} == set()


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *DOCS.glob("*.md")):
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).is_file(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.+)", (page.parent / target).read_text(encoding="utf-8"), re.M)
                assert anchor in {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


@pytest.mark.parametrize(
    "folder", sorted((ROOT / "tests" / "released").glob("format-*")), ids=lambda path: path.name
)
def test_workbooks_of_a_released_format_open_whole(folder, file):
    catalog = load_catalog(folder / "factors")
    outcome = Outcome(*folder.glob("*.xlsx"), catalog=catalog)
    assert (outcome.problems.empty, outcome.facilities["amount_due"].tolist()) == (True, [2386.74, 2544.21])
    # The made-up 2025 rates: 9 tons of VOC, 3.74 of PM and 66,198 lb of ammonia.
    assert file(2025, Livestock=DAIRY, catalog=catalog).one.amount_due == pytest.approx(6 * 100.05 + 66198 * 0.035)
