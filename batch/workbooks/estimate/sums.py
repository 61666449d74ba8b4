"""The second half of the estimate's workings: the bill's own rules, on the cells of the sources' pounds."""

from functools import lru_cache
from typing import NamedTuple

from batch.excel.addresses import address, block
from batch.excel.formulas import Term, added, cell, constant, sum_of
from batch.factors.layout import BASE_FEE, DEVICE_FEE, FLAT_FEE, POTENCY_FEE
from batch.factors.model import Schedule
from batch.forms import rules
from batch.layout import MONTHS_SHEET
from batch.layout.combustion import COMBUSTION
from batch.layout.facility import ZERO_REASONS
from batch.layout.farm import ANIMALS, LIVESTOCK, POULTRY_FEED
from batch.layout.statuses import NO_RATE
from batch.workbooks.estimate.answers import LAST, Answers, Shape
from batch.workbooks.estimate.hidden import Plain
from batch.workbooks.estimate.lines import Lines
from batch.workbooks.estimate.tariff import BURNT, Pollutant, Tariff

MONTHS_TOP, MONTHS_AVERAGE = 5, 13  # the first animal's row on Monthly Counts, and the column of the averages
FEES = (*(f"{name} fee" for name in BURNT), "Ammonia fee", "Other toxics fees", "Fixed fees", "Total fee")
_FORMS = ("B1", "B1U", "B2", "B2U", "B4", "B4U")
_FAR = 4  # times last period's quantity


class Estimate(NamedTuple):
    workings: str  # the XML of each hidden sheet's rows
    figures: str
    answers: Answers
    results: dict[str, str]  # the cell of each, by its label


@lru_cache(maxsize=16)
def estimate(tariff: Tariff, shape: Shape) -> Estimate:
    sums = _Sums(tariff, shape)
    sums.answers.finish()
    results = {label: sums.w.prefix + at for label, at in sums.results.items()}
    return Estimate(sums.w.xml, sums.f.xml, sums.answers, results)


class _Sums(Lines):
    def __init__(self, tariff: Tariff, shape: Shape) -> None:
        super().__init__(tariff, shape)
        self._totals([*self._herds(), *self._feed(), *self._burners()])
        self._doubts()

    def _totals(self, lines: list[list[Plain]]) -> None:
        w, tables = self.w, self.answers.tables
        forms, *columns = w.table(("Form", *map(str, self.pollutants)), lines)
        first, herds = len(w.rows) - len(lines), len(tables[LIVESTOCK.key])
        amounts: dict[Pollutant, Term] = {}
        for name, column in zip(self.pollutants, columns, strict=True):
            w.add(f"Tons of {name} on each form, and in all" if name in BURNT else f"Pounds of TAC {name}")
            if name in BURNT:
                tons = [
                    self.put(rules.in_tons(rules.subtotal(cell(f'SUMIF({forms},"{form}",{column})'))))
                    for form in _FORMS
                ]
                amounts[name] = self.put(rules.subtotal(added(tons)))
                self.results[f"{name} tons"] = amounts[name].formula
            else:
                amounts[name] = self.put(rules.net_toxic_pounds(cell(f"SUM({column})"), constant(0)))
        self.results["Ammonia pounds"] = amounts[self.tariff.ammonia_code].formula
        toxics = list(enumerate(self.pollutants, 1))[len(BURNT) :]
        spans = [
            (first, first + herds - 1),
            *((row, row) for row in range(first + len(lines) - len(tables[COMBUSTION.key]), first + len(lines))),
        ]
        devices = [{code: cell(f"SUM({block(column, *span)})") for column, code in toxics} for span in spans]
        fees = [self._fees(schedule, amounts, devices) for schedule in self.schedules.values()]
        for label, each in zip(FEES, zip(*fees, strict=True), strict=True):
            self.results[label] = w.named(
                label, f"=CHOOSE({self.schedule},{','.join(term.formula for term in each)})"
            )
        paid = [cell(self.answers.facility[key].meant) for key in ("criteria_paid", "toxics_paid")]
        w.add("Installments, and the balance")
        self.results["Installments paid"] = self.put(added(paid)).formula
        self.results["Balance"] = self.put(
            rules.balance_due(cell(self.results["Total fee"], may_be_unknown=True), *paid)
        ).formula

    def _fees(
        self, schedule: Schedule, amounts: dict[Pollutant, Term], devices: list[dict[Pollutant, Term]]
    ) -> list[Term]:
        """In the order of FEES."""
        w, settings = self.w, schedule.settings
        toxics = {code: fee for code, fee in schedule.toxics.items() if code in amounts}
        w.add(f"Criteria fees of {schedule.name}")
        criteria = [
            self.put(
                rules.criteria_fee(
                    self.put(rules.whole_tons(amounts[name], schedule.criteria[name])), schedule.criteria[name]
                )
            )
            for name in BURNT
        ]
        w.add("Toxics fees")
        charges = {
            code: self.put(rules.toxic_fee(amounts[code], fee, settings[POTENCY_FEE]))
            for code, fee in toxics.items()
        }
        base = device = constant(0)
        if not settings[BASE_FEE].is_zero:
            w.add("Thresholds reached")
            reached = [self.put(rules.reaches(amounts[code], fee)) for code, fee in toxics.items()]
            surely = cell(f"SUM({','.join(term.formula for term in reached) or 0})")
            base = self.put(rules.base_fee(surely, added(reached), settings[BASE_FEE]))
        if not settings[DEVICE_FEE].is_zero:
            counts = []
            for pounds in devices:
                w.add("A device's thresholds reached")
                reached = [
                    self.put(rules.reaches(rules.toxic_subtotal(pounds[code]), fee)) for code, fee in toxics.items()
                ]
                counts.append(self.put(rules.counts_as_device(self._sum(reached))))
            w.add("Devices, and their fee")
            device = self.put(rules.device_fee(self.put(added(counts)), settings[DEVICE_FEE].term))
        w.add("Sums")
        ammonia = charges.pop(self.tariff.ammonia_code, constant(0))
        others, flat = self.put(rules.cents(added(charges.values()))), settings[FLAT_FEE].term
        fixed = self.put(rules.cents(base + device + flat))
        total = rules.total_fee(
            self.put(rules.cents(added(criteria))), self.put(rules.cents(ammonia + others + base + device)), flat
        )
        return [*criteria, ammonia, others, fixed, self.put(total)]

    def _sum(self, row: list[Term]) -> Term:
        """Of cells that stand side by side."""
        return sum_of(f"{row[0].formula}:{row[-1].formula}", row, NO_RATE) if row else constant(0)

    def _doubts(self) -> None:
        """What is missing altogether, and what is sound but looks mistyped."""
        tables, facility = self.answers.tables, self.answers.facility
        sources = (
            row[sheet.quantity].given
            for sheet in (LIVESTOCK, POULTRY_FEED, COMBUSTION)
            for row in tables[sheet.key]
        )
        reasons = ",".join([*sources, *(facility[key].given for key in ZERO_REASONS)])
        self._nothing.fails(
            f"NOT(OR({reasons}))",
            "No animals are listed. List them, or give a Reason for Zero Emissions on Facility.",
        )
        for sheet in (LIVESTOCK, POULTRY_FEED, COMBUSTION):
            for row in (row for row in tables[sheet.key] if LAST in row):
                now, then = row[sheet.quantity].meant, row[LAST]
                then.stops, then.heading = False, sheet[sheet.quantity].heading
                self.w.rows[then.row][0] = self.w.rows[row[sheet.quantity].row][0]  # the place to look
                far = f"AND({now}>0,{then.meant}>0,MAX({now},{then.meant})>={_FAR}*MIN({now},{then.meant}))"
                then.fails(
                    far, f'="is far from last period\'s "&{then.meant}&". If it is right, send it as it is."'
                )
        for place, (animal, check) in enumerate(zip(ANIMALS, self._monthly, strict=True), 1):
            average = f"'{MONTHS_SHEET}'!{address(MONTHS_TOP + place - 1, MONTHS_AVERAGE)}"
            typed = "+".join(
                f"IF({row['animal'].meant}={place},{row['head'].meant},0)" for row in tables[LIVESTOCK.key]
            )
            check.fails(
                f"IF(ISNUMBER({average}),ABS({typed}-{average})>1,FALSE)",
                f'="{animal} average "&{average}&" here. Type that on Livestock."',
            )
