"""Whole cents."""

from decimal import ROUND_HALF_UP, Decimal

from batch.text import dollars


def in_cents(amount: float) -> int:
    return whole(Decimal(f"{amount:.15g}") * 100)


def whole(cents: Decimal) -> int:
    return int(cents.quantize(Decimal(1), ROUND_HALF_UP))


def known_cents(amount: float) -> int | None:
    return None if amount != amount else in_cents(amount)


def in_dollars(cents: int | None) -> float:
    return float("nan") if cents is None else cents / 100


def money(cents: int | None) -> str:
    return "not known" if cents is None else dollars(cents / 100)
