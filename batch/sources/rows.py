"""What every kind of source uses to turn its input rows into ledger rows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypedDict, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from batch.excel.twins import ONE, UNKNOWN, ZERO, Texts, Twin, by_rule, choose
from batch.forms import rules
from batch.forms.model import SUM_OF_LIKE_ROWS
from batch.layout.common import AMMONIA, AMMONIA_CAS, own_key
from batch.layout.model import NO, YES, Sheet

OWN_FACTOR_PAPERS = "The records behind each factor of your own"
_BLANK_TEXTS = ("description", "code", "material_code", "rule", "attach", "source_name", "basis", "unknown_hint")


def text(rows: pd.DataFrame, key: str) -> Texts:
    return np.asarray(rows[key], dtype=object)


def typed(sheet: Sheet, rows: pd.DataFrame, key: str) -> Twin:
    """An input column, each value standing for its cell."""
    positions = rows["position"].to_numpy()
    tokens = np.array([f"{{{sheet.key}.{n}.{key}}}" for n in range(positions.max() + 1)], dtype=object)
    return Twin.of(rows[key], tokens[positions])


def summed(inputs: Twin) -> Twin:
    """Inputs whose values stand for the sum over all rows of the same `Sheet.identity`, which a report shows."""
    return Twin.of(inputs.value, [token.replace("}", f".{SUM_OF_LIKE_ROWS}}}") for token in inputs.text])


def for_each(rows: pd.DataFrame, *pollutants: str) -> pd.DataFrame:
    """Each row once for each pollutant, whose key in the factor tables is `species`."""
    species = np.array([AMMONIA_CAS if name == AMMONIA else name for name in pollutants], dtype=object)
    long = rows.take(np.repeat(np.arange(len(rows)), len(species))).reset_index(drop=True)
    long["species"] = pd.Series(np.tile(species, len(rows)), dtype=object)
    return long


def typed_for_species(sheet: Sheet, rows: pd.DataFrame, pattern: str = own_key("{}")) -> Twin:
    """For each row, the input column that belongs to its pollutant, such as its own factor."""
    result = UNKNOWN
    species = text(rows, "species")
    for name in dict.fromkeys(species):
        key = pattern.format((AMMONIA if name == AMMONIA_CAS else name).lower())
        if key in sheet.by_key:
            result = choose(species == name, typed(sheet, rows, key), result)
    return result


@dataclass(frozen=True)
class Rate:
    """How many pounds a unit of throughput gives: `factor` x (1 - `control`)."""

    factor: Twin
    control: Twin  # zero where the factor is already controlled
    device: Twin  # what the source's controls would do to an uncontrolled factor
    uncontrolled: ArrayLike  # the factor before any control, as far as it is known
    own: ArrayLike = False
    already_controlled: ArrayLike = False
    default: ArrayLike = np.nan  # the controlled default that an own factor replaces

    @staticmethod
    def plain(factor: Twin, control: Twin = ZERO) -> "Rate":
        return Rate(factor, control, control, factor.value)

    def or_own(self, rows: pd.DataFrame, own: Twin) -> "Rate":
        """The facility's own factor beats the default. If already controlled, it takes no second control."""
        controlled = text(rows, "controlled") == YES
        return replace(
            self,
            factor=own.otherwise(self.factor),
            control=choose(own.known, choose(controlled, 0, self.device), self.control),
            uncontrolled=np.where(own.known, own.value, self.uncontrolled),
            own=own.known,
            already_controlled=own.known & controlled,
            default=np.where(own.known, self.factor.value * (1 - self.control.value), np.nan),
        )


def in_series(*controls: Twin) -> Twin:
    """The overall efficiency of controls that follow one another."""
    share = ONE
    for control in controls:
        share = share * (1 - control)
    return choose(share.text == "1", 0, 1 - share)


def escaping(control: Twin) -> Twin:
    return choose(control.text == "0", 1, by_rule(rules.escaping, control))


def permitted_form(rows: pd.DataFrame, form: ArrayLike) -> Texts:
    """The form, or its U twin for a source with no permit."""
    name = np.asarray(form, dtype=object)
    return np.where(text(rows, "permitted") == NO, name + "U", name)


class Labels(TypedDict, total=False):
    """The ledger's texts. One that is not given is the input column of its name, or else empty."""

    description: ArrayLike
    code: ArrayLike
    material_code: ArrayLike
    rule: ArrayLike
    attach: ArrayLike


def ledger_rows(
    sheet: Sheet,
    rows: pd.DataFrame,
    form: ArrayLike,
    throughput: Twin,
    unit: ArrayLike,
    rate: Rate,
    *,
    decimals: Twin = UNKNOWN,
    mass: Twin = UNKNOWN,
    share: Twin = UNKNOWN,
    **labels: Unpack[Labels],
) -> pd.DataFrame:
    """One ledger row for each of `rows`, which has a `species` column. Rows of one input row share a form line.

    `forms.model.Line` and `LineWorkings` say what each column means.
    """
    texts: dict[str, object] = {**{key: rows.get(key, "") for key in _BLANK_TEXTS}, **labels}
    texts |= {"sheet": sheet.key, "form": form, "unit": unit}
    texts |= {key: rows[key] for key in ("period", "species", "row")} | {"factor_row": rows["row"]}
    numbers = {"uncontrolled": rate.uncontrolled, "default": rate.default}
    twins = {"throughput": throughput, "factor": rate.factor, "control": rate.control, "device": rate.device}
    for name, twin in (twins | {"decimals": decimals, "mass": mass, "share": share}).items():
        numbers[name], texts[f"{name}_formula"] = twin.value, twin.text

    def block(columns: Mapping[str, object], dtype: type) -> pd.DataFrame:
        full: list[np.ndarray] = [
            np.broadcast_to(np.asarray(column, dtype=dtype), len(rows)) for column in columns.values()
        ]
        return pd.DataFrame(np.stack(full, axis=1), columns=list(columns), dtype=dtype)

    flags = {"own": rate.own, "already_controlled": rate.already_controlled}
    places = {"sid": rows["sid"], "position": rows["position"]}
    return pd.concat([block(places, int), block(texts, object), block(numbers, float), block(flags, bool)], axis=1)


def named(rows: pd.DataFrame, description: ArrayLike) -> Texts:
    """A line's description, with the facility's own name for the source if it gave one."""
    name, description = text(rows, "source_name"), np.asarray(description, dtype=object)
    return np.asarray(np.where(name == "", description, description + ": " + name), dtype=object)
