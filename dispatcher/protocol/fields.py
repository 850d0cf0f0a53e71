"""Python values as the text fields of a request."""

import json
import time
from collections.abc import Mapping, Sequence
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


class OrderTerms(TypedDict, total=False):
    """What an order may give beside its lines. `latest` is a time, as for a task."""

    latest: Moment
    priority: float | None
    station: str | None


Lines = Mapping[str, int] | Sequence[Mapping[str, object]]  # units by article, or whole lines


def order_fields(order: str, lines: Lines, terms: Mapping[str, object]) -> dict[str, str]:
    check_terms(terms, OrderTerms)
    listed = (
        [{"sku": s, "units": n} for s, n in lines.items()] if isinstance(lines, Mapping) else lines
    )
    return request_fields(type="order", order=order, lines=listed, **terms)


def request_fields(**values: object) -> dict[str, str]:
    """The values that are not `None`, as text."""
    return {name: _text(value) for name, value in values.items() if value is not None}


def pause_fields(
    kind: str, robot: str | None, station: str | None = None, charger: str | None = None
) -> dict[str, str]:
    """The fields of a `pause`, `resume`, `halt` or `proceed`."""
    if "" in (robot, station, charger):
        raise ValueError("the name is empty, which would mean the whole site")
    return request_fields(type=kind, robot=robot, station=station, charger=charger)


def check_terms(terms: Mapping[str, object], kind: type = TaskTerms) -> None:
    """The stream ignores unknown fields, so a misspelt window would be lost without a word."""
    if unknown := sorted(terms.keys() - kind.__annotations__.keys()):
        known, of = ", ".join(kind.__annotations__), "a task" if kind is TaskTerms else "an order"
        raise TypeError(f"{unknown[0]!r} is not a field of {of}; did you mean one of {known}?")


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
        case list() | tuple():
            return json.dumps(value, separators=(",", ":"), ensure_ascii=False, default=dict)
        case bool():
            return str(int(value))
        case float() if value.is_integer():
            return str(int(value))
    return str(value)
