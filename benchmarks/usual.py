"""The usual script: for each file, `pandas.read_excel` with openpyxl, pandera on each sheet, and `to_excel`.

It is let off the calculation: it is handed the finished report's values, and writes each form as a frame, with no
formulas or formats. It writes no summary and no returned copy.

    python -m benchmarks.usual INPUTS CELLS OUT JOBS
"""

import marshal
import multiprocessing
import sys
from pathlib import Path

import pandas as pd
from pandera.errors import SchemaErrors

from batch.layout import TABLES
from batch.layout.facility import FACILITY
from batch.validate.schemas import schema
from batch.workbooks.template import HEADING_ROW


def process(paths: tuple[Path, Path, Path]) -> None:
    path, cells, out = paths
    sheets = pd.read_excel(path, sheet_name=None, header=None, engine="openpyxl")
    answers = dict(zip(sheets[FACILITY.name][0], sheets[FACILITY.name][1], strict=True))
    frames = {FACILITY: pd.DataFrame([{f.key: answers.get(f.heading) for f in FACILITY.fields}])}
    for sheet in TABLES:
        if (raw := sheets.get(sheet.name)) is not None and len(raw) > HEADING_ROW + 1:
            keys = {f.heading: f.key for f in sheet.fields}
            frames[sheet] = raw.iloc[HEADING_ROW + 1 :].set_axis(raw.iloc[HEADING_ROW].map(keys), axis=1)
    try:
        for sheet, frame in frames.items():
            frame = frame.dropna(axis=1, how="all").astype(object)
            for key in (key for key in frame.columns if sheet[key].is_numeric):
                frame[key] = (
                    pd.to_numeric(frame[key], errors="coerce") / (100 if sheet[key].unit == "%" else 1) * 1.0
                )
            schema(sheet).validate(frame, lazy=True)
    except SchemaErrors:
        return
    for report in cells.glob(f"{answers['Facility ID']}_{answers['Reporting Period']}.cells"):
        with pd.ExcelWriter(out / f"{report.stem}.xlsx") as writer:
            for name, texts, numbers, formulas in marshal.loads(report.read_bytes()):
                rows: dict[int, dict[int, object]] = {}
                for row, column, *content in (*texts, *numbers, *formulas):
                    rows.setdefault(row, {})[column] = content[-1]
                pd.DataFrame([rows[row] for row in sorted(rows)]).to_excel(
                    writer, sheet_name=name, index=False, header=False
                )


def main(inputs: Path, cells: Path, out: Path, jobs: int) -> None:
    out.mkdir()
    with multiprocessing.get_context("spawn").Pool(jobs) as pool:
        pool.map(process, [(path, cells, out) for path in sorted(inputs.iterdir())], chunksize=5)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), Path(sys.argv[3]), int(sys.argv[4]))
