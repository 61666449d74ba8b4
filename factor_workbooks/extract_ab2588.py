"""Extract the tables of the AB2588 guideline into the CSV text of two factor workbooks.

    python factor_workbooks/extract_ab2588.py GUIDELINE.txt

The input is the guideline's text with tab-separated tables. `docs/method.md` lists the misprints mended here.
"""

import csv
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

TEXT = Path(__file__).parent / "text"
TITLE = (
    "2006-2007 Reporting Procedures for AB2588 Facilities "
    "for Reporting their Quadrennial Air Toxics Emissions Inventory"
)
SOURCED = ["Citation", "Status", "Note"]
FACTOR_HEADINGS = ["Source", "Variant", "Pollutant", "CAS Number", "Value", "Unit", *SOURCED]
Rows = list[list[str]]

# In the mercury and xylene families the printed names slipped by a row.
SLIPPED = {
    "7487947": "Mercuric chloride",
    "7439976": "Mercury",
    "593748": "Methyl mercury {Dimethylmercury}",
    "1330207": "Xylenes (mixed) {Xylene} {Xylenes}",
    "108383": "m-Xylene",
    "95476": "o-Xylene",
    "106423": "p-Xylene",
}
MISPRINTED_CAS = {"7446719": "7446119", "784421": "7784421", "7758946": "7758976"}
FAMILY_TOTALS = {"1080", "1104", "1115", "608731", "1125", "1151", "1330207"}
EVERYDAY_NAMES = {
    "7664417": ["NH3"],
    "7440382": ["Arsenic", "Inorganic arsenic"],
    "18540299": ["Hexavalent chromium", "Hex chrome", "Cr+6", "Chromium VI"],
    "7439921": ["Lead"],
    "127184": ["Perc", "Tetrachloroethylene"],
    "71556": ["1,1,1-TCA"],
    "106990": ["1,3-Butadiene"],
    "1151": ["PAHs", "Total PAHs"],
    "78933": ["MEK"],
    "1104": ["CFCs", "Chlorofluorocarbons"],
    "7647010": ["Hydrogen chloride"],
}
DOUBTFUL_FRACTIONS = {"1271289": "0.3107", "12035722": "0.7330"}
METALS = {"13": ("Hexavalent chromium", "18540299"), "14": ("Arsenic", "7440382")}
METALS |= {"15": ("Lead", "7439921"), "17": ("Nickel", "7440020")}
FUELS = ["Natural Gas", "Diesel", "LPG", "Gasoline", "Jet Fuel", "Landfill Gas", "Digester Gas"]
VARIANTS = {
    "<10 MMBTU/HR": "Small",
    "10-100 MMBTU/HR": "Medium",
    ">100 MMBTU/HR": "Large",
    "ALL SIZES": "",
    "TURBINE": "",
    "2 Stroke-Lean Burn": "2-stroke lean burn",
    "4 Stroke-Lean Burn": "4-stroke lean burn",
    "4 Stroke-Rich Burn": "4-stroke rich burn",
    "Non-catalyst (Portable and Stationary)": "No catalyst",
    "Catalyst, Portable": "Catalyst, portable",
    "Catalyst, Stationary": "Catalyst, stationary",
}
GROUPS = {"and Turbines": "Engine or Turbine", "Engines": "Engine", "External": "External"}
GROUPS |= {"Flare": "Flare", "Turbine": "Turbine"}


def between(text: str, start: str, end: str) -> str:
    return text[text.index(f"\n{start}") : text.index(f"\n{end}", text.index(f"\n{start}") + 1)]


def table_rows(text: str) -> Iterator[list[str]]:
    for line in text.splitlines():
        if "\t" in line:
            yield [re.sub(r"</?i>|\^\[\d\]", "", cell).strip() for cell in line.split("\t")]


def printed_as(cas: str) -> list[str]:
    return [wrong for wrong, right in MISPRINTED_CAS.items() if right == cas]


def substances(text: str) -> Rows:
    rows: Rows = []
    code = family = family_accuracy = ""
    for cells in table_rows(between(text, "Table A-1. DeMinimis", "Table A-2. Special")):
        if cells[0] == "TAC Code":
            continue
        if len(cells[0]) > 2:  # the row starts with its CAS number, and belongs to the family above
            cells = ["", *cells]
        own_code, cas, printed, kind, accuracy = [*cells, ""][:5]
        if own_code:
            code, family, family_accuracy = own_code, re.sub(r" [\[{].*|, total.*", "", printed), accuracy
            family = printed if printed.startswith("Butadiene") else family
        if not cas:
            continue
        cas = MISPRINTED_CAS.get(cas, cas)
        full = re.sub(r" \[(PAH|POM)[^\]]*\]", "", SLIPPED.get(cas, printed))
        others = [*re.findall(r"\{(.*?)\}", full), *EVERYDAY_NAMES.get(cas, []), *printed_as(cas)]
        note = "The printed name slipped by a row." if cas in SLIPPED else ""
        rows.append(
            [
                *(code, cas, re.sub(r" \{.*?\}", "", full), family, kind, "Yes" if cas in FAMILY_TOTALS else ""),
                *(accuracy or family_accuracy, "lb/yr", "; ".join(others), f"{TITLE}, Table A-1"),
                *("published" if accuracy else "inferred", note),
            ]
        )
    return rows


def weight_fractions(text: str) -> Rows:
    found: dict[tuple[str, str], list[str]] = {}

    def add(code: str, name: str, cas: str, fraction: str, table: str) -> None:
        cas = cas.replace("-", "")
        cas = MISPRINTED_CAS.get(cas, cas)
        note = ""
        if cas in DOUBTFUL_FRACTIONS:
            note = f"The guideline prints {fraction}, which is used. Its formula gives {DOUBTFUL_FRACTIONS[cas]}."
        others = "; ".join([*printed_as(cas), *(["Chromic acid"] if "trioxide" in name else [])])
        row = [
            name.capitalize(),
            cas,
            *METALS[code],
            fraction,
            "lb/lb",
            others,
            f"{TITLE}, {table}",
            "published",
            note,
        ]
        if float(found.setdefault((cas, code), row)[4]) != float(fraction):
            raise ValueError(f"The guideline gives two fractions for {name}")

    entry = r"(?:[:;] (?:and )?|fraction for )([a-z ]+?)(?: \(as [a-z ]+\))? ?"
    entry += r"\(CAS ?# ([\d-]+)\)? (?:\u2013|is) (0\.\d+)"
    for cells in table_rows(
        between(text, "Table A-2. Special", "Appendix B - Default Emission Factors for Fuel Combustion\n")
    ):
        for name, cas, fraction in re.findall(entry, cells[2]):
            add(cells[0], name, cas, fraction, "Table A-2")
    for name, cas, fraction in re.findall(r"^(\w+ \w+) \(.*CAS # (\d+)\) \u2013 (0\.\d+)$", text, re.M):
        add("13", name, cas, fraction, "Appendix D")
    return list(found.values())


def combustion(text: str) -> Rows:
    rows: Rows = []
    starred: list[str] = []
    table = fuel = unit = source = ""
    variants: list[str] = []
    for line in between(text, "Table B-1:", "Appendix C - Default").splitlines():
        cells = line.split("\t")
        if title := re.match(r"(Table B-(\d)):.*\(LB / (.*?)\)", line):
            table, fuel = f"{TITLE}, {title[1]}", FUELS[int(title[2]) - 1]
            unit = "lb/mmscf" if title[3] == "MMSCF" else "lb/1000 gal"
        elif line.startswith("SOURCE:"):
            source = f"{fuel} {next(group for word, group in GROUPS.items() if word in line)}"
        elif cells[0] == "TAC Code":
            variants = [VARIANTS[heading] for heading in cells[3:]]
        elif cells[0].isdigit():
            note = "For SNCR. The footnote's values follow." if cells[1].endswith("*") else ""
            starred += [source] * bool(note)
            for variant, value in zip(variants, cells[3:], strict=True):
                rows.append(
                    [source, variant, cells[1].rstrip("*"), cells[2], value, unit, table, "published", note]
                )
        elif footnote := re.match(r"\*This value.* by ([\d.]+) ?lbs.* by ([\d.]+) ?lbs", line):
            rows += [
                [name, variant, "Ammonia", "7664417", value, unit, f"{table}, footnote", "published", ""]
                for name in starred
                for variant, value in (("SCR", footnote[1]), ("No SCR or SNCR", footnote[2]))
            ]
            starred = []
    return rows


def plating(text: str) -> tuple[Rows, Rows]:
    """The factors of Tables C-1 and C-2, and the control efficiencies of Tables C-2 and C-3."""
    chromium, cadmium = ("Hexavalent Chromium Plating", *METALS["13"]), ("Cadmium", "7440439")
    processes = [chromium, ("Nickel Plating", *METALS["17"]), ("Cadmium Plating", *cadmium)]
    processes.append(("Cadmium Rotating Barrel Plating", *cadmium))
    uncontrolled = [
        row for row in table_rows(between(text, "Table C-1. ", "Table C-2. ")) if "Uncontrolled" in row[0]
    ]
    c2 = between(text, "Table C-2. ", "Table C-3. ")
    certified = [row for row in table_rows(c2) if "dynes" in row[2]]
    entries = [(process, "", row, "C-1", "") for process, row in zip(processes, uncontrolled, strict=True)]
    entries += [(chromium, row[0], row, "C-2", f"{row[1]}. Limit: {_dynes(row[2])}.") for row in certified]
    factors = [
        [source, variant, pollutant, number, value, "lb/1000 amp-hr", f"{TITLE}, Table {table}", "published", note]
        for (source, metal, cas), variant, row, table, note in entries
        for pollutant, number, value in (("PM", "", row[-1]), (metal, cas, row[-2]))
    ]
    rates = [row[1] for row in table_rows(between(text, "Table C-3. ", "Report the PM"))][1:]
    low, high = rates[3].rstrip("%").split("-")
    named = [("Mist Eliminator", "", rates[0]), ("Packed Bed Scrubber", "", rates[1]), ("Mesh Pad", "", rates[2])]
    named += [
        ("Uncertified Fume Suppressant", "", f"{low}%"),
        ("Uncertified Fume Suppressant", "Highest", f"{high}%"),
    ]
    named += [("HEPA Filter", "", rates[4])]
    controls = [
        [name, variant, "PM", rate, "%", f"{TITLE}, Table C-3", "published", ""] for name, variant, rate in named
    ]
    own = re.findall(r"Assumes ([\d.]+%) control", c2)[0]
    controls.append(["Certified Fume Suppressant", "", "PM", own, "%", f"{TITLE}, Table C-2", "published", ""])
    cap = re.findall(r"combination of control methods is ([\d.]+%)", text)[0]
    controls.append(["Plating Controls", "Highest", "PM", cap, "%", f"{TITLE}, Appendix C", "published", ""])
    return factors, controls


def _dynes(limits: str) -> str:
    return f"{re.findall(r'[0-9]+ dynes/cm', limits)[0]}{', with a foam blanket' if 'foam' in limits else ''}"


def spray_controls(text: str) -> Rows:
    patterns = {
        ("Spray Gun Transfer", ""): r"Transfer efficiency\} = ([\d.]+)",
        ("Spray Filter", "Conventional"): r"Conventional Filters: ([\d.]+)",
        ("Spray Filter", "Three-Stage"): r"compliant filters: ([\d.]+)",
        ("Spray Filter", "HEPA"): r"HEPA Filter: ([\d.]+)",
    }
    return [
        [
            *key,
            "PM",
            f"{float(re.findall(pattern, text)[0]) * 100:g}%",
            "%",
            f"{TITLE}, Appendix D",
            "published",
            "",
        ]
        for key, pattern in patterns.items()
    ]


def asbestos(text: str) -> Rows:
    return [
        [
            "Asbestos Abatement",
            "",
            name,
            cas,
            value,
            "lb/ton",
            f"{TITLE}, Appendix E",
            "published",
            "After HEPA control.",
        ]
        for name, cas in (("PM", ""), ("Asbestos", "1332214"))
        for value in re.findall(rf"^{name}: emission factor = ([\d.]+)", text, re.M)
    ]


def write(book: str, sheet: str, headings: Sequence[str], rows: Rows) -> None:
    with (TEXT / book / f"{sheet}.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([headings, *rows])
    print(f"{book}/{sheet}.csv: {len(rows)} rows")


def main(guideline: Path) -> None:
    text = guideline.read_text(encoding="utf-8")
    names = [
        "TAC Code",
        "CAS Number",
        "Substance",
        "Family",
        "Type",
        "Family Total",
        "Value",
        "Unit",
        "Other Names",
    ]
    write("ab2588", "Substances", [*names, *SOURCED], substances(text))
    names = ["Compound", "Compound CAS", "Pollutant", "CAS Number", "Value", "Unit", "Other Names"]
    write("ab2588", "Weight Fractions", [*names, *SOURCED], weight_fractions(text))
    factors, controls = plating(text)
    write("ab2588", "Emission Factors", FACTOR_HEADINGS, factors + asbestos(text))
    names = ["Control", "Variant", "Pollutant", "Value", "Unit"]
    write("ab2588", "Control Efficiencies", [*names, *SOURCED], controls + spray_controls(text))
    write("combustion-toxics", "Emission Factors", FACTOR_HEADINGS, combustion(text))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
