"""Numbers with either decimal mark, and with or without marks between thousands."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from math import isfinite

from dispatcher.files.problems import quoted
from dispatcher.files.reading import DecimalMark
from dispatcher.files.tables import Exact
from dispatcher.files.text import as_it_looks
from dispatcher.files.units import Dimension, amounts


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}([{thousands} '\u2019])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_SPELLINGS: dict[DecimalMark, tuple[re.Pattern[str], dict[int, int | None]]] = {
    "point": (_spelling(".", ","), str.maketrans("", "", ", '\u2019")),
    "comma": (_spelling(",", "."), str.maketrans(",", ".", ". '\u2019")),
}
_PLAIN = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?")


def meanings(text: str) -> dict[DecimalMark, float]:
    """What the text is worth under each decimal mark that makes a number of it."""
    text = as_it_looks(text).replace("\u2212", "-")
    return {
        mark: value
        for mark, (spelling, to_plain) in _SPELLINGS.items()
        if spelling.fullmatch(text) and isfinite(value := float(text.translate(to_plain)))
    }


def is_amount(text: str) -> bool:
    """A number, with or without a unit."""
    return bool(meanings(text) or amounts(text))


class Numbers:
    """Only such as 1,234 and 1.234 have two meanings. The file's other numbers settle those."""

    def __init__(
        self, mark: DecimalMark | None, survey: Callable[[], Iterable[str]], points_are_usual: bool
    ) -> None:
        self._given = mark
        self._survey = survey
        self._points_are_usual = points_are_usual

    def read(self, text: str) -> float:
        """Raises `ValueError` with the cause and the cure."""
        plain = _PLAIN.fullmatch(text)
        if plain and (not plain[1] or (len(plain[1]) != 4 and self._given != "comma")):
            return float(text)
        values = meanings(text)
        if not values:
            raise ValueError(f"{quoted(text)} is not a number; write one such as 12 or 12.5")
        mark = "point" if isinstance(text, Exact) else self._given
        if mark is None and len(set(values.values())) == 1:
            return next(iter(values.values()))
        if (mark := mark or self._mark_for(text)) not in values:
            raise ValueError(
                f"{quoted(text)} has no decimal {mark}; correct it, or change --decimal"
            )
        return values[mark]

    def measure(self, text: str, dimension: Dimension) -> float:
        """In metres or seconds, whatever unit follows the number."""
        if text[-1:].isdigit() or not (parts := amounts(text)):
            return self.read(text)
        total = 0.0
        for number, unit in parts:
            if unit not in dimension.sizes:
                raise ValueError(f"{quoted(text)} cannot be read as {dimension.base}; correct it")
            total += abs(self.read(type(text)(number))) * dimension.sizes[unit]
        # Rounded, so that one position is the same in every unit.
        return round(-total if parts[0][0].startswith("-") else total, 9)

    def _mark_for(self, text: str) -> DecimalMark:
        if len(self._marks_in_use) == 1:
            return next(iter(self._marks_in_use))
        if not self._marks_in_use and self._points_are_usual and "." in text:
            return "point"
        example = "1.234" if "." in text else "1,234"
        raise ValueError(
            f"a number like {example} is ambiguous: the mark may separate decimals or thousands; "
            "say which is the decimal mark with --decimal point or --decimal comma"
        )

    @cached_property
    def _marks_in_use(self) -> set[DecimalMark]:
        marked = (t for t in self._survey() if ("," in t or "." in t) and not isinstance(t, Exact))
        numbers = (n for text in marked for n, _ in amounts(text) or [(text, "")])
        return {mark for values in map(meanings, numbers) if len(values) == 1 for mark in values}
