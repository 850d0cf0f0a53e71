"""The ways in which people and programs spell a date-time."""

import re
from datetime import datetime, time
from typing import Literal, NamedTuple

from dispatcher.files.text import as_it_looks

DateOrder = Literal["day-first", "month-first"]

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_CLOCK = re.compile(
    r"""(?:t|\s*,?\s|\sat\s)\s*(?P<before>上午|下午)?\s*
    (?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?
    \s*(?:(?P<half>[ap])\.?m\.?)?
    \s*(?P<zone>z|utc|gmt)?\s*(?P<offset>[+-]\d\d(?::?\d\d)?)?$""",
    re.VERBOSE,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+")
_DAY = re.compile(r"([a-z]+|\d{1,4})[-/.年 ]+([a-z]+|\d{1,2})[-/.,月 ]+(\d{1,4})[.日]?")


class Spelt(NamedTuple):
    """A date-time, or two if it does not show whether its day or its month comes first."""

    readings: dict[DateOrder | None, datetime]  # under None if the order plays no part
    dotted: bool = False
    short_year: bool = False


def spelt(text: str) -> Spelt | None:
    try:
        if text[4:5] == "-" or text[8:9] == "T":  # but not 20240301, which is a number
            return Spelt({None: datetime.fromisoformat(text)})
    except ValueError:
        pass
    text = _WEEKDAY.sub("", as_it_looks(text[:80]).lower())
    clock = _CLOCK.search(text)
    day = _DAY.fullmatch(text[: clock.start()] if clock else text)
    try:
        return _on_day(day, _time(clock) if clock else time()) if day else None
    except ValueError:
        return None


def _time(clock: re.Match[str]) -> time:
    hour = int(clock["hour"])
    if half := clock["half"] or clock["before"]:
        if hour > 12:
            raise ValueError(hour)
        hour = hour % 12 + 12 * (half in ("p", "下午"))
    offset = clock["offset"] or ("Z" if clock["zone"] else "")
    return time.fromisoformat(f"{hour:02}:{clock['minute']}:{clock['second'] or '00'}{offset}")


def _on_day(day: re.Match[str], clock: time) -> Spelt | None:
    first, second, last = day.groups()
    orders: dict[DateOrder | None, tuple[str, str, str]]
    if first.isdigit() and len(first) == 4:
        orders = {None: (first, second, last)}
    elif first.isalpha():
        orders = {None: (last, first, second)}
    elif second.isalpha() or int(first) == int(second):
        orders = {None: (last, second, first)}
    else:
        orders = {"day-first": (last, second, first), "month-first": (last, first, second)}
    readings = {order: at for order, ymd in orders.items() if (at := _moment(*ymd, clock))}
    short_year = len(first) != 4 and len(last) == 2
    return Spelt(readings, "." in day[0], short_year) if readings else None


def _moment(year: str, month: str, day: str, clock: time) -> datetime | None:
    if month.isalpha() and len(month) >= 3:
        month = next((str(n) for n, name in enumerate(_MONTHS, 1) if name.startswith(month)), "")
    try:
        date = datetime(int(f"20{year}" if len(year) == 2 else year), int(month), int(day))
    except ValueError:
        return None
    return datetime.combine(date, clock) if len(year) in (2, 4) else None
