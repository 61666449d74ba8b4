"""The look of every workbook. A style is some of these words, such as `cell money bold`."""

from functools import cache

NAVY, BLUE, RULE, INPUT_FILL, ERROR_FILL = "#1F3864", "#2F75B5", "#A6A6A6", "#FFF9DB", "#FFC7CE"
GREEN, AMBER, RED = "#4E9A62", "#F2B134", "#C8504A"

_WORDS: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 16, "font_color": NAVY},
    "subtitle": {"bold": True, "font_size": 12, "font_color": NAVY},
    "note": {"font_color": "#595959"},
    "cell": {"border": 1, "border_color": RULE},
    "head": {
        "border": 1,
        "border_color": RULE,
        "bold": True,
        "font_color": "#FFFFFF",
        "bg_color": NAVY,
        "text_wrap": True,
        "align": "center",
    },
    "pale": {"bg_color": "#E7EAF0", "font_color": NAVY},
    "band": {"bold": True, "bg_color": "#D9E1F2", "font_color": NAVY},
    "total": {"border": 1, "border_color": RULE, "bold": True, "bg_color": "#EEF2F8"},
    "input": {"border": 1, "border_color": RULE, "bg_color": INPUT_FILL},
    "alert": {"bold": True, "font_color": "#9C0006", "bg_color": "#FDE9E7"},
    "yours": {"bg_color": AMBER, "font_color": "#000000"},  # the heading of a column to type in
    "good": {"bg_color": "#DFF0E1", "font_color": "#1E5C2E"},
    "wait": {"bg_color": "#FDEBC8", "font_color": "#7A4B00"},
    "bad": {"bg_color": "#FDE9E7", "font_color": "#9C0006"},
    "faulty": {"bg_color": ERROR_FILL},
    "spare": {"border": 1, "border_color": RULE, "bg_color": "#F4F4F4"},  # an answer that few have
    "banner": {
        "bold": True,
        "font_size": 20,
        "font_color": "#FFFFFF",
        "bg_color": NAVY,
        "align": "left",
        "indent": 1,
    },
    "small": {"bold": False, "font_size": 11, "valign": "top"},
    "figure": {"bold": True, "font_size": 24, "align": "center"},
    "ruled": {"bottom": 2, "bottom_color": NAVY},
    "count": {"num_format": "#,##0"},
    "dollars": {"num_format": "$#,##0"},
    "link": {"font_color": "#0563C1", "underline": 1},
    "sign": {"bottom": 1},
    "bold": {"bold": True},
    "wrap": {"text_wrap": True},
    "top": {"valign": "top"},
    "left": {"align": "left"},
    "center": {"align": "center"},
    "right": {"align": "right"},
    "indent": {"indent": 2},
    "inset": {"align": "right", "indent": 1},
    "number": {"num_format": "General", "align": "right"},  # which drops decimals to fit
    "scientific": {"num_format": "0.00E+00", "align": "right"},
    "text": {"num_format": "@"},
    "date": {"num_format": "yyyy-mm-dd"},
    # These shrink to fit their cells, so that an unusually large number never shows as ####.
    **{
        name: {"num_format": f"{code}_)", "align": "right", "shrink": True}
        for name, code in {
            "whole": "#,##0",
            "two": "#,##0.00",
            "fine": "#,##0.00####",
            "money": "$#,##0.00",
            "rate": "$#,##0.00##",
            "percent": "0.0###%",
        }.items()
    },
}


@cache
def properties(style: str) -> dict[str, object]:
    merged: dict[str, object] = {"valign": "vcenter"}
    for word in style.split():
        merged |= _WORDS[word]
    return merged


@cache
def wraps(style: str) -> bool:
    return "text_wrap" in properties(style)


def fine(value: float) -> str:
    """The number style for pounds or throughput of any size."""
    return "number" if 0 < abs(value) < 0.001 else "fine"
