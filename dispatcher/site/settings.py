"""The settings of a site file. Times are seconds, lengths metres, battery levels percent."""

import unicodedata
from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from adapters.messages import Metres, Name
from adapters.vda5050.profile import Profile, Version
from dispatcher.policies import PolicyName
from solver.model import Point
from solver.motion import RobotType

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Rate = Annotated[float, Field(ge=1e-6)]
Count = Annotated[int, Field(ge=1)]
Percent = Annotated[float, Field(ge=0, le=100)]
Timeout = Annotated[float, Field(gt=0, allow_inf_nan=True)]  # inf turns it off

MOST_PLACES = 20_000  # robots, stations or chargers
MOST_TYPES = 32  # a search has a table of times for each


class Section(BaseModel):
    """A table of the site file, which refuses unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


class Placed(Section):
    """Something with an id and a position."""

    id: Name
    x: Metres
    y: Metres
    place: Name | None = None  # in a site file it stands for x and y, which loading fills in

    @property
    def at(self) -> Point:
        return Point(self.x, self.y)


class StationSettings(Placed):
    """A station, and how long its picker takes."""

    pick_time: NonNegative = 8.0
    sort_time: NonNegative = 6.0
    early_leave: bool = False  # the pod may leave while the picker sorts
    unit_time: Annotated[float, Field(ge=0, le=1e6)] = 0.0  # for each unit after a task's first
    slots: Count | None = None  # of its put wall: the orders that it can have part-picked
    confirm_slots: bool = False  # a slot is used again only after its `slot_cleared`


class RobotSettings(Placed):
    """A robot, and where it starts."""

    type: Name | None = None  # one of `robot_types`
    # For VDA 5050. They default to the id, and to the settings in that section.
    serial: Name | None = None
    manufacturer: Name | None = None
    version: Version | None = None


class FloorSettings(Section):
    """The floor: open, a grid map or a LIF layout."""

    width: Positive | None = None
    height: Positive | None = None
    map: str | None = None
    places: str | None = None  # a table of names and positions
    pods: str | None = None  # a table of where each pod stands at first
    cell_size: Positive = 1.0
    vehicle_type: str | None = None  # which of a LIF layout's vehicle types the robots are
    cache_megabytes: Positive = 256.0


class TypeSettings(Section):
    """How one type of robot differs from the fleet. `RobotType` explains the keys."""

    speed: Positive | None = None
    lift_time: NonNegative | None = None
    acceleration: Rate | None = None
    deceleration: Rate | None = None
    turn_time: NonNegative | None = None
    loaded_speed: Positive | None = None


class FleetSettings(TypeSettings):
    """How the robots move unless their type says otherwise, and what they cost."""

    speed: Positive = 1.0
    lift_time: NonNegative = 0.0
    turn_time: NonNegative = 0.0
    pod_turn_time: NonNegative = 0.0  # to show a picker another face of a pod
    cost_per_second: NonNegative = 0.00083


class DispatchSettings(Section):
    """How tasks are released and given to robots."""

    policy: PolicyName = "ga"
    group_size: Count | Literal["auto"] = 3
    order: Literal["arrival", "urgency"] = "arrival"
    trips: Literal["single", "shared", "chained"] = "single"
    storage: Literal["fixed", "free"] = "fixed"  # whether a pod goes back to where it came from
    reach: Annotated[int, Field(ge=0)] | None = None  # unreleased tasks that a visit may reach
    lookahead: NonNegative = 600.0
    give_way: bool = True  # a task that only waits for its window yields its place
    ageing: Positive = 1800.0  # under "urgency", waiting this long is worth one priority level
    longest_wait: Positive = 14_400.0  # after which near deadlines no longer overtake a task
    tries: Count = 3
    backlog_limit: Count = 1_000_000  # unfinished tasks, beyond which submissions are rejected
    own_fields: bool = False  # a sender's own fields come back in the events


class TrafficSettings(Section):
    """Whether and how robots are kept apart."""

    control: bool = False
    clearance: Positive = 0.8  # the least distance between two robots' centres
    base: Annotated[int, Field(ge=1, le=100)] = 3  # moves that a robot is cleared ahead


class SearchSettings(Section):
    """How much a live search may spend."""

    evaluations: Annotated[int, Field(ge=0)] = 10_000  # the most for one decision
    seconds: Positive = 0.05  # the most for one decision, live
    warm_start: bool = True


class WindowSettings(Section):
    """What a missed window costs."""

    default: Literal["hard", "soft"] = "soft"
    hard_penalty: NonNegative = 10.0
    early_penalty: NonNegative = 0.5
    late_penalty: NonNegative = 0.6
    tolerance: NonNegative = 60.0


class TimeoutSettings(Section):
    """How long the dispatcher waits for an answer or a result."""

    accept: Timeout = 5.0  # until a command is sent again
    robot: Timeout = 30.0  # of silence, until a robot is out of service
    pick: Timeout = 120.0  # beyond the station's own time, until a pick is overdue
    overdue: Annotated[float, Field(ge=1, allow_inf_nan=True)] = 2.0  # times a leg's expected time
    lease: Positive = 3.0
    lost_writes: NonNegative = 2.0  # the most of its last writes that Redis is taken to lose


class BatterySettings(Section):
    """Used only where the site lists chargers."""

    low: Percent = 25.0  # below this a robot charges between tasks
    until: Percent = 90.0
    reserve: Percent = 5.0  # what no task may use up
    drive_time: Positive = 14_400.0  # of driving, from full to flat
    charge_time: Positive = 3_600.0  # from flat to full

    @model_validator(mode="after")
    def _levels_rise(self) -> Self:
        if not self.reserve <= self.low < self.until:
            raise ValueError("the levels must rise: reserve <= low < until")
        return self


class RetentionSettings(Section):
    """How much history Redis keeps."""

    finished_tasks: Count = 50_000  # kept for duplicate detection, status and export
    stream_entries: Count = 100_000  # kept in each stream, besides unread input and open commands
    event_seconds: NonNegative = 300.0  # younger events stay too, so that readers outlast a burst


class Settings(Section):
    """A whole site file."""

    name: Name
    stations: list[StationSettings] = Field(min_length=1, max_length=MOST_PLACES)
    robots: list[RobotSettings] = Field(min_length=1, max_length=MOST_PLACES)
    chargers: list[Placed] = Field([], max_length=MOST_PLACES)
    floor: FloorSettings = FloorSettings()
    fleet: FleetSettings = FleetSettings()
    robot_types: dict[Name, TypeSettings] = Field({}, max_length=MOST_TYPES)
    dispatch: DispatchSettings = DispatchSettings()
    traffic: TrafficSettings = TrafficSettings()
    search: SearchSettings = SearchSettings()
    windows: WindowSettings = WindowSettings()
    timeouts: TimeoutSettings = TimeoutSettings()
    battery: BatterySettings = BatterySettings()
    retention: RetentionSettings = RetentionSettings()
    vda5050: Profile = Profile()

    def physics(self) -> dict[str, RobotType]:
        """By robot."""
        fleet = RobotType(**self.fleet.model_dump(include=set(RobotType._fields)))
        types = {
            name: fleet._replace(**table.model_dump(exclude_none=True))
            for name, table in self.robot_types.items()
        }
        return {robot.id: types[robot.type] if robot.type else fleet for robot in self.robots}

    @field_validator("name")
    @classmethod
    def _fits_a_key(cls, name: str) -> str:
        for char in name:
            if char in "{}" or not char.isprintable():
                kind = unicodedata.name(char, "control character").lower()
                raise ValueError(
                    "it is part of Redis keys, so use only plain spaces and no braces; "
                    f"replace the {kind} (U+{ord(char):04X})"
                )
        return name

    @field_validator("traffic")
    @classmethod
    def _has_a_map(cls, traffic: TrafficSettings, info: ValidationInfo) -> TrafficSettings:
        if traffic.control and "floor" in info.data and info.data["floor"].map is None:
            raise ValueError("control needs a map; name one in floor.map")
        return traffic

    @field_validator("dispatch")
    @classmethod
    def _has_pods(cls, dispatch: DispatchSettings, info: ValidationInfo) -> DispatchSettings:
        if dispatch.storage == "free" and "floor" in info.data and not info.data["floor"].pods:
            raise ValueError("free storage needs a table of pods; name one in floor.pods")
        return dispatch

    @field_validator("stations", "robots", "chargers")
    @classmethod
    def _ids_differ(cls, places: list[Placed]) -> list[Placed]:
        repeated = [name for name, n in Counter(place.id for place in places).items() if n > 1]
        if repeated:
            raise ValueError(f"{repeated[0]!r} is listed twice; give each its own id")
        return places
