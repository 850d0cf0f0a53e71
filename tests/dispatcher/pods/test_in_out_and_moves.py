"""Pods that are brought in, taken out, put right by hand, and moved by a robot."""

from random import Random

import pytest

from dispatcher.site.drawing import draw_floor
from tests.dispatcher.pods.sites import (
    ASIDE,
    FAR,
    FARTHER,
    NEAR,
    desk_with_pods,
    pick,
    place_of,
    table,
    with_pods,
)
from tests.dispatcher.traffic.floors import drawn, site_on
from tests.dispatcher.traffic.shift import Shift


def at(place):
    return dict(zip("xy", place, strict=True))


def test_a_pod_is_brought_in_where_another_was_taken_out():
    desk = desk_with_pods()
    desk.request(type="found", pod="N", **at(FAR))
    assert desk.rejections() == ["x, y: (40, 10) is the place of pod P1"]
    desk.request(type="lost", pod="P1")
    desk.request(type="found", pod="N", **at(FAR))
    desk.restart()
    desk.request(task_id="T1", pod="N")
    desk.request(task_id="T2", pod="P1")
    assert table(desk) == {"N": FAR, "P2": FARTHER}
    assert [(fetch.pod, place_of(fetch)) for fetch in desk.sent("fetch")] == [("N", FAR)]
    assert "P1 is lost" in desk.rejections()[-1]


def test_a_robot_is_called_back_from_the_place_that_was_corrected():
    desk = desk_with_pods()
    desk.request(task_id="T1", pod="P1")
    desk.request(type="found", pod="P1", **at(NEAR))
    desk.request(type="found", pod="N", **at(FAR))
    assert "is kept for R1" in desk.rejections()[0]
    desk.answer(desk.last("abort"), "aborted", loaded=0)
    assert place_of(desk.last("fetch")) == NEAR


@pytest.mark.parametrize(("said", "place"), [({}, NEAR), (at(ASIDE), ASIDE)])
def test_a_stuck_pod_is_settled_at_the_place_that_it_holds_or_at_another(said, place):
    desk = desk_with_pods(free=[NEAR, ASIDE])
    for task_id in ("T1", "T2"):
        desk.request(task_id=task_id, pod="P1")
    pick(desk, "T1")
    desk.answer(desk.last("store"), "failed", loaded=0, x=2, y=5, reason="dropped")
    desk.request(type="settle", robot="R1", **said)
    assert table(desk)["P1"] == place
    assert [(e.x, e.y) for e in desk.events if e.type == "pod_stored"] == [place]
    assert desk.history("T1")[-1] == "completed"


@pytest.mark.parametrize("storage", ["fixed", "free"])
@pytest.mark.parametrize(
    ("can", "first", "answers"), [("lift", "lift", ["lifted"]), (None, "fetch", ["arrived"])]
)
def test_a_move_goes_straight_or_else_by_way_of_a_station(storage, can, first, answers):
    desk = desk_with_pods(storage=storage, can=can, free=[NEAR, ASIDE])
    desk.request(type="move", task_id="M1", pod="P1", **at(ASIDE))
    desk.answer(desk.last(first), *answers)
    desk.wait(3)
    desk.answer(desk.last("store"), "returned")
    assert [command.type for command in desk.commands] == [first, "store"]
    assert table(desk)["P1"] == place_of(desk.last("store")) == ASIDE
    assert desk.history("M1") == ["accepted", "released", "dispatched", "completed"]


def test_no_other_pod_takes_the_target_of_a_move_until_it_is_cancelled():
    desk = desk_with_pods()
    for task_id in ("T1", "T2"):
        desk.request(task_id=task_id, pod="P1")
    desk.request(type="move", task_id="M1", pod="P2", **at(NEAR))
    desk.restart()
    pick(desk, "T1")
    assert place_of(desk.last("store")) == FAR
    desk.request(type="cancel", task_id="M1")
    desk.request(type="found", pod="N", **at(NEAR))
    assert table(desk)["N"] == NEAR


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (at(FARTHER), "is the place of pod P2"),
        (at((5, 5)), "(5, 5) is not a storage place"),
        (at(NEAR), "is kept for task M0"),
        (at(ASIDE), "M0 is moving it"),
        ({"place": "nowhere"}, "'nowhere' has no position"),
        ({"pod": "P9", **at(ASIDE)}, "'P9' is not a pod of the site"),
    ],
)
def test_a_move_that_cannot_be_done_is_rejected_with_the_cause(fields, cause):
    desk = desk_with_pods(free=[NEAR, ASIDE])
    desk.request(type="move", task_id="M0", pod="P1", **at(NEAR))
    desk.request(**{"type": "move", "task_id": "M1", "pod": "P1"} | fields)
    assert cause in desk.rejections()[0]


@pytest.mark.parametrize(("kind", "ending"), [("submit", "completed"), ("move", "failed")])
def test_a_place_that_a_closed_area_cuts_off_is_changed_for_another(kind, ending):
    floor = draw_floor(17, 7, stations=1, robots=1)
    site = site_on(drawn(*floor.rows), floor.stations, [(15, 1)])
    shift = Shift(with_pods(site, [(15, 1)], [(5, 5), (9, 5), (9, 1)]), Random(0))
    shift.run(1)
    shift.request(type=kind, task_id="T", pod="P1", **at((5, 5)) if kind == "move" else {})
    robot = shift.floor.robots["R1"]
    while not (robot.command and robot.command.type == "store"):
        shift.run(0.1)
    x, y = first = place_of(robot.command)
    shift.request(type="close", area="A", x=x - 0.4, y=y - 0.4, x2=x + 0.4, y2=y + 0.4)
    shift.finish()
    assert shift.state.tasks["T"].state == ending
    assert table(shift)["P1"] == robot.body.at != first
