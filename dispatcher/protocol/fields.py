"""Python values as the text fields of a request."""

import time
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Literal, TypedDict

from dispatcher.protocol.requests import WINDOW_TIMES, Malformed, parse_request

Moment = datetime | timedelta | float | str | None


class TaskTerms(TypedDict, total=False):
    """A time is a `datetime` with a zone, Unix seconds, or from now a `timedelta` or "+90"."""

    earliest: Moment
    latest: Moment
    accept_earliest: Moment
    accept_latest: Moment
    window: Literal["hard", "soft"] | None
    priority: float | None
    pick_time: float | None
    station: str | None


def request_fields(**values: object) -> dict[str, str]:
    """The values that are not `None`, as text."""
    return {name: _text(value) for name, value in values.items() if value is not None}


def pause_fields(
    kind: str, robot: str | None, station: str | None, charger: str | None
) -> dict[str, str]:
    """The fields of a `pause` or a `resume`."""
    if "" in (robot, station, charger):
        raise ValueError("the name is empty, which would mean the whole site")
    return request_fields(type=kind, robot=robot, station=station, charger=charger)


def check_terms(terms: Mapping[str, object]) -> None:
    """The stream ignores unknown fields, so a misspelt window would be lost without a word."""
    if unknown := sorted(terms.keys() - TaskTerms.__optional_keys__):
        known = ", ".join(TaskTerms.__annotations__)
        raise TypeError(f"{unknown[0]!r} is not a field of a task; did you mean one of {known}?")


def checked(fields: dict[str, str]) -> dict[str, str]:
    """Raises `ValueError` for what any dispatcher would reject."""
    request = parse_request(f"{time.time_ns() // 1_000_000}-0", fields).request
    if isinstance(request, Malformed):
        raise ValueError(request.reason)
    return fields


def relative_times(fields: Mapping[str, str]) -> dict[str, float]:
    """The seconds of each time that is given like "+90"."""
    return {name: float(fields[name]) for name in WINDOW_TIMES if fields.get(name, "")[:1] == "+"}


def _text(value: object) -> str:
    """Equal values give equal text, so that a repeat is known for one."""
    match value:
        case datetime():
            return value.isoformat()
        case timedelta():
            return f"+{_text(value.total_seconds())}"
        case bool():
            return str(int(value))
        case float() if value.is_integer():
            return str(int(value))
    return str(value)
