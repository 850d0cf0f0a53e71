"""The entries of the `commands` and `reports` streams."""

import json
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, ValidationError

LONGEST_FIELD = 256

Name = Annotated[str, Field(min_length=1, max_length=LONGEST_FIELD)]
Metres = Annotated[float, Field(ge=-1e9, le=1e9)]


class Entry(BaseModel):
    """A stream entry: flat text fields, of which unknown ones are ignored."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    def to_fields(self) -> dict[str, str]:
        """The text fields that go on the stream."""
        values = self.model_dump(mode="json", exclude_none=True)
        return {name: _as_text(value) for name, value in values.items()}


def _as_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or (isinstance(value, float) and value.is_integer()):
        return str(int(value))
    return json.dumps(value, separators=(",", ":"))


def from_json(value: Any) -> Any:
    """For a field that holds JSON text on a stream."""
    return json.loads(value) if isinstance(value, str) else value


class RoutePoint(BaseModel, frozen=True):
    """A waypoint. On a LIF floor it names its node, and the edge that leads there."""

    x: float
    y: float
    node: str | None = None
    edge: str | None = None


class Leg(BaseModel, frozen=True):
    """The waypoints to one goal, from start to end."""

    to: Literal["pod", "station", "charger"]
    points: list[RoutePoint] = Field(min_length=1)


class Route(BaseModel, frozen=True):
    """The whole way of a command, so that an adapter needs no map."""

    legs: list[Leg] = Field(min_length=1)


JsonRoute = Annotated[Route, BeforeValidator(from_json)]


class Fetch(Entry):
    """Drive to the pod, lift it, carry it to the station and wait."""

    type: Literal["fetch"] = "fetch"
    command_id: Name
    robot: Name
    task_id: Name
    pod: Name
    x: Metres
    y: Metres
    station: Name
    route: JsonRoute
    guided: bool | None = None  # under traffic control: drive only as `clear` says
    face: Name | None = None  # of the pod, which the picker is to see first


class Lift(Entry):
    """Drive to the pod, lift it and wait there. Only for robots that `can`."""

    type: Literal["lift"] = "lift"
    command_id: Name
    robot: Name
    task_id: Name
    pod: Name
    x: Metres
    y: Metres
    route: JsonRoute
    guided: bool | None = None  # under traffic control: drive only as `clear` says


class Carry(Entry):
    """Carry the lifted pod on to the station at (x, y), and wait. Only for robots that `can`."""

    type: Literal["carry"] = "carry"
    command_id: Name
    robot: Name
    task_id: Name
    pod: Name
    x: Metres
    y: Metres
    station: Name
    route: JsonRoute
    guided: bool | None = None  # under traffic control: drive only as `clear` says
    face: Name | None = None  # of the pod, which the picker is to see


class Store(Entry):
    """Carry the pod from wherever it is to (x, y), and set it down."""

    type: Literal["store"] = "store"
    command_id: Name
    robot: Name
    task_id: Name
    pod: Name
    x: Metres
    y: Metres
    route: JsonRoute
    guided: bool | None = None  # under traffic control: drive only as `clear` says


class Charge(Entry):
    """Drive to the charger and charge to `until` percent."""

    type: Literal["charge"] = "charge"
    command_id: Name
    robot: Name
    charger: Name
    x: Metres
    y: Metres
    until: float
    route: JsonRoute
    guided: bool | None = None  # under traffic control: drive only as `clear` says


class Abort(Entry):
    """Stop the command `target` and keep any pod lifted. Harmless if it is unknown or over."""

    type: Literal["abort"] = "abort"
    command_id: Name
    robot: Name
    target: Name


Points = Annotated[list[RoutePoint], BeforeValidator(from_json)]


class Clear(Entry):
    """Under traffic control: the robot may drive through `points`, whose first is number `step`.

    With `command_id` and `to`, the last of them is the goal of that leg of that command.
    """

    type: Literal["clear"] = "clear"
    robot: Name
    run: Name
    step: int = Field(ge=0)
    points: Points = Field(min_length=1)
    horizon: Points = []  # where it is likely to go next
    command_id: Name | None = None
    to: Literal["pod", "station", "charger"] | None = None


class Recall(Entry):
    """Take no more clearances, finish those in hand, and then begin the run of this name."""

    type: Literal["recall"] = "recall"
    robot: Name
    run: Name


class Hold(Entry):
    """`hold`: stop as soon as is safe, and keep all work. `go` ends it. For robots that `can`."""

    type: Literal["hold", "go"]
    robot: Name
    hold: Name  # its id, which each `status` names until the `go`


class Status(Entry):
    """A heartbeat. `command_id` is the last one accepted, absent only if none is remembered."""

    type: Literal["status"] = "status"
    robot: Name
    x: Metres
    y: Metres
    command_id: Name | None = None
    battery: float | None = Field(None, ge=0, le=100)
    can: Name | None = None  # what it follows beyond the first four commands, between commas
    run: Name | None = None  # with `step`, where it is among its clearances
    step: int | None = Field(None, ge=0)
    reason: str | None = None  # what is amiss, in the robot's own words
    unsure: bool | None = None  # it should be working on, but is not known to be at `x` and `y`
    map_id: Name | None = None  # which of a layout's maps x and y are on
    hold: Name | None = None  # the one that it obeys
    stands: bool | None = None  # under that hold. Absent while it brakes, and 0 if it cannot stop

    @property
    def abilities(self) -> tuple[str, ...]:
        """The words of `can`, sorted."""
        return tuple(sorted(set(self.can.replace(",", " ").split()))) if self.can else ()


class Progress(Entry):
    """A command has got this far, which implies its earlier reports."""

    type: Literal["accepted", "lifted", "arrived", "returned", "charged"]
    robot: Name
    command_id: Name


class Passed(Entry):
    """The robot has reached this step of its run, and so has left the earlier ones."""

    type: Literal["passed"] = "passed"
    robot: Name
    run: Name
    step: int = Field(ge=0)


class Stopped(Entry):
    """A command ended short. Without `loaded`, the robot is as its earlier reports left it."""

    type: Literal["aborted", "failed"]
    robot: Name
    command_id: Name
    reason: str | None = None
    x: Metres | None = None
    y: Metres | None = None
    loaded: bool | None = None
    map_id: Name | None = None


class Offline(Entry):
    """The robot is out of service until its next `status`."""

    type: Literal["offline"] = "offline"
    robot: Name
    reason: str | None = None


class Picked(Entry):
    """The station is done with the task's pod."""

    type: Literal["picked"] = "picked"
    task_id: Name
    station: str | None = None  # the sender's, to catch a task that is due elsewhere
    # For a short pick of an order's task. With any other task it may be a sender's own text.
    units: str | int | None = None


class SlotCleared(Entry):
    """The goods of an order that has ended are out of this slot of the station's put wall."""

    type: Literal["slot_cleared"] = "slot_cleared"
    station: Name
    slot: int = Field(ge=1)


Drive = Fetch | Lift | Carry | Store | Charge  # the commands that move a robot
Command = Annotated[Drive | Abort, Field(discriminator="type")]
Guidance = Annotated[Clear | Recall | Hold, Field(discriminator="type")]
Report = Annotated[
    Status | Progress | Passed | Stopped | Offline | Picked | SlotCleared,
    Field(discriminator="type"),
]

_COMMANDS: TypeAdapter[Command] = TypeAdapter(Command)
_GUIDANCE: TypeAdapter[Guidance] = TypeAdapter(Guidance)
_REPORTS: TypeAdapter[Report] = TypeAdapter(Report)


def given(fields: Mapping[str, str]) -> dict[str, str]:
    """An empty field is an absent one."""
    return {name: value for name, value in fields.items() if value != ""}


def parse_command(fields: Mapping[str, str]) -> Command:
    """Raises `pydantic.ValidationError`, which `explain` puts into words."""
    return _COMMANDS.validate_python(given(fields))


def parse_guidance(fields: Mapping[str, str]) -> Guidance | None:
    """`None` for any other entry of `commands`. Raises `pydantic.ValidationError`."""
    guides = fields.get("type") in ("clear", "recall", "hold", "go")
    return _GUIDANCE.validate_python(given(fields)) if guides else None


def parse_report(fields: Mapping[str, str]) -> Report:
    """Raises `pydantic.ValidationError`, which `explain` puts into words."""
    return _REPORTS.validate_python(given(fields))


def explain(error: ValidationError) -> str:
    """Every bad field with its cause, on one line."""
    causes = []
    for detail in error.errors(include_url=False):
        cause = detail["msg"].removeprefix("Value error, ")[:LONGEST_FIELD]
        causes.append(f"{detail['loc'][-1]}: {cause}" if detail["loc"] else cause)
    return "; ".join(causes)
