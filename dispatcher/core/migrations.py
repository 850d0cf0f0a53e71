"""Bringing a record of an earlier format up to date. A field that it lacks gets its default."""

import re

from dispatcher.core.records import Record, RobotRecord, SiteRecord
from dispatcher.traffic.words import PlaceRecord
from solver.model import Point

_SET_DOWN = re.compile(r"it was set down at \((\S+), (\S+)\)")


def migrate(record: Record | SiteRecord) -> None:
    """It changes nothing in a record of today's format, so records need no version of their own."""
    if isinstance(record, PlaceRecord):
        record.removed |= not (record.points or record.stands_at)
    elif isinstance(record, RobotRecord):
        for errand in filter(None, (record.errand, record.stray)):
            if errand.left_at is None and (said := _SET_DOWN.fullmatch(errand.fault or "")):
                errand.left_at = Point(float(said[1]), float(said[2]))
