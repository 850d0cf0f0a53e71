"""When robots should get where they are going, judged from their latest reports."""

from math import inf
from typing import NamedTuple

from adapters.messages import Carry, Charge, Fetch
from dispatcher.core.entities import RobotRecord, StationRecord, TaskRecord, TaskState
from dispatcher.core.queues import being_picked, picks_to_come
from dispatcher.core.state import State
from solver.model import INSTANT, Point

# A robot this share of a pick away from its expected time has outdated the plan.
PUNCTUALITY = 0.1
PUNCTUALITY_IN_TRAFFIC = 1.0  # where nearly every leg is a little late
HEADWAY = 0.01  # of a leg: a robot that gains less is not getting on
FIRST_BACKOFF = 30.0

Timed = list[tuple[float, TaskRecord]]


class Forecast(NamedTuple):
    """Who is expected to do a task, and when."""

    robot: str
    started: float
    picked: float
    held: bool


def expect_leg(state: State, robot: RobotRecord) -> None:
    """Note when the leg that the robot now sets out on should end."""
    contact = state.fleet.contacts[robot.id]
    contact.located = state.now
    contact.left = expected = _rest_of_leg(state, robot)
    contact.due, contact.stride, contact.headway = state.now + expected, HEADWAY * expected, None
    state.timers.set("late", robot.id, contact.due + slack(state))
    watch_leg(state, robot)


def watch_leg(state: State, robot: RobotRecord) -> None:
    """Start the clock on what is left of its leg."""
    timeouts = state.settings.timeouts
    allowed = timeouts.overdue * max(_rest_of_leg(state, robot), INSTANT) + timeouts.robot
    state.timers.set("overdue", robot.id, state.now + allowed)


def note_headway(state: State, robot: RobotRecord) -> None:
    """Note whether a robot's new position has brought it nearer to its goal."""
    contact = state.fleet.contacts[robot.id]
    if robot.command and (left := _rest_of_leg(state, robot)) < contact.left - contact.stride:
        contact.left, contact.headway = left, state.now


def end_leg(state: State, robot: RobotRecord, at: Point) -> None:
    """The robot has come to rest there. If that was not on time, the plan is outdated."""
    contact = state.fleet.contacts[robot.id]
    if abs(state.now - contact.due) > slack(state):
        state.outdated.robots[robot.id] = None
    robot.move_to(at)
    contact.located, contact.due = state.now, inf
    state.timers.clear("late", robot.id)
    state.timers.clear("overdue", robot.id)


def slack(state: State) -> float:
    """The seconds by which a time may be off before the plan is outdated."""
    share = PUNCTUALITY_IN_TRAFFIC if state.traffic else PUNCTUALITY
    return max(0.01, share * state.site.mean_service * state.picking.factor)


def leg_end(state: State, robot: RobotRecord) -> float:
    """When the robot should reach the end of its leg."""
    contact = state.fleet.contacts[robot.id]
    expected = contact.located + _rest_of_leg(state, robot)
    # The later a robot already is, the longer it is likely to be yet.
    return max(expected, state.now + max(0.0, state.now - min(expected, contact.due)) / 2)


def arrival(state: State, task: TaskRecord) -> float:
    """When a task that was sent reached its picker, or should if no robot were in the way."""
    if task.arrived is not None:
        if state.traffic is None:
            return task.arrived
        if task.state is TaskState.CARRYING:  # `arrived` is when it entered the lane
            return task.arrived + lane_seconds(state, task.station) * state.driving.factor
        return max(task.arrived, state.fleet.contacts[task.robot or ""].docked)
    expected = leg_end(state, state.robots[task.robot or ""])
    if task.state is TaskState.FETCHING:
        expected += loaded_drive(state, task.robot, task.at, task.station)
    return expected


def lane_seconds(state: State, station: str) -> float:
    """The drive through a station's empty lane. Without traffic control there are no lanes."""
    return state.traffic.layout.lane_seconds[station] if state.traffic else 0.0


def service(state: State, station: str) -> float:
    """The seconds of a usual pick at the station, at the pickers' measured pace."""
    return state.site.stations[station].service * state.picking.factor


def pick_seconds(state: State, task: TaskRecord) -> float:
    """The same for one task."""
    return state.service(task) * state.picking.factor


def sorting(state: State, station: str) -> float:
    """The seconds after each pick for which the picker is busy, though the pod may leave."""
    return state.site.sorting[station] * state.picking.factor


def loaded_drive(state: State, robot: str | None, start: Point, station: str) -> float:
    """The seconds to a station with a lifted pod, at the fleet's measured pace."""
    there = state.site.stations[station].at
    return state.site.fleet.of(robot).drive(start, there, loaded=True) * state.driving.factor


def carry_seconds(state: State, task: TaskRecord) -> float:
    """To lift the task's pod and bring it to its station, at the fleet's measured pace."""
    there = state.site.stations[task.station].at
    return state.site.times.carry(task.at, there) * state.driving.factor


def lead_time(state: State, task: TaskRecord) -> float:
    """Roughly the seconds from a robot's start to the pick."""
    return 2 * carry_seconds(state, task) + pick_seconds(state, task)


def first_backoff(state: State) -> float:
    """How long something that did not work is left alone at first."""
    return min(FIRST_BACKOFF, state.settings.timeouts.robot)


def changeover(state: State, station: str) -> float:
    """The seconds between two robots' picks, which only traffic control counts."""
    return state.traffic.layout.changeovers[station] if state.traffic else 0.0


def between_picks(state: State, station: str, *, same_robot: bool) -> float:
    """The seconds from the end of one pick until the next can begin."""
    return max(sorting(state, station), 0.0 if same_robot else changeover(state, station))


def picker_free(state: State, station: StationRecord) -> float:
    """When the picker started on the head of the queue, or can start on the next to come."""
    head = being_picked(state, station)
    longest = pick_seconds(state, head) if head else service(state, station.id)
    return max(station.last_pick + sorting(state, station.id), state.now - longest)


def sent_tasks(state: State, station: StationRecord) -> Timed:
    """The tasks queued at a station or on their way to it, each with its arrival, in order."""
    queued, arrived = [], inf
    for task in reversed(list(picks_to_come(state, station))):
        arrived = min(arrived, arrival(state, task))  # one that joined goes before those behind it
        queued.append((arrived, task))
    tasks = filter(None, map(state.task_of, state.fleet.bound_for(station.id)))
    coming = [
        (arrival(state, t), t) for t in tasks if t.state in (TaskState.FETCHING, TaskState.CARRYING)
    ]
    coming.sort(key=lambda pair: (pair[0], pair[1].released, pair[1].number))
    return queued[::-1] + coming


def expected_picks(state: State, station: StationRecord, sent: Timed | None = None) -> Timed:
    """The same tasks, each with the end of its pick. `sent` saves finding them again."""
    picks: Timed = []
    picked = picker_free(state, station)
    for arrived, task in sent or sent_tasks(state, station):
        if picks:
            picked += between_picks(state, station.id, same_robot=picks[-1][1].robot == task.robot)
        picked = max(picked, arrived) + pick_seconds(state, task)
        picks.append((picked, task))
    return picks


def free_after_pick(state: State, task: TaskRecord, picked: float, robot: str = "") -> float:
    """When the task's robot, or this one, should have put the pod back."""
    station, times = state.site.stations[task.station], state.site.fleet.of(robot or task.robot)
    return picked + times.carry(station.at, task.at) * state.driving.factor


def next_start(robot: RobotRecord) -> Point:
    """Where the robot will stand once the work in hand is done."""
    if robot.trip:
        return robot.trip.home
    if robot.command:
        return Point(robot.command.message.x, robot.command.message.y)
    return robot.at


def _rest_of_leg(state: State, robot: RobotRecord) -> float:
    site, message = state.site, robot.command.message if robot.command else None
    times = site.fleet.of(robot.id)
    if isinstance(message, Charge):
        battery, drive = state.settings.battery, times.drive(robot.at, next_start(robot))
        level = (robot.battery or 0.0) - 100 * drive / battery.drive_time
        nominal = drive + max(0.0, message.until - level) / 100 * battery.charge_time
    elif robot.trip is None:
        nominal = 0.0
    elif not robot.trip.lifted:
        nominal = times.drive(robot.at, robot.trip.home) + times.lift
    elif isinstance(message, Fetch | Carry) and message.station in site.stations:
        nominal = times.drive(robot.at, site.stations[message.station].at, loaded=True)
    else:
        nominal = times.carry(robot.at, robot.trip.home)
    return nominal * state.driving.factor if nominal < inf else 0.0


def free_times(
    state: State, robots: list[RobotRecord], sent: dict[str, Timed] | None = None
) -> dict[str, float]:
    """When each robot should be done with the work in hand. `sent` has known `sent_tasks`."""
    sent = sent or {}
    tasks = filter(None, map(state.task_of, robots))
    stations = dict.fromkeys(task.station for task in tasks if task.picked is None)
    after_picks = {
        task.robot: free_after_pick(state, task, picked)
        for station in stations
        for picked, task in expected_picks(state, state.stations[station], sent.get(station))
    }
    return {robot.id: after_picks.get(robot.id) or free_time(state, robot) for robot in robots}


def free_time(state: State, robot: RobotRecord) -> float:
    """For a robot that has no pick ahead of it."""
    return leg_end(state, robot) if robot.command or robot.trip else state.now
