"""A task file's times, as seconds from its start."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from dispatcher.errors import InputError
from dispatcher.files.dates import DateOrder, Spelt, spelt
from dispatcher.files.numbers import Numbers, is_amount, meanings
from dispatcher.files.problems import Problems, quoted
from dispatcher.files.reading import Reading
from dispatcher.files.units import TIME

# Day 0 of a spreadsheet, and of Unix time, with the seconds in one unit.
_EPOCHS = {
    "spreadsheet": (datetime(1899, 12, 30), 86_400),
    "unix": (datetime(1970, 1, 1, tzinfo=UTC), 1),
}
_SPREADSHEET_DAYS = range(36_526, 55_153)  # the years 2000 to 2050
_MONTHS_OF_SECONDS = 1e7
_DIGITS = re.compile(r"-?\d+(\.\d*)?")
_STOPWATCH = re.compile(r"0?0:([0-5]\d):([0-5]\d(?:\.\d+)?)")  # longer ones are times of day


def is_duration(text: str) -> bool:
    return is_amount(text) or bool(_STOPWATCH.fullmatch(text))


def duration(text: str, numbers: Numbers) -> float:
    """In seconds, from such as `90`, `1.5 min` or `0:01:30`."""
    if shown := _STOPWATCH.fullmatch(text):
        return 60 * int(shown[1]) + float(shown[2])
    return numbers.measure(text, TIME)


class Clock:
    """The file's first time shows whether it counts seconds or gives date-times.

    `survey` yields every (field, text) of a time, for what one value alone cannot tell.
    """

    def __init__(
        self,
        reading: Reading,
        numbers: Numbers,
        survey: Callable[[], Iterable[tuple[str, str]]],
        problems: Problems,
    ) -> None:
        self._form, self._zone = reading.dates, _zone(reading.timezone)
        self._numbers, self._survey, self._problems = numbers, survey, problems
        self._spelt = lru_cache(4096)(spelt)
        self._epoch = _EPOCHS.get(reading.dates or "")
        times = (text for _, text in survey() if not text.startswith("+"))
        self._first = next((text for text in times if is_amount(text) or spelt(text)), None)
        self._dated = self._first is not None and bool(self._epoch or not is_amount(self._first))
        if not self._dated and self._form is None:
            self._question_bare_numbers()

    def seconds(self, text: str, arrival: float = 0.0) -> float:
        """`+90` counts from `arrival`. Raises `ValueError` with the cause and the cure."""
        if text.startswith("+"):
            return arrival + self._numbers.measure(text, TIME)
        if not self._dated and (_DIGITS.fullmatch(text) or is_amount(text)):
            return self._numbers.measure(text, TIME)
        moment = self._moment(text)
        if self.start is None:
            raise ValueError(
                "date-times count from the first arrival, and no row has a date-time there; "
                "add an arrival column, or use --fill arrival=DATE-TIME"
            )
        if (moment.tzinfo is None) != (self.start.tzinfo is None):
            raise ValueError(
                "some date-times have an offset and some have none; "
                "name the time zone of those without, as in --timezone Europe/Berlin"
            )
        return (moment - self.start).total_seconds()

    @cached_property
    def start(self) -> datetime | None:
        """The first arrival, if the file gives date-times."""
        arrivals = []
        for field, text in self._survey() if self._dated else ():
            if field == "arrival" and not text.startswith("+"):
                with suppress(ValueError):  # told when its row is read
                    arrivals.append(self._moment(text))
        return min(
            (a for a in arrivals if bool(a.tzinfo) == bool(arrivals[0].tzinfo)), default=None
        )

    def _moment(self, text: str) -> datetime:
        written = self._spelt(text)
        if written and self._dated:
            return self._placed(self._choose(written, text))
        if self._epoch and is_amount(text):
            epoch, unit = self._epoch
            seconds = self._numbers.measure(text, TIME) * (unit if meanings(text) else 1)
            try:
                moment = epoch + timedelta(seconds=round(seconds, 3))
            except OverflowError:
                raise ValueError(
                    f"{quoted(text)} is not a valid {self._form} date; check --dates"
                ) from None
            return self._placed(moment)
        if written or is_amount(text):
            raise ValueError(
                f"seconds and date-times are mixed (the first time is {quoted(self._first)}); "
                "use one kind, or +90 for 90 s after the row's arrival"
            )
        if re.fullmatch(r"\d+:\d\d[\d:. APMapm]*", text):
            cure = "give seconds, or join a date to it, as in --column arrival=Date+Time"
            raise ValueError(f"{quoted(text)} has no date; {cure}")
        cure = "give seconds, or a date-time such as 2025-03-14 08:30:00"
        raise ValueError(f"{quoted(text)} is not a time; {cure}")

    def _choose(self, written: Spelt, text: str) -> datetime:
        if written.short_year:
            self._problems.note(None, "a date's last two digits are read as its year, from 2000")
        if None in written.readings:
            return written.readings[None]
        if isinstance(order := self._order, ValueError):
            raise ValueError(*order.args)
        if order not in written.readings:
            raise ValueError(f"{quoted(text)} is not {order}; correct it, or check --dates")
        return written.readings[order]

    @cached_property
    def _order(self) -> DateOrder | ValueError:
        """The error is returned, not raised, so that the file is surveyed only once."""
        if self._form == "day-first" or self._form == "month-first":
            return self._form
        proofs: dict[DateOrder, str] = {}
        days, example, dotted = set(), "", True
        for _, text in self._survey():
            if written := self._spelt(text):
                order, moment = next(iter(written.readings.items()))
                days.add((order, moment.date()))
                if order and len(written.readings) == 1:
                    proofs.setdefault(order, text)
                elif order:
                    example, dotted = example or text, dotted and written.dotted
        if len(proofs) == 1:
            return next(iter(proofs))
        cure = "say which with --dates day-first or --dates month-first"
        if proofs:
            both = " but ".join(f"{quoted(text)} is {order}" for order, text in proofs.items())
            return ValueError(f"{both}; {cure}, and correct the others")
        # Dots are used where the day comes first, and within one day the order changes no time.
        if dotted or (len(days) == 1 and self._zone is None):
            self._problems.note(None, f"{quoted(example)} is read day first; --dates changes that")
            return "day-first"
        return ValueError(f"dates like {quoted(example)} are ambiguous: day or month first? {cure}")

    def _placed(self, moment: datetime) -> datetime:
        """With a fixed offset, since Python subtracts within one zone by the wall clock."""
        if moment.tzinfo or self._zone is None:
            return moment
        before, after = (self._zone.utcoffset(moment.replace(fold=fold)) for fold in (0, 1))
        if before is None or before != after:
            raise ValueError(f"the clocks change at {moment} in {self._zone}; add its offset")
        return moment.replace(tzinfo=timezone(before))

    def _question_bare_numbers(self) -> None:
        """They are seconds, unless all of them look like dates that have lost their format."""
        values = []
        for _, text in self._survey():
            if not text.startswith("+") and (readings := meanings(text)):
                values.append(min(readings.values()))
                if int(values[-1]) not in _SPREADSHEET_DAYS and values[-1] < _MONTHS_OF_SECONDS:
                    return
        if not values:
            return
        example = quoted(self._first)
        if min(values) >= _MONTHS_OF_SECONDS:
            self._problems.note(
                None, f"{example} is read as seconds; for Unix time, use --dates unix"
            )
        elif max(values) - min(values) <= 366:
            cure = "say which with --dates spreadsheet or --dates seconds"
            doubt = f"times like {example} may be seconds or a spreadsheet's dates; {cure}"
            if not all(value.is_integer() for value in values):
                self._problems.add(None, doubt)
            else:
                self._problems.note(None, f"{doubt}. They are read as seconds")


def _zone(name: str | None) -> tzinfo | None:
    if name is None:
        return None
    try:
        if name.upper() in ("Z", "UTC"):
            return UTC
        return datetime.strptime(name, "%z").tzinfo if name[:1] in "+-" else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        cure = "use a name such as Europe/Berlin, or an offset such as +01:00"
        raise InputError(f"--timezone {name}: unknown; {cure}") from None
