import json
from dataclasses import fields

import pytest

from dispatcher.core.entities import Fault, PodState, TaskState, TripState
from dispatcher.core.entities.states import TransitionError
from dispatcher.core.storage import stored
from dispatcher.overview.troubles import fault_in_words
from tests.dispatcher.core.desk import Desk


def loaded_desk():
    desk = Desk()
    desk.submit("T")
    desk.answer(desk.last("fetch"), "lifted")
    return desk


def test_a_task_and_its_trip_go_through_their_states():
    desk = Desk()
    desk.submit("T")
    task, trip = desk.state.tasks["T"], desk.state.robots["R1"].trip
    seen = [(task.state, trip.state)]
    for kind in ("lifted", "arrived"):
        desk.answer(desk.last("fetch"), kind)
        seen.append((task.state, trip.state))
    desk.report("picked", task_id="T")
    assert [*seen, (task.state, trip.state)] == [
        ("fetching", "fetching"),
        ("carrying", "carrying"),
        ("queued", "carrying"),
        ("storing", "returning"),
    ]


def test_a_transition_that_is_not_listed_is_refused():
    desk = loaded_desk()
    task, trip = desk.state.tasks["T"], desk.state.robots["R1"].trip
    with pytest.raises(TransitionError, match="carrying, and cannot become completed"):
        task.enter(TaskState.COMPLETED)
    with pytest.raises(TransitionError, match="no lift"):
        trip.apply("lift")
    desk.finish("T")
    for state in TaskState:
        with pytest.raises(TransitionError):
            task.enter(state)


@pytest.mark.parametrize("restarted", [False, True])
def test_a_change_of_any_record_or_part_is_in_the_next_commit(restarted):
    desk = Desk(chargers=[{"id": "C1", "x": 1, "y": 1}])
    desk.submit("T")
    desk.request(type="lost", x=30, y=30)
    if restarted:
        desk.restart()
    state = desk.state
    robot, [pod] = state.robots["R1"], state.pods.troubled
    for record, name, key in [
        (state.tasks["T"], "tries", "task:T"),
        (robot, "failures", "robot:R1"),
        (robot.trip, "visit_picks", "robot:R1"),
        (robot.command, "sent", "robot:R1"),
        (state.stations["S1"], "group", "station:S1"),
        (state.chargers.records["C1"].history, "count", "charger:C1"),
        (pod.history, "count", pod.key),
    ]:
        setattr(record, name, getattr(record, name))
        assert stored.take_changes(state) == {}
        setattr(record, name, getattr(record, name) + 1)
        assert list(stored.take_changes(state)) == [key]
        assert not any(isinstance(getattr(record, f.name), list | set) for f in fields(record))


def test_tasks_for_one_place_refer_to_one_pod_whatever_they_call_it():
    desk = Desk()
    desk.submit("A", pod="bin 1")
    desk.submit("B", pod="bin 2")
    desk.submit("elsewhere", x=20)
    desk.restart()
    a, b, elsewhere = desk.state.tasks.values()
    assert a.pod is b.pod is desk.state.robots[a.robot].trip.pod is not elsewhere.pod
    assert (a.pod_name, b.pod_name) == ("bin 1", "bin 2")


def format_2_trip(**fields):
    flags = {"lifted": False, "put_back": False, "given_up": False}
    errand = {"task_id": "T", "pod": "P", "home": [1, 2], **flags, **fields}
    robot = {"id": "R1", "at": [0, 0], "rest_until": 0.0, "errand": errand}
    return stored.decode("robot:R1", json.dumps(robot)).trip


@pytest.mark.parametrize(
    ("flags", "state"),
    [
        ("", TripState.FETCHING),
        ("put_back", TripState.CALLED_OFF),
        ("put_back given_up", TripState.ABANDONED),
        ("lifted", TripState.CARRYING),
        ("lifted put_back", TripState.RETURNING),
    ],
)
def test_the_flags_of_earlier_formats_become_states(flags, state):
    assert format_2_trip(**dict.fromkeys(flags.split(), True)).state is state


STORED_WORDS = {
    Fault.OUT_OF_TOUCH: "its robot is offline or silent",
    Fault.NO_ANSWER: "its robot does not answer",
    Fault.ROBOT_FAILED: 'its robot failed: {lift} "backoff_until":\nits pick is overdue',
    Fault.LEG_OVERDUE: "its robot makes no progress",
    Fault.PICK_OVERDUE: "its pick is overdue",
    Fault.NO_WAY: "its robot has no route to its goal",
    Fault.SET_DOWN: "it was set down at (-1.5, 1e+06)",
    Fault.UNKNOWN_POD: "its robot carries a pod that it was not sent for",
    Fault.RECORD_LOST: "the stored record of its robot was lost",
}


@pytest.mark.parametrize("fault", STORED_WORDS)
def test_the_faults_of_earlier_formats_become_codes_and_keep_their_words(fault):
    trip = format_2_trip(lifted=True, fault=STORED_WORDS[fault])
    assert (trip.fault, fault_in_words(trip)) == (fault, STORED_WORDS[fault])
    assert (trip.state is TripState.ASTRAY) == (fault is Fault.SET_DOWN)


def test_the_failures_of_earlier_formats_keep_their_backoffs():
    setbacks = {"robots": ["R1"], "count": 3, "reason": "gone", "rest_until": 40.0}
    text = json.dumps({"pod": "P", "at": [1.0, 2.0], "lost": False, "setbacks": setbacks})
    pod = stored.decode("pod:1.0,2.0", text)
    assert (pod.id, pod.state, pod.history.backoff_until) == ("P", PodState.FAILING, 40)
    text = json.dumps({"id": "R", "at": [0, 0], "rest_until": 9, "overdue": "its store is overdue"})
    robot = stored.decode("robot:R", text)
    assert (robot.backoff_until, robot.overdue) == (9, "store")


@pytest.mark.parametrize("kind", ["robot", "pod", "charger", "place"])
@pytest.mark.parametrize(
    "text", ["", "7", "[]", "null", '{"errand": 1, "setbacks": 1}', "[" * 9999]
)
def test_a_damaged_record_is_not_taken_for_an_earlier_format(kind, text):
    with pytest.raises(ValueError):
        stored.decode(f"{kind}:x", text)
