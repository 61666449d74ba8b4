"""What to say of a number outside its column's range."""

from batch.layout.model import LARGEST, Field, Kind


def range_message(field: Field, value: float) -> str:
    """The rest of a sentence that starts with the heading and the typed value."""
    if value < 0 <= field.minimum:
        return f"is negative. Type {field.minimum:g} or more."
    if field.kind is Kind.PERCENT:
        return "is more than 100%. Type a percent from 0 to 100."
    if field.maximum == LARGEST and abs(value) > LARGEST:
        return "is too large to be real. Check the figure and its unit."
    upper = "or more" if field.maximum == LARGEST else f"to {field.maximum:,.10g}"
    return f"is out of range. Type {field.minimum:g} {upper}{' ' * bool(field.unit)}{field.unit}."
