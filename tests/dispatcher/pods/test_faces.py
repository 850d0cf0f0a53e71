"""A visit's picks are sorted by face, and the station or the robot turns the pod."""

import pytest

from dispatcher.offline.replay import replay
from dispatcher.protocol.requests import Received, Recording, Submit
from tests.dispatcher.pods.sites import desk_with_pods, pick


def desk_with_faces(faces, can=None):
    desk = desk_with_pods(can=can, dispatch={"trips": "shared"})
    for number, face in enumerate(faces, 1):
        desk.request(task_id=f"T{number}", pod="P1", face=face)
    return desk


def called(desk):
    return [(event.task_id, event.face) for event in desk.events if event.type == "arrived"]


def test_a_visit_shows_each_face_once():
    desk = desk_with_faces("ABAB")
    assert desk.last("fetch").face == "A"
    pick(desk, "T1")
    for task_id in ("T3", "T2", "T4"):
        desk.report("picked", task_id=task_id)
    assert called(desk) == [("T1", "A"), ("T3", "A"), ("T2", "B"), ("T4", "B")]
    desk.wait(3)  # for the promise of its new place
    assert [command.type for command in desk.commands] == ["fetch", "store"]


def test_a_robot_that_can_turn_is_told_to_before_the_picker_is_called():
    desk = desk_with_faces("AB", can="carry,turn")
    pick(desk, "T1")
    carry = desk.last("carry")
    assert (carry.station, carry.face, called(desk)) == ("S1", "B", [("T1", "A")])
    desk.answer(carry, "arrived")
    assert called(desk)[-1] == ("T2", "B")


@pytest.mark.parametrize("policy", ["ga", "nearest"])
def test_in_a_replay_each_turn_takes_its_time(policy):
    def last_pick(faces):
        site = desk_with_faces("").site.changed(fleet={"pod_turn_time": 7})
        tasks = (Submit(task_id=f"T{n}", pod="P1", face=face) for n, face in enumerate(faces))
        report = replay(site, Recording([Received(0, task) for task in tasks]), policy=policy)
        assert sorted(run.face for run in report.tasks) == sorted(faces)
        return max(run.picked for run in report.tasks)

    assert last_pick("ABCAB") == pytest.approx(last_pick("AAAAA") + 2 * 7)
