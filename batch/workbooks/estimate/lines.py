"""The first half of the estimate's workings: the period's terms, and each source's pounds."""

from collections.abc import Iterable, Sequence

from batch.excel.addresses import address, block
from batch.excel.dates import serial
from batch.excel.formulas import Term, cell
from batch.factors.combustion_keys import FILINGS
from batch.factors.layout import DECIMALS
from batch.forms import rules
from batch.layout import FIGURES_SHEET, MONTHS_SHEET, WORKINGS_SHEET
from batch.layout.combustion import COMBUSTION, EQUIPMENT, FUEL_UNITS, FUELS, NATURAL_GAS
from batch.layout.common import AMMONIA, PM, VOC, own_key
from batch.layout.facility import OPERATED
from batch.layout.farm import ANIMALS, BIRDS, DISPOSALS, LIVESTOCK, MANURE_SPLIT, MATURE, POULTRY_FEED
from batch.periods import first_and_last_day
from batch.workbooks.estimate.answers import Answer, Answers, Shape
from batch.workbooks.estimate.hidden import Hidden, Plain
from batch.workbooks.estimate.tariff import BURNT, Burner, Factors, Pollutant, Refusal, Tariff
from batch.workbooks.figure_sheet import TOKEN

_YES, _NO = 1, 2  # their places in the list
_Row = dict[str, Answer]


def _place(choices: Iterable[str], name: str) -> int:
    return list(choices).index(name) + 1


def _key(edition: int, burner: Burner) -> int:
    return int(f"{edition + 1}{burner.equipment:02}{burner.fuel}{burner.size}{burner.heat_unit}")


class Lines:
    def __init__(self, tariff: Tariff, shape: Shape) -> None:
        self.tariff, self.catalog = tariff, tariff.catalog
        self.w, self.f = Hidden(WORKINGS_SHEET), Hidden(FIGURES_SHEET)
        self.answers = Answers(self.w, self.f, shape)
        self._nothing = self.answers.extra(LIVESTOCK.name)
        self._unknown = self.answers.extra(LIVESTOCK.name)
        self._monthly = [self.answers.extra(MONTHS_SHEET, stops=False) for _ in ANIMALS]
        self.schedules = {
            self.catalog.schedule(period).workbook: self.catalog.schedule(period) for period in tariff.periods
        }
        burnt = {
            name
            for e in tariff.editions
            for f in e.burners.values()
            if isinstance(f, Factors)
            for name in (*f.plain, *f.by_sulfur)
        }
        charged = {code for schedule in self.schedules.values() for code in schedule.toxics}
        self.pollutants: list[Pollutant] = [
            *BURNT,
            tariff.ammonia_code,
            *sorted(code for code in charged if code in burnt),
        ]
        self.results: dict[str, str] = {}
        self._cells: dict[int, str] = {}  # of the figures that the rules use
        self._period()

    def put(self, term: Term) -> Term:
        """A rule's formula in the next cell of the row."""

        def figure(number: int) -> str:
            if number not in self._cells:
                found = self.catalog.figures[number]
                row = self.f.add(found.label, found.value, found.unit, found.status, found.workbook)
                self._cells[number] = self.f.prefix + address(row, 1)
            return self._cells[number]

        return term.kept_in(
            self.w.then("=" + TOKEN.sub(lambda token: figure(int(token[1])), term.formula)), known=True
        )

    def _period(self) -> None:
        w, answers = self.w, self.answers.facility
        rows: list[Sequence[Plain]] = []
        for period, edition in self.tariff.periods.items():
            schedule = self.catalog.schedule(period)
            decimals = schedule.settings[DECIMALS]
            terms = (
                schedule.head_share,
                decimals.value if decimals.known else -1,
                schedule.due.value if schedule.due.known else 0,
            )
            rows.append(
                (
                    period,
                    _place(self.schedules, schedule.workbook),
                    edition,
                    *map(serial, first_and_last_day(period)),
                    *terms,
                )
            )
        headings = (
            "Period named",
            "Schedule",
            "Edition",
            "First day",
            "Last day",
            "Share of the head count",
            "Decimals",
            "Due",
        )
        names, *columns = self.f.table(headings, rows)
        stated = answers["period"]
        found = w.named("Period found", f'=IFERROR(MATCH(TRIM({stated.typed}&""),{names},0),0)')
        stated.fails(f"{found}=0", "is not on the list. Click the cell, and pick from its arrow.")
        (
            self.schedule,
            self.edition,
            self.first,
            self.last,
            self.head_share,
            self.decimals,
            self.results["Due date"],
        ) = (
            w.named(heading, f"=INDEX({column},MAX(1,{found}))")
            for heading, column in zip(headings[1:], columns, strict=True)
        )
        start, end = (answers[key] for key in OPERATED)
        end.fails(
            f"AND({end.given},{end.meant}<MAX({start.meant},{self.first}))",
            "is before Operated From, or before the period.",
        )
        start.fails(f"{start.meant}>{self.last}", "is after the period.")
        w.add("Share of the days")
        opened, closed = (
            cell(f"IF({a.blank},{usual},INT({a.meant}))") for a, usual in ((start, self.first), (end, self.last))
        )
        self.days = self.put(rules.share_of_days(opened, closed, cell(self.first), cell(self.last)))
        for key, answer in answers.items():
            answer.stops = key in ("period", "criteria_paid", "toxics_paid", *OPERATED)

    def _of_edition(self, column: str, size: int, place: str) -> str:
        return f"N(INDEX({column},{self.edition}*{size}+{place}))"

    def _rate(self, row: _Row, name: str, default: str, control: str) -> tuple[Term, Term]:
        """The factor and the control. An own factor that is already controlled takes no second one."""
        own = row[own_key(name)]
        already = f"AND({own.given},{row['controlled'].meant}={_YES})"
        return cell(f"IF({own.blank},{default},{own.meant})"), cell(f"IF({already},0,{control})")

    def _needs_a_basis(self, row: _Row) -> None:
        owns = ",".join(answer.given for key, answer in row.items() if key.startswith("own_"))
        row["basis"].fails(
            f"AND({row['basis'].blank},OR({owns}))", "is blank. Say where your own factor comes from."
        )

    def _split(self, controls: Sequence[str]) -> list[str]:
        """The share-weighted control of VOC and of ammonia. Shares may be percents, or fractions."""
        w, rows = self.w, self.answers.tables[MANURE_SPLIT.key]
        typed = w.named("Shares as typed", "=" + "+".join(row["share"].meant for row in rows))
        top = len(w.rows)
        for row in rows:
            share, way = row["share"].meant, f"MAX(1,{row['disposal'].meant})"
            w.add("Share, and its part of each control")
            part = w.then(f"=IF(OR({share}>1,ABS({typed}-100)<0.0000001),{share}/100,{share})")
            for column in controls:
                w.then(f"={part}*{self._of_edition(column, len(DISPOSALS), way)}")
        total, *means = (w.named("Sum", f"=SUM({block(column, top, top + len(rows) - 1)})") for column in (1, 2, 3))
        for index, row in enumerate(rows):
            is_last = ",".join([row["share"].given, *(later["share"].blank for later in rows[index + 1 :])])
            row["share"].fails(
                f"AND({is_last},ABS({total}-1)>0.000000001)",
                f'="brings the shares to "&ROUND(100*{total},4)&"%. They must add up to 100."',
            )
        return means

    def _herds(self) -> list[list[Plain]]:
        """Returns each line: its form, and its pounds of each pollutant."""
        w, editions = self.w, self.tariff.editions
        herds = self.f.table(
            ("VOC a head", "PM a head", "Ammonia a head"), [row for e in editions for row in e.herds]
        )
        controls = self.f.table(
            ("Control of VOC", "Control of ammonia"), [row for e in editions for row in e.disposals]
        )
        self.dust, self.feed = (
            self._of_edition(column, 1, "1")
            for column in self.f.table(
                ("Control of PM", "PM a ton of feed"), [(e.dust_control, e.feed) for e in editions]
            )
        )
        if any(
            value != value
            for e in editions
            for row in (*e.herds, *e.disposals, (e.dust_control, e.feed))
            for value in row
        ):
            self._unknown.fails(
                "TRUE", "A factor for animals is not on file, so the district must work out your fee."
            )
        means, lines = self._split(controls), []
        for row in self.answers.tables[LIVESTOCK.key]:
            animal, flush, way = (row[key].meant for key in ("animal", "flush", "disposal"))
            row["flush"].fails(
                f"AND({animal}={_place(ANIMALS, MATURE)},{flush}={_NO})", "must be Yes for Mature Cows."
            )
            self._needs_a_basis(row)
            w.add("Head, kind, and each controlled factor")
            head = self.put(cell(row["head"].meant) * cell(self.head_share) * self.days)
            kind = w.then(f"=2*MAX(1,{animal})-IF({flush}={_YES},0,1)")
            manure = [
                f"IF({way}=0,{mean},{self._of_edition(column, len(DISPOSALS), f'MAX(1,{way})')})"
                for column, mean in zip(controls, means, strict=True)
            ]
            pounds: dict[Pollutant, Plain] = {}
            for name, column, control in zip(
                (VOC, PM, AMMONIA),
                herds,
                (manure[0], f"IF({row['pm_practices'].meant}={_YES},{self.dust},0)", manure[1]),
                strict=True,
            ):
                factor, device = (
                    self.put(term)
                    for term in self._rate(row, name, self._of_edition(column, 2 * len(ANIMALS), kind), control)
                )
                exact = rules.controlled_factor(factor, device)
                if name != AMMONIA:
                    already = f"AND({row[own_key(name)].given},{row['controlled'].meant}={_YES})"
                    unrounded = f"OR({self.decimals}<0,{animal}={_place(ANIMALS, BIRDS)},{already})"
                    rounded = rules.controlled_factor(factor, device, cell(self.decimals))
                    exact = cell(f"IF({unrounded},{exact.formula},{rounded.formula})")
                line = rules.line_pounds(head, self.put(exact), is_toxic=name == AMMONIA)
                pounds[self.tariff.ammonia_code if name == AMMONIA else name] = f"={line.formula}"
            lines.append(self._line(row, '"B4"', pounds))
        return lines

    def _line(self, row: _Row, form: str, pounds: dict[Pollutant, Plain]) -> list[Plain]:
        return [f'={form}&IF({row["permitted"].meant}={_NO},"U","")', *map(pounds.get, self.pollutants)]

    def _feed(self) -> list[list[Plain]]:
        lines = []
        for row in self.answers.tables[POULTRY_FEED.key]:
            self._needs_a_basis(row)
            rate = self._rate(row, PM, self.feed, f"IF({row['pm_practices'].meant}={_YES},{self.dust},0)")
            pounds = rules.line_pounds(cell(row["feed"].meant), rules.controlled_factor(*rate), is_toxic=False)
            lines.append(self._line(row, '"B4"', {PM: f"={pounds.formula}"}))
        return lines

    def _burner_tables(self) -> tuple[list[str], dict[object, str]]:
        """The columns of the list of burners, and those of their factors by pollutant."""
        others = [name for name in self.pollutants if name != self.tariff.ammonia_code]
        every = [
            (_key(n, burner), found)
            for n, e in enumerate(self.tariff.editions)
            for burner, found in e.burners.items()
        ]
        sulfurous = [
            name for name in others if any(isinstance(f, Factors) and name in f.by_sulfur for _, f in every)
        ]
        distinct: dict[tuple[Plain, ...], int] = {}
        listing: list[Sequence[Plain]] = []
        for key, found in every:
            if isinstance(found, Refusal):
                listing.append((key, 0, found.key, found.message))
            else:
                row = (*map(found.plain.get, others), *map(found.by_sulfur.get, sulfurous), *found.ammonia)
                listing.append((key, distinct.setdefault(row, len(distinct) + 1)))
        keys = [*others, *((name, "sulfur") for name in sulfurous), *COMBUSTION["ammonia_control"].choices]
        factors = self.f.table([f"lb of {key}" for key in keys], list(distinct))
        return self.f.table(("Burner", "Its row of factors", "Field at fault", "Why"), listing), dict(
            zip(keys, factors, strict=True)
        )

    def _burners(self) -> list[list[Plain]]:
        w, lines = self.w, []
        (keys, places, fields, reasons), columns = self._burner_tables()
        measures, heats = self.f.table(("A unit in mmscf or 1000 gallons", "A unit in MMBtu"), self.tariff.units)
        (external,) = self.f.table(("On Form B1",), [(int(FILINGS[name].form == "B1"),) for name in EQUIPMENT])
        small, medium = self.tariff.sizes
        usual_sulfur, impossible = (
            self.catalog.constant(*key) for key in (("Fuel sulfur",), ("Fuel against the rating", "Impossible"))
        )
        for row in self.answers.tables[COMBUSTION.key]:
            equipment, fuel, unit, rating, usage = (
                row[key].meant for key in ("equipment", "fuel", "unit", "rating", "usage")
            )
            w.add("On Form B1, burner, its factors, fuel and sulfur")
            on_b1 = w.then(f"=INDEX({external},MAX(1,{equipment}))")
            size = f"IF(OR({on_b1}=0,{rating}<=0),0,IF({rating}<{small!r},1,IF({rating}<={medium!r},2,3)))"
            as_heat = f"IF(AND({fuel}={_place(FUELS, NATURAL_GAS)},{unit}<={_place(FUEL_UNITS, 'MMBtu')}),{unit},0)"
            burner = w.then(
                f"=IFERROR(MATCH(({self.edition}+1)*100000+{equipment}*1000+{fuel}*100+{size}*10+{as_heat},{keys},0),0)"
            )
            found = w.then(f"=IF({burner}=0,0,INDEX({places},MAX(1,{burner})))")
            pair = f"(MAX(1,{fuel})-1)*{len(FUEL_UNITS)}+MAX(1,{unit})"
            amount = cell(w.then(f"=IF({found}=0,0,{usage}*INDEX({measures},{pair}))"))
            sulfur = self.put(cell(f"IF({row['sulfur'].blank},{usual_sulfur.token},{row['sulfur'].meant}/10000)"))
            for key in ("equipment", "fuel", "rating"):
                row[key].fails(
                    f'AND({burner}>0,INDEX({fields},MAX(1,{burner}))="{key}")', f"=INDEX({reasons},MAX(1,{burner}))"
                )
            row["rating"].fails(f"AND({row['rating'].given},{rating}=0)", "is 0. Type the rating on the nameplate.")
            row["unit"].fails(
                f"AND({fuel}>0,{unit}>0,INDEX({measures},{pair})=0)", "does not measure this fuel. Pick another."
            )
            most = f"{impossible.value!r}*24*({self.last}-{self.first}+1)*{rating}"
            row["usage"].fails(
                f"AND({rating}>0,{usage}*INDEX({heats},{pair})>={most})",
                "is far more than this rating could burn. Check the unit.",
            )
            self._needs_a_basis(row)
            defaults = {key: f"N(INDEX({column},MAX(1,{found})))" for key, column in columns.items()}
            choices = ",".join(defaults[name] for name in COMBUSTION["ammonia_control"].choices)
            defaults[self.tariff.ammonia_code] = f"CHOOSE(MAX(1,{row['ammonia_control'].meant}),{choices})"
            pounds: dict[Pollutant, Plain] = {}
            for name in self.pollutants:
                factor, own = defaults[name], row.get(own_key(PM if name == self.tariff.soot_code else str(name)))
                if (name, "sulfur") in defaults:
                    factor = f"({factor}+{defaults[name, 'sulfur']}*{sulfur.formula})"
                if own:  # diesel particulate is no more than an own PM factor
                    factor = (
                        f"IF({own.blank},{factor},{own.meant if name in BURNT else f'MIN({factor},{own.meant})'})"
                    )
                pounds[name] = "=" + rules.line_pounds(amount, cell(factor), is_toxic=name not in BURNT).formula
            lines.append(self._line(row, f'IF({on_b1}=1,"B1","B2")', pounds))
        return lines
