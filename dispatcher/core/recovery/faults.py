"""What follows when a command ends short, or a robot or picker does not answer."""

from math import dist

from adapters.messages import Charge, Drive, Stopped
from dispatcher.core import forecast
from dispatcher.core.entities import Fault, RobotRecord, StationRecord, Trip, TripState
from dispatcher.core.queues import attend_to_visitors, being_picked, watch_picker
from dispatcher.core.robots import attribution
from dispatcher.core.state import State
from dispatcher.core.trips import steps
from dispatcher.core.trips.choosing_places import has_stray
from solver.model import INSTANT, Point

SENDS = 3  # of one command, before it is aborted
AT_HOME = 0.5  # metres within which a pod that was set down is in its place
DOCKED = 0.2  # the same under traffic control, where loaded robots pass close by
UNKNOWN_POD = "unknown"
LONGEST_REASON = 500


def stopped(state: State, robot: RobotRecord, report: Stopped, failed: Drive | None) -> None:
    """Settle the trip of a command that was aborted or that failed."""
    trip, failure = robot.trip, failed and reason_of(report)
    if failure:
        attribution.attribute(state, robot, failure, None if report.loaded else failed)
    if trip is None:
        if report.loaded:
            _hold_unknown_pod(state, robot)
        return
    if failure:
        _count_try(state, trip, failure)
    if trip.lifted if report.loaded is None else report.loaded:
        steps.lifted(state, trip)
        if failure:
            state.pods.set_fault(trip, Fault.ROBOT_FAILED, failure)
        steps.turn_back(state, trip)
    elif trip.lifted and not _is_at_home(state, trip):
        _leave_astray(state, trip)
    else:
        steps.pod_is_back(state, trip)


def reason_of(report: Stopped) -> str:
    """What the robot gave as the cause of a failure."""
    return fit_to_store(report.reason or "no reason given")


def fit_to_store(reason: str) -> str:
    """A robot's words, short enough and valid as UTF-8."""
    return reason[:LONGEST_REASON].encode(errors="replace").decode()


def begin_grace(state: State, robot: RobotRecord) -> None:
    """It is out of reach and may be driving on, so its pod must not go to another robot."""
    if robot.online:
        state.fleet.contacts[robot.id].unsure = True
        state.timers.set("silence", robot.id, state.now + state.settings.timeouts.robot)


def end_grace(state: State, robot: RobotRecord) -> None:
    """The robot is in reach again, so its leg is timed afresh."""
    contact = state.fleet.contacts[robot.id]
    if contact.unsure and robot.command:
        forecast.watch_leg(state, robot)
    contact.unsure = False


def go_offline(state: State, robot: RobotRecord) -> None:
    """The robot is out of service. A pod that it has not lifted goes to another."""
    robot.online = False
    state.stop_awaiting(robot)
    state.timers.clear("silence", robot.id)
    trip = robot.trip
    if trip and trip.lifted:
        state.pods.set_fault(trip, trip.fault or Fault.OUT_OF_TOUCH, trip.failure)
        return
    steps.withdraw(state, robot)
    if trip:
        steps.give_up(state, trip)


def come_online(state: State, robot: RobotRecord) -> None:
    """The robot is back, and is asked again for what it has not answered."""
    robot.online = True
    if robot.trip and robot.trip.fault is Fault.OUT_OF_TOUCH:
        state.pods.set_fault(robot.trip, None)
    if robot.command or robot.abort:
        state.timers.set("answer", robot.id, state.now)
    if robot.command:
        forecast.expect_leg(state, robot)
    if (charger := state.chargers.records.get(state.chargers.under(robot) or "")) and charger.gone:
        charger.gone = tuple(other for other in charger.gone if other != robot.id)


def ask_again(state: State, robot: RobotRecord) -> None:
    """Repeat what the robot has not answered. A repeat is harmless: it draws the latest report."""
    timeouts, contact = state.settings.timeouts, state.fleet.contacts[robot.id]
    command = robot.command
    message = robot.abort or (command.message if command and not command.withdrawn else None)
    is_halted = state.halt_of(robot) and not robot.abort
    if message is None or not robot.online or contact.muted or is_halted:
        return
    accepted = robot.abort is None and command is not None and command.accepted
    if robot.abort:
        _abort_is_unanswered(state, robot)
    elif not accepted and contact.asked >= SENDS:
        _never_accepted(state, robot)
        return
    contact.asked += 1
    state.count("resent")
    state.step.commands.append(message)
    patient = accepted or contact.asked > SENDS
    state.timers.set(
        "answer", robot.id, state.now + (timeouts.robot if patient else timeouts.accept)
    )


def running_late(state: State, robot: RobotRecord) -> None:
    """Its leg should have ended, so the plan is outdated."""
    if robot.command and robot.online and not state.halt_of(robot):
        state.outdated.robots[robot.id] = None
        lateness = state.now - state.fleet.contacts[robot.id].due
        state.timers.set("late", robot.id, state.now + max(lateness, forecast.slack(state)))


def leg_overdue(state: State, robot: RobotRecord) -> None:
    """Free what can be freed from a robot that still reports, and does not get there."""
    command, trip, contact = robot.command, robot.trip, state.fleet.contacts[robot.id]
    if command is None or command.withdrawn or not robot.online or contact.unsure:
        return
    if state.halt_of(robot):
        return
    message, patience = command.message, state.settings.timeouts.robot
    if (traffic := state.traffic) and not traffic.is_at_goal(robot.id):
        if not (traffic.is_frozen(robot.id) or command.may_have_lifted):
            forecast.watch_leg(state, robot)  # it waits for others, and each move has its own clock
            return
        contact.headway = None
    if not robot.overdue:
        state.count("overdue_legs")
    was_overdue, robot.overdue = robot.overdue, message.type
    if contact.headway is not None and contact.headway + patience > state.now + INSTANT:
        state.timers.set("overdue", robot.id, contact.headway + patience)  # it is only slow
        return
    state.step.warnings.append(f"robot {robot.id} makes no progress: its {message.type} is overdue")
    if trip and trip.lifted:
        state.pods.set_fault(trip, trip.fault or Fault.LEG_OVERDUE, trip.failure)
        return
    if isinstance(message, Charge) and state.chargers.under(robot) == message.charger:
        robot.overdue = None
        if (robot.battery or 0.0) < state.settings.battery.low:
            attribution.attribute(state, robot, "the battery does not fill", message)
    elif contact.headway is None:
        attribution.suspend(state, robot)
    else:
        # It got part of the way, so the way itself may be blocked.
        attribution.attribute(state, robot, "it stopped on the way", message)
        if trip and not was_overdue:
            _count_try(state, trip, "it stopped on the way")
    _avoid(state, robot)
    steps.withdraw(state, robot)


def pick_overdue(state: State, station: StationRecord) -> None:
    """The picker has not confirmed the pick in hand in time."""
    task = being_picked(state, station)
    if task is None or task.robot is None or state.record.halt:
        return
    robot = state.robots[task.robot]
    assert robot.trip
    task.overdue = True
    state.count("overdue")
    state.pods.set_fault(robot.trip, Fault.PICK_OVERDUE)
    # One confirmation that went missing does not stop a picker who has confirmed others since.
    station.stalled = station.last_pick < state.now - state.settings.timeouts.pick
    state.release.review_station(station.id)
    attend_to_visitors(state, station)
    watch_picker(state, station)


def _count_try(state: State, trip: Trip, failure: str) -> None:
    if not trip.turned_back and (task := state.task_in_hand(trip)):
        task.tries += 1
        task.reason = f"{trip.robot.id}: {failure}"
        _avoid(state, trip.robot)


def _avoid(state: State, robot: RobotRecord) -> None:
    if task := state.task_of(robot):
        task.avoid = tuple(dict.fromkeys([*task.avoid, robot.id]))


def _never_accepted(state: State, robot: RobotRecord) -> None:
    """Not one of the task's tries: a robot that is out of reach says nothing about the task."""
    attribution.attribute(state, robot, "it did not accept a command")
    _avoid(state, robot)
    steps.withdraw(state, robot)


def _abort_is_unanswered(state: State, robot: RobotRecord) -> None:
    trip = robot.trip
    if state.fleet.contacts[robot.id].unsure:
        return
    if trip and not trip.lifted:
        steps.give_up(state, trip)
    elif trip and not trip.fault:
        state.pods.set_fault(trip, Fault.NO_ANSWER)


def _is_at_home(state: State, trip: Trip) -> bool:
    if state.traffic is None:
        return dist(trip.robot.at, trip.home) <= AT_HOME
    off = min(dist(trip.robot.at, at) for at in (trip.home, trip.pod.at))
    return off <= max(DOCKED, state.settings.traffic.clearance / 4) + INSTANT


def _leave_astray(state: State, trip: Trip) -> None:
    robot = trip.robot
    state.pods.set_fault(trip, Fault.SET_DOWN)
    steps.turn_back(state, trip)
    trip.apply("drop")
    trip.left_at, trip.left_on = Point(*robot.at), robot.map_id
    state.pods.add_trip(trip)
    for other in filter(None, (one.trip for one in state.robots.values())):
        if other.listed and other.state is TripState.RETURNING and has_stray(state, other.home):
            steps.withdraw(state, other.robot)
    # A robot that has dropped two pods keeps the second trip, and so waits for an operator.
    if robot.stray is None:
        robot.stray, robot.trip = trip, None


def _hold_unknown_pod(state: State, robot: RobotRecord) -> None:
    robot.trip = Trip("", UNKNOWN_POD, robot.at, TripState.CARRYING)
    state.pods.add_trip(robot.trip)
    state.pods.set_fault(robot.trip, Fault.UNKNOWN_POD)
