"""Substances as they stand on a data sheet: compounds, families and other names."""

import pytest
from helpers import alone, close, row_of, shipped, values
from test_industry import FY, SOLVENT, within


@pytest.mark.parametrize(
    ("typed", "code", "pounds"),
    [
        ("Nickel sulfate", 17, 379.4),
        ("7786-81-4", 17, 379.4),
        ("Potassium dichromate", 13, 1000 * 2 * 51.996 / 294.18),
        ("Cadmium oxide", 5, 1000 * 112.41 / 128.41),
        ("Chromic acid", 13, 520),
        ("CFC-12", 22, 1000),
        ("Hydrofluoric acid", 73, 1000),
        ("POMS and PAH-derivatives", 61, 1000),
        ("TAC 61", 61, 1000),
        ("Selenium and compounds", 64, 1000),
        ("Nickel compounds", 17, 1000),
        ("Glycol ethers", 41, 1000),
        ("Chrysotile", 1, 1000),
    ],
)
def test_a_compound_or_a_family_is_taken_under_its_tac_code(file, typed, code, pounds):
    shop = file(FY, Toxics=[alone(typed, 1000)])
    (line,) = shop.calculation.ledger.itertuples()
    assert (shop.errors, line.tac_code, line.pounds) == ([], code, pytest.approx(pounds, abs=0.05))
    assert shop.emissions["cas"].str.fullmatch(r"\d*").all()


def test_every_tac_code_can_be_named_as_a_whole():
    catalog = shipped()
    assert [catalog.substances[catalog.cas_numbers[f"tac{n}"]].tac_code for n in range(1, 74)] == list(range(1, 74))


@pytest.mark.parametrize(
    ("row", "pounds"),
    [
        (alone("Nickel gluconate", 1000, Family="Nickel", Weight_Fraction=0.13), 130),
        (alone("Nickel gluconate", 1000, Family="Nickel compounds", Weight_Fraction="13%"), 130),
        (alone("Nickel compounds", 1000, CAS_Number="71957-07-8", Weight_Fraction=13), 130),
        (alone(None, 1000, Family="Nickel", Weight_Fraction=1), 1000),
        (alone("Butoxypropanol", 1000, Family="Glycol ethers"), 1000),
        (alone("Nickel sulfate", 1000, Family="Nickel"), 379.4),
        (alone("Nickel sulfate", 1000, CAS_Number="10101-97-0"), 223.3),  # the hexahydrate's number
        (alone("Chromic acid", 1000, CAS_Number="7738-94-5"), 440.6),
        (alone("Xylenes", 1000, CAS_Number="108-38-3"), 1000),
    ],
)
def test_a_filer_can_give_the_family_and_a_weight_fraction(file, row, pounds):
    shop = file(FY, Toxics=[row])
    assert (shop.errors, shop.emissions["pounds"].tolist()) == ([], close([pounds]))


@pytest.mark.parametrize(
    ("row", "code", "cell"),
    [
        (alone("Nickel gluconate", 1, Family="Nickel", Weight_Fraction=None), "missing-value", "F2"),
        (alone("Nickel gluconate", 1, Family="Zinc"), "unknown-substance", "E2"),
        (alone("Nickel sulfate", 1, Family="Cadmium"), "contradiction", "E2"),
        (alone("Nickel sulfate", 1, Weight_Fraction=0.3), "given-twice", "E2"),
        (alone("Nickel", 1, Weight_Fraction=130), "out-of-range", "E2"),
        (alone("Benzene", 1, CAS_Number="67-64-1"), "unknown-substance", "E2"),
    ],
)
def test_answers_that_do_not_fit_together(file, row, code, cell):
    assert file(FY, Toxics=[row]).errors == [(code, f"Toxics!{cell}")]


@pytest.mark.parametrize("name", ["Nickel formate", "Ethylene glycol", "Chlorobenzene", "Benzine"])
def test_an_unknown_substance_gets_no_false_advice(file, name):
    message = file(FY, Toxics=[alone(name, 1)]).message("unknown-substance")
    assert ("Did you mean" in message, "need not" in message, "Weight Fraction" in message) == (False, False, True)


def test_an_unknown_name_beside_a_known_number_is_read_by_the_number(file):
    shop = file(FY, Toxics=[alone("Ethene, tetrachloro-", 100, CAS_Number="127-18-4")])
    assert (shop.one.toxics_fee, shop.warnings) == (35, [("doubtful-answer", "Toxics!A2")])


def test_a_family_with_no_number_is_summed_with_its_species(file, tmp_path):
    shop = file(FY, Organics=[SOLVENT], Toxics=[within("Wash", "Code 61", 2), within("Wash", "1-Nitropyrene", 3)])
    assert shop.warnings == [("family-and-species", "Organics!B2")]
    assert row_of(values(shop.reports(tmp_path)[0], "Form TACSO"), "61")[3] == pytest.approx(400)
