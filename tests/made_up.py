"""A made-up fee schedule, typed into the workbook that `aer period new` writes. None of its rates is real."""

import datetime as dt

import openpyxl

import batch
from batch.factors.load import load_catalog

# (above, up to, dollars a ton)
TIERS = {
    "VOC": [(0, 10, 100.05), (10, 25, 200.5), (25, None, 300.25)],
    "PM": [(0, 8, 50.15), (8, None, 75.35)],
    "NOx": [(0, None, 40.01)],
    "SOx": [(0, None, 30)],
    "SPOG": [(0, None, 20)],
    "CO": [(0, None, 5.55)],
}
FREE_TONS = {"VOC": 3, "PM": 3, "NOx": 3, "SOx": 3, "SPOG": 3, "CO": 99}
AMMONIA_THRESHOLD, AMMONIA_RATE = 200, 0.035
TOXIC_THRESHOLD, TOXIC_RATE = 1, 2
DUE = dt.date(2026, 3, 17)
SETTINGS = {"Flat fee per facility": 0, "Toxics base fee per facility": 0, "Toxics fee per device": 0}
SETTINGS |= {"Toxics fee per potency-weighted pound": 0}


def rows(sheet):
    """Each row's cells by heading."""
    headings = [cell.value for cell in sheet[4]]
    return [dict(zip(headings, row, strict=True)) for row in sheet.iter_rows(min_row=5)]


def period_2025(folder, settings=(), potency=None, edit=None, year=2025, due=DUE):
    path = batch.new_period(year, folder, like="FY2006-07")
    book = openpyxl.load_workbook(path)
    for row in rows(book["Settings"]):
        row["Value"].value = (SETTINGS | dict(settings)).get(row["Setting"].value, row["Value"].value)
    rows(book["Due Date"])[0]["Value"].value = due
    for row in rows(book["Criteria Rates"]):
        name = row["Pollutant"].value
        row["Free Tons"].value = FREE_TONS[name]
        for number, (_, up_to, rate) in enumerate(TIERS[name], 1):
            row[f"Tier {number} Rate"].value, row[f"Tier {number} Up To"].value = rate, up_to
    for row in rows(book["Toxics Rates"]):
        code = row["TAC Code"].value
        figures = (AMMONIA_THRESHOLD, AMMONIA_RATE) if code == 32 else (TOXIC_THRESHOLD, TOXIC_RATE)
        row["Threshold"].value, row["Rate"].value = figures
        row["Potency"].value = None if potency is None else potency.get(code, 0)
    if edit:
        edit(book)
    book.save(path)
    return folder


def catalog_2025(folder, **keywords):
    return load_catalog(period_2025(folder, **keywords))
