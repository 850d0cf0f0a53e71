"""What the log says of a request that changes work in hand, or steers the site."""

from typing import Any

from dispatcher.core.state import State
from dispatcher.protocol import requests
from dispatcher.protocol.orders import CancelOrder, Order, Stock, UpdateOrder
from dispatcher.protocol.requests import Malformed, Received, Request, Submit

Facts = dict[str, Any]

_NOUNS = {"task_id": "task"} | {
    name: name for name in ("order", "robot", "station", "charger", "area", "pod")
}
_SENTENCES = {
    "pause": "Paused {subject}.",
    "resume": "Resumed {subject}.",
    "halt": "Halted {subject}.",
    "proceed": "Ended the halt of {subject}.",
    "park": "Sent robot {request.robot} to park{where}.",
    "close": "Closed {subject}.",
    "open": "Opened {subject}.",
    "evacuate": "Began to evacuate {subject}.",
    "remove": "Took {subject} off the floor.",
    "settle": "Said that the pod of {subject} is back{where}.",
    "lost": "Said that {subject}{where} is lost.",
    "found": "Said that {subject} is found{where}.",
    "confirm": "Confirmed the table of pods.",
    "cancel": "Cancelled {subject}.",
    "update": "Changed {changed} of {subject}.",
    "move": "Asked for pod {request.pod} to be moved, and set down{where}.",
}


def facts(state: State, request: Request | Malformed) -> Facts | None:
    """What the request may change. `None` for new work and counts, which the events tell of."""
    if isinstance(request, Submit | Order | Stock | Malformed):
        return None
    if isinstance(request, requests.Update | requests.Cancel | UpdateOrder | CancelOrder):
        return _of_work(state, request)
    record, found = state.record, Facts()
    if robot := state.robots.get(getattr(request, "robot", None) or ""):
        stuck = [trip.pod_name for trip in robot.trips if trip.fault]
        found |= {"paused": robot.paused, "halted": bool(robot.halt), "parking": robot.parking}
        found |= {"removed": state.is_removed(robot), "stuck_pods": stuck}
    elif isinstance(request, requests.Pause):
        named = (
            state.stations.get(request.station or ""),
            state.chargers.records.get(request.charger or ""),
        )
        found["paused"] = (named[0] or named[1] or record).paused
    elif name := getattr(request, "area", None):
        found |= {"corners": record.closed.get(name), "evacuating": name in record.evacuating}
    elif state.places and (pod := state.places.pods.get(getattr(request, "pod", None) or "")):
        found |= {"state": pod.state, "position": pod.at}
    else:
        found |= {"halted": bool(record.halt), "doubt": record.doubt}
    return found


def log_action(state: State, received: Received, before: Facts, note: str | None) -> None:
    """For a request that was carried out."""
    request = received.request
    assert not isinstance(request, Malformed)
    after = facts(state, request) or {}
    changes = {
        name: [before[name], now] for name, now in after.items() if before.get(name, now) != now
    }
    named = {name: getattr(request, name) for name in _NOUNS if getattr(request, name, None)}
    if request.type == "update":
        named.pop("station", None)  # a new value, and no subject
    subject = " and ".join(f"{_NOUNS[name]} {value}" for name, value in named.items())
    nameless = "the pod" if isinstance(request, requests.Declare) else "the site"
    sentence = _SENTENCES[request.type].replace(
        "is back", "is lost" if getattr(request, "lost", False) else "is back"
    )
    text = sentence.format(
        request=request,
        subject=subject or nameless,
        where=_where(request),
        changed=" and ".join(changes),
    )
    text += f" {note[0].upper()}{note[1:]}." if note else ""
    state.log("action", request.type, text, by=received.by, changes=changes or None, **named)


def _of_work(
    state: State, request: requests.Update | requests.Cancel | UpdateOrder | CancelOrder
) -> Facts:
    work = (
        state.tasks.get(request.task_id)
        if isinstance(request, requests.Update | requests.Cancel)
        else state.orders.by_id.get(request.order)
    )
    if work is None:
        return {}
    terms = work.terms.model_dump(exclude={"lines"})
    return terms | {"cancelled": work.cancelled is not None}


def _where(request: Request) -> str:
    x, y, place, charger = (getattr(request, name, None) for name in ("x", "y", "place", "charger"))
    if x is not None:
        return f" at ({x:g}, {y:g})"
    return f" at charger {charger}" if charger else f" at {place}" if place else ""
