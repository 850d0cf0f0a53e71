import pytest

from dispatcher.core.forecast import Forecast
from dispatcher.overview import Inspector
from dispatcher.protocol.requests import Cancel, Pause
from tests.dispatcher.core.desk import Desk
from tests.dispatcher.overview.scenes import START, Scene, small_site


def test_a_task_beyond_the_open_group_waits_for_its_own():
    scene = Scene(small_site(group_size=1))
    for n in range(3):
        scene.submit(f"T{n}", x=n)
    first, second, third = scene.inspector.overview().tasks
    assert (first.reason, first.robot) == ("under_way", "R1")
    assert second.explanation == "its group is not open (next in line)"
    assert (third.reason, third.group) == ("group_not_open", None)
    assert START < first.expected_pick < second.expected_pick < third.expected_pick


def test_a_released_task_waits_for_a_busy_robot():
    scene = Scene(small_site(robots=1))
    scene.submit("A")
    scene.submit("B", x=5)
    assert scene.task("B").reason == "robot_busy"
    planned = {"B": Forecast("R1", START + 50, START + 90, False)}
    view = Inspector(scene.core.state, planned).task_detail("B").task
    assert view.explanation == "its robot, R1, is busy"
    assert (view.robot, view.expected_pick, view.estimated) == ("R1", START + 90, False)


def test_a_task_waits_for_its_pod_to_come_back():
    scene = Scene()
    scene.submit("A", pod="P")
    scene.submit("B", pod="P")
    assert scene.task("B").explanation == "its pod is out with R1"


def test_a_task_is_held_for_a_window_that_is_far_off_or_that_the_plan_waits_for():
    scene = Scene(small_site(robots=1))
    scene.submit("far", earliest=START + 5000)
    scene.submit("A", x=3)
    scene.submit("near", x=5, earliest=START + 300)
    far = scene.task("far")
    assert (far.reason, far.expected_pick) == ("held_for_window", START + 5000)
    held = {"near": Forecast("R1", START + 270, START + 300, True)}
    assert Inspector(scene.core.state, held).task_detail("near").task.reason == "held_for_window"


def test_with_no_robot_in_service_no_pick_is_promised_and_windows_are_at_risk():
    scene = Scene(online=False)
    scene.submit("A", latest=START + 500)
    view = scene.task("A")
    assert (view.reason, view.expected_pick, view.at_risk) == ("no_robot", None, True)


@pytest.mark.parametrize(("station", "words"), [(None, "the site"), ("S1", "S1")])
def test_a_pause_is_named(station, words):
    scene = Scene()
    scene.ask(Pause(type="pause", station=station))
    scene.submit("A")
    assert scene.task("A").explanation == f"{words} is paused"


def test_a_stranded_robot_holds_up_every_task_for_its_pod():
    scene = Scene()
    scene.submit("A", pod="P")
    scene.submit("B", pod="P")
    scene.strand("R1")
    assert [task.reason for task in scene.inspector.overview().tasks] == ["pod_stuck"] * 2
    robot = scene.robot("R1")
    assert (robot.state, robot.stuck_pod) == ("trouble", "P")
    assert "offline" in robot.trouble


def test_an_overdue_pick_is_named_for_the_task_and_for_those_behind_it():
    scene = Scene()
    scene.submit("A")
    scene.report("R1", "arrived")
    scene.wait(200)
    scene.submit("B", x=5)
    assert {scene.task(name).reason for name in "AB"} == {"pick_overdue"}
    assert scene.inspector.overview().stations[0].state == "stalled"


def test_only_a_task_expected_after_its_latest_time_is_at_risk():
    scene = Scene()
    scene.submit("tight", latest=START + 10, window="hard")
    scene.submit("roomy", x=5, latest=START + 500)
    scene.submit("called off", x=9, latest=START + 10)
    scene.ask(Cancel(task_id="called off"))
    assert [(t.task_id, t.hard) for t in scene.inspector.overview().at_risk] == [("tight", True)]


def test_a_robot_with_two_picks_takes_one_place_in_the_queue():
    scene = Scene(small_site(trips="shared"))
    scene.submit("A")
    scene.submit("B", x=10)
    scene.submit("A2")
    scene.report("R1", "arrived")
    scene.report("R2", "arrived")
    assert scene.task("A2").explanation == "R1 is with the picker, and this pick is next"
    assert scene.task("B").explanation == "R2 is number 2 in the queue"
    (station,) = scene.inspector.overview().stations
    assert [(place.robot, place.task_id) for place in station.queue] == [("R1", "A"), ("R2", "B")]


def test_a_task_says_that_it_will_join_the_trip_of_its_pod():
    scene = Scene(small_site(trips="shared"))
    scene.submit("A")
    scene.submit("B")
    for started, words in (
        (scene.now, ", and it is planned to join that trip"),
        (scene.now + 60, ""),
    ):
        plan = {"B": Forecast("R1", started, scene.now + 90, held=False)}
        view = Inspector(scene.core.state, plan).task_detail("B").task
        assert view.explanation == f"its pod is out with R1{words}"


def test_a_trip_shows_in_the_robot_the_queue_and_the_history():
    scene = Scene()
    scene.submit("A")
    scene.submit("B", x=10)
    seen = [scene.robot("R1").state]
    for kind in ("lifted", "arrived"):
        scene.wait(3)
        scene.report("R1", kind)
        seen.append(scene.robot("R1").state)
    scene.report("R2", "arrived")
    assert scene.task("B").explanation == "R2 is number 2 in the queue"
    assert scene.robot("R2").state == "queueing"
    assert [place.robot for place in scene.inspector.overview().stations[0].queue] == ["R1", "R2"]
    scene.pick("A")
    seen.append(scene.robot("R1").state)
    scene.report("R1", "returned")
    assert [*seen, scene.robot("R1").state] == ["empty", "loaded", "picking", "returning", "idle"]

    detail = scene.inspector.task_detail("A")
    assert [moment.what for moment in detail.history] == [
        "submitted", "released in group 0", "sent to R1", "pod lifted", "arrived at S1",
        "picked", "completed",
    ]  # fmt: skip
    assert detail.plan == []
    assert [m.what for m in scene.inspector.robot_detail("R1", ["A"]).history][-1] == "completed"


def test_the_stored_state_tells_the_same_story():
    scene = Scene(small_site(robots=2))
    scene.submit("far", x=30, earliest=START + 5000)
    for n in range(6):
        scene.submit(f"T{n}", x=n % 4)
    scene.strand("R1")
    stored = Inspector.of_stored(scene.site, scene.now, scene.records, scene.core.forecast())
    told, live = stored.overview(), scene.inspector.overview()
    assert told.robots == live.robots
    assert told.stations[0].places == live.stations[0].places
    assert {t.task_id: t.reason for t in told.tasks} == {t.task_id: t.reason for t in live.tasks}
    assert {t.reason for t in told.tasks} > {"held_for_window", "pod_stuck", "robot_busy"}


@pytest.mark.parametrize(("pods", "is_named"), [((5, 5), False), ((5, 15), True)])
def test_an_idle_robot_that_failed_at_several_pods_is_named_until_it_is_resumed(pods, is_named):
    desk = Desk(robots=1)
    for number, x in enumerate(pods):
        desk.submit(f"T{number}", x=x)
        desk.wait(5)
        desk.answer(desk.last("fetch"), "accepted", "failed")
        desk.request(type="cancel", task_id=f"T{number}")
    desk.wait(5)

    def trouble():
        return Inspector(desk.state, {}).overview().robots[0].trouble

    assert trouble() == ("its last 2 commands failed, at several places" if is_named else None)
    desk.request(type="resume", robot="R1")
    assert trouble() is None
