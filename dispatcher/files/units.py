"""Units of length and time, as headings and cells name them."""

import re
from typing import NamedTuple

from dispatcher.files.text import as_it_looks


class Dimension(NamedTuple):
    """Length or time: its base unit, and the size of each other unit in that."""

    base: str
    sizes: dict[str, float]  # of each unit, in the base unit


def _dimension(base: str, spellings: dict[float, str]) -> Dimension:
    sizes = {name: size for size, names in spellings.items() for name in names.split()}
    words = {f"{name}s": size for name, size in sizes.items() if len(name) > 1}
    return Dimension(base, words | sizes)


LENGTH = _dimension(
    "metres",
    {
        0.001: "mm millimetre millimeter 毫米",
        0.01: "cm centimetre centimeter 厘米",
        0.1: "dm",
        1: "m metre meter 米",
        1000: "km",
        0.0254: 'in inch inches "',
        0.3048: "ft foot feet '",
        0.9144: "yd yard",
    },
)
TIME = _dimension(
    "seconds",
    {
        1e-6: "us μs microsecond",
        0.001: "ms msec milli millisecond 毫秒",
        1: "s sec second sek sekunden 秒",
        60: "m min minute minuten 分 分钟",
        3600: "h hr hour std stunden 小时",
        86_400: "d day",
    },
)

# The keys of a column that says which unit the positions are in.
UNIT_HEADINGS = re.compile(
    "((?P<before>xy?|y)|pos|position|coords?|coordinates?|length|distance)?"
    "(units?|uom|unitofmeasure(ment)?|(mass|längen)?einheit|unité|unidad|[单單]位)(?P<after>xy?|y)?"
)

_RUN_ON = re.compile("(.*(?:[xy]|pos|position|coords?|coordinates?))(?:in)?([mc]m|ft)")
_BRACKETED = re.compile(r"(.+?)\s*[(\[]\s*(?:in\s+)?([^()\[\]]+?)\.?\s*[)\]]\W*", re.DOTALL)
_APPENDED = re.compile(r"(.+?)(?:[\s_]in[\s_]|[\s_/,.-]+)([^\W\d_]+)\.?", re.DOTALL)
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[XY])(?=[A-Z][a-z])|(?<=\b[xyXY])(?=[mc]m$)")
_NUMBER = r"[+-]?[\d.,]+(?:[ '\u2019]\d{3}[\d.,]*)*(?:e[+-]?\d+)?"
_AMOUNT = re.compile(rf"""({_NUMBER}) ?([^\W\d_]+|['"])\.? ?""")


def split_heading(heading: str, dimension: Dimension) -> tuple[str, str]:
    """A name and its unit, from such as `x (mm)`, `x_mm` or `X in mm`.

    What stands in brackets is returned even if it is no known unit.
    """
    text = as_it_looks(heading[:200])
    if found := _BRACKETED.fullmatch(text):
        return found[1], found[2].lower()
    found = _APPENDED.fullmatch(_WORD_START.sub(" ", text).lower())
    # In `Ship day` and `Created US`, the last word is part of the name.
    if found and found[2] in dimension.sizes and found[2] not in ("day", "us"):
        return found[1], found[2]
    if dimension is LENGTH and (found := _RUN_ON.fullmatch(text.lower())):
        return found[1], found[2]
    return heading, ""


def unit_name(cell: str) -> str:
    """From such as `MM`, `[mm]` or `in.`."""
    return as_it_looks(cell).lower().strip("()[]. ")


def amounts(cell: str) -> list[tuple[str, str]]:
    """The numbers and units of such as `12 mm` or `1 h 30 min`. Empty for any other text."""
    text = as_it_looks(cell if len(cell) <= 80 else "").lower().replace("\u2212", "-")
    found: list[tuple[str, str]] = _AMOUNT.findall(text)
    known = all(unit in LENGTH.sizes or unit in TIME.sizes for _, unit in found)
    return found if known and not _AMOUNT.sub("", text) else []
