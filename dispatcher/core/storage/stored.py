"""The stored form of the core's state: one JSON text for each record, by field name."""

from typing import Any

from pydantic import TypeAdapter

from dispatcher.core import entities
from dispatcher.core.entities import Record, SiteRecord
from dispatcher.core.state import State
from dispatcher.core.storage.migrations import migrate
from dispatcher.traffic.types import Reservation

FORMAT = 3

_KINDS: dict[str, TypeAdapter[Any]] = {
    "site": TypeAdapter(SiteRecord),
    "task": TypeAdapter(entities.TaskRecord),
    "order": TypeAdapter(entities.OrderRecord),
    "stock": TypeAdapter(entities.StockRecord),
    "robot": TypeAdapter(entities.RobotRecord),
    "station": TypeAdapter(entities.StationRecord),
    "pod": TypeAdapter(entities.Pod),
    entities.LISTED: TypeAdapter(entities.ListedPod),
    "charger": TypeAdapter(entities.ChargerRecord),
    "condition": TypeAdapter(entities.ConditionRecord),
    "place": TypeAdapter(Reservation),
}


def take_changes(state: State) -> dict[str, str | None]:
    """The fields to write since the last call, and `None` for those to delete."""
    changes: dict[str, str | None] = dict.fromkeys(state.changes.forgotten)
    changes.update(map(_encode, state.changes.dirty))
    site_record = _KINDS["site"].dump_json(state.record).decode()
    if site_record != state.changes.site_text:
        changes["site"] = state.changes.site_text = site_record
    drop_changes(state)
    return changes


def drop_changes(state: State) -> None:
    """For a driver that stores nothing."""
    state.changes.dirty.clear()
    state.changes.forgotten.clear()


def decode(name: str, text: str) -> Record | SiteRecord | None:
    """`None` for a field that holds no record. Raises `ValueError` for a damaged one."""
    kind = name.partition(":")[0]
    if kind not in _KINDS:
        return None
    record: Record | SiteRecord = _KINDS[kind].validate_json(migrate(kind, text))
    if not isinstance(record, SiteRecord) and record.key != name:
        raise ValueError(f"{name} holds the record of another")
    return record


def _encode(record: Record) -> tuple[str, str]:
    # Not `exclude_defaults`: that would drop the `type` of a command, and tie the stored meaning
    # to today's defaults.
    adapter = _KINDS[(key := record.key).partition(":")[0]]
    return key, adapter.dump_json(record, exclude_none=True, by_alias=True).decode()
