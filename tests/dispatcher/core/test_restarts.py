import json
from pathlib import Path

import pytest

from dispatcher.errors import InputError
from dispatcher.files.site_file import build_site
from tests.dispatcher.core.desk import Desk, site_with

FORMAT_1 = Path(__file__).with_name("format-1.json")
FORMAT_2 = Path(__file__).with_name("format-2.json")


def work_to_the_end(desk):
    for _ in range(20):
        desk.wait(1)
        for robot in desk.state.robots.values():
            if robot.command:
                message = robot.command.message
                desk.answer(message, "returned" if message.type == "store" else "arrived")
        for task in [task for station in desk.state.stations.values() for task in station.queue]:
            desk.report("picked", task_id=task)
    return {task.id: task.state for task in desk.state.tasks.values()}


def test_format_2_opens_in_the_middle_of_its_trips():
    saved = json.loads(FORMAT_2.read_text())
    desk = Desk(build_site(saved["site"]), records=saved["records"], now=saved["now"])
    assert {task.id: task.state for task in desk.state.tasks.values()} == saved["stages"]
    assert not desk.commands
    assert not desk.events
    assert desk.state.chargers.records["C1"].paused
    desk.submit("new", x=90, station="S1")
    assert "is lost" in desk.rejections()[0]
    desk.request(type="found", x=80, y=10)
    assert set(work_to_the_end(desk).values()) == {"completed"}


@pytest.mark.parametrize("trips", ["single", "shared", "chained"])
def test_format_1_opens_with_its_work_in_flight(trips):
    """The fixture is released state. Never write it again: add one for each new format."""
    saved = json.loads(FORMAT_1.read_text())
    site = build_site(saved["site"], [f"dispatch.trips={trips}"])
    desk = Desk(site, records=saved["records"], now=saved["now"])
    assert {task.id: task.state for task in desk.state.tasks.values()} == saved["stages"]
    assert not desk.commands

    desk.submit("done", station="S1")
    assert not desk.events

    robots = desk.state.robots
    desk.answer(robots["R6"].command.message, "charged")
    desk.answer(robots["R5"].abort, "aborted")
    desk.request(type="settle", robot="R7")
    desk.submit("joins", x=20, y=11, station="S1")
    endings = work_to_the_end(desk)
    assert endings == dict.fromkeys(endings, "completed") | {"cancelling": "cancelled"}
    assert desk.state.tasks["updated"].terms.latest == 900


def test_a_restart_plans_again_without_a_new_task():
    desk = Desk(policy="ga", robots=1)
    desk.submit("A")
    desk.submit("B", x=20)
    desk.restart()
    assert desk.core.forecast()["B"].robot == "R1"
    assert len(desk.commands) == 1


def test_time_without_a_dispatcher_is_not_a_robots_silence():
    desk = Desk()
    desk.submit("A")
    desk.answer(desk.last("fetch"), "accepted")
    desk.now += 1000
    desk.restart()
    assert len(desk.commands) == 1
    assert desk.state.robots["R1"].online


def test_a_commit_holds_only_what_changed():
    desk = Desk()
    for number in range(50):
        desk.submit(f"T{number}", x=number)
    desk.records.clear()
    desk.submit("one more")
    assert sorted(desk.records) == ["site", "task:one more"]


def test_added_and_idle_removed_robots_and_stations_are_taken_up():
    desk = Desk(robots=1)
    desk.submit("A")
    desk.restart(site_with(robots=2, stations=2))
    desk.status("R2")
    desk.submit("B", x=20, station="S2")
    desk.finish("B")
    desk.restart(site_with(robots=1))
    desk.finish("A")
    assert "robot:R2" not in desk.records
    assert "station:S2" not in desk.records


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"robots": 1, "stations": 2}, "robot R2 still has pod P"),
        ({"robots": 2, "stations": 1}, "station S2 still has task A"),
        ({"robots": 2, "stations": 2, "floor": {"width": 20, "height": 50}}, "outside the floor"),
    ],
)
def test_a_site_file_that_would_orphan_work_is_refused(changed, cause):
    desk = Desk(robots=2, stations=2)
    desk.submit("A", x=25, pod="P", station="S2")
    with pytest.raises(InputError, match=cause):
        desk.restart(site_with(**changed))


def test_a_fetch_that_redis_lost_is_taken_up_from_the_robots_report():
    desk = Desk(robots=2)
    desk.request(type="pause")
    desk.submit("A")
    replica = dict(desk.records)
    desk.request(type="resume")
    lost = desk.last("fetch")
    desk.records = replica
    desk.restart()
    desk.request(type="pause", robot="R1")
    desk.request(type="resume")
    second = desk.last("fetch")
    desk.answer(lost, "accepted")
    assert desk.last("abort").target == lost.command_id
    desk.answer(desk.last("abort"), "aborted", loaded=1)
    assert desk.last("abort").target == second.command_id != lost.command_id
    assert desk.last("store").robot == "R1"


def test_a_pick_that_redis_lost_is_not_made_twice():
    desk = Desk()
    desk.submit("A")
    desk.answer(desk.last("fetch"), "arrived")
    replica = dict(desk.records)
    desk.report("picked", task_id="A")
    lost = desk.last("store")
    desk.records = replica
    desk.restart()
    desk.answer(lost, "returned")
    desk.answer(desk.last("abort"), "aborted", loaded=0, x=10, y=10)
    assert desk.history("A")[-1] == "completed"
    assert len(desk.sent("fetch")) == 1
