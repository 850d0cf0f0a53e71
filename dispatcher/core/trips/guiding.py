"""Traffic control's two phases of the dispatch cycle, and what they mean for trips."""

from dispatcher.core.entities import Fault, RobotRecord
from dispatcher.core.robots.activities import note_activity
from dispatcher.core.state import State
from dispatcher.core.trips import steps, storing


def survey(state: State) -> None:
    """Before tasks are released: find out what frozen robots, stray pods and closed areas bar."""
    if not (traffic := state.traffic):
        return
    tell_obstacles(state)
    if traffic.survey():
        state.release.review_reach()
        state.outdated.stations.update(dict.fromkeys(state.stations))
        for robot in state.robots.values():
            if robot.trip and robot.trip.fault is Fault.NO_WAY:
                state.pods.set_fault(robot.trip, None)
    for name in traffic.take_thawed_or_frozen():
        state.fleet.attend_to(name)


def tell_obstacles(state: State) -> None:
    """Give traffic control what operators have ordered, and the stray pods."""
    assert state.traffic
    record = state.record
    state.traffic.block(record.closed, record.evacuating, state.pods.strays.values())
    state.traffic.tracker.halt_all(record.halt is not None)


def guide(state: State) -> None:
    """The last phase of the cycle, after a `survey`."""
    if not (traffic := state.traffic):
        return
    state.step.guidance += traffic.advance()
    for name in traffic.take_stopped_or_started():
        note_activity(state, state.robots[name])
    for robot in map(state.robots.__getitem__, () if state.record.halt else traffic.lost):
        trip, command = robot.trip, robot.command
        if command is None or command.withdrawn:
            continue
        in_lane = command.message.type != "store" and is_queued(state, robot)
        must_wait = trip and trip.lifted and (in_lane or trip.turned_back)
        if not (trip and must_wait) or (trip.turned_back and storing.has_other_place(state, trip)):
            steps.withdraw(state, robot)
        elif trip.fault is None:
            state.pods.set_fault(trip, Fault.NO_WAY)


def is_queued(state: State, robot: RobotRecord) -> bool:
    """Whether it has entered the lane of its task's station."""
    task = state.task_of(robot)
    return bool(state.traffic and task and state.traffic.has_joined_queue(robot.id, task.station))
