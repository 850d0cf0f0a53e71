"""Saying and counting what is missing from Redis. The next commit stores the count."""

from collections.abc import Mapping
from itertools import islice

import structlog
from redis.exceptions import ResponseError

from adapters.streams import Keys
from dispatcher.store.commits import Store
from dispatcher.store.survey import Survey

log = structlog.get_logger()

NAMED = 20  # damaged fields in one log line
CURE = "submit the missing tasks again, and check the robots with podwave status"


def note_lost_input(store: Store, keys: Keys, found: Survey) -> None:
    for name, stream in found.inputs.items():
        if stream.kind not in ("stream", "none"):
            key = keys.named(name)
            raise ResponseError(f"WRONGTYPE {key} must be a stream, not a {stream.kind}")
        lost = stream.true_cursor.passed - stream.cursor.passed
        if lost > 0:
            log.error(
                "INPUT LOST: someone else deleted or trimmed entries before they were read",
                stream=name,
                entries=lost,
                read_up_to=stream.cursor.position,
            )
            store.losses = store.losses.plus(found.now, entries=lost)
        elif stream.true_cursor != stream.cursor:
            log.error("someone else deleted a stream; unread input may be lost", stream=name)
            store.losses = store.losses.plus(found.now, state=1)
        store.cursors[name] = stream.true_cursor


def note_lost_state(
    store: Store, found: Survey, damaged: Mapping[str, str]
) -> dict[str, str | None]:
    """Returns the changes that move damaged texts to fields which hold no record."""
    unnumbered = found.size > 0 and found.step == 0
    if unnumbered:
        log.error("STATE LOST: someone else deleted the meta hash, so the input is read again")
    if found.missing:
        log.error("STATE LOST: someone else deleted records", records=found.missing, cure=CURE)
    if damaged:
        log.error(
            "STATE DAMAGED: records cannot be read, and are set aside as damaged:FIELD",
            records=len(damaged),
            fields=", ".join(islice(damaged, NAMED)),
            cure=CURE,
        )
    if unnumbered or found.missing or damaged:
        store.losses = store.losses.plus(found.now, state=1)
    return dict.fromkeys(damaged) | {f"damaged:{name}": text for name, text in damaged.items()}
