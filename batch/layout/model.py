"""The vocabulary in which sheets and their columns are declared."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

from batch.text import fold

Choices = Mapping[str, tuple[str, ...]]
"""Each canonical answer, with the other spellings that mean it."""

YES, NO = "Yes", "No"
YES_NO: Choices = {
    YES: ("y", "x", "true", "t", "1", "si", "s", "verdadero"),
    NO: ("n", "false", "f", "0", "none", "falso"),
}
LARGEST = 1e12


class Kind(Enum):
    TEXT = auto()
    NUMBER = auto()
    PERCENT = auto()  # held as a fraction
    CHOICE = auto()
    DATE = auto()
    FACILITY_ID = auto()
    PERIOD = auto()
    CAS = auto()
    SUBSTANCE = auto()  # a name or a CAS number, looked up in the factor workbooks
    ITEM = auto()  # a figure of the report: see `items`


@dataclass(frozen=True, eq=False)
class Field:
    """A column of a table, or a line of a form."""

    key: str
    heading: str
    kind: Kind
    help: str
    unit: str = ""
    required: bool = False
    choices: Choices = field(default_factory=dict)
    aliases: tuple[str, ...] = ()
    unit_words: tuple[str, ...] = ()  # what may follow a number typed as text, as in `900 head`
    blank_means: str | float | None = None  # the answer that a blank stands for
    bare_fraction: bool = False  # of a percent: 0.38 with no sign is 38%
    minimum: float = 0  # of a date, the earliest year if that is not 2000
    maximum: float = LARGEST
    farm: bool = True  # shown on the farm template
    carried: bool = True  # copied into the next period's template
    section: str = ""  # the heading that a form groups it under

    @cached_property
    def is_numeric(self) -> bool:
        return self.kind is Kind.NUMBER or self.kind is Kind.PERCENT

    @property
    def upper(self) -> float:
        return min(self.maximum, 1) if self.kind is Kind.PERCENT else self.maximum

    @cached_property
    def spellings(self) -> dict[str, str]:
        """The canonical answer under each folded spelling."""
        return {fold(word): name for name, words in self.choices.items() for word in (name, *words)}


@dataclass(frozen=True, eq=False)
class Sheet:
    """A sheet of a template or of a factor workbook."""

    key: str
    name: str
    intro: str
    fields: tuple[Field, ...]
    farm: bool = False
    quantity: str = ""  # the key of the field that says how much
    identity: tuple[str, ...] = ()  # the fields that, with its name, tell a source from period to period
    aliases: tuple[str, ...] = ()
    one_device: bool = False  # its rows count once for the device fee
    earns_credit: bool = False  # waste from its sources may be credited

    def __getitem__(self, key: str) -> Field:
        return self.by_key[key]

    @cached_property
    def by_key(self) -> dict[str, Field]:
        return {f.key: f for f in self.fields}

    @cached_property
    def by_heading(self) -> dict[str, Field]:
        """Each field under the folded spellings of its heading."""
        return {fold(word): f for f in self.fields for word in (*f.aliases, f.heading)}

    def stated(self, values: Mapping[str, object]) -> frozenset[tuple[str, object]]:
        """A row's answers, less those that say what a blank would. Rows that mean the same give the same."""
        return frozenset((k, v) for k, v in values.items() if k in self.by_key and v != self.by_key[k].blank_means)

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(fold(word) for word in (self.name, *self.aliases))
