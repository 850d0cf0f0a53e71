"""Bringing a record of format 1 or 2 up to date. A field that it lacks gets its default."""

import json
import re
from typing import Any

Fields = dict[str, Any]

# Faults were stored in words. Each group is a field of the trip.
_FAULTS = {
    "out_of_touch": "its robot is offline or silent",
    "no_answer": "its robot does not answer",
    "robot_failed": "its robot failed: (?P<failure>.*)",
    "leg_overdue": "its robot makes no progress",
    "pick_overdue": "its pick is overdue",
    "no_way": "its robot has no route to its goal",
    "set_down": r"it was set down at \((?P<x>\S+), (?P<y>\S+)\)",
    "unknown_pod": "its robot carries a pod that it was not sent for",
    "record_lost": "the stored record of its robot was lost",
}


def migrate(kind: str, text: str) -> str:
    """The record in today's format. Raises `ValueError` if it has the form of none."""
    if kind not in _MIGRATIONS or _MIGRATIONS[kind][0] in text:
        return text
    try:
        _MIGRATIONS[kind][1](fields := json.loads(text))
    except (TypeError, AttributeError, LookupError, RecursionError) as error:
        raise ValueError(f"it is not the record of a {kind}") from error
    return json.dumps(fields)


def _robot(robot: Fields) -> None:
    _rename(robot, rest_until="backoff_until", errand="trip")
    if overdue := robot.get("overdue"):  # as in "its fetch is overdue"
        robot["overdue"] = overdue.split()[1]
    for trip in filter(None, (robot.get("trip"), robot.get("stray"))):
        _trip(trip)


def _trip(trip: Fields) -> None:
    _rename(trip, pod="pod_name")
    for code, words in _FAULTS.items():
        if said := re.fullmatch(words, trip.get("fault") or "", re.DOTALL):
            trip |= said.groupdict() | {"fault": code}
    if "x" in trip:
        trip.setdefault("left_at", (float(trip["x"]), float(trip["y"])))
    if trip.get("given_up"):
        trip["state"] = "abandoned"
    elif trip.get("put_back"):
        trip["state"] = "returning" if trip.get("lifted") else "called_off"
    elif trip.get("lifted"):
        trip["state"] = "astray" if "left_at" in trip else "carrying"


def _pod(pod: Fields) -> None:
    _rename(pod, pod="id")
    pod["state"] = "lost" if pod.get("lost") else "failing"
    _charger(pod)


def _charger(charger: Fields) -> None:
    _rename(charger, setbacks="history")
    _rename(charger.get("history", {}), rest_until="backoff_until")


def _reservation(place: Fields) -> None:
    place["removed"] = not place.get("points")


def _rename(fields: Fields, **names: str) -> None:
    fields |= {new: fields.pop(old) for old, new in names.items() if old in fields}


# Each kind has a key that only today's format writes, so records need no version of their own.
_MIGRATIONS = {
    "robot": ('"backoff_until":', _robot),
    "pod": ('"history":', _pod),
    "charger": ('"history":', _charger),
    "place": ('"removed":', _reservation),
}
