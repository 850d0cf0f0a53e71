"""Whatever became of the site file or the records, loading ends in a refusal or in work."""

import json
from copy import deepcopy
from pathlib import Path

import pytest

from dispatcher.core.storage.loading import Loader, restore
from dispatcher.errors import InputError
from dispatcher.files.site_file import build_site
from dispatcher.overview import Inspector
from tests.dispatcher.core.desk import Desk, site_with

SAVED = json.loads(Path(__file__).with_name("format-1.json").read_text())
PLACES = [
    (kind, number)
    for kind in ("robots", "stations", "chargers")
    for number in range(len(SAVED["site"][kind]))
]
CLOSING = {"fetch": "arrived", "store": "returned", "charge": "charged"}


def work_to_the_end(desk):
    """Sound robots and pickers, and an operator who settles what is stuck."""
    for _ in range(40):
        Inspector(desk.state, desk.core.forecast()).overview()
        for robot in desk.state.robots.values():
            if robot.abort:
                desk.answer(robot.abort, "aborted")
            elif robot.command:
                desk.answer(robot.command.message, CLOSING[robot.command.message.type])
            elif robot.stray or (robot.trip and robot.trip.fault):
                desk.request(type="settle", robot=robot.id)
        for task in [task for station in desk.state.stations.values() for task in station.queue]:
            desk.report("picked", task_id=task)
        desk.wait(1)
    assert [task.id for task in desk.state.tasks.values() if task.ended is None] == []
    assert [robot.id for robot in desk.state.robots.values() if robot.trip] == []
    endings = [e.task_id for e in desk.events if e.type in ("completed", "cancelled", "failed")]
    assert len(endings) == len(set(endings))


@pytest.mark.parametrize(("kind", "number"), PLACES)
def test_work_in_flight_outlasts_a_move_of_any_place(kind, number):
    site = deepcopy(SAVED["site"])
    site[kind][number]["x"] += 3
    work_to_the_end(Desk(build_site(site), records=SAVED["records"], now=SAVED["now"]))


@pytest.mark.parametrize(("kind", "number"), PLACES)
def test_the_removal_of_any_place_is_taken_up_or_refused_by_its_name(kind, number):
    site = deepcopy(SAVED["site"])
    name, site[kind][number]["id"] = site[kind][number]["id"], "other"
    try:
        desk = Desk(build_site(site), records=SAVED["records"], now=SAVED["now"])
    except InputError as refusal:
        assert f" {name} still has" in str(refusal)
    else:
        work_to_the_end(desk)


@pytest.mark.slow
@pytest.mark.parametrize("field", SAVED["records"])
def test_the_rest_of_the_work_outlasts_damage_to_any_record(field):
    records = SAVED["records"] | {field: SAVED["records"][field][:-9]}
    desk = Desk(build_site(SAVED["site"]), records=records, now=SAVED["now"])
    assert len(desk.state.tasks) == len(SAVED["stages"]) - field.startswith("task:")
    desk.submit("new", station="S1")
    work_to_the_end(desk)
    assert len({task.number for task in desk.state.tasks.values()}) == len(desk.state.tasks)


@pytest.mark.parametrize("text", ["", "[]", "\udcff", '{"id": "R2", "at": [0, 0]}'])
def test_damage_is_noted_until_the_field_is_written_again(text):
    desk = Desk()
    loader = Loader(desk.site, 0.0)
    loader.take("robot:R1", text)
    assert loader.damaged == {"robot:R1": text}
    loader.take("robot:R1", desk.records["robot:R1"])
    assert not loader.damaged


def test_a_robot_whose_record_is_lost_keeps_its_pod_from_others_and_takes_it_back():
    desk = Desk()
    desk.submit("A")
    desk.answer(desk.last("fetch"), "lifted")
    del desk.records["robot:R1"]
    desk.restart()
    desk.submit("same pod")
    desk.status("R1")
    assert len(desk.sent("fetch")) == 1
    desk.answer(desk.last("abort"), "aborted", loaded=1)
    assert desk.last("store").robot == "R1"
    work_to_the_end(desk)
    assert not desk.rejections()


def test_a_robot_is_called_off_from_a_station_that_moved_and_from_no_other():
    desk = Desk(stations=2)
    desk.submit("A", station="S1")
    desk.submit("B", x=20, station="S2")
    settings = desk.site.settings.model_dump()
    settings["stations"][1]["x"] = 7
    desk.restart(build_site(settings))
    (abort,) = desk.sent("abort")
    assert abort.target == desk.last("fetch", task_id="B").command_id
    desk.answer(abort, "aborted")
    assert desk.last("fetch", task_id="B").route.legs[-1].points[-1].x == 7


def test_a_robot_is_called_off_from_a_charger_that_is_gone():
    desk = Desk(robots=1, chargers=[{"id": "C1", "x": 5, "y": 5}])
    desk.status("R1", battery=10)
    desk.restart(site_with(robots=1, chargers=[{"id": "C2", "x": 9, "y": 9}]))
    desk.answer(desk.last("abort"), "aborted")
    assert [command.charger for command in desk.sent("charge")] == ["C1", "C2"]


def test_a_robot_that_was_given_up_on_may_return_after_its_station_is_gone():
    desk = Desk(robots=1, stations=2)
    desk.submit("A", station="S2")
    desk.report("offline", robot="R1")
    desk.request(type="cancel", task_id="A")
    desk.restart(site_with(robots=1))
    desk.status("R1")
    desk.answer(desk.last("fetch"), "lifted")
    desk.restart(site_with(robots=1))
    work_to_the_end(desk)
    assert desk.sent("store")


def test_a_new_map_that_walls_a_pod_in_is_refused_until_its_task_has_ended(tmp_path):
    desk = Desk(robots=1)
    desk.submit("A", x=4, y=0)
    (tmp_path / "walled.map").write_text("type octile\nheight 1\nwidth 5\nmap\n...@.\n")
    settings = desk.site.settings.model_dump(exclude_none=True)
    settings |= {"floor": {"map": "walled.map"}, "robots": [{"id": "R1", "x": 1, "y": 0}]}
    walled = build_site(settings, folder=tmp_path)
    with pytest.raises(InputError, match="task A is unfinished"):
        desk.restart(walled)
    desk.report("offline", robot="R1")
    desk.request(type="cancel", task_id="A")
    desk.restart(walled)
    desk.status("R1", x=1, y=0)
    desk.answer(desk.last("abort"), "aborted", loaded=1)
    assert [point.x for point in desk.last("store").route.legs[0].points] == [4]


def test_batteries_that_can_no_longer_do_a_task_are_refused():
    chargers = [{"id": "C1", "x": 5, "y": 5}]
    desk = Desk(chargers=chargers)
    desk.submit("A", x=40)
    with pytest.raises(InputError, match="for one charge"):
        desk.restart(site_with(chargers=chargers, battery={"drive_time": 60}))


def test_a_loader_that_followed_every_change_ends_as_one_that_read_the_last_records():
    desk = Desk(dispatch={"order": "urgency"}, retention={"finished_tasks": 2})
    loader, seen = Loader(desk.site, 0.0), {}

    def follow():
        for name in reversed([*seen, *desk.records]):
            if seen.get(name) != desk.records.get(name):
                loader.take(name, desk.records.get(name))
        seen.clear()
        seen.update(desk.records)

    for number in range(20):
        desk.submit(f"T{number}", x=number % 7, earliest=5000 * (number % 5 == 4))
        follow()
    for number in range(3):
        desk.finish(f"T{number}")
        desk.request(type="update", task_id=f"T{19 - number}", priority=number + 1)
        desk.request(type="cancel", task_id=f"T{10 + number}")
        follow()

    def lines(state):
        waits = [*state.release.sequences.values(), state.release.in_release_order()]
        waits += [state.pods.tasks_for(state.tasks[name].pod) for name in sorted(state.tasks)]
        named = [[task.id for task in line] for line in waits]
        return named, sorted(state.release.aside), list(state.finished)

    assert lines(loader.finish(0.0, "0")) == lines(restore(desk.site, 0.0, desk.records))
