"""What warehouse systems and operators ask for: the `tasks` and `control` streams.

Times here are seconds on the dispatcher's clock: Unix time live, and from 0 in a recording.
"""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from itertools import combinations
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import (
    Field,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from adapters.messages import LONGEST_FIELD, Entry, Metres, Name, explain, given
from dispatcher.protocol.answers import TICKET
from dispatcher.protocol.orders import (
    LONGEST_LINES,
    CancelOrder,
    Order,
    OrderRequest,
    Stock,
    UpdateOrder,
)
from dispatcher.protocol.typos import misspelt, unread
from dispatcher.protocol.values import Priority, Time
from solver.model import Point

WINDOW_TIMES = ("accept_earliest", "earliest", "latest", "accept_latest")


class Terms(Entry):
    """The part of a task that can change after it is submitted."""

    task_id: Name
    earliest: Time | None = None
    latest: Time | None = None
    accept_earliest: Time | None = None
    accept_latest: Time | None = None
    window: Literal["hard", "soft"] | None = None
    priority: Priority | None = None
    pick_time: Annotated[float, Field(ge=0, le=1e6)] | None = None  # replaces its station's
    station: Name | None = None

    @model_validator(mode="after")
    def _times_rise(self) -> Self:
        times = [(name, at) for name in WINDOW_TIMES if (at := getattr(self, name)) is not None]
        for (first, first_at), (second, second_at) in combinations(times, 2):
            if first_at > second_at:
                raise ValueError(f"{first} is after {second}; swap or correct them")
        return self


class Submit(Terms):
    """Bring a pod to a station. It stands at (x, y), or else at the place of that name."""

    type: Literal["submit"] = "submit"
    x: Metres | None = None
    y: Metres | None = None
    place: Name | None = None
    pod: Name | None = None
    face: Name | None = None  # of the pod, for the picker

    @model_validator(mode="after")
    def _says_where(self) -> Self:
        _require_whereabouts(self)
        return self

    @property
    def at(self) -> Point:
        """For a submission that `Site.locate` has returned."""
        assert self.x is not None and self.y is not None
        return Point(self.x, self.y)


class Move(Entry):
    """With `floor.pods`: have a pod carried to a free storage place, at (x, y) or named."""

    type: Literal["move"] = "move"
    task_id: Name
    pod: Name
    x: Metres | None = None
    y: Metres | None = None
    place: Name | None = None
    priority: Priority | None = None

    @model_validator(mode="after")
    def _says_where(self) -> Self:
        _require_whereabouts(self, or_pod=False)
        return self


class Update(Terms):
    """Change the fields given. A new `earliest` or `latest` resets its `accept_` time."""

    type: Literal["update"] = "update"

    def applied_to(self, task: Submit) -> Submit:
        """Raises `pydantic.ValidationError` if the window that results is impossible."""
        changes = self.model_dump(exclude_none=True, exclude={"type"})
        reset = {f"accept_{end}": None for end in ("earliest", "latest") if end in changes}
        return Submit.model_validate(task.model_dump() | reset | changes)


class Cancel(Entry):
    """Cancel a task that is not yet picked."""

    type: Literal["cancel"] = "cancel"
    task_id: Name


class Pause(Entry):
    """Pause or resume a robot, a station, a charger or, if none is named, the site."""

    type: Literal["pause", "resume"]
    robot: Name | None = None
    station: Name | None = None
    charger: Name | None = None


class Halt(Entry):
    """Stop one robot or, if none is named, all of them. Only `proceed` lets them go on."""

    type: Literal["halt", "proceed"]
    robot: Name | None = None


class Park(Entry):
    """Keep a robot at a charger or, under traffic control, at a place, until it is resumed."""

    type: Literal["park"] = "park"
    robot: Name
    charger: Name | None = None
    x: Metres | None = None
    y: Metres | None = None
    place: Name | None = None

    @model_validator(mode="after")
    def _says_where(self) -> Self:
        if (self.charger is None) == ((self.x, self.y, self.place) == (None,) * 3):
            raise ValueError("give either a charger, or else x and y or a place")
        if self.charger is None:
            _require_whereabouts(self)
        return self


class Settle(Entry):
    """An operator's word that the pod which this robot had is back in its place, or lost.

    With `floor.pods`, it may name another free storage place, at which the pod now stands.
    """

    type: Literal["settle"] = "settle"
    robot: Name
    lost: bool = False
    x: Metres | None = None
    y: Metres | None = None
    place: Name | None = None

    @model_validator(mode="after")
    def _says_where(self) -> Self:
        if self.x is not None or self.y is not None:
            _require_whereabouts(self)
        if self.lost and (self.x is not None or self.place):
            raise ValueError("a pod that is lost has no position; give one or the other")
        return self


class Declare(Entry):
    """An operator's word that a pod is lost, or is found and in its place.

    With `floor.pods`, a `found` with a pod and a position brings it in, or corrects its place.
    """

    type: Literal["lost", "found"]
    x: Metres | None = None
    y: Metres | None = None
    place: Name | None = None
    pod: Name | None = None

    @model_validator(mode="after")
    def _says_where(self) -> Self:
        _require_whereabouts(self)
        return self


class Close(Entry):
    """Under traffic control: keep robots out of the rectangle from (x, y) to (x2, y2)."""

    type: Literal["close"] = "close"
    area: Name
    x: Metres
    y: Metres
    x2: Metres
    y2: Metres


class Open(Entry):
    """Let robots into a closed area again."""

    type: Literal["open"] = "open"
    area: Name


class Evacuate(Entry):
    """Lead the robots out of a closed area."""

    type: Literal["evacuate"] = "evacuate"
    area: Name


class Remove(Entry):
    """An operator's word that a robot which does not move has been taken off the floor."""

    type: Literal["remove"] = "remove"
    robot: Name


class Confirm(Entry):
    """With `floor.pods`: an operator's word that the pods stand as the dispatcher's table says."""

    type: Literal["confirm"] = "confirm"


def _require_whereabouts(
    entry: Submit | Move | Declare | Settle | Park, *, or_pod: bool = True
) -> None:
    if (entry.x is None) != (entry.y is None):
        raise ValueError(f"{'x' if entry.x is None else 'y'}: Field required")
    if entry.x is None and entry.place is None and not (or_pod and getattr(entry, "pod", None)):
        raise ValueError("x, y: Field required, unless a place is given")


@dataclass(frozen=True, slots=True)
class Malformed:
    """An entry that is no request, and why."""

    reason: str
    task_id: str | None = None
    order: str | None = None


_ByType = Submit | Move | Update | Cancel | Order | Stock
_Control = Pause | Halt | Park | Settle | Declare | Close | Open | Evacuate | Remove | Confirm
Request = _ByType | UpdateOrder | CancelOrder | _Control
_REQUESTS: TypeAdapter[Request] = TypeAdapter(
    Annotated[_ByType | _Control, Field(discriminator="type")]
)
STREAMS: dict[str, list[type[Entry]]] = {
    "tasks": [Submit, Update, Cancel, Move, Order, UpdateOrder, CancelOrder, Stock],
    "control": list(get_args(_Control)),
}
# These share their types with a task's, and have an `order` in place of the `task_id`.
_OF_ORDERS: dict[str, type[UpdateOrder | CancelOrder]] = {
    "update": UpdateOrder,
    "cancel": CancelOrder,
}
# Only a site with `floor.pods` reads these. Elsewhere, they may be a sender's own fields.
OF_PODS = {"submit": ("face",), "settle": ("x", "y", "place")}
_OF_ANY = ("by", TICKET)
_UNDECODED = re.compile("[\ud800-\udfff]")


def entry_types(model: type[Entry]) -> tuple[str, ...]:
    """The values that the model's `type` can have."""
    return get_args(model.model_fields["type"].annotation)


_MODELS = {kind: model for model in get_args(_ByType | _Control) for kind in entry_types(model)}
_TYPES = {
    stream: list(dict.fromkeys(kind for model in models for kind in entry_types(model)))
    for stream, models in STREAMS.items()
}


class Received(NamedTuple):
    """A request, and when and how it came."""

    arrival: float
    request: Request | Malformed
    entry: str = ""  # the stream id, or a file's line number
    fingerprint: str = ""  # of the fields as written; without one, the parsed fields are compared
    relative: tuple[str, ...] = ()  # the times that were written like "+90"
    unread: Mapping[str, str] | None = None  # fields that mean something on other entries only
    by: str | None = None  # who sent it
    own: Mapping[str, str] | None = None  # the sender's own fields


def parse_request(
    entry: str, fields: Mapping[str, str], stream: str | None = None, *, has_pods: bool = False
) -> Received:
    """Read an entry, decoded with `surrogateescape`. Without a `stream`, it may be of either.

    `has_pods` says whether the site has `floor.pods`.
    """
    entry_time = int(entry.partition("-")[0]) / 1000
    written = {"type": "submit"} | given(fields)
    kind, names_order = written["type"], "order" in written and "task_id" not in written
    model = _OF_ORDERS[kind] if names_order and kind in _OF_ORDERS else _MODELS.get(kind, Submit)
    own = _fields_of(model, () if has_pods else OF_PODS.get(kind, ()))
    request = _wrong_type(kind, stream) or _request(model, own, written, entry_time)
    if not isinstance(request, str):
        request = misspelt(request.type, own, fields) or request
    if isinstance(request, str):
        order = _shown(written.get("order")) if "order" in own else None
        return Received(
            entry_time, Malformed(request, _shown(written.get("task_id")), order), entry
        )
    if isinstance(request, Order):
        written["lines"] = request.to_fields()["lines"]
    # Earlier releases ignored these, and a repeat of what they took must still be known for one.
    newer = ("face", "pick_time", "place") if "x" in written else ("face",)
    names = (name for name in own if name in written and name not in newer)
    known = json.dumps({name: written[name] for name in names})
    fingerprint = hashlib.blake2b(known.encode(), digest_size=8).hexdigest()
    relative = tuple(name for name in WINDOW_TIMES if written.get(name, "").lstrip()[:1] == "+")
    idle = unread(own, written, has_pods=has_pods)
    others = {name: written[name] for name in written if name not in own and name not in _OF_ANY}
    by = _shown(written.get("by"))
    return Received(entry_time, request, entry, fingerprint, relative, idle, by, others or None)


@cache
def _fields_of(model: type[Entry], unread_here: tuple[str, ...]) -> tuple[str, ...]:
    """Sorted, so that stored fingerprints do not depend on the order of a model's fields."""
    return tuple(sorted({*model.model_fields} - {*unread_here}))


def _shown(name: str | None) -> str | None:
    return name and name[:LONGEST_FIELD].encode(errors="replace").decode()


def _wrong_type(kind: str, stream: str | None) -> str | None:
    allowed = _TYPES[stream] if stream else list(_MODELS)
    if kind in allowed:
        return None
    home = next((name for name, kinds in _TYPES.items() if kind in kinds), None)
    cause = f"belongs on the {home} stream" if home else "is unknown"
    return f"type: {kind[:40]!r} {cause}; use one of {', '.join(allowed)}"


def _request(
    model: type[Entry], own: Sequence[str], written: dict[str, str], entry_time: float
) -> Request | str:
    """The request of the `own` fields, or what is wrong with it."""
    written, context = {n: written[n] for n in own if n in written}, {"entry_time": entry_time}
    for name, value in written.items():
        if len(value) > (longest := LONGEST_LINES if name == "lines" else LONGEST_FIELD):
            return f"{name}: has {len(value):,} characters, and the limit is {longest:,}"
        if not value.isascii() and _UNDECODED.search(value):
            return f"{name}: is not UTF-8 text"
    try:
        if issubclass(model, OrderRequest):
            return model.model_validate(written, context=context)
        return _REQUESTS.validate_python(written, context=context)
    except ValidationError as error:
        return explain(error)


@dataclass(frozen=True)
class Recording:
    """The requests of a task file, by arrival, with ties in the order given."""

    requests: list[Received]
    start: datetime | None = None  # time 0, if the file gave date-times
    stock: Sequence[Stock] = ()  # before the first request. A `counted` is in Unix seconds

    @property
    def submissions(self) -> list[tuple[float, Submit]]:
        return [(r.arrival, r.request) for r in self.requests if isinstance(r.request, Submit)]

    @property
    def customer_orders(self) -> list[tuple[float, Order]]:
        return [(r.arrival, r.request) for r in self.requests if isinstance(r.request, Order)]

    @property
    def orders(self) -> list[Received]:
        """The first release's name for `requests`."""
        return self.requests
