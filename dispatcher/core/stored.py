"""The stored form of the core's state: one JSON text for each record, by field name."""

from typing import Any

from pydantic import TypeAdapter

from dispatcher.core.migrations import migrate
from dispatcher.core.records import (
    ChargerRecord,
    PodRecord,
    Record,
    RobotRecord,
    SiteRecord,
    StationRecord,
    TaskRecord,
    task_field,
)
from dispatcher.core.state import State
from dispatcher.traffic.words import PlaceRecord

FORMAT = 3

_SITE = TypeAdapter(SiteRecord)
_TASK = TypeAdapter(TaskRecord)
_ROBOT = TypeAdapter(RobotRecord)
_STATION = TypeAdapter(StationRecord)
_POD = TypeAdapter(PodRecord)
_CHARGER = TypeAdapter(ChargerRecord)
_PLACE = TypeAdapter(PlaceRecord)
_KINDS: dict[str, TypeAdapter[Any]] = {
    "site": _SITE,
    "task": _TASK,
    "robot": _ROBOT,
    "station": _STATION,
    "pod": _POD,
    "place": _PLACE,
    "charger": _CHARGER,
}


def take_changes(state: State) -> dict[str, str | None]:
    """The fields to write since the last call, and `None` for those to delete."""
    changes: dict[str, str | None] = dict.fromkeys(state.changes.forgotten)
    changes.update(map(_encode, state.changes.touched))
    site_record = _SITE.dump_json(state.record).decode()
    if site_record != state.changes.site_text:
        changes["site"] = state.changes.site_text = site_record
    drop_changes(state)
    return changes


def drop_changes(state: State) -> None:
    state.changes.touched.clear()
    state.changes.forgotten.clear()


def decode(name: str, text: str) -> Record | SiteRecord | None:
    """`None` for a field that holds no record. Raises `ValueError` for a damaged one."""
    kind, _, subject = name.partition(":")
    if kind not in _KINDS:
        return None
    record: Record | SiteRecord = _KINDS[kind].validate_json(text)
    if getattr(record, "id", subject) != subject:
        raise ValueError(f"{name} holds the record of another")
    migrate(record)
    return record


def _encode(record: Record) -> tuple[str, str]:
    # Not `exclude_defaults`: that would drop the `type` of a command, and tie the stored meaning
    # to today's defaults.
    if isinstance(record, TaskRecord):
        return task_field(record.id), _TASK.dump_json(record, exclude_none=True).decode()
    if isinstance(record, PlaceRecord):
        return f"place:{record.id}", _PLACE.dump_json(record, exclude_none=True).decode()
    if isinstance(record, RobotRecord):
        return f"robot:{record.id}", _ROBOT.dump_json(record, exclude_none=True).decode()
    if isinstance(record, PodRecord):
        return record.key, _POD.dump_json(record, exclude_none=True).decode()
    if isinstance(record, ChargerRecord):
        return record.key, _CHARGER.dump_json(record, exclude_none=True).decode()
    return f"station:{record.id}", _STATION.dump_json(record).decode()
